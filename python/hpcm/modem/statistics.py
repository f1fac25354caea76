# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver has seen of the link."""

from __future__ import annotations

import collections
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..codes.code import Code
from ..codes.loading import name_of
from .air_format import needed_snr_db
from .packet import Packet, diagnostics_of

_CAUSES = {
    "crc": "with a wrong CRC",
    "overflow": "cut by an overflow",
    "truncated": "cut short",
    "header": "with an unreadable header",
    "version": "of a newer air format",
    "length": "of an impossible length",
}


READINGS = (
    "snr_db",
    "evm",
    "frequency_offset",
    "drift",
    "input_snr_db",
    "delay_spread",
    "leak_db",
    "image_db",
    "tone_db",
    "compression_db",
    "clipping",
    "impulses",
    "iq_swapped",
)
# Each is shown only where its mean passes a level: the row's name, that level, and its unit.
_FAULTS = {
    "delay_spread": ("echoes", 0.15, "symbols of delay spread"),
    "leak_db": ("leak", -40, "dB"),
    "image_db": ("IQ image", -40, "dB"),
    "tone_db": ("tone", -25, "dB"),
    "compression_db": ("sender", 0.2, "dB of compression"),
    "impulses": ("impulses", 0.01, "in a burst"),
}
# The packets that arrive are those with less noise. Beyond this share of failures, that would
# raise the mean Es/N0 by more than 0.03 dB.
_FEW_FAILURES = 0.05
_MAX_EXAMINED = 500


class CodeFacts(NamedTuple):
    """All that a report needs of a code."""

    name: str | None
    fingerprint: str
    needed_snr_db: float


def facts_of(codes: Sequence[Code]) -> list[CodeFacts]:
    return [CodeFacts(name_of(each), each.fingerprint, needed_snr_db(each)) for each in codes]


class Spread:
    def __init__(self) -> None:
        self._count, self._sum, self.low, self.high = 0, 0.0, math.inf, -math.inf

    def add(self, value: float) -> None:
        self._count += 1
        self._sum += value
        self.low, self.high = min(self.low, value), max(self.high, value)

    @property
    def mean(self) -> float:
        return self._sum / self._count

    def text(self, unit: str, scale: float = 1) -> str:
        mean, low, high = (scale * each for each in (self.mean, self.low, self.high))
        return f"{mean:.1f} {unit} (from {low:.1f} to {high:.1f})"


class LinkStatistics:
    def __init__(self, codes: Sequence[CodeFacts]) -> None:
        self.good = 0
        self._codes = codes
        self._uses: collections.Counter[int] = collections.Counter()
        self.retried = 0
        self.failures: collections.Counter[str] = collections.Counter()  # by their cause in words
        self.reasons: collections.Counter[str] = collections.Counter()
        self._readings: dict[str, Spread] = collections.defaultdict(Spread)
        self._of_known_symbols: dict[str, Spread] = collections.defaultdict(Spread)
        # Of the last bursts that the channel has spoilt. lib/packet/symptoms.h has them.
        self.symptoms: collections.deque[dict[str, float]] = collections.deque(maxlen=_MAX_EXAMINED)

    def add(self, packet: Packet) -> None:
        self._uses.update([] if packet.code is None else [packet.code])
        if packet.reason:
            self.failures[cause_of(packet)] += 1
            self.reasons[packet.reason] += 1
        else:
            self.good += 1
            self.retried += packet.retried
        for name in READINGS:
            if (value := getattr(packet, name)) is not None:
                self._readings[name].add(float(value))
        more = diagnostics_of(packet)
        self._of_known_symbols["snr_db"].add(more["known_snr_db"])
        self._of_known_symbols["evm"].add(10 ** (-more["known_snr_db"] / 20))
        if "symptoms" in more and not packet.overflow:
            of_samples = {"clipping": packet.clipping, "impulses": packet.impulses}
            self.symptoms.append(more["symptoms"] | of_samples)

    @property
    def readings(self) -> dict[str, Spread]:
        is_selected = self.reasons["crc"] > _FEW_FAILURES * (self.good + self.reasons["crc"])
        return {**self._readings, **(self._of_known_symbols if is_selected else {})}

    def usual_code(self) -> CodeFacts:
        index = max(self._uses, key=self._uses.__getitem__, default=0)
        return self._codes[index]

    def fields(self) -> dict[str, Any]:
        readings = {
            name: {"mean": each.mean, "low": each.low, "high": each.high}
            for name, each in self.readings.items()
        }
        counts = {"good": self.good, "retried": self.retried, "failed": dict(self.reasons)}
        code = self.usual_code() if self._uses or len(self._codes) == 1 else None
        names = {"code": code and code.name, "fingerprint": code and code.fingerprint}
        return names | counts | {"readings": readings}

    def counts(self) -> str:
        causes = ", ".join(f"{count} {cause}" for cause, count in self.failures.most_common())
        return f"{self.good} good, {self.failures.total()} failed" + (causes and f" ({causes})")

    def rows(self) -> dict[str, str]:
        rows = {"packets": self.counts()}
        if not (found := self.readings):
            return rows
        if len(self._codes) > 1 and self._uses:
            rows["code"] = ", ".join(str(self._codes[index].name) for index in self._uses)
        rows["Es/N0"] = found["snr_db"].text("dB")
        rows["EVM"] = found["evm"].text("%", 100)
        rows["offset"] = found["frequency_offset"].text("Hz")
        if abs(found["drift"].mean) > (found["drift"].high - found["drift"].low) / 4:
            rows["drift"] = found["drift"].text("Hz a second")
        for name, (title, level, unit) in _FAULTS.items():
            if name in found and found[name].mean > level:
                rows[title] = found[name].text(unit)
        if found["clipping"].mean > 5e-4:
            rows["clipping"] = found["clipping"].text("% of the samples", 100)
        if found["iq_swapped"].mean > 0.5:
            rows["swapped"] = "I and Q are swapped at one end; the receiver has undone that"
        if self.retried:
            rows["retried"] = f"{self.retried} of the good packets needed a second try"
        return rows


def cause_of(packet: Packet) -> str:
    if packet.reason == "code":
        return f"from a sender with a different code, whose fingerprint starts {packet.code_id:05x}"
    return _CAUSES[packet.reason] if packet.reason else "good"


def packet_line(packet: Packet) -> str:
    sequence, length = ("?" if each is None else each for each in (packet.sequence, packet.length))
    return (
        f"{sum(packet.rx_time):12.6f} s  packet {sequence:<6}{length:>6} bytes "
        f"{packet.snr_db:6.1f} dB{packet.frequency_offset:10.1f} Hz  {cause_of(packet)}"
    )
