# SPDX-License-Identifier: GPL-3.0-or-later
"""`hpcm rx` names the cause of lost packets, and no other."""

import json
from pathlib import Path

import numpy as np
import pytest
from commands import command
from gnuradio import hpcm
from radio import CODE
from room import gaussian
from scipy import signal

pytestmark = pytest.mark.usefixtures("in_folder")
RANDOM = np.random.default_rng(0)
CAUSES = {
    "too weak": ["--snr 11", "--snr 1", "--snr -10", "ladder-1 --snr 0", "ladder-10 --snr 31"],
    "echoes cost": ["--snr 17 --echoes 4", "ladder-10 --snr 35 --echoes 2"],
    "echoes change": ["--echoes 1 --doppler 100", "ladder-10 --snr 45 --echoes 1 --doppler 20"],
    "fades": ["--doppler 100", "--doppler 3000", "ladder-1 --snr 10 --doppler 1000"],
    "Hz off": ["--offset 66000", "--offset -150000"],
    "symbol rates differ": ["--clock 1500", "--clock -10000", "ladder-1 --clock 3000"],
    "phase noise": [
        "--phase-noise 3",
        "--phase-noise 10",
        "ladder-1 --phase-noise 6",
        "ladder-10 --snr 45 --phase-noise 0.5",
    ],
    "leaks": [
        "--leak 10 --offset 5000",
        "--snr 17 --leak 3 --offset 100",
        "ladder-10 --snr 45 --leak 5 --offset 3000",
    ],
    "out of balance": ["--imbalance 6", "--skew 40"],
    "a tone": ["--tone 8", "--tone 20"],
    "compresses": ["--backoff -3", "--snr 60 --backoff -12", "ladder-10 --snr 45 --backoff 3"],
    "clips": ["--clip -2", "--clip -20", "ladder-10 --snr 45 --clip 4"],
    "still rising": ["--snr 16 --ramp 300", "--snr 18 --ramp 500", "--snr 26 --ramp 1000"],
    "drifts": ["--drift 3e6", "--drift=-1e8"],
    "interfere": [
        "--impulses 50000",
        "--impulses 300 --impulse-length 8",
        "--impulses 150 --impulse-length 500 --impulse-level -8",
        "ladder-1 --impulses 50 --impulse-length 2000 --impulse-level 10",
    ],
}


def sent(capsys, options=""):
    command(capsys, f"tx --test 20 --recording a.cf32 {options}")
    return np.fromfile("a.cf32", np.complex64).reshape(20, -1)


def report(capsys, status=1, options=""):
    command(capsys, f"rx --recording b.cf32 --json report --overwrite {options}", status)
    return json.loads(Path("report").read_text())


def cause_of(capsys, samples, noise=0.02):
    (samples + noise * gaussian(np.random.default_rng(1), *samples.shape)).astype("c8").tofile(
        "b.cf32"
    )
    (cause,) = report(capsys)["causes"]
    return cause


@pytest.mark.parametrize(
    ("faults", "words"), [(each, words) for words, all in CAUSES.items() for each in all]
)
def test_each_impairment_is_named_alone(capsys, faults, words):
    code, faults = faults.split(" ", 1) if faults.startswith("ladder") else (CODE, faults)
    sent(capsys, f"--code {code}")
    command(capsys, f"channel -i a.cf32 -o b.cf32 --snr 30 {faults}")
    (cause,) = report(capsys, options=f"--code {code}")["causes"]
    assert [each for each in CAUSES if each in cause] == [words]


@pytest.mark.parametrize("faults", ["--dc 60", "--swap", "--leak 30"])
def test_what_costs_nothing_has_no_cause_and_hides_none(capsys, faults):
    sent(capsys)
    command(capsys, f"channel -i a.cf32 -o b.cf32 --snr 16 {faults}")
    assert report(capsys, 0)["causes"] == []
    command(capsys, f"channel -i a.cf32 -o b.cf32 --snr 12 {faults} --overwrite")
    (cause,) = report(capsys)["causes"]
    assert "too weak" in cause


@pytest.mark.parametrize("count", [1, 101, 2000])
def test_lost_samples_are_the_receivers(capsys, count):
    x = np.delete(sent(capsys), np.s_[3000 : 3000 + count + 2], axis=1)
    assert "the receiver's computer has lost samples" in cause_of(capsys, x)


@pytest.mark.parametrize("count", [101, 5000])
def test_an_underrun_is_the_senders(capsys, count):
    assert "underruns" in cause_of(capsys, np.insert(sent(capsys), [3000] * count, 0, axis=1))


def test_a_clipped_end_asks_for_padding(capsys):
    x = sent(capsys)
    x[:, -250:] = 0
    assert "--padding" in cause_of(capsys, x)


def test_silence_and_noise_are_told_apart(capsys):
    nothing = np.zeros(200_000, complex)
    assert "silent" in cause_of(capsys, nothing, 0)
    assert "silent" in cause_of(capsys, nothing + 0.004, 0)
    assert "only noise" in cause_of(capsys, nothing + 0.5)
    as_a_radio_filters = signal.resample_poly(gaussian(RANDOM, 400_000), 1, 2)
    assert "only noise" in cause_of(capsys, as_a_radio_filters, 0)


def test_a_signal_that_is_not_ours(capsys):
    narrow = signal.resample_poly(gaussian(RANDOM, 40_000), 5, 1)
    assert "not ours" in cause_of(capsys, narrow)
    assert "not ours" in cause_of(capsys, narrow * (np.arange(200_000) % 100_000 < 20_000))
    assert "not ours" in cause_of(capsys, sent(capsys, "--sps 4"))
    backwards = sent(capsys, "--overwrite")[:, ::-1]
    assert "no preamble of ours" in cause_of(capsys, backwards)


@pytest.mark.parametrize("snr_db", [13.5, 15.5])
def test_the_mean_snr_has_no_bias_and_the_code_is_named(capsys, snr_db):
    command(capsys, "tx --test 2000 --packet-size 100 --recording a.cf32")
    command(capsys, f"channel -i a.cf32 -o b.cf32 --snr {snr_db}")
    fields = report(capsys, int(snr_db < 14), "--list-size 4")
    assert fields["readings"]["snr_db"]["mean"] == pytest.approx(snr_db, abs=0.05)
    names = fields["code"], fields["fingerprint"], fields["list_size"]
    assert names == (CODE, hpcm.load(CODE).fingerprint, 4)
