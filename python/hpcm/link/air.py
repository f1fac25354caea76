# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's own use of the air: how long its bursts take, and when they go out."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..codes.code import Code
from ..modem import air_format
from . import wire

_SLOWEST_CLOCK = 1.002  # A radio that is slower than reckoned would build up a queue.
_BURST_SYMBOLS, _BURST_SECONDS = 8192, 0.004  # A burst's data may reach the longer of these.
_REMEMBERED = 4096  # bursts


class Radio(NamedTuple):
    """Lengths are in symbols."""

    symbol_rate: float
    padding: float = 0  # for both sides of a burst together
    granule: float = 0  # The driver fills each burst up to a multiple of this.
    guard: float = 0  # seconds for which it stays deaf after a burst


class Air:
    def __init__(self, codes: list[Code], radio: Radio) -> None:
        self.codes, self.radio = codes, radio
        self.stretch = max(5e5 / radio.symbol_rate, 1)  # A slower link stretches all its periods.
        self.burst_symbols = max(_BURST_SYMBOLS, _BURST_SECONDS * radio.symbol_rate)
        self.delay = 0.0  # from handing over a timed burst to its start
        self.count, self.busy_until = 0, -math.inf
        self.ends: dict[int, float] = {}  # by the bursts' numbers

    def seconds(self, code: int, size: int) -> float:
        symbols = air_format.symbols_on_air(self.codes[code], size) + self.radio.padding
        if granule := self.radio.granule:
            symbols = math.ceil(symbols / granule) * granule
        return symbols / self.radio.symbol_rate * _SLOWEST_CLOCK

    def byte_rate(self, code: int) -> float:
        """Without the preamble, the header and the pilots."""
        chosen = self.codes[code]
        return self.radio.symbol_rate * chosen.info_bits / chosen.symbols / 8

    def room(self, code: int, symbols: float) -> int:
        chosen = self.codes[code]
        size = max(int(symbols / chosen.symbols), 1) * chosen.info_bits // 8
        return min(size - air_format.CRC_BYTES, air_format.MAX_PACKET_BYTES)

    def start(self, now: float) -> float:
        return max(self.busy_until, now + self.delay)

    def add(self, now: float, code: int, size: int) -> None:
        self.count += 1
        self.busy_until = self.ends[self.count] = self.start(now) + self.seconds(code, size)
        self.ends.pop(self.count - _REMEMBERED, None)

    def unwrapped(self, number: int) -> int:
        return self.count - (self.count - number) % wire.NUMBERS
