# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver has seen of the link."""

from __future__ import annotations

import collections
import math
from typing import Any

_CAUSES = {
    "crc": "with a wrong CRC",
    "overflow": "cut by an overflow",
    "truncated": "cut short",
    "header": "with an unreadable header",
    "version": "of a newer air format",
    "length": "of an impossible length",
}


class _Spread:
    def __init__(self) -> None:
        self._count, self._sum, self._low, self._high = 0, 0.0, math.inf, -math.inf

    def add(self, value: float) -> None:
        self._count += 1
        self._sum += value
        self._low, self._high = min(self._low, value), max(self._high, value)

    def text(self, unit: str) -> str:
        mean = self._sum / self._count
        return f"{mean:.1f} {unit} (from {self._low:.1f} to {self._high:.1f})"


class LinkStatistics:
    def __init__(self) -> None:
        self.good = 0
        self.failures: collections.Counter[str] = collections.Counter()
        self._snr, self._evm, self._offset = _Spread(), _Spread(), _Spread()

    def add(self, about: dict[str, Any]) -> None:
        """Takes the metadata of a packet, good or failed."""
        if "reason" in about:
            self.failures[cause_of(about)] += 1
        else:
            self.good += 1
        self._snr.add(about["snr_db"])
        self._evm.add(100 * about["evm"])
        self._offset.add(about["frequency_offset"])

    def counts(self) -> str:
        causes = ", ".join(f"{count} {cause}" for cause, count in self.failures.most_common())
        return f"{self.good} good, {self.failures.total()} failed" + (causes and f" ({causes})")

    def rows(self) -> dict[str, str]:
        rows = {"packets": self.counts()}
        if self.good or self.failures:
            rows["Es/N0"] = self._snr.text("dB")
            rows["EVM"] = self._evm.text("%")
            rows["offset"] = self._offset.text("Hz")
        return rows


def cause_of(about: dict[str, Any]) -> str:
    if about["reason"] == "code":
        return (
            f"from a sender with a different code, whose fingerprint starts {about['code_id']:05x}"
        )
    return _CAUSES[about["reason"]]


def packet_line(about: dict[str, Any]) -> str:
    return (
        f"{sum(about['rx_time']):12.6f} s  packet {about.get('sequence', '?'):<6}"
        f"{about.get('length', '?'):>6} bytes {about['snr_db']:6.1f} dB"
        f"{about['frequency_offset']:10.1f} Hz  {cause_of(about) if 'reason' in about else 'good'}"
    )
