# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as numbered packets. docs/air-format.md defines the stamp on each packet."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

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

    @property
    def may_be_test(self) -> bool:
        return self.checksum == 0 and self.size > 0 and self.size % self.chunk == 0

    def is_test_packet(self, piece: bytes) -> bool:
        return self.may_be_test and piece.count(0) == len(piece)


def of_zeros(packets: int, packet_bytes: int) -> Transfer:
    """Test packets. Their checksum is 0, which spares a pass over all of them."""
    chunk = packet_bytes - STAMP_BYTES
    return Transfer(0, packets * chunk, chunk)


def packets_of(
    transfer: Transfer, pieces: Iterable[bytes] | None = None
) -> Iterator[tuple[int, bytes]]:
    """Each with its sequence number. Without pieces they hold zeros, which the modem scrambles."""
    zeros = itertools.repeat(bytes(transfer.chunk), transfer.packets)
    return enumerate(transfer.stamp() + piece for piece in (zeros if pieces is None else pieces))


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
