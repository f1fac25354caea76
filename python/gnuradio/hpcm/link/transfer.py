# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as numbered packets. docs/air-format.md defines the stamp on each packet."""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

_MAGIC = b"HPC1"
_STAMP = struct.Struct(">4sIQH")
STAMP_BYTES = _STAMP.size
MAX_PACKETS = 2**32


class Transfer(NamedTuple):
    """What every packet says of its file, so that the loss of the last ones shows too."""

    checksum: int
    size: int
    chunk: int

    @property
    def packets(self) -> int:
        return max(-(-self.size // self.chunk), 1)

    def stamp(self) -> bytes:
        return _STAMP.pack(_MAGIC, *self)

    def bytes_in(self, number: int) -> int:
        return min(self.chunk, self.size - number * self.chunk)


def _checksum_of(file: IO[bytes]) -> int:
    file.seek(0)
    checksum = 0
    while block := file.read(2**20):
        checksum = zlib.crc32(block, checksum)
    return checksum


def describe(file: IO[bytes], packet_bytes: int) -> Transfer:
    transfer = Transfer(_checksum_of(file), file.seek(0, io.SEEK_END), packet_bytes - STAMP_BYTES)
    if transfer.packets > MAX_PACKETS:
        raise ValueError("the file takes over 2^32 packets; make them larger")
    return transfer


def of_zeros(packets: int, packet_bytes: int) -> Transfer:
    """Test packets. Their checksum is 0, which spares a pass over all of them."""
    chunk = packet_bytes - STAMP_BYTES
    return Transfer(0, packets * chunk, chunk)


def packets_of(transfer: Transfer, file: IO[bytes] | None) -> Iterator[tuple[int, bytes]]:
    """Each with its sequence number. Without a file they hold zeros, which the modem scrambles."""
    if file:
        file.seek(0)
    for number in range(transfer.packets):
        count = transfer.bytes_in(number)
        data = file.read(count) if file else bytes(count)
        if len(data) < count:
            raise ValueError("the file shrank while it was being sent")
        yield number, transfer.stamp() + data


def transfer_of(sequence: int, packet: bytes) -> Transfer | None:
    """None for a packet that is not from `hpcm tx`."""
    if len(packet) < STAMP_BYTES or not packet.startswith(_MAGIC):
        return None
    transfer = Transfer(*_STAMP.unpack_from(packet)[1:])
    fits = (
        transfer.chunk > 0
        and sequence < transfer.packets <= MAX_PACKETS
        and transfer.bytes_in(sequence) == len(packet) - STAMP_BYTES
    )
    return transfer if fits else None
