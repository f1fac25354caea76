# SPDX-License-Identifier: GPL-3.0-or-later
"""A short form of benchmarks/link_trials.py, without its timings."""

import os
import re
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
@pytest.mark.parametrize(("driver", "like"), [("uhd", ""), ("soapy", "pluto")])
def test_two_radios_take_turns_on_one_frequency(air, tmp_path, driver, like):
    with Network(tmp_path) as net:
        for host in net.hosts:
            device = air.device(driver, hears=air.path, **({"like": like} if like else {}))
            host.start_link(f"--{driver}", device, "--frequency", 915e6, "--gain", 10)
        net.wait_until_up()
        assert_arrives(start_download(net, tmp_path, 300_000), tmp_path)
        assert net.a.wait_for(lambda status: status["up"])["bits_per_symbol"] > 5
    assert {burst[-1] > 0 for burst in air.bursts()} == {not like}  # They are timed if they can be.


@needs_namespaces
@pytest.mark.usefixtures("hackrf")
def test_two_hackrfs_take_turns_through_the_real_driver(tmp_path, monkeypatch):
    with Network(tmp_path, rate=8e6) as net:
        for host in net.hosts:
            for name, pipe in zip(
                ("HPCM_AIR", "HPCM_HEARS"), net.pipes_of(host)[1:4:2], strict=True
            ):
                os.mkfifo(pipe)
                monkeypatch.setenv(name, str(pipe))
            tuning = "--frequency", 915e6, "--gain", 10, "--rate", 8e6, "--sps", 16
            host.start_link("--soapy", "driver=hackrf", *tuning)
        net.start_air(25, "--format", "ci8", "--sps", 16)
        net.wait_until_up()
        assert_arrives(start_download(net, tmp_path, 30_000), tmp_path)


@needs_namespaces
def test_three_stations_of_which_two_cannot_hear_each_other(tmp_path):
    (key := tmp_path / "key").write_text("0123456789abcdef")
    with Network(tmp_path, count=3) as net:
        net.connect(20, "--loss", 1, 2, 60, link=("--half-duplex", "--network", "n", "--key", key))
        net.a.wait_for(lambda status: sum(each["up"] for each in status["stations"]) == 2)
        assert [len(host.ping(net.a, 3)) for host in net.hosts[1:]] == [3, 3]
        assert len(net.b.log[-1]["stations"]) == 1
        for host in net.hosts:
            host.run("sysctl", "-w", "net.ipv4.icmp_echo_ignore_broadcasts=0")
        for group in ("10.77.0.255", "ff02::1%air0"):  # The sender answers too.
            answers = net.a.run("ping", "-nb", "-c", 3, "-i", 0.3, "-W", 5, group)
            assert len(set(re.findall(r"from (\S+): ", answers))) == 3


@needs_namespaces
def test_traffic_goes_on_while_the_status_cannot_be_written(tmp_path):
    with Network(tmp_path) as net:
        net.start_channels(20)
        net.b.start_link(*net.pipes_of(net.b))
        settings = "--tun", "air0", "--address", f"{net.a.address}/24", "--interval", 0.001
        net.a.start("hpcm", "link", *settings, *net.pipes_of(net.a), "--json")  # Nobody reads it.
        net.b.wait_for(lambda status: status["up"] and status["seconds"] > 1.5)
        assert len(net.b.ping(net.a, 3)) == 3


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
        ("--tun air0 --soapy driver=none --gain 1 --tx-frequency 1e9 --frequency 1e9", "give one"),
    ],
)
def test_wrong_options_are_named(capsys, options, cause):
    assert cause in command(capsys, f"link {options}", 2)
