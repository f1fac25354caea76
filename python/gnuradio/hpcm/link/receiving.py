# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings packets from a radio or a recording to Python, with bounded memory."""

from __future__ import annotations

import contextlib
import queue
import time
from collections.abc import Iterator
from typing import Any

import pmt
from gnuradio import gr

from ..blocks.packets import packet_rx
from ..flowgraphs.running import Waiter, running
from .player import player
from .recorder import recorder

_PORT = pmt.intern("pdus")
_MAX_WAITING = 256  # packets, past which a recording pauses
_MAX_BYTES = 64 * 2**20  # of waiting packets, past which those from a radio are dropped
_METADATA_BYTES = 1024
_RECORDER_SECONDS = 5

Packet = tuple[dict[str, Any], bytes]


def _weight(message: Any) -> int:
    return int(pmt.length(pmt.cdr(message))) + _METADATA_BYTES


class _collector(gr.basic_block):
    def __init__(self, may_drop: bool) -> None:
        super().__init__("hpcm_collector", None, None)
        self.dropped = 0
        self.handed_on = 0
        self._may_drop = may_drop
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._bytes_in, self._bytes_out = 0, 0  # Each has one thread that writes it.
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.take)

    def take(self, message: Any) -> None:
        if self._may_drop and self._bytes_in - self._bytes_out > _MAX_BYTES:
            self.dropped += 1
        else:
            self._bytes_in += _weight(message)
            self._messages.put(message)

    def stop(self) -> bool:
        # The scheduler may see the sender's "done" before its last messages.
        while not self.empty_p(_PORT):
            self.take(self.delete_head_nowait(_PORT))
        return True

    def next_packet(self, timeout: float) -> Packet | None:
        try:
            message = self._messages.get(timeout=timeout)
        except queue.Empty:
            return None
        self._bytes_out += _weight(message)
        self.handed_on += 1
        return pmt.to_python(pmt.car(message)), pmt.to_python(pmt.cdr(message)).tobytes()


class Reception:
    """While `running`, gives the packets, good and failed, until the source or `timeout` ends."""

    def __init__(self, source: Any, modem: packet_rx, copy_to: recorder | None = None) -> None:
        self.timeout = float("inf")  # seconds without a packet
        self._source, self._modem, self._recorder = source, modem, copy_to
        self._is_ending = False
        self._graph = gr.top_block()
        self._collector = collector = _collector(may_drop=not isinstance(source, player))
        self._graph.connect(source, modem)
        if copy_to:
            self._graph.connect(source, copy_to)
        for port in ("pdus", "fail"):
            self._graph.msg_connect(modem, port, collector, "pdus")
        if isinstance(source, player):
            source.must_wait = lambda: (
                modem.packets() + modem.failed_packets() - collector.handed_on > _MAX_WAITING
            )

    @property
    def dropped(self) -> int:
        """Packets from a radio for which there was no room, because they were taken too slowly."""
        return self._collector.dropped

    def end(self) -> None:
        """The packets that are under way still come. A signal handler may call this."""
        self._is_ending = True

    @contextlib.contextmanager
    def running(self) -> Iterator[Iterator[Packet]]:
        with running(self._graph, self._source, self._recorder) as waiter:
            try:
                yield self._packets(waiter)
            finally:
                self._let_recorder_catch_up()

    def _packets(self, waiter: Waiter) -> Iterator[Packet]:
        last_packet, is_stopped = time.monotonic(), False
        while True:
            was_running = waiter.is_alive()
            if packet := self._collector.next_packet(0.02 if was_running else 0):
                yield packet
                last_packet = time.monotonic()
            elif not was_running:
                return
            elif not is_stopped and time.monotonic() - last_packet > self.timeout:
                self._is_ending = True
            if self._is_ending and not is_stopped:
                is_stopped = True
                self._stop_source()

    def _stop_source(self) -> None:
        if isinstance(self._source, player):
            self._source.end()
        self._let_recorder_catch_up()
        if self._recorder:
            self._recorder.end()
        if not isinstance(self._source, player):
            self._graph.stop()

    def _let_recorder_catch_up(self) -> None:
        """Stopping would drop what the modem has seen and the recorder has not."""
        heard, deadline = (
            self._modem._synchronizer.nitems_read(0),
            time.monotonic() + _RECORDER_SECONDS,
        )
        while self._recorder and self._recorder.nitems_read(0) < heard:
            if time.monotonic() > deadline:
                return
            time.sleep(0.001)
