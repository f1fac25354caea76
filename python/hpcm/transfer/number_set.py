# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets of packet numbers, in which adding one takes the same time however many gaps there are."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

_BLOCK = 1024  # numbers that share a bit mask


class NumberSet:
    def __init__(self, numbers: Iterable[int] = ()) -> None:
        self.count = 0
        self.stop = 0  # one past the highest
        self._masks: dict[int, int] = {}
        for number in numbers:
            self.add(number)

    def __contains__(self, number: int) -> bool:
        return bool(self._masks.get(number // _BLOCK, 0) >> number % _BLOCK & 1)

    def __iter__(self) -> Iterator[int]:
        return (number for run in self.runs() for number in run)

    def add(self, number: int) -> None:
        block, bit = number // _BLOCK, 1 << number % _BLOCK
        mask = self._masks.get(block, 0)
        if not mask & bit:
            self._masks[block] = mask | bit
            self.count += 1
            self.stop = max(self.stop, number + 1)

    def _edges(self) -> list[int]:
        edges: list[int] = []
        for block, mask in sorted(self._masks.items()):
            for ones in re.finditer("1+", f"{mask:b}"[::-1]):
                start, stop = (block * _BLOCK + edge for edge in ones.span())
                if edges and edges[-1] == start:
                    edges[-1] = stop
                else:
                    edges += start, stop
        return edges

    def runs(self) -> list[range]:
        edges = self._edges()
        return list(map(range, edges[::2], edges[1::2]))

    def gaps(self, total: int | None = None) -> list[range]:
        """From 0 to `total`, or else between the lowest number and the highest."""
        edges = self._edges()[1:-1] if total is None else [0, *self._edges(), total]
        return [gap for gap in map(range, edges[::2], edges[1::2]) if gap]


def spell(runs: Iterable[range]) -> str:
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
