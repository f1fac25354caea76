# SPDX-License-Identifier: GPL-3.0-or-later
"""What one burst of a link holds. docs/link.md defines it."""

from __future__ import annotations

import struct
from typing import NamedTuple

from ..modem import air_format

VERSION = 1
HEARD_BITS = 32
NUMBERS = 2**16  # Bursts are numbered modulo this,
SEQUENCES = 2**32  # and packets modulo this.

_MARK = 0x4C
_HEADER = struct.Struct(">BBIIIHIB")
_ITEM = struct.Struct(">HH")
HEADER_BYTES, ITEM_BYTES = _HEADER.size, _ITEM.size
MAX_PACKET_BYTES = air_format.MAX_PACKET_BYTES - HEADER_BYTES - ITEM_BYTES

_WANTS_ANSWER = 0x01
_NO_SNR, _LOWEST_SNR_DB = 255, -10


class Burst(NamedTuple):
    session: int
    peer: int  # the session that the sender hears, or 0
    floor: int  # No packet before this one will come any more.
    last_heard: int
    heard: int  # Bit i says whether burst `last_heard` - i has arrived.
    snr_db: float | None
    wants_answer: bool
    packets: list[tuple[int, bytes]]  # each with its distance from the floor


def pack(burst: Burst) -> bytes:
    snr = _NO_SNR
    if burst.snr_db is not None:
        snr = round(min(max(4 * (burst.snr_db - _LOWEST_SNR_DB), 0), _NO_SNR - 1))
    kind = VERSION << 4 | _WANTS_ANSWER * burst.wants_answer
    items = (_ITEM.pack(offset, len(data)) + data for offset, data in burst.packets)
    return b"".join([_HEADER.pack(_MARK, kind, *burst[:5], snr), *items])


def parse(data: bytes) -> Burst:
    """Raises ValueError, naming the cause, for anything but a whole burst of this version."""
    if len(data) < 2 or data[0] != _MARK or data[1] >> 4 == 0:
        raise ValueError("it is not from a link")
    if data[1] >> 4 != VERSION:
        raise ValueError(f"the other end has link format {data[1] >> 4}; upgrade gr-hpcm")
    if len(data) < HEADER_BYTES:
        raise ValueError("its header is cut short")
    _, kind, session, peer, floor, last_heard, heard, snr = _HEADER.unpack_from(data)
    if session == 0:
        raise ValueError("it has no session")
    packets, start = [], HEADER_BYTES
    while start < len(data):
        offset, length = _ITEM.unpack(data[start : start + ITEM_BYTES].ljust(ITEM_BYTES, b"\0"))
        start += ITEM_BYTES + length
        if length == 0 or start > len(data):
            raise ValueError("a packet in it is empty or cut short")
        packets.append((offset, data[start - length : start]))
    snr_db = None if snr == _NO_SNR else snr / 4 + _LOWEST_SNR_DB
    return Burst(
        session, peer, floor, last_heard, heard, snr_db, bool(kind & _WANTS_ANSWER), packets
    )
