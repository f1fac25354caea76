# SPDX-License-Identifier: GPL-3.0-or-later
"""A file to send, of which no piece goes out that differs from what its stamp describes."""

from __future__ import annotations

import hashlib
import os
import warnings
import zlib
from collections.abc import Iterator
from typing import IO

from .. import _files, _system
from .stamp import MAX_PACKETS, STAMP_BYTES, Transfer

_BLOCK_BYTES, _DIGEST_BYTES = 2**17, 8


def _digest_of(block: bytes) -> bytes:
    """A CRC would miss the change of a file that ends in its own."""
    return hashlib.sha256(block).digest()[:_DIGEST_BYTES]


class SentFile:
    def __init__(self, file: IO[bytes], name: str, packet_bytes: int) -> None:
        self._file, self._name = file, name
        chunk = packet_bytes - STAMP_BYTES
        self._block_bytes = _BLOCK_BYTES // chunk * chunk
        self._digests = bytearray()
        self._state = self._state_now()
        if Transfer(0, self._state[0], chunk).packets > MAX_PACKETS:
            raise ValueError("the file takes over 2^32 packets; make them larger")
        checksum = size = 0
        while block := self._read(size, self._block_bytes):
            checksum, size = zlib.crc32(block, checksum), size + len(block)
            self._digests += _digest_of(block)
            if len(block) < self._block_bytes:
                break
        self.transfer = Transfer(checksum, size, chunk)

    def _state_now(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def _read(self, start: int, count: int) -> bytes:
        data = b""
        with _files.errors_naming(self._name):
            while more := _system.read_at(self._file, count - len(data), start + len(data)):
                data += more
        return data

    def pieces(self) -> Iterator[bytes]:
        size, chunk = self.transfer.size, self.transfer.chunk
        for index, start in enumerate(range(0, size, self._block_bytes)):
            block = self._read(start, min(self._block_bytes, size - start))
            if not self._digests.startswith(_digest_of(block), index * _DIGEST_BYTES):
                raise ValueError(f"{self._name} changed while it was being sent; send it again")
            yield from (block[at : at + chunk] for at in range(0, len(block), chunk))
        if not size:
            yield b""

    def warn_if_changed(self) -> None:
        """For a change behind what was being read, or beyond the end."""
        if self._state_now() != self._state:
            warnings.warn(
                f"{self._name} has changed meanwhile; it was sent as it was before", stacklevel=1
            )
