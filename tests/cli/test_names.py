# SPDX-License-Identifier: GPL-3.0-or-later
"""Names are printed as text, whatever bytes they hold."""

import io
import os
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from commands import CONTENT, packets_of, samples_of
from gnuradio import hpcm

from hpcm.cli import main

pytestmark = pytest.mark.usefixtures("in_folder")

NAME = os.fsdecode(b"\xff") + "\x1b[2J\r\n\u202e\N{GREEK SMALL LETTER PI}"
SHOWN = {
    "utf-8": r"\xff\x1b[2J\r\n\u202e" + "\N{GREEK SMALL LETTER PI}",
    "ascii": r"\xff\x1b[2J\r\n\u202e\u03c0",
}


def printed(monkeypatch, line, encoding="utf-8"):
    """The exit code, and all that went to two strict streams. @ stands for the name."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    try:
        status = main([word.replace("@", NAME) for word in line.split()])
    except SystemExit as end:
        status = end.code
    return status, stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", SHOWN)
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("design --qam 4 --symbols 8 --snr 3 --frames 16 -o @", 0),
        ("simulate @.json --snr 5 --frames 9 -o @.csv", 0),
        ("simulate @.json --snr 5 --frames 9 --channel rayleigh", 0),
        ("rx --recording air.cf32 -o @", 0),
        ("info @", 2),
        ("plot @ -o a.png", 2),
        ("presets @", 2),
        ("tx -i @ --recording a.cf32", 2),
        ("tx --test 1 --soapy @", 2),
        ("channel -i @.cf32 -o a.cf32", 2),
        ("latency --picture @/a.png", 2),
        ("link --tun air0 --uhd @", 2),
    ],
)
def test_reports_warnings_and_errors_show_the_name(monkeypatch, line, status, encoding):
    hpcm.load("qam64-ml").save(f"{NAME}.json")
    if "air.cf32" in line:
        samples_of(packets_of(CONTENT[:9])).tofile("air.cf32")
    found, text = printed(monkeypatch, line, encoding)
    assert found == status
    assert SHOWN[encoding] in text
    assert all(each.isprintable() for each in text.split("\n"))


def test_a_name_passes_through_results_into_a_plot(monkeypatch):
    hpcm.simulate({f"{NAME}\ud800\0.": "qam64-ml"}, 5, frames=9, output=["a.json", "a.csv"])
    for results in ("a.json", "a.csv"):
        assert printed(monkeypatch, f"plot {results} -o a.svg --no-limits --title @") == (0, "")
        assert ET.parse("a.svg").getroot().tag.endswith("svg")
        assert SHOWN["utf-8"] + r"\ud800\x00." in Path("a.svg").read_text()
