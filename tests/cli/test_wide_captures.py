# SPDX-License-Identifier: GPL-3.0-or-later
"""Tuning and searching inside a capture that holds more than our signal."""

import json
from pathlib import Path

import numpy as np
import pytest
from commands import CONTENT, command, packets_of, process, samples_of
from scipy import signal

import hpcm

pytestmark = pytest.mark.usefixtures("in_folder")
RATE, SPS = 2.4e6, 9.6


def carried(samples, hertz):
    return samples * np.exp(2j * np.pi * hertz / RATE * np.arange(len(samples)))


@pytest.fixture(scope="module")
def ours():
    return signal.resample_poly(samples_of(packets_of(CONTENT)), 24, 5, window=("kaiser", 8))


@pytest.fixture(scope="module")
def others(ours):
    """Noise, and 20 dB above us a QPSK signal at +200 kHz and a tone."""
    symbols = 1j ** np.random.default_rng(0).integers(4, size=len(ours) // 8 + 1)
    qpsk = signal.resample_poly(symbols, 8, 1, window=("kaiser", 8))[: len(ours)]
    strong = 3.5 * (carried(qpsk, 200e3) + carried(np.ones(len(ours)), -900e3))
    return hpcm.impair(strong, 22, sps=SPS)


def save(samples, captures=({"core:frequency": 914e6},), **about):
    np.asarray(samples, np.complex64).tofile("a.sigmf-data")
    about |= {"core:version": "1.0.0", "core:datatype": "cf32_le", "core:sample_rate": RATE}
    captures = [{"core:sample_start": 0} | each for each in captures]
    Path("a.sigmf-meta").write_text(json.dumps({"global": about, "captures": captures}))


def report_of(capsys, options, status=0):
    command(capsys, f"rx --recording a.sigmf-meta {options} --json r.json", status)
    return json.loads(Path("r.json").read_text())


def test_tuning_costs_nothing_beside_stronger_signals(capsys, ours, others):
    save(carried(ours, -400e3) + others)
    report = report_of(capsys, "--symbol-rate 250k --frequency 913.6M")
    assert report["readings"]["snr_db"]["mean"] == pytest.approx(22, abs=0.4)


@pytest.mark.parametrize("hertz", [-400e3, 810e3])
def test_the_search_says_what_it_found(capsys, ours, others, hertz):
    save(carried(ours, hertz) + others)
    (found,) = report_of(capsys, "--search")["found"]
    assert found["frequency"] == pytest.approx(914e6 + hertz, abs=500)
    assert found["symbol_rate"] == pytest.approx(250e3, rel=2e-4)


def test_a_search_of_a_pipe_loses_no_packet(ours, others):
    samples = (carried(ours, -400e3) + others).astype(np.complex64).tobytes()
    process("rx --recording - --format cf32 --rate 2.4M --search -o got", input=samples)
    assert Path("got").read_bytes() == CONTENT


def test_without_bursts_there_is_a_level_and_a_spectrum(capsys, others):
    save(others / 100)
    report = report_of(capsys, "--search --picture band.svg", 1)
    assert report["found"] == []
    assert report["level_db"] == pytest.approx(10 * np.log10(np.var(others / 100)), abs=0.3)
    assert "Hz" in Path("band.svg").read_text()


def test_the_tuning_follows_a_receiver_that_was_retuned(capsys, ours):
    first, second = np.split(ours, [len(ours) // 2])
    captures = {"core:frequency": 914e6}, {"core:frequency": 915e6, "core:sample_start": len(first)}
    save(np.concatenate([carried(first, 500e3), carried(second, -500e3)]), captures)
    assert report_of(capsys, "--symbol-rate 250k --frequency 914.5M")["good"] == 10


def test_a_frequency_outside_the_capture_is_refused(capsys, ours):
    save(ours)
    assert "from 912800000 to 915200000" in command(
        capsys, "rx --recording a.sigmf-meta --frequency 916M", 2
    )


def test_without_a_centre_frequency_it_warns_and_goes_on(ours):
    save(ours, [{}])
    result = process("rx --recording a.sigmf-meta --symbol-rate 250k --frequency 915M")
    assert b"does not state its centre frequency" in result.stderr


def test_one_channel_of_several(capsys, ours, others):
    save(np.stack([others, ours, others], axis=1), **{"core:num_channels": 3})
    assert report_of(capsys, "--symbol-rate 250k --radio-channel 1")["good"] == 10
    assert "no channel 3" in command(capsys, "rx --recording a.sigmf-meta --radio-channel 3", 2)
