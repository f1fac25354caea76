# SPDX-License-Identifier: GPL-3.0-or-later
"""The pieces of a transfer that have arrived, kept in a file."""

from __future__ import annotations

import bisect
import os
import zlib
from collections.abc import Iterable
from typing import IO, NamedTuple

from .transfer import Transfer


class Run(NamedTuple):
    """Pieces with consecutive numbers, one after another in the file."""

    first: int
    pieces: int
    offset: int


class PieceFile:
    """New pieces are appended, so that no number in a packet decides how large the file gets."""

    def __init__(self, file: IO[bytes], transfer: Transfer, runs: Iterable[Run] = ()) -> None:
        self._file, self._transfer, self._runs = file, transfer, list(runs)
        self._end = 0

    def _run_before(self, number: int) -> int:
        return bisect.bisect_right(self._runs, number, key=lambda run: run.first) - 1

    def _offset_of(self, number: int, reach: int = 0) -> int | None:
        """Where a run has this piece, or would have it if it were `reach` pieces longer."""
        at = self._run_before(number)
        if at < 0 or number >= self._runs[at].first + self._runs[at].pieces + reach:
            return None
        return self._runs[at].offset + (number - self._runs[at].first) * self._transfer.chunk

    def add(self, number: int, piece: bytes) -> None:
        if self._offset_of(number) is not None:
            return
        written = 0
        while written < len(piece):
            written += os.pwrite(self._file.fileno(), piece[written:], self._end + written)
        at = self._run_before(number)
        if self._offset_of(number, reach=1) == self._end:
            self._runs[at] = self._runs[at]._replace(pieces=self._runs[at].pieces + 1)
        else:
            self._runs.insert(at + 1, Run(number, 1, self._end))
        self._end += written

    def get(self, number: int) -> bytes | None:
        offset = self._offset_of(number)
        if offset is None:
            return None
        return os.pread(self._file.fileno(), self._transfer.bytes_in(number), offset)

    def close(self) -> None:
        self._file.close()


def checksum_of(pieces: Iterable[bytes]) -> int:
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return checksum
