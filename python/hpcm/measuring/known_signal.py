# SPDX-License-Identifier: GPL-3.0-or-later
"""The bursts that a measurement sends. docs/air-format.md defines them."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _core, _files
from ..codes.code import Code, native
from ..codes.loading import load
from ..modem import air_format
from ..modem.arguments import Samples, Sampling
from ..modem.modulator import new_modulator
from ..modem.packet import Packet

FORMAT = 1
NUMBERS = 2**24  # of bursts in a step
MAX_STEPS = 255
ANNOUNCEMENT = 2**32 - 1  # its sequence number

_MAGIC = b"HPM"
_BURST_SYMBOLS = 3072  # as many as a packet of 1,500 bytes has with the paper's codes
_BETWEEN_ANNOUNCEMENTS = 64  # bursts
_AT_EACH_END = 2  # announcements


class Plan(NamedTuple):
    """In each step, burst n has the code at place n modulo their number."""

    fingerprints: tuple[str, ...]
    gains: tuple[float | None, ...]  # of the sender, one for each step
    bursts: int  # in a step, at most
    run: int = 0  # It tells a radio's own bursts from those of an earlier or another run.


class Announcement(NamedTuple):
    plan: Plan
    step: int
    number: int  # of the next burst
    is_end: bool  # of the step


@functools.cache
def announcing_code() -> Code:
    return load("ladder-1")


def packet_bytes(code: Code) -> int:
    frames = max(_BURST_SYMBOLS // code.symbols, 1)
    length = frames * code.info_bits // 8 - air_format.CRC_BYTES
    return min(max(length, 1), air_format.MAX_PACKET_BYTES)


def frames_in_burst(code: Code) -> int:
    return air_format.data_symbols(code, packet_bytes(code)) // code.symbols


def payloads_of(code: Code, sequence: int) -> NDArray[np.uint8]:
    """A row for each frame. The packet holds zeros, which the modem scrambles."""
    bits = _core.packet_bits(native(code), bytes(packet_bytes(code)), sequence)
    return bits.reshape(-1, code.info_bits)


def plan_for(codes: Sequence[Code], gains: Sequence[float | None], frames: int) -> Plan:
    if len(gains) > MAX_STEPS:
        raise ValueError(f"a measurement has at most {MAX_STEPS} steps, not {len(gains)}")
    rounds = max(-(-frames // frames_in_burst(code)) for code in codes)
    bursts = min(rounds, (NUMBERS - 1) // len(codes)) * len(codes)
    return Plan(tuple(code.fingerprint for code in codes), tuple(gains), bursts)


class Sender:
    def __init__(self, plan: Plan, codes: Sequence[Code], sampling: Sampling, padding: int) -> None:
        self._plan, self._packets = plan, [bytes(packet_bytes(code)) for code in codes]
        self._modem = new_modulator([*codes, announcing_code()], sampling, padding)

    def bursts(
        self, step: int, numbers: Iterable[int], is_wanted: Callable[[int], bool] = lambda _: True
    ) -> Iterator[Samples]:
        """Those of one step. `is_wanted` takes the place of a code, and may spare it the air."""
        count, sent = 0, 0
        yield from self._announcements(step, 0, _AT_EACH_END)
        for number in numbers:
            count, place = number + 1, number % len(self._packets)
            if is_wanted(place):
                yield self._modem.modulate(self._packets[place], step * NUMBERS + number, place)
                sent += 1
                if sent % _BETWEEN_ANNOUNCEMENTS == 0:
                    yield from self._announcements(step, count, 1)
        yield from self._announcements(step, count, _AT_EACH_END, is_end=True)

    def _announcements(
        self, step: int, number: int, times: int, *, is_end: bool = False
    ) -> list[Samples]:
        place = {"step": step, "number": number, "is_end": is_end}
        text = json.dumps(
            {"format": FORMAT, **self._plan._asdict(), **place}, separators=(",", ":")
        )
        return [
            self._modem.modulate(_MAGIC + text.encode(), ANNOUNCEMENT, len(self._packets))
        ] * times


def announcement_of(packet: Packet) -> Announcement | None:
    return announcement_in(packet.data) if packet.ok and packet.sequence == ANNOUNCEMENT else None


def announcement_in(packet: bytes) -> Announcement | None:
    """None for another sender's packet. One that cannot be followed raises ValueError."""
    if not packet.startswith(_MAGIC + b"{"):
        return None
    try:
        fields = _files.parse_json_object(packet.removeprefix(_MAGIC).decode())
        _files.check_format(fields, "measurement", FORMAT)
        return _announcement_from(fields)
    except (ValueError, KeyError, TypeError) as problem:
        raise ValueError(f"the sender's announcement cannot be read: {problem}") from None


def _announcement_from(fields: dict[str, Any]) -> Announcement:
    gains = (None if each is None else _checks.real("a gain", each) for each in fields["gains"])
    plan = Plan(
        tuple(map(str, fields["fingerprints"])),
        tuple(gains),
        _checks.integer("bursts", fields["bursts"], 1, NUMBERS),
        _checks.integer("run", fields.get("run", 0), 0),
    )
    if not plan.fingerprints:
        raise ValueError("it names no code")
    return Announcement(
        plan,
        _checks.integer("step", fields["step"], 0, len(plan.gains) - 1),
        _checks.integer("number", fields["number"], 0, plan.bursts),
        _checks.flag("is_end", fields["is_end"]),
    )
