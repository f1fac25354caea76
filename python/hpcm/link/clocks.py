# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's time: the host's on two frequencies, and that of the received samples on one."""

from __future__ import annotations

import math
import time

_LONGEST_GAP = 10.0  # seconds. A longer step is someone who has set the radio's clock.
_LONGEST_SLEEP = 0.5


class HostClock:
    def follow(self, radio_seconds: float) -> float:
        return time.monotonic()

    def from_radio(self, radio_seconds: float) -> float:
        return 0  # On two frequencies it does not matter when a burst began.

    def sleep_until(self, due: float) -> tuple[float, float]:
        """The host's seconds to wait at most, and the radio's time to wake at."""
        return min(max(due - time.monotonic(), 0), _LONGEST_SLEEP), math.inf


class SampleClock:
    """It runs evenly, wherever the radio's clock starts or is set to."""

    def __init__(self) -> None:
        self._now = self._radio_ahead = 0.0

    def follow(self, radio_seconds: float) -> float:
        if not -_LONGEST_SLEEP < radio_seconds - self.to_radio(self._now) < _LONGEST_GAP:
            self._radio_ahead = radio_seconds - self._now
        self._now = max(self._now, self.from_radio(radio_seconds))
        return self._now

    def from_radio(self, radio_seconds: float) -> float:
        return radio_seconds - self._radio_ahead

    def to_radio(self, seconds: float) -> float:
        return seconds + self._radio_ahead

    def sleep_until(self, due: float) -> tuple[float, float]:
        return _LONGEST_SLEEP, self.to_radio(due) + 1e-6
