# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the code from the SNR and the losses that the other end reports."""

from __future__ import annotations

import math

from ..codes.code import Code
from ..modem.air_format import needed_snr_db

# A burst has some tens of frames, and a rung's own SNR is where it loses one frame in 100.
_LEAST_MARGIN_DB, _MOST_MARGIN_DB = 0.35, 12.0
_LOSS_STEP_DB = 0.25
_LOSS_TARGET = 0.03
_JUMP_DB = 2.5
_MEMORY_SYMBOLS = 20_000


class SnrMeter:
    """The mean over recent bursts. It follows a fall at once, and a rise that comes twice."""

    def __init__(self) -> None:
        self.snr_db: float | None = None
        self._symbols = 0
        self._has_risen = False

    def add(self, snr_db: float, symbols: int) -> None:
        mean = snr_db if self.snr_db is None else self.snr_db
        is_higher = snr_db > mean + _JUMP_DB
        if snr_db < mean - _JUMP_DB or (is_higher and self._has_risen):
            self._symbols = 0
        elif is_higher:
            self._has_risen = True
            return
        self._has_risen = False
        self._symbols = min(self._symbols, _MEMORY_SYMBOLS) + symbols
        self.snr_db = mean + (snr_db - mean) * symbols / self._symbols


class RateControl:
    """Takes the fastest code that the SNR holds with a margin. Losses that the SNR does not
    explain, as from a compressing amplifier, widen the margin, and good bursts narrow it."""

    def __init__(self, codes: list[Code]) -> None:
        self.snr_db: float | None = None  # as the other end hears us
        self.margin_db = _LEAST_MARGIN_DB
        self._needed = [needed_snr_db(code) for code in codes]
        self._rates = [code.info_bits / code.symbols for code in codes]
        self.safest = self._needed.index(min(self._needed))

    def choice(self) -> int:
        usable = -math.inf if self.snr_db is None else self.snr_db - self.margin_db
        held = (index for index, needed in enumerate(self._needed) if needed <= usable)
        return max(held, key=self._rates.__getitem__, default=self.safest)

    def follow(self, arrived: int, lost: list[int]) -> None:
        """Takes one report: how many bursts arrived, and the code of each that did not."""
        spare = self.margin_db - _LEAST_MARGIN_DB
        self.margin_db -= min(arrived * _LOSS_TARGET * max(_LOSS_STEP_DB, spare / 2), spare)
        chosen = self.choice()
        if chosen != self.safest and chosen in lost:
            self.margin_db = min(self.margin_db + _LOSS_STEP_DB, _MOST_MARGIN_DB)
