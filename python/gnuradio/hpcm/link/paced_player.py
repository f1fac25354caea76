# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a stream in real time, as a radio would hear it."""

from __future__ import annotations

import select
import time
from typing import Any

from hpcm.recordings.opening import Recording

from .player import player

_TICK_SECONDS = 0.002
_PATIENCE_SECONDS = 0.1  # with a writer that pauses inside a burst
_MOST_LAG_SECONDS = 0.25


class paced_player(player):
    """While a pipe brings nothing, it puts out silence."""

    def __init__(self, recording: Recording, sample_rate: float) -> None:
        super().__init__(recording, sample_rate)
        self._start = 0.0  # when the first sample was due
        self._is_in_burst = False

    def _samples_due(self) -> int:
        played = self.nitems_written(0) / self._rate
        # After a stall, catching up would flood the reader.
        self._start = max(
            self._start or time.monotonic(), time.monotonic() - played - _MOST_LAG_SECONDS
        )
        self._is_ending.wait(max(self._start + played + _TICK_SECONDS - time.monotonic(), 0))
        return max(int((time.monotonic() - self._start - played) * self._rate), 1)

    def _play(self, out: Any) -> int:
        out, patience = out[: self._samples_due()], _PATIENCE_SECONDS * self._is_in_burst
        if self._is_ending.is_set():
            return -1
        if (
            self._recording.is_live
            and not select.select([self._recording.file], [], [], patience)[0]
        ):
            out[:] = 0
            self._is_in_burst = False
            return len(out)
        count = super()._play(out)
        self._is_in_burst = count > 0 and abs(out[count - 1]) > 1e-6
        return count
