# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the packet modem between Python and a chain of blocks, with bounded memory."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.packets import packet_rx, packet_tx

_PORT = pmt.intern("pdus")
_MAX_QUEUED = 64

Packet = tuple[dict[str, Any], bytes]


class _feeder(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("hpcm_feeder", None, None)
        self.message_port_register_out(_PORT)

    def send(self, sequence: int, data: bytes) -> None:
        about = pmt.to_pmt({"sequence": sequence})
        self.message_port_pub(_PORT, pmt.cons(about, pmt.to_pmt(np.frombuffer(data, np.uint8))))

    def finish(self) -> None:
        self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


class _collector(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("hpcm_collector", None, None)
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.take)

    def take(self, message: Any) -> None:
        self.messages.put(message)

    def stop(self) -> bool:
        # The scheduler may see the sender's "done" before its last messages.
        while not self.empty_p(_PORT):
            self.take(self.delete_head_nowait(_PORT))
        return True


@contextlib.contextmanager
def _running(graph: Any) -> Iterator[threading.Thread]:
    """Gives a thread that ends with the graph. `graph.wait()` would swallow Ctrl-C."""
    graph.start()
    waiter = threading.Thread(target=gr.top_block_wait_unlocked, args=[graph._impl], daemon=True)
    waiter.start()
    try:
        yield waiter
    finally:
        graph.stop()
        waiter.join()


def send(
    packets: Iterable[tuple[int, bytes]],
    modem: packet_tx,
    sink: Sequence[Any],
    gap: float,
    patience: float,
) -> int:
    """Sends (sequence, bytes) pairs, `gap` seconds apart at least. Returns their number.

    A sink that has failed does not end the graph, so `patience` bounds the wait for its progress.
    """
    graph, feeder, count = gr.top_block(), _feeder(), 0
    graph.msg_connect(feeder, _PORT, modem, _PORT)
    graph.connect(modem, *sink)

    def wait_until(is_ready: Callable[[], bool]) -> None:
        taken, deadline = -1, math.inf
        while not is_ready():
            if modem.refused_messages():
                raise ValueError("the packets are too long for a code of this rate")
            if taken != (taken := sink[-1].nitems_read(0)):
                deadline = time.monotonic() + patience
            if time.monotonic() > deadline or getattr(sink[-1], "problem", None):
                raise RuntimeError(f"the radio has taken no samples for {patience:g} s")
            time.sleep(0.001)

    with _running(graph) as waiter:
        for sequence, data in packets:
            feeder.send(sequence, data)
            count += 1
            time.sleep(gap)
            wait_until(lambda: count - modem.packets() <= _MAX_QUEUED)  # noqa: B023 (called at once)
        feeder.finish()
        wait_until(lambda: not waiter.is_alive() and modem.packets() == count)
    return count


@contextlib.contextmanager
def receiving(
    source: Sequence[Any], modem: packet_rx, recorder: Sequence[Any], timeout: float
) -> Iterator[Iterator[Packet]]:
    """Gives the packets, good and failed, until the source ends or none comes for `timeout`."""
    graph, collector = gr.top_block(), _collector()
    graph.connect(*source, modem)
    if recorder:
        graph.connect(source[-1], *recorder)
    for port in ("pdus", "fail"):
        graph.msg_connect(modem, port, collector, "pdus")

    def packets(waiter: threading.Thread) -> Iterator[Packet]:
        deadline = time.monotonic() + timeout
        while (waiter.is_alive() and time.monotonic() < deadline) or not collector.messages.empty():
            with contextlib.suppress(queue.Empty):
                message = collector.messages.get(timeout=0.02)
                yield pmt.to_python(pmt.car(message)), pmt.to_python(pmt.cdr(message)).tobytes()
                deadline = time.monotonic() + timeout

    with _running(graph) as waiter:
        try:
            yield packets(waiter)
        finally:
            # Stopping would drop what the modem has seen and the recorder has not.
            heard = source[-1].nitems_written(0) if recorder else 0
            while recorder and not recorder[-1].problem and recorder[-1].nitems_read(0) < heard:
                time.sleep(0.001)
