# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells on standard error what a design is busy with."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

_QUIET_SECONDS = 3


class Progress:
    """Prints a line for each step, and again every few seconds while the step goes on."""

    def __init__(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        self._start = self._last = time.monotonic()
        self._step = ""

    def begin(self, step: str) -> None:
        self._step = step
        self.tell(step)

    def tell(self, text: str) -> None:
        self._last = time.monotonic()
        if self._is_shown:
            sys.stderr.write(f"{self._last - self._start:4.0f} s  {text}\n")
            sys.stderr.flush()

    @contextlib.contextmanager
    def ticking(self) -> Iterator[None]:
        has_ended = threading.Event()

        def tick() -> None:
            while not has_ended.wait(self._last + _QUIET_SECONDS - time.monotonic()):
                if time.monotonic() >= self._last + _QUIET_SECONDS:
                    self.tell(self._step)

        thread = threading.Thread(target=tick, daemon=True)
        thread.start()
        try:
            yield
        finally:
            has_ended.set()
            thread.join()
