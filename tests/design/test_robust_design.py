# SPDX-License-Identifier: GPL-3.0-or-later
"""One code for several channels, the choice among structures, and designs that are stopped."""

import json
import math

import numpy as np
import pytest
from gnuradio import hpcm
from support import frame_errors, payloads, stream

from hpcm.design import designer, notebook

SMALL = {"qam": 64, "symbols": 32, "frames": 4000, "target_fer": 3e-2}


@pytest.mark.parametrize(
    ("channel", "snr_db"),
    [("awgn", 14.25), ("erasure:0.02", 14.6), ("rayleigh", 17.25), ("rayleigh:block=64", 24.7)],
)
def test_the_robust_preset_meets_its_targets(channel, snr_db):
    (point,) = hpcm.simulate("qam256-robust", snr_db, channel=channel, frames=6000)
    assert point.fer < 1e-2


def test_erasures_have_their_share_and_their_capacity():
    channel = hpcm.fading_channel(60, "erasure:0.1", seed=3)
    heard = np.array(stream(np.ones(40_000, complex), channel).data())
    assert np.mean(heard == 0) == pytest.approx(0.1, abs=4 * 0.3 / 200)
    assert hpcm.capacity(16, 9, "erasure:10%") == pytest.approx(0.9 * hpcm.capacity(16, 9), 1e-3)
    with pytest.raises(ValueError, match="share below 1"):
        hpcm.capacity(16, 9, "erasure:2")


@pytest.mark.filterwarnings("ignore:.*was designed for")
def test_a_code_for_two_channels_lacks_the_weakness_of_each_ones_own(tmp_path):
    sizes = {"qam": 256, "split": 2, "symbols": 64, "interleaver": "block", "frames": 8000}
    channels = ["awgn", "rayleigh"]
    codes = [hpcm.design(**sizes, channel=x, target_fer=1e-2) for x in (*channels, channels)]
    white, faded, both = (
        [hpcm.required_snr_db(code, errors=60, channel=x) for x in channels] for code in codes
    )
    assert both[0] < faded[0] - 0.3
    assert both[1] < white[1] - 1
    codes[2].save(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["format"] == 3
    assert hpcm.load(tmp_path / "a.json").design_channel == "awgn + rayleigh"


def test_under_slow_fading_it_beats_the_usual_structure_and_says_so(capsys):
    channel = "rayleigh:block=8"
    usual = hpcm.design(**SMALL, split=1, interleaver="block", channel=channel)
    assert capsys.readouterr().err == ""
    chosen = hpcm.design(**SMALL, tail="best", channel=channel)
    assert f"chose split {chosen.split}" in capsys.readouterr().err
    needs = [hpcm.required_snr_db(code, channel=channel) for code in (chosen, usual)]
    assert needs[0] < needs[1] - 0.5


def test_a_stopped_design_goes_on_and_gives_the_same_code(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(notebook, "_WORTH_SECONDS", -1)
    real, calls, limit = designer.error_probabilities, [], math.inf

    def counted(*arguments):
        if len(calls) == limit:
            raise KeyboardInterrupt
        calls.append(arguments)
        return real(*arguments)

    monkeypatch.setattr(designer, "error_probabilities", counted)
    whole, needed, limit = hpcm.design(**SMALL), len(calls), len(calls) + 3
    with pytest.raises(KeyboardInterrupt):
        hpcm.design(**SMALL)
    limit = math.inf
    assert hpcm.design(**SMALL) == whole
    assert len(calls) == 2 * needed
    assert list(tmp_path.glob("gr-hpcm/unfinished-designs/*")) == []


@pytest.mark.parametrize(
    "sizes",
    [
        {"qam": 64, "symbols": 100, "info_bits": 330, "crc": "crc11", "shaping": 50},
        {"qam": 16, "symbols": 3000, "info_bits": 8000, "shaping": 900},
    ],
)
def test_a_shaped_ldpc_tail_of_any_size(sizes, tmp_path):
    code = hpcm.design(**sizes, tail="ldpc", snr_db=16)
    symbols = code.encode(payloads(code, 60_000 // code.symbols))
    assert np.mean(abs(symbols) ** 2) == pytest.approx(1, abs=0.01)
    assert code.shaped_energy < 0.75
    assert frame_errors(code, 16, 20) == 0
    code.save(tmp_path / "a.json")
    assert hpcm.load(tmp_path / "a.json") == code


def test_a_rate_too_low_to_shape_is_refused():
    with pytest.raises(ValueError, match="too low to shape"):
        hpcm.design(256, info_bits=300, tail="ldpc", shaping=50, snr_db=9)


def test_info_shows_which_code_is_brittle():
    brittle = hpcm.info("qam256-hybrid", channel="rice:k=30")
    assert math.isinf(brittle.robustness.needed_db["erasure:0.02"])
    assert "never" in str(brittle)
    assert brittle.capacity == hpcm.capacity(256, brittle.snr_db, "rice:k=30")
    assert brittle.robustness.needed_db["rice:k=30"] > brittle.robustness.needed_db["awgn"]
