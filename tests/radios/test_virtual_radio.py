# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual radio's own levels, limits and air."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from commands import process
from support import PATIENCE

BOTH_WAYS = """
import dataclasses, json, os, sys, threading
import numpy as np
from gnuradio.hpcm.radios.devices import Radio
from gnuradio.hpcm.radios.receiving import RadioSource
from gnuradio.hpcm.radios.sending import send
radio = Radio(sys.argv[1], sys.argv[2], 20e6, 915e6, 26)
source, counts, has_all = RadioSource(radio), np.zeros(3, int), threading.Event()
def take(piece):
    counts[:] += np.histogram(abs(piece.samples), [0.2, 0.3, 0.45, 0.55])[0]
    if counts.sum() >= 16_000_000 - 100:
        has_all.set()
listener = threading.Thread(target=source.play, args=[take])
listener.start()
for gain in (20, 26):
    send([np.full(100_000, 0.5, np.complex64)] * 80, dataclasses.replace(radio, gain=gain))
has_all.wait(60)
source.end()
listener.join()
print(json.dumps(counts.tolist()))
"""


@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_one_process_hears_itself_at_two_gains_and_the_air_stays_small(air, driver):
    command = [sys.executable, "-c", BOTH_WAYS, driver, air.device(driver, loss=6)]
    counts = json.loads(subprocess.check_output(command, timeout=PATIENCE).splitlines()[-1])
    assert counts == pytest.approx([8e6, 0, 8e6], abs=100)
    assert 512 * air.path.stat().st_blocks < 50e6 < air.path.stat().st_size


def test_the_snr_follows_the_sender_and_the_receiver_clips(air, tmp_path):
    unprepared = {name: text for name, text in os.environ.items() if "PLUGIN_PATH" not in name}
    link = f"--soapy {air.device('soapy')} --frequency 915e6"
    process(f"tx --test 5 {link} --gain 10", env=unprepared)
    report = json.loads(process(f"rx {link} --gain 30 --json").stdout)
    assert report["readings"]["snr_db"]["mean"] == pytest.approx(24, abs=0.4)
    process(f"rx {link} --gain 60 --timeout 0.3 --record {tmp_path / 'loud.cf32'}", 1)
    assert abs(np.fromfile(tmp_path / "loud.cf32", np.float32)).max() == 1


@pytest.mark.parametrize(("name", "cause"), [("like", "must be hackrf,"), ("loss", "a number")])
def test_a_wrong_argument_is_named(air, name, cause):
    line = f"rx --soapy {air.device('soapy', **{name: 'x'})} --frequency 915e6 --gain 0"
    assert cause in process(line, 2).stderr.decode()
