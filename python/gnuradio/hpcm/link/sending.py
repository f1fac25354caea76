# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds packets from Python to a radio or a recorder, with bounded memory."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.packets import packet_tx
from ..flowgraphs.running import running

_PORT = pmt.intern("pdus")
_MAX_QUEUED = 64
_STALL_SECONDS = 10
# What a USRP may hold beyond the reckoning: the buffer of an N210, and the way there.
_UNSEEN_SAMPLES, _UNSEEN_SECONDS = 262_144, 0.2
_SLOWEST_CLOCK = 1 - 1e-4


class _feeder(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("hpcm_feeder", None, None)
        self.message_port_register_out(_PORT)

    def send(self, sequence: int, code: int, data: bytes) -> None:
        about = pmt.to_pmt({"sequence": sequence, "code": code})
        self.message_port_pub(_PORT, pmt.cons(about, pmt.to_pmt(np.frombuffer(data, np.uint8))))

    def finish(self) -> None:
        self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


class _UsrpQueue:
    """Reckons when a USRP will have sent what it took. gr-uhd's sink does not wait for that."""

    def __init__(self, sink: Any) -> None:
        self._sink, self._rate = sink, sink.get_samp_rate() * _SLOWEST_CLOCK
        self._taken, self._ends = 0, time.monotonic()

    def follow(self, is_idle: bool) -> None:
        now, taken = time.monotonic(), self._sink.nitems_read(0)
        if taken > self._taken or is_idle:
            self._ends = max(self._ends, now) + (taken - self._taken) / self._rate
            self._taken = taken
        elif now > self._ends + _STALL_SECONDS:
            raise RuntimeError(f"the radio has taken no samples for {_STALL_SECONDS} s")

    def drain(self) -> None:
        self.follow(is_idle=True)
        time.sleep(self._ends - time.monotonic() + _UNSEEN_SAMPLES / self._rate + _UNSEEN_SECONDS)


def send(
    packets: Iterable[tuple[int, bytes]],
    modem: packet_tx,
    sink: Any,
    gap: float = 0,
    codes: int = 1,
) -> int:
    """Sends (sequence, bytes) pairs, `gap` seconds apart at least, with the modem's codes in turn.

    Returns their number once all have gone out.
    """
    graph, feeder, count = gr.top_block(), _feeder(), 0
    graph.msg_connect(feeder, _PORT, modem, _PORT)
    graph.connect(modem, sink)
    usrp = _UsrpQueue(sink) if hasattr(sink, "get_usrp_info") else None

    def wait_until(is_ready: Callable[[], bool]) -> None:
        if usrp:
            usrp.follow(is_idle=True)
        while True:
            was_ready = is_ready()
            _check(modem, sink)
            if was_ready:
                return
            if usrp:
                usrp.follow(is_idle=False)
            time.sleep(0.001)

    with running(graph, sink) as waiter:
        for sequence, data in packets:
            feeder.send(sequence, sequence % codes, data)
            count += 1
            if gap:
                time.sleep(gap)
            wait_until(lambda: count - modem.packets() <= _MAX_QUEUED)  # noqa: B023 (called at once)
        feeder.finish()
        wait_until(lambda: not waiter.is_alive())
        if modem.packets() < count:
            raise RuntimeError(f"the flowgraph ended after {modem.packets()} of {count} packets")
        if usrp:
            usrp.drain()
    return count


def _check(modem: packet_tx, sink: Any) -> None:
    """A sink that has failed does not end the graph."""
    if modem.refused_messages():
        raise ValueError("the packets are too long for a code of this rate")
    if problem := getattr(sink, "problem", None):
        raise problem
    if hasattr(sink, "error") and sink.error():
        raise RuntimeError(sink.error())
