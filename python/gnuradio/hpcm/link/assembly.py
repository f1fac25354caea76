# SPDX-License-Identifier: GPL-3.0-or-later
"""Collects the packets of each transfer apart."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from .number_set import NumberSet
from .partial_files import Partial
from .pieces import PieceFile, checksum_of
from .transfer import STAMP_BYTES, Transfer, transfer_of

MAX_TRANSFERS = 64


class Arrival:
    """What there is of one transfer, from this run and from an earlier one."""

    def __init__(self, transfer: Transfer, fresh: PieceFile | None, found: list[Partial]) -> None:
        self.transfer = transfer
        self.packets = 0  # in this run, repeats included
        self.earlier: Partial | None = None
        self._files = [fresh] if fresh else []
        for partial in found:
            if partial.transfer == transfer and (pieces := partial.open()):
                self.earlier = partial
                self._files.append(pieces)
                break
        self.numbers = NumberSet(self.earlier.runs if self.earlier else ())

    def add(self, number: int, piece: bytes) -> None:
        if self._files:
            self._files[0].add(number, piece)
        self.numbers.add(number)
        self.packets += 1

    def piece(self, number: int) -> bytes:
        return next(found for file in self._files if (found := file.get(number)) is not None)

    def pieces(self) -> Iterator[bytes]:
        return map(self.piece, self.numbers)

    @property
    def is_complete(self) -> bool:
        return self.numbers.count == self.transfer.packets

    @property
    def is_test(self) -> bool:
        return self.transfer.checksum == 0 and self.transfer.size > 0

    def is_whole(self) -> bool:
        return self.is_complete and self.transfer.checksum in (0, checksum_of(self.pieces()))

    def close(self) -> None:
        for file in self._files:
            file.close()


class Assembly:
    """With a folder for the `spool` it keeps the pieces, and goes on from the `partials`."""

    def __init__(self, spool: Path | None = None, partials: Iterable[Partial] = ()) -> None:
        self.plain = NumberSet()  # of packets that belong to no transfer
        self.packets = 0
        self._spool, self._partials = spool, list(partials)
        self._arrivals: dict[Transfer, Arrival] = {}

    def add(self, sequence: int, packet: bytes) -> Arrival | None:
        self.packets += 1
        transfer = transfer_of(sequence, packet)
        if not transfer:
            if not self._arrivals:
                self.plain.add(sequence)
            return None
        arrival = self._arrivals.get(transfer) or self._begin(transfer)
        arrival.add(sequence, packet[STAMP_BYTES:])
        return arrival

    def _begin(self, transfer: Transfer) -> Arrival:
        if len(self._arrivals) == MAX_TRANSFERS:
            least = min(self.arrivals, key=lambda each: (each.numbers.count, each.is_complete))
            self._arrivals.pop(least.transfer).close()
        fresh = None
        if self._spool:
            fresh = PieceFile(tempfile.TemporaryFile(dir=self._spool), transfer)  # noqa: SIM115
        self._arrivals[transfer] = Arrival(transfer, fresh, self._partials)
        return self._arrivals[transfer]

    @property
    def arrivals(self) -> list[Arrival]:
        """In the order in which they began."""
        return list(self._arrivals.values())

    def main(self) -> Arrival | None:
        """The first complete file, or else the transfer with the most packets.

        A file of one packet may be a stray, and comes first only if nothing else has more.
        """
        for each in self.arrivals:
            if each.is_complete and not each.is_test and each.transfer.packets > 1:
                return each
        if not self._arrivals:
            return None
        return max(
            self.arrivals, key=lambda each: (each.numbers.count, each.is_complete, not each.is_test)
        )

    def close(self) -> None:
        for each in self.arrivals:
            each.close()
