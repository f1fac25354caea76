# SPDX-License-Identifier: GPL-3.0-or-later
"""When a receiver on a radio or a pipe has heard enough."""

from __future__ import annotations

from .assembly import Assembly
from .rung_sweep import RungSweep
from .stamp import Transfer

_LINGER_SECONDS = 1.0
_PAUSES = 4  # A slow sender may lose three packets in a row.
_MAX_TIMED = 1024  # transfers


class Ending:
    """It ends with the main transfer, or later while files that had begun by then keep coming."""

    def __init__(self, assembly: Assembly, sweep: RungSweep, timeout: float) -> None:
        self._assembly, self._sweep, self._timeout = assembly, sweep, timeout
        self._done: Transfer | None = None
        self._awaited: set[Transfer] = set()
        self._since = 0.0
        self._timing: dict[Transfer, tuple[float, float]] = {}  # last packet, longest pause

    def seconds_left(self, transfer: Transfer | None, now: float) -> float:
        """How long to wait after a packet, which belongs to this transfer or to none."""
        if transfer:
            self._time(transfer, now)
        main = self._assembly.main()
        if not main:
            return self._timeout
        if self._assembly.awaits_file:
            is_done = main.is_whole and not main.is_test
        else:
            is_done = main.is_whole or self._sweep.is_over
        if not is_done:
            self._done = None
            return self._timeout
        # A transfer of one packet may be a stray before the real one.
        may_be_stray = main.transfer.packets == 1
        if self._done != main.transfer:
            self._done, self._since = main.transfer, now
            self._awaited = self._assembly.unfinished_files()
        elif transfer and self._assembly.has_finished(transfer):
            self._awaited.discard(transfer)
        elif transfer and (
            transfer in self._awaited or (may_be_stray and not transfer.may_be_test)
        ):
            self._since = now
        if not self._awaited and not may_be_stray:
            return 0
        pauses = (pause for each, (_, pause) in self._timing.items() if each in self._awaited)
        patience = max(_LINGER_SECONDS, _PAUSES * max(pauses, default=0))
        return self._since + min(patience, self._timeout) - now

    def _time(self, transfer: Transfer, now: float) -> None:
        last, pause = self._timing.pop(transfer, (now, 0))
        self._timing[transfer] = now, max(pause, now - last)
        if len(self._timing) > _MAX_TIMED:
            del self._timing[next(iter(self._timing))]
