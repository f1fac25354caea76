# SPDX-License-Identifier: GPL-3.0-or-later
"""What one burst of a link holds. docs/air-format.md defines both versions."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..modem import air_format

HEARD_BITS = 32
NUMBERS = 2**16  # Bursts are numbered modulo this,
SEQUENCES = 2**32  # and packets modulo this.

_MARK = 0x4C
_FIRST = struct.Struct(">BBIIIHIB")  # the header of version 1
_SECOND = struct.Struct(">BBIII")
_SECTION = struct.Struct(">BH")
_PART = struct.Struct(">IIHIBIB")
_TURN = struct.Struct(">IHHHBB")
_ITEM = struct.Struct(">HH")
_A_PART, _A_TURN, _CODES, _AN_ADDRESS = range(1, 5)
_WANTS_ANSWER, _KNOWS_SECOND, _IS_OVERLOADED, _LACKS_ABOUT = 1, 2, 4, 8
_NO_SNR, _LOWEST_SNR_DB = 255, -10

ITEM_BYTES = _ITEM.size
FIRST_HEADER_BYTES = _FIRST.size
SECOND_HEADER_BYTES = _SECOND.size + _SECTION.size + _PART.size  # with one part


class Part(NamedTuple):
    """What the sender has for one other station."""

    peer: int
    floor: int  # No packet before this one will come any more.
    last_heard: int
    heard: int  # Bit i says whether burst `last_heard` - i has arrived,
    snr_db: float | None
    failed: int = 0  # and here whether it has failed at the usual Es/N0.
    lacks_about: bool = False
    packets: Sequence[tuple[int, bytes]] = ()  # each with its distance from the floor


class Turn(NamedTuple):
    """It closes a turn on one frequency. Times are in seconds."""

    next: int = 0  # the station whose turn comes, if any
    grant: float = 0  # It may begin bursts for so long, and always one.
    guard: float = 0  # The sender stays deaf for so long.
    length: float = 0  # of the turn before this burst
    slots: int = 0  # for knocks, before the next turn
    wants_more: bool = False
    is_knock: bool = False  # It only asks for a turn.


class About(NamedTuple):
    rungs: int  # a bit for each of the ladder
    other_codes: Sequence[int]  # the first 20 bits of their fingerprints
    addresses: Sequence[bytes] = ()


class Burst(NamedTuple):
    session: int
    parts: Sequence[Part]
    wants_answer: bool = False
    is_overloaded: bool = False
    knows_second: bool = True  # The sender reads version 2.
    network: int = 0
    epoch: int = 0  # how often the burst numbers have wrapped
    turn: Turn | None = None
    about: About | None = None


def _snr_byte(snr_db: float | None) -> int:
    if snr_db is None:
        return _NO_SNR
    return round(min(max(4 * (snr_db - _LOWEST_SNR_DB), 0), _NO_SNR - 1))


def _snr_from(byte: int) -> float | None:
    return None if byte == _NO_SNR else byte / 4 + _LOWEST_SNR_DB


def _items(part: Part) -> bytes:
    return b"".join([_ITEM.pack(offset, len(data)) + data for offset, data in part.packets])


def _sections(burst: Burst) -> Iterator[tuple[int, bytes]]:
    for part in burst.parts:
        fields = *part[:4], _snr_byte(part.snr_db), part.failed, part.lacks_about
        yield _A_PART, _PART.pack(*fields) + _items(part)
    if turn := burst.turn:
        times = (min(round(1000 * each), 0xFFFF) for each in turn[1:4])
        yield (
            _A_TURN,
            _TURN.pack(turn.next, *times, turn.slots, turn.wants_more + 2 * turn.is_knock),
        )
    if about := burst.about:
        yield (
            _CODES,
            b"".join(each.to_bytes(3, "big") for each in (about.rungs, *about.other_codes)),
        )
        yield from ((_AN_ADDRESS, each) for each in about.addresses)


def pack(burst: Burst, *, may_be_first: bool) -> bytes:
    """In version 1 if that is allowed, and can hold it."""
    flags = (
        _WANTS_ANSWER * burst.wants_answer
        | _KNOWS_SECOND * burst.knows_second
        | _IS_OVERLOADED * burst.is_overloaded
    )
    if may_be_first and len(burst.parts) == 1 and not (burst.network or burst.turn or burst.about):
        part = burst.parts[0]
        kind = 1 << 4 | flags | _LACKS_ABOUT * part.lacks_about
        return _FIRST.pack(_MARK, kind, burst.session, *part[:4], _snr_byte(part.snr_db)) + _items(
            part
        )
    header = _SECOND.pack(_MARK, 2 << 4 | flags, burst.network, burst.session, burst.epoch)
    return header + b"".join(
        _SECTION.pack(kind, len(body)) + body for kind, body in _sections(burst)
    )


def _fields(layout: struct.Struct, data: bytes, start: int = 0) -> tuple[int, ...]:
    if len(data) < start + layout.size:
        raise ValueError("it is cut short")
    return layout.unpack_from(data, start)


def _entries(layout: struct.Struct, data: bytes, start: int) -> list[tuple[int, bytes]]:
    """Each is a number and a length, and then so many bytes."""
    entries = []
    while start < len(data):
        number, length = _fields(layout, data, start)
        start += layout.size + length
        if length == 0 or start > len(data):
            raise ValueError("a part of it is empty or cut short")
        entries.append((number, data[start - length : start]))
    return entries


def _second(data: bytes) -> Burst:
    _, _, network, session, epoch = _fields(_SECOND, data)
    parts, turn, codes, addresses = [], None, [], []
    for kind, body in _entries(_SECTION, data, _SECOND.size):  # A later release may add kinds.
        if kind == _A_PART:
            peer, floor, last_heard, heard, snr, failed, lacks = _fields(_PART, body)
            packets = _entries(_ITEM, body, _PART.size)
            parts.append(
                Part(
                    peer, floor, last_heard, heard, _snr_from(snr), failed, bool(lacks & 1), packets
                )
            )
        elif kind == _A_TURN:
            named, grant, guard, length, slots, flags = _fields(_TURN, body)
            turn = Turn(
                named,
                grant / 1e3,
                guard / 1e3,
                length / 1e3,
                slots,
                bool(flags & 1),
                bool(flags & 2),
            )
        elif kind == _CODES:
            codes = [int.from_bytes(body[at : at + 3], "big") for at in range(0, len(body), 3)]
        elif kind == _AN_ADDRESS:
            addresses.append(body)
    about = About(codes[0], codes[1:], addresses) if codes else None
    return Burst(session, parts, network=network, epoch=epoch, turn=turn, about=about)


def network_of(data: bytes) -> int:
    """Raises ValueError, naming the cause, for anything but a burst of a version that we know."""
    if len(data) < 2 or data[0] != _MARK or data[1] >> 4 == 0:
        raise ValueError("it is not from a link")
    if data[1] >> 4 > 2:
        raise ValueError(f"the other end has link format {data[1] >> 4}; upgrade gr-hpcm")
    return _fields(_SECOND, data)[2] if data[1] >> 4 == 2 else 0


def parse(data: bytes) -> Burst:
    """Raises ValueError too, unless the burst is whole."""
    network_of(data)
    if (kind := data[1]) >> 4 == 2:
        burst = _second(data)
    else:
        _, _, session, peer, floor, last_heard, heard, snr = _fields(_FIRST, data)
        packets, lacks = _entries(_ITEM, data, _FIRST.size), bool(kind & _LACKS_ABOUT)
        burst = Burst(
            session, [Part(peer, floor, last_heard, heard, _snr_from(snr), 0, lacks, packets)]
        )
    if burst.session == 0:
        raise ValueError("it has no session")
    return burst._replace(
        wants_answer=bool(kind & _WANTS_ANSWER),
        is_overloaded=bool(kind & _IS_OVERLOADED),
        knows_second=bool(kind & _KNOWS_SECOND),
    )


def most_packet_bytes(overhead: int) -> int:
    return air_format.MAX_PACKET_BYTES - overhead - ITEM_BYTES
