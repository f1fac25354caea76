# SPDX-License-Identifier: GPL-3.0-or-later
"""Several stations on one frequency: the air itself, and the blocks on it."""

import threading

import numpy as np
import pmt
import pytest
from commands import command
from gnuradio import blocks, gr, hpcm
from support import PATIENCE

from hpcm.modem.shared_air import SharedAir


def test_bursts_add_up_come_late_and_miss_a_sender():
    air = SharedAir(3, {(0, 2): 20}, 5e-6, sample_rate=1e6)
    sent = [np.ones(10, np.complex64), np.full(7, 2j, np.complex64), np.empty(0, np.complex64)]
    heard = np.hstack([air.heard(sent, 12), air.heard([sent[2]] * 3, 8)])
    expected = np.zeros((3, 20), complex)
    expected[0, 10:12], expected[1, 7:15], expected[2, 5:15] = 2j, 1, 0.1
    expected[2, 5:12] += 2j
    assert heard == pytest.approx(expected, abs=1e-6)


def test_a_delay_loses_no_sample_of_a_file(capsys, tmp_path):
    sent = np.arange(50_000, dtype=np.complex64) / 1e5
    sent.tofile(tmp_path / "a.cf32")
    command(capsys, f"channel -i {tmp_path}/a.cf32 -o {tmp_path}/b.cf32 --delay 0.01")
    heard = np.fromfile(tmp_path / "b.cf32", np.complex64)
    assert heard == pytest.approx(np.r_[np.zeros(10_000), sent], abs=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--station a b", "stations must be"),
        ("--station a b --station c a", "pipes of its own"),
        ("--station a b --station c d --loss 0 2 3", "a loss's station"),
        ("--station a b --station c d -i e.cf32", "takes the place"),
        ("--loss 0 1 3", "needs --station"),
        ("--station a b --station c d --delay -1", "delay must be"),
    ],
)
def test_wrong_options_are_named(capsys, monkeypatch, tmp_path, options, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in command(capsys, f"channel {options}", 2)


class Hearer(gr.basic_block):
    def __init__(self):
        super().__init__("hearer", None, None)
        self.has_heard, self.data = threading.Event(), set()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, message):
        self.data.add(bytes(pmt.u8vector_elements(pmt.cdr(message))))
        self.has_heard.set()


def test_a_pdu_of_one_block_reaches_the_two_others():
    graph, air = gr.top_block(), hpcm.shared_air(3, 20, offset=2000, clock_ppm=20)
    links = [hpcm.adaptive_link(1e6, half_duplex=True, network="n") for _ in range(3)]
    hearers = [Hearer() for _ in links]
    strobe = blocks.message_strobe(pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, list(b"hi"))), 100)
    graph.msg_connect(strobe, "strobe", links[0], "pdus_in")
    for port, link in enumerate(links):
        graph.connect(link, (air, port))
        graph.connect((air, port), link)
        graph.msg_connect(link, "pdus_out", hearers[port], "in")
    graph.start()
    arrived = [each.has_heard.wait(PATIENCE) for each in hearers[1:]]
    graph.stop()
    graph.wait()
    assert all(arrived)
    assert [each.data for each in hearers] == [set(), {b"hi"}, {b"hi"}]


def test_what_only_turns_use_is_not_ignored():
    with pytest.raises(ValueError, match="need half_duplex"):
        hpcm.adaptive_link(1e6, guard=0.1)
