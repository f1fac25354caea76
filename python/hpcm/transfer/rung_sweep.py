# SPDX-License-Identifier: GPL-3.0-or-later
"""What test packets on every rung show of a link."""

from __future__ import annotations

import collections
from typing import Any

from ..codes.code import Code
from ..codes.loading import ladder, rung_names
from ..modem.packet import Packet
from .stamp import STAMP_BYTES, transfer_of

_HOLDS = 0.9  # the share of its packets that must arrive


class RungSweep:
    """`hpcm tx --test` sends packet n on rung n modulo their number."""

    def __init__(self, codes: list[Code]) -> None:
        rungs = ladder()
        self._count = len(rungs)
        self._rung_of = {i: rungs.index(code) for i, code in enumerate(codes) if code in rungs}
        self._good: collections.Counter[int] = collections.Counter()
        self._heard: set[int] = set()
        self._packets = self._rounds = 0
        self._last = -1
        self._is_in_turn = True
        self._other_rung: int | None = None  # of the last good packet, if that was no test

    def add(self, packet: Packet) -> None:
        rung = None if packet.code is None else self._rung_of.get(packet.code)
        if rung is None or packet.sequence is None:
            return
        is_good, sequence, data = packet.ok, packet.sequence, packet.data
        transfer = transfer_of(sequence, data) if is_good else None
        if is_good:
            is_test = transfer and transfer.is_test_packet(data[STAMP_BYTES:])
            self._other_rung = None if is_test else rung
        is_in_turn = rung == sequence % self._count
        # A failed packet does not say whose it is.
        if rung == self._other_rung or not (is_good or is_in_turn):
            return
        self._is_in_turn &= is_in_turn
        self._heard.add(rung)
        self._rounds += self._last < 0 or sequence <= self._last
        self._last = sequence
        if transfer:
            self._good[rung] += 1
            self._packets = transfer.packets

    def __bool__(self) -> bool:
        return self._is_in_turn and len(self._heard) > 1

    @property
    def is_over(self) -> bool:
        return bool(self) and self._last == self._packets - 1

    def _sent(self) -> int:
        return -(-max(self._packets, self._last + 1) // self._count) * self._rounds

    def best(self) -> str | None:
        held = [rung for rung, good in self._good.items() if good >= _HOLDS * self._sent()]
        return rung_names()[max(held)] if held else None

    def fields(self) -> dict[str, Any]:
        rungs = [
            {"name": name, "good": self._good[rung], "sent": self._sent()}
            for rung, name in enumerate(rung_names())
        ]
        return {"rungs": rungs, "best_rung": self.best()}

    def rows(self) -> list[tuple[str, str]]:
        rows = []
        for each in self.fields()["rungs"]:
            verdict = "holds" if each["good"] >= _HOLDS * each["sent"] else "fails"
            rows.append(
                ("rung", f"{each['name']:<12}{each['good']:4} of {each['sent']}  {verdict}")
            )
        return [*rows, ("best", f"--code {self.best()}" if self.best() else "no rung holds")]
