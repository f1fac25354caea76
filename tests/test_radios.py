# SPDX-License-Identifier: GPL-3.0-or-later
"""The real gr-uhd, gr-soapy and UHD, on the virtual radio. Every device is named."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio.hpcm.link.radios import Radio
from support import PATIENCE

TUNING = ["--frequency", "915e6", "--gain", "20", "--rate", "2e6"]
CONTENT = np.random.default_rng(0).bytes(100_000)


def hpcm(*arguments, status=0):
    result = subprocess.run(
        ["hpcm", *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result.stderr if status == 2 else result.stdout


@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_a_file_crosses_from_sink_to_source(air, tmp_path, driver):
    (tmp_path / "sent").write_bytes(CONTENT)
    link = [f"--{driver}", air.device(driver), *TUNING]
    command = [
        "hpcm",
        "rx",
        "-o",
        tmp_path / "got",
        "--record",
        tmp_path / "heard.sigmf-meta",
        *link,
    ]
    with subprocess.Popen(
        [*command, "--timeout", "30"], stdout=subprocess.PIPE, text=True
    ) as receiver:
        try:
            hpcm("tx", "-i", tmp_path / "sent", *link)
            report, _ = receiver.communicate(timeout=PATIENCE)
        finally:
            receiver.kill()
    assert (tmp_path / "got").read_bytes() == CONTENT
    assert "68 good, 0 failed" in report
    assert float(report.split("offset:")[1].split()[0]) == pytest.approx(3000, abs=2)
    assert [burst[1:] for burst in air.bursts()] == [[2e6, 915e6, 20]] * 68
    assert "68 good" in hpcm("rx", "--recording", tmp_path / "heard.sigmf-meta")


@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_an_overflow_costs_the_packet_that_it_hits(air, driver):
    hpcm("tx", "--test", 5, f"--{driver}", air.device(driver), *TUNING)
    device = f"{air.device(driver)},overflow_at={int(2 * air.bursts()[0][0]) + 1000}"
    report = hpcm("rx", f"--{driver}", device, *TUNING, "--timeout", 2, status=1)
    assert "4 good, 1 failed (1 cut by an overflow)" in report
    assert "missing:  1 of 5: 2\n" in report


@pytest.mark.parametrize(
    ("driver", "setting", "cause"),
    [
        ("uhd", "--gain 90", "from 0 to 70"),
        ("soapy", "--gain -3", "from 0 to 70"),
        ("uhd", "--frequency 915", "the nearest is 70000000"),
        ("uhd", "--rate 3e6", "the nearest is 3030303"),
        ("soapy", "--antenna J2", "one of TX"),
    ],
)
def test_a_setting_that_the_radio_lacks_sends_nothing(air, driver, setting, cause):
    link = [f"--{driver}", air.device(driver), *TUNING, *setting.split()]
    assert cause in hpcm("tx", "--test", 1, *link, status=2)
    assert air.bursts() == []


@pytest.mark.parametrize("driver", ["uhd", "soapy"])
@pytest.mark.parametrize("device", ["", "serial=1234", "type=", "driver=,x=1"])
def test_a_device_must_be_named_before_it_is_opened(driver, device):
    with pytest.raises(ValueError, match="must name the device"):
        Radio(driver, device, 1e6, 915e6, 0)


DIRTY_HEAP = """
import sys
from gnuradio import hpcm, soapy
from gnuradio.hpcm.blocks.soapy_sink import _fill_allocators_cache
from gnuradio.hpcm.link import flowgraphs
for byte in (0x01, 0x7F, 0xFF) * 4:
    _fill_allocators_cache(byte)
    sink = hpcm.soapy_burst_sink(sys.argv[1])
    flowgraphs.send([(0, b"a"), (1, b"b")], hpcm.packet_tx("qam64-ml"), [sink], 0, 10)
"""


def test_the_soapy_sink_loses_no_burst_whatever_the_heap_held(air):
    subprocess.run([sys.executable, "-c", DIRTY_HEAP, air.device("soapy")], check=True)
    assert len(air.bursts()) == 24
