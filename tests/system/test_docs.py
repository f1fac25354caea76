# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's code runs, and its commands print what it shows."""

import re
import subprocess

import pytest
from gnuradio import hpcm
from support import PATIENCE, ROOT

from hpcm import cli

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
VARIES = "<!-- The numbers vary. -->\n"
NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]\d+)?(?!\w)"
OPTION = r"(?<![\w-])--?[a-z][\w-]*"


def blocks_of(page, language):
    """Each block's text, and whether its numbers may differ between machines."""
    found = re.findall(rf"^({VARIES})?```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M)
    return [(text, bool(mark)) for mark, kind, text in found if kind == language]


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks_of(page, language)]


def is_near(shown, printed):
    """A reading within 0.3, and a count or an error rate as two runs of 100 errors would be."""
    if "." in shown and "e" not in shown:
        return float(printed) == pytest.approx(float(shown), abs=0.3)
    return float(printed) == pytest.approx(float(shown), rel=0.5)


def is_shown_by(shown, printed, varies=False):
    """Three dots stand for any text."""
    shown, printed = (" ".join(each.split()) for each in (shown, printed))
    parts = [re.split(NUMBER, part) if varies else [part] for part in shown.split("...")]
    pattern = ".+?".join(f"({NUMBER})".join(map(re.escape, part)) for part in parts)
    match = re.fullmatch(pattern, printed)
    return bool(match) and all(map(is_near, re.findall(NUMBER, shown), match.groups()))


@pytest.mark.parametrize(
    ("printed", "exactly", "roughly"),
    [
        ("code 3bd at 14.0 dB: 91 good, offset 2", True, True),
        ("code 3bd at 14.1 dB: 89 good, offset 7", False, True),
        ("code 3bd at 15.0 dB: 91 good, offset 2", False, False),
        ("code 3bd at 14.0 dB: 20 good, offset 2", False, False),
        ("code 4bd at 14.0 dB: 91 good, offset 2", False, False),
        ("code 3bd at 14.0 dB: 91 lost, offset 2", False, False),
    ],
)
def test_the_comparison_notices_stale_output(printed, exactly, roughly):
    shown = "code 3bd at 14.0 dB:   91 good, offset ..."
    assert (is_shown_by(shown, printed), is_shown_by(shown, printed, True)) == (exactly, roughly)


@pytest.mark.parametrize("page", pages_with("python"))
def test_code_samples_do_what_they_assert(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for sample, _ in blocks_of(page, "python"):
        assert "assert" in sample
        exec(sample, {"__name__": "sample"})


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_print_what_is_shown(page, tmp_path):
    (tmp_path / "run").symlink_to(ROOT / "run")
    for text, varies in blocks_of(page, "console"):
        for step in re.split(r"^\$ ", text, flags=re.M)[1:]:
            command, shown = step.split("\n", 1)
            result = subprocess.run(
                ["bash", "-c", f"{command} 2>&1"],
                cwd=tmp_path,
                capture_output=True,
                text=True,
                timeout=PATIENCE,
                check=False,
            )
            assert result.returncode in (0, 1), result.stdout  # 1 tells of missing packets.
            assert is_shown_by(shown, result.stdout, varies), f"$ {command}\n{result.stdout}"


def test_the_other_commands_have_real_options(capsys):
    """They need radios, root or minutes, and so are not run."""
    text = "".join(text for page in PAGES for text, _ in blocks_of(page, ""))
    commands = re.findall(r"(?:^|[^ ] |^ +)hpcm ([a-z]+) ([^|\n]*)", text, re.M)
    assert len(commands) > 20
    for name, words in commands:
        with pytest.raises(SystemExit, match="0"):
            cli.main([name, "--help"])
        known = re.findall(OPTION, capsys.readouterr().out)
        assert set(re.findall(OPTION, words)) <= set(known), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: .*\.(\w+)$", (ROOT / "docs/reference.md").read_text(), re.M)
    assert sorted(listed) == sorted(hpcm.__all__)
