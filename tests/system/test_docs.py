# SPDX-License-Identifier: GPL-3.0-or-later
import re

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SAMPLES = [
    pytest.param(sample, id=page.name)
    for page in PAGES
    for sample in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
]


@pytest.mark.parametrize("sample", SAMPLES)
def test_code_samples_do_what_they_assert(sample, tmp_path, monkeypatch):
    assert "assert" in sample
    monkeypatch.chdir(tmp_path)
    exec(sample, {"__name__": "sample"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
