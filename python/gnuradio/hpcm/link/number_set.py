# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets of packet numbers, whose memory grows with their gaps and not with their size."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator


class NumberSet:
    def __init__(self, runs: Iterable[range] = ()) -> None:
        """The runs must rise, and must not touch."""
        self._edges = [edge for run in runs for edge in (run.start, run.stop)]
        self.count = sum(map(len, self.runs()))

    def __contains__(self, number: int) -> bool:
        return bisect.bisect_right(self._edges, number) % 2 == 1

    def __iter__(self) -> Iterator[int]:
        return (number for run in self.runs() for number in run)

    def add(self, number: int) -> None:
        at = bisect.bisect_right(self._edges, number)
        if at % 2 == 1:
            return
        joins_before = at > 0 and self._edges[at - 1] == number
        joins_after = at < len(self._edges) and self._edges[at] == number + 1
        edges = [number] * (not joins_before) + [number + 1] * (not joins_after)
        self._edges[at - joins_before : at + joins_after] = edges
        self.count += 1

    def runs(self) -> list[range]:
        return list(map(range, self._edges[::2], self._edges[1::2]))

    def gaps(self, total: int | None = None) -> list[range]:
        """From 0 to `total`, or else between the lowest number and the highest."""
        edges = self._edges[1:-1] if total is None else [0, *self._edges, total]
        return [gap for gap in map(range, edges[::2], edges[1::2]) if gap]


def spell(runs: Iterable[range]) -> str:
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
