# SPDX-License-Identifier: GPL-3.0-or-later
"""Other roll-offs, and numbers of samples a symbol that are not whole."""

import json

import numpy as np
import pytest
from commands import command
from radio import receive
from scipy import signal

import hpcm
from hpcm.modem.air_format import BURST_LEVEL

CODE = "qam256-hybrid-crc"
WAYS = [(1.5, 0.2), (1.25, 0.1), (1.25, 0.25), (2, 0.1), (np.pi, 0.35), (2.4, 0.35)]


def packets(count, size=1500):
    random = np.random.default_rng(0)
    return [random.bytes(size) for _ in range(count)]


@pytest.mark.parametrize(("sps", "rolloff"), WAYS)
def test_the_samples_are_the_pulses_of_the_same_symbols(sps, rolloff):
    """The pulse comes from its spectrum here, and the symbols from a burst with the usual one."""

    def pulse(times, rolloff):
        band = (np.arange(1000) + 0.5) / 1000
        spectrum = np.cos(np.pi / 2 * np.clip((band - 0.5) / rolloff + 0.5, 0, 1))
        return np.cos(2 * np.pi * np.outer(times, band)) @ spectrum / 500

    def symbols_of(sps, rolloff):
        (burst,) = hpcm.modulate(packets(1, 100), "qam64-hybrid", sps, rolloff=rolloff)
        times = np.arange(len(burst)) / sps - np.ceil(2.8 / rolloff - 1e-6)
        near = (abs(times - number) < 40 for number in range(0, 700, 23))
        return [burst[at] @ pulse(times[at] - 23 * n, rolloff) / sps for n, at in enumerate(near)]

    assert symbols_of(sps, rolloff) == pytest.approx(symbols_of(2, 0.35), abs=0.01 * BURST_LEVEL)


@pytest.mark.parametrize("code", [CODE, "ladder-7"])
@pytest.mark.parametrize(("sps", "rolloff"), [(1.5, 0.2), (1.25, 0.1)])
def test_it_keeps_to_its_band_and_below_full_scale(code, sps, rolloff):
    samples = np.concatenate(hpcm.modulate(packets(100), code, sps, rolloff=rolloff))
    frequencies, power = signal.periodogram(samples, sps, detrend=False, return_onesided=False)
    assert power[abs(frequencies) > (1 + rolloff) / 2].sum() < 1e-4 * power.sum()
    assert abs(samples).max() < 1


@pytest.mark.parametrize(("sps", "rolloff"), WAYS)
def test_the_highest_rung_arrives(sps, rolloff):
    sent = packets(20)
    bursts = hpcm.modulate(sent, "ladder-10", sps, rolloff=rolloff)
    heard = hpcm.impair(bursts, 35, sps=sps, offset=2000, clock_ppm=0)
    found = hpcm.demodulate(heard, "ladder-10", sps, rolloff=rolloff)
    assert [each.data for each in found if each.ok] == sent
    assert np.mean([each.snr_db for each in found]) > 34


@pytest.mark.parametrize("fused", [True, False])
def test_the_blocks_take_it(fused):
    samples = np.concatenate(hpcm.modulate(packets(3), CODE, 1.5, rolloff=0.2))
    good, _ = receive(samples, CODE, sps=1.5, rolloff=0.2, fused=fused)[:2]
    assert [data for _, data in good] == packets(3)
    assert min(about["snr_db"] for about, _ in good) > 38


def test_a_recording_notes_it(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command(capsys, "tx --test 3 --sps 1.5 --rolloff 0.2 --recording a.sigmf-meta")
    command(capsys, "channel --snr 18 -i a.sigmf-meta -o b.sigmf-meta")
    assert json.loads((tmp_path / "b.sigmf-meta").read_text())["global"]["hpcm:rolloff"] == 0.2
    assert "3 good, 0 failed" in command(capsys, "rx --recording b.sigmf-meta")


@pytest.mark.parametrize(
    ("sps", "rolloff", "cause"),
    [(1.25, 0.35, "smaller rolloff"), (1.2, 0.1, "from 1.25"), (2, 0.05, "from 0.1 to 0.35")],
)
def test_what_cannot_work_is_refused(sps, rolloff, cause):
    with pytest.raises(ValueError, match=cause):
        hpcm.modulate(packets(1), CODE, sps, rolloff=rolloff)
    with pytest.raises(ValueError, match=cause):
        hpcm.Demodulator(CODE, sps, rolloff=rolloff)
