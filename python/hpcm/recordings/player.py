# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a recording or a pipe in pieces, and marks its gaps as a radio would."""

from __future__ import annotations

import collections
import math
import select
import threading
from collections.abc import Callable, Iterator

import numpy as np

from .. import _files
from .opening import Recording
from .piece import Piece
from .sigmf_archive import DAMAGE
from .sigmf_metadata import Capture

_POLL_SECONDS = 0.02
_PIECE_SAMPLES = 2**15


class Player:
    may_wait = True

    def __init__(self, recording: Recording, sample_rate: float) -> None:
        self._recording, self._rate = recording, sample_rate
        self._captures = collections.deque(recording.about.captures)
        size = math.inf if recording.size is None else recording.size
        self._unread = size - recording.about.trailing_bytes
        self._rest = b""  # of a sample that a read has cut
        self._played = self._missing = 0
        self._is_ending = threading.Event()

    def end(self) -> None:
        """Ends the stream where it is."""
        self._is_ending.set()

    def play(self, take: Callable[[Piece], object]) -> None:
        for piece in self.pieces():
            take(piece)

    def pieces(self) -> Iterator[Piece]:
        try:
            with _files.errors_naming(self._recording.name):
                while piece := self._next_piece(_PIECE_SAMPLES):
                    self._played += len(piece.samples)
                    yield piece
        except (OSError, ValueError, *DAMAGE) as problem:
            if isinstance(problem, OSError) and problem.filename:
                raise
            raise ValueError(f"{self._recording.name}: {problem}") from None

    def _next_piece(self, room: int) -> Piece | None:
        begun = []
        while self._captures and self._captures[0].first_sample <= self._played:
            begun.append(self._begin(self._captures.popleft()))
        if self._captures:
            room = min(room, self._captures[0].first_sample - self._played)
        sample_format = self._recording.about.format
        while len(self._rest) < sample_format.sample_bytes:
            if not (data := self._read(room * sample_format.sample_bytes - len(self._rest))):
                return None
            self._rest += data
        samples = np.empty(len(self._rest) // sample_format.sample_bytes, np.complex64)
        used = len(samples) * sample_format.sample_bytes
        sample_format.decode(self._rest[:used], samples)
        self._rest = self._rest[used:]
        time = self._time() if any(begun) or not self._played else None
        return Piece(samples, time, None in begun)

    def _read(self, count: int) -> bytes:
        """At least one byte, unless the stream has ended."""
        file = self._recording.file
        while not self._is_ending.is_set() and self._unread > 0:
            if self._recording.is_live and not select.select([file], [], [], _POLL_SECONDS)[0]:
                continue
            if (data := file.read(int(min(count, self._unread)))) is not None:
                self._unread -= len(data)
                return data
        return b""

    def _begin(self, capture: Capture) -> int | None:
        """Returns the samples that are missing before it, or None for an unknown number."""
        left = capture.header_bytes
        while left and (skipped := self._read(min(left, 2**20))):
            left -= len(skipped)
        self._missing += capture.missing_before or 0
        return capture.missing_before

    def _time(self) -> tuple[int, float]:
        seconds, samples = divmod(self._played + self._missing, self._rate)
        return min(int(seconds), 2**62), samples / self._rate
