# SPDX-License-Identifier: GPL-3.0-or-later
"""A short form of benchmarks/link_trials.py, without its timings."""

import os
import subprocess

import pytest
from commands import command
from network import Network, goodput_of, why_no_namespaces

needs_namespaces = pytest.mark.skipif(bool(reason := why_no_namespaces()), reason=str(reason))


def start_download(net, folder, size):
    (folder / "sent").write_bytes(os.urandom(size))
    net.a.serve_folder(folder)
    address = f"http://{net.a.address}:8000/sent"
    return net.b.start("curl", "-sS", "--noproxy", "*", "-m", 200, "-o", folder / "copy", address)


def assert_arrives(download, folder):
    assert download.wait() == 0
    assert (folder / "copy").read_bytes() == (folder / "sent").read_bytes()


@needs_namespaces
def test_a_download_survives_steps_an_outage_and_a_restart(tmp_path):
    with Network(tmp_path) as net:
        net.connect(25, "--offset", 2000)
        assert len(net.a.ping(net.b, 3)) == 3
        download = start_download(net, tmp_path, 1_500_000)
        net.a.wait_for(lambda status: status["bits_per_symbol"] > 6 and status["tx_bytes"] > 1e5)
        net.set_snr(10)
        net.a.wait_for(lambda status: 2 <= status["bits_per_symbol"] <= 3 and status["tx_goodput"])
        net.set_snr(-30)
        net.a.wait_for(lambda status: not status["up"])
        net.b.link.terminate()
        assert net.b.link.wait() == 0
        net.set_snr(25)
        net.b.start_link(*net.pipes_of(net.b))
        assert_arrives(download, tmp_path)
        assert goodput_of(net.a.start_load(net.b, 1)) > 0


@needs_namespaces
@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_it_runs_on_the_virtual_radio(air, tmp_path, driver):
    with Network(tmp_path) as net:
        for host, (out, back) in [(net.a, (915, 918)), (net.b, (918, 915))]:
            device = type(air)(tmp_path / f"air{out}").device(driver, hears=tmp_path / f"air{back}")
            tuning = "--tx-frequency", out * 1e6, "--rx-frequency", back * 1e6, "--gain", 10
            host.start_link(f"--{driver}", device, *tuning)
        net.wait_until_up()
        assert_arrives(start_download(net, tmp_path, 300_000), tmp_path)
        assert net.a.wait_for(lambda status: status["up"])["bits_per_symbol"] > 5


@needs_namespaces
def test_without_the_right_it_says_what_to_do(tmp_path):
    link = ["hpcm", "link", "--tun", "air0", "--send-to", "a", "--receive-from", "b"]
    powerless = ["unshare", "--net", "setpriv", "--bounding-set", "-net_admin", *link]
    done = subprocess.run(powerless, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert done.returncode == 2
    assert "sudo ip tuntap add air0 mode tun user" in done.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--tun air0 --send-to a", "needs --receive-from"),
        ("--tun ../x --send-to a --receive-from b", "--tun must be a name"),
        ("--tun air0 --address ten --send-to a --receive-from b", "like 10.0.0.1/24"),
        ("--tun air0 --soapy driver=none --gain 1 --tx-frequency 1e9", "--rx-frequency"),
        ("--tun air0 --soapy driver=none --gain 1 --tx-frequency 1e9 --rx-frequency 1e9", "differ"),
    ],
)
def test_wrong_options_are_named(capsys, options, cause):
    assert cause in command(capsys, f"link {options}", 2)
