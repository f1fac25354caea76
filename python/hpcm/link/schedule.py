# SPDX-License-Identifier: GPL-3.0-or-later
"""When one end of a link sends its next burst."""

from __future__ import annotations

import math

# In seconds, at 500,000 symbols a second or more. A slower link stretches the periods.
_LEAD = 0.008  # by which a burst is handed over before its time
_ANSWER_DELAY = 0.003  # in which a packet may come that the answer can ride with
_PROBE_PERIOD = 0.04
_IDLE_PERIOD = 0.1
_SLOWEST_CLOCK = 1.002  # A radio that is slower than reckoned would build up a queue.


class Schedule:
    """`padding` is in symbols, for both sides of a burst together."""

    def __init__(self, symbol_rate: float, padding: float) -> None:
        self.stretch = max(5e5 / symbol_rate, 1)
        self._symbol_rate, self._padding = symbol_rate, padding
        self._busy_until, self._answer_at = -math.inf, math.inf

    def answer_soon(self, now: float) -> None:
        self._answer_at = min(self._answer_at, now + _ANSWER_DELAY)

    def due(self, *, has_packets: bool, awaits_report: bool) -> float:
        free = self._busy_until - _LEAD
        if has_packets:
            return free
        period = _PROBE_PERIOD if awaits_report else _IDLE_PERIOD
        return max(min(self._answer_at, self._busy_until + period * self.stretch), free)

    def add_burst(self, now: float, symbols: int) -> float:
        """Returns when it will have gone out."""
        seconds = (symbols + self._padding) / self._symbol_rate * _SLOWEST_CLOCK
        self._busy_until, self._answer_at = max(self._busy_until, now) + seconds, math.inf
        return self._busy_until
