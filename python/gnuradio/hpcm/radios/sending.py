# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands bursts to a radio, with bounded memory."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from gnuradio import gr

from hpcm._backlog import Backlog
from hpcm.modem.arguments import Samples

from ..flowgraphs.running import running
from ..flowgraphs.streams import BUFFER_SAMPLES, array_source, widen_buffers
from .devices import Radio
from .ports import Faults, SendingPort

_POLL_SECONDS = 0.005
_STALL_SECONDS = 10
# What a USRP may hold beyond the reckoning: the buffer of an N210, and the way there.
_UNSEEN_SAMPLES, _UNSEEN_SECONDS = 262_144, 0.2
_SLOWEST_CLOCK = 1 - 1e-4
_LEAD_SECONDS = 0.02


class _UsrpQueue:
    """Tells when a USRP has sent what it was given. gr-uhd's sink does not wait for that."""

    def __init__(self, port: SendingPort) -> None:
        self._port, self._rate = port, port.device_rate * _SLOWEST_CLOCK
        self._bursts = self._given = self._taken = self._longest = 0
        self._ends = time.monotonic()

    def add(self, burst: Samples) -> None:
        self.follow()
        length = self._port.device_samples(len(burst))
        self._bursts += 1
        self._given += length
        self._longest = max(self._longest, length)

    def follow(self) -> None:
        now, taken = time.monotonic(), self._port.sink.nitems_read(0)
        if taken > self._taken or taken == self._given:
            self._ends = max(self._ends, now) + (taken - self._taken) / self._rate
            self._taken = taken
        elif now > self._ends + _STALL_SECONDS:
            raise RuntimeError(f"the radio has taken no samples for {_STALL_SECONDS} s")

    def has_taken_all(self) -> bool:
        return self._taken >= self._given

    def drain(self) -> None:
        """Until the radio has confirmed each burst, or else has had the time for all."""
        deadline, reports = (
            self._ends + _UNSEEN_SAMPLES / self._rate + _UNSEEN_SECONDS,
            self._port.usrp,
        )
        while time.monotonic() < deadline:
            if reports and reports.sent_bursts >= self._bursts:
                # One confirmation may be that of the empty burst with which an earlier sink ended.
                time.sleep(self._longest / self._rate + _POLL_SECONDS)
                return
            time.sleep(_POLL_SECONDS)


def in_real_time(bursts: Iterable[Samples], rate: float) -> Iterator[Samples]:
    """Keeps the buffers on the way to the radio short, so that a stream waits in its own queue."""
    ends = 0.0
    for burst in bursts:
        ends = max(ends, time.monotonic()) + len(burst) / (rate * _SLOWEST_CLOCK)
        yield burst
        time.sleep(max(ends - _LEAD_SECONDS - time.monotonic(), 0))


def send(bursts: Iterable[Samples], radio: Radio, gap: float = 0) -> Faults:
    """Sends them at least `gap` seconds apart, and returns once all have gone out."""
    graph, port, waiting = gr.top_block(), SendingPort(radio), Backlog[Samples](BUFFER_SAMPLES)
    source = array_source(
        itertools.chain.from_iterable(iter(waiting.take_all, [])), are_bursts=True
    )
    widen_buffers(source)
    usrp, given = _UsrpQueue(port) if port.usrp else None, 0

    def wait_until(is_ready: Callable[[], bool]) -> None:
        while not is_ready() and waiter.is_alive():
            port.check()
            if usrp:
                usrp.follow()
        port.check()

    with port.fed_by(graph, source), running(graph, waiting.close) as waiter:
        for burst in bursts:
            if usrp:
                usrp.add(burst)
            wait_until(partial(waiting.put, burst, len(burst), _POLL_SECONDS))
            given += len(burst)
            if not waiter.is_alive():
                break
            if gap:
                time.sleep(gap)
        if usrp:  # Its reports arrive only while the graph runs.
            wait_until(lambda: waiter.join(_POLL_SECONDS) or usrp.has_taken_all())
            usrp.drain()
        waiting.close()
        wait_until(partial(waiter.join, _POLL_SECONDS))
        if source.nitems_written(0) < given:
            raise RuntimeError("the flowgraph has ended before the last packet")
    return port.faults()
