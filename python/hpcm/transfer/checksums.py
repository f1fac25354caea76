# SPDX-License-Identifier: GPL-3.0-or-later
"""The CRC-32 of a file, from its pieces."""

from __future__ import annotations

import functools
import zlib
from collections.abc import Iterable

from .stamp import Transfer

# Polynomials over GF(2) as zlib holds them, with the lowest power in the highest bit.
_MODULUS, _ONE, _X_TO_THE_8 = 0xEDB88320, 1 << 31, 1 << 23


def checksum_of(pieces: Iterable[bytes], checksum: int = 0) -> int:
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return checksum


def _product(a: int, b: int) -> int:
    product = 0
    for bit in f"{a:032b}":
        if bit == "1":
            product ^= b
        b = b >> 1 ^ (_MODULUS if b & 1 else 0)
    return product


@functools.lru_cache(4096)
def _shift_by(count: int) -> int:
    """The factor that moves a CRC ahead by so many bytes: x to the power of 8 `count`."""
    if count < 2:
        return _X_TO_THE_8 if count else _ONE
    lowest = count & -count
    part = count // 2 if lowest == count else lowest
    return _product(_shift_by(part), _shift_by(count - part))


class ChecksumInAnyOrder:
    """A file's CRC is the exclusive or of its pieces' CRCs, each moved ahead to the file's end."""

    def __init__(self, transfer: Transfer) -> None:
        self._transfer = transfer
        self._earlier_runs = 0
        self._run, self._run_end = 0, 0  # Consecutive pieces are left to zlib.

    def toggle(self, number: int, piece: bytes) -> None:
        """Adds a piece, or takes it out again."""
        start = number * self._transfer.chunk
        if start != self._run_end:
            self._earlier_runs, self._run = self.value, 0
        self._run, self._run_end = zlib.crc32(piece, self._run), start + len(piece)

    @property
    def value(self) -> int:
        return self._earlier_runs ^ _product(
            self._run, _shift_by(self._transfer.size - self._run_end)
        )
