# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings the packets of a radio or a recording to the main thread, with bounded memory."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from .._backlog import Backlog
from ..modem.packet import Packet
from ..recordings.piece import Piece, Source, joined
from ..recordings.recorder import Recorder
from .tuner import Tuner

_MAX_SAMPLES = 2**20  # that wait for the modem
# Of waiting packets. Past the first a recording pauses, and past the second a radio's are dropped.
_PAUSE_BYTES, _MAX_BYTES = 2**20, 64 * 2**20
_METADATA_BYTES = 1024
_RECORDER_SECONDS = 5  # for which the end waits for a pipe's reader


class Reception:
    """While `running`, gives the packets, good and failed, until the source or `timeout` ends.

    One thread listens and one demodulates, so that a slow disk or screen holds up neither.
    """

    def __init__(self, source: Source, tuner: Tuner, copy_to: Recorder | None = None) -> None:
        self.timeout = float("inf")  # seconds without a packet
        self.dropped = 0  # packets from a radio for which there was no room
        self.problem: BaseException | None = None  # that has ended the stream
        self._source, self._tuner, self._recorder = source, tuner, copy_to
        self._pieces = Backlog[Piece](_MAX_SAMPLES)
        self._packets = Backlog[Packet](_PAUSE_BYTES if source.may_wait else _MAX_BYTES)
        self._is_ending = False

    def end(self) -> None:
        """The packets that are under way still come. A signal handler may call this."""
        self._is_ending = True

    @contextlib.contextmanager
    def running(self, when_idle: Callable[[], None] = lambda: None) -> Iterator[Iterator[Packet]]:
        listener = self._start(self._listen, self._pieces)
        demodulator = self._start(self._demodulate, self._packets)
        try:
            yield self._arrivals(when_idle)
        finally:
            self._source.end()
            self._pieces.close()
            self._packets.close()
            listener.join()
            demodulator.join(_RECORDER_SECONDS)
            if self._recorder:
                self._recorder.end()
            demodulator.join()

    def _start(self, job: Callable[[], None], output: Backlog[Any]) -> threading.Thread:
        def run() -> None:
            try:
                job()
            except BaseException as problem:
                self.problem = self.problem or problem
            output.close()

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        return thread

    def _listen(self) -> None:
        self._source.play(lambda piece: self._pieces.put(piece, len(piece.samples)))

    def _demodulate(self) -> None:
        while pieces := self._pieces.take_all():
            for piece in joined(pieces):
                if self._recorder:
                    self._recorder.write(piece)
                self._hand_on(self._tuner.feed(piece))
        self._hand_on(self._tuner.flush())

    def _hand_on(self, packets: list[Packet]) -> None:
        patience = None if self._source.may_wait else 0
        for each in packets:
            self.dropped += not self._packets.put(each, len(each.data) + _METADATA_BYTES, patience)

    def _arrivals(self, when_idle: Callable[[], None]) -> Iterator[Packet]:
        last_packet, ended = time.monotonic(), None
        while True:
            was_closed = self._packets.is_closed
            if packets := self._packets.take_all(0.02):
                yield from packets
                last_packet = time.monotonic()
            elif was_closed:
                return
            else:
                when_idle()
            if self._is_ending or (not packets and time.monotonic() - last_packet > self.timeout):
                self._source.end()
                ended = ended or time.monotonic()
            if self._recorder and ended and time.monotonic() > ended + _RECORDER_SECONDS:
                self._recorder.end()
