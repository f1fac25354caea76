# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a stream in real time, as a radio would hear it."""

from __future__ import annotations

import numpy as np

from .. import _system
from ..modem.shared_air import PATIENCE_SECONDS, Pace, ends_inside_a_burst
from .opening import Recording
from .piece import Piece
from .player import Player


class PacedPlayer(Player):
    """While a pipe brings nothing, it puts out silence."""

    def __init__(self, recording: Recording, sample_rate: float) -> None:
        super().__init__(recording, sample_rate)
        self._pace = Pace(sample_rate)
        self._is_in_burst = False

    def _next_piece(self, room: int) -> Piece | None:
        room = min(room, self._pace.due_after(self._played))
        patience = PATIENCE_SECONDS * self._is_in_burst
        recording = self._recording
        if recording.is_live and not _system.is_readable(recording.file, patience):
            piece: Piece | None = Piece(np.zeros(room, np.complex64))
        else:
            piece = super()._next_piece(room)
        self._is_in_burst = bool(piece and ends_inside_a_burst(piece.samples))
        return piece
