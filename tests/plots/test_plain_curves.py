# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of error rates, as people type them and spreadsheets save them."""

import pytest

import hpcm
from hpcm.plots.plain_curves import plain_curves

POINTS = [(13.5, 0.1), (14, 0.012)]


def read(text, ber=False, ebn0=False):
    return dict(plain_curves(text, "file", ber=ber, ebn0=ebn0))


@pytest.mark.parametrize(
    "text",
    [
        "13.5,0.1\n14,0.012",
        "Figure 3\n\nEs/N0 (dB), FER\r\n14 dB, 1.2e-2\r\n13.5, 10^-1\r\n,\r\n",
        "sep=;\nSNR;BLER\n13,5;1,00E-01\n14;1,20E-02",
        "# from a paper\n  13.5   1e-1\n  14.0   1.2x10^-2",
        "errors\tBER\tframe error rate\tEb/N0\tEs/N0\n9\t0.01\t10%\t7\t13.5\n9\t0.001\t1.2%\t8\t14",
        'snr_db,"FER (%)"\n"13,5",10\n14,1.2\n14.5,',
    ],
)
def test_the_points_are_read(text):
    assert read(text) == {"file": [pytest.approx(each) for each in POINTS]}


@pytest.mark.parametrize(
    "text",
    [
        "Es/N0,ours,theirs\n13.5,0.1,\n14,0.012,0.5",
        "Es/N0,ours,theirs,note\n13.5,0.1,,checked\n14,0.012,0.5,",
        "label,snr,fer\nours,13.5,0.1\ntheirs,14,0.5\nours,14,0.012",
    ],
)
def test_several_curves(text):
    assert read(text) == {"ours": POINTS, "theirs": [(14, 0.5)]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Eb/N0,FER\n7,0.1", "plot with --ebn0"),
        ("SNR,BER\n7,0.1", "plot with --ber"),
        ("SNR,FER\n7,0.1\n8,O.1", "line 3: 'O.1' is no number"),
        ("SNR,FER\n7,12", "from 0 to 1"),
        ("SNR,FER\n7,5,0,1", "more cells"),
        ("SNR,FER\n7,0.1\n7,0.2", "7 dB again"),
        ("hello", "no table"),
    ],
)
def test_what_is_ambiguous_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_it_is_drawn_beside_our_own(tmp_path):
    (tmp_path / "paper.csv").write_text("Es/N0,FER\n13.5,0.1\n14,0.012", "utf-16")
    axes = hpcm.plot([tmp_path / "paper.csv", *hpcm.simulate("qam64-hybrid", 10)]).axes[0]
    drawn = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert drawn["paper"] == [list(each) for each in POINTS]
    assert "qam64-hybrid" in drawn


@pytest.mark.parametrize("damaged", ["", "n/a", "#REF!", "about 13"])
def test_a_damaged_first_point_is_not_taken_for_the_header(damaged):
    with pytest.raises(ValueError, match="line 2"):
        plain_curves(f"Es/N0,FER\n{damaged},0.1\n14,0.01\n", "file", ber=False, ebn0=False)
