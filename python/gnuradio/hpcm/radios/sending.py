# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands bursts to a radio, with bounded memory."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterable
from typing import Any

from gnuradio import gr

from hpcm._backlog import Backlog
from hpcm.modem.arguments import Samples

from ..flowgraphs.running import check, running
from ..flowgraphs.streams import BUFFER_SAMPLES, array_source
from .devices import Radio

_POLL_SECONDS = 0.005
_STALL_SECONDS = 10
# What a USRP may hold beyond the reckoning: the buffer of an N210, and the way there.
_UNSEEN_SAMPLES, _UNSEEN_SECONDS = 262_144, 0.2
_SLOWEST_CLOCK = 1 - 1e-4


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


def send(bursts: Iterable[Samples], radio: Radio, gap: float = 0) -> None:
    """Sends them at least `gap` seconds apart, and returns once all have gone out."""
    graph, sink, waiting = (
        gr.top_block(),
        radio.open(transmit=True),
        Backlog[Samples](BUFFER_SAMPLES),
    )
    source = array_source(
        itertools.chain.from_iterable(iter(waiting.take_all, [])), are_bursts=True
    )
    source.set_min_output_buffer(BUFFER_SAMPLES)
    graph.connect(source, sink)
    usrp, given = _UsrpQueue(sink) if hasattr(sink, "get_usrp_info") else None, 0

    def wait_until(is_ready: Callable[[], bool]) -> None:
        if usrp:
            usrp.follow(is_idle=True)
        while not is_ready():
            check(sink)
            if usrp:
                usrp.follow(is_idle=False)
        check(sink)

    with running(graph, waiting.close) as waiter:
        for burst in bursts:
            wait_until(
                lambda: waiting.put(burst, len(burst), _POLL_SECONDS) or not waiter.is_alive()  # noqa: B023 (called at once)
            )
            given += len(burst)
            if not waiter.is_alive():
                break
            if gap:
                time.sleep(gap)
        waiting.close()
        wait_until(lambda: waiter.join(_POLL_SECONDS))
        if source.nitems_written(0) < given:
            raise RuntimeError("the flowgraph has ended before the last packet")
        if usrp:
            usrp.drain()
