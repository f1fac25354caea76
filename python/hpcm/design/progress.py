# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells on standard error what a design is busy with."""

from __future__ import annotations

import sys
import time

_QUIET_SECONDS = 3


class Progress:
    """Prints a line for each step, and again every few seconds while the step goes on."""

    def __init__(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        self._start = self._last = time.monotonic()
        self._step = ""

    def begin(self, step: str) -> None:
        self._step = step
        self._print()

    def go_on(self) -> None:
        if time.monotonic() > self._last + _QUIET_SECONDS:
            self._print()

    def _print(self) -> None:
        self._last = time.monotonic()
        if self._is_shown:
            print(f"{self._last - self._start:4.0f} s  {self._step}", file=sys.stderr, flush=True)
