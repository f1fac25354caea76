# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a stream in real time, as a radio would hear it."""

from __future__ import annotations

import select
import time

import numpy as np

from .opening import Recording
from .piece import Piece
from .player import Player

_TICK_SECONDS = 0.002
_PATIENCE_SECONDS = 0.1  # with a writer that pauses inside a burst
_MOST_LAG_SECONDS = 0.25


class PacedPlayer(Player):
    """While a pipe brings nothing, it puts out silence."""

    def __init__(self, recording: Recording, sample_rate: float) -> None:
        super().__init__(recording, sample_rate)
        self._start = 0.0  # when the first sample was due
        self._is_in_burst = False

    def _samples_due(self) -> int:
        played = self._played / self._rate
        # After a stall, catching up would flood the reader.
        self._start = max(
            self._start or time.monotonic(), time.monotonic() - played - _MOST_LAG_SECONDS
        )
        self._is_ending.wait(max(self._start + played + _TICK_SECONDS - time.monotonic(), 0))
        return max(int((time.monotonic() - self._start - played) * self._rate), 1)

    def _next_piece(self, room: int) -> Piece | None:
        room, patience = min(room, self._samples_due()), _PATIENCE_SECONDS * self._is_in_burst
        recording = self._recording
        if recording.is_live and not select.select([recording.file], [], [], patience)[0]:
            piece: Piece | None = Piece(np.zeros(room, np.complex64))
        else:
            piece = super()._next_piece(room)
        self._is_in_burst = bool(piece and abs(piece.samples[-1]) > 1e-6)
        return piece
