# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the code from the SNR and the losses that the other end reports."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

from ..codes.code import Code
from ..modem.air_format import needed_snr_db

# A burst has some tens of frames, and a rung's own SNR is where it loses one frame in 100.
_LEAST_MARGIN_DB, _MOST_MARGIN_DB = 0.35, 12.0
_LOSS_STEP_DB = 0.25
_LOSS_TARGET = 0.03
_JUMP_DB = 2.5
_MEMORY_SYMBOLS = 20_000


class SnrMeter:
    """The mean over recent bursts. It follows a jump that comes twice, and a fall at once unless
    that may be a collision."""

    def __init__(self, *, has_collisions: bool) -> None:
        self.snr_db: float | None = None
        self._symbols, self._has_collisions = 0, has_collisions
        self._last_jump = 0

    def is_usual(self, snr_db: float) -> bool:
        return self.snr_db is not None and snr_db > self.snr_db - _JUMP_DB / 2

    def add(self, snr_db: float, symbols: int) -> None:
        mean = snr_db if self.snr_db is None else self.snr_db
        jump = (snr_db > mean + _JUMP_DB) - (snr_db < mean - _JUMP_DB)
        if jump and jump != self._last_jump and (jump > 0 or self._has_collisions):
            self._last_jump = jump
            return
        self._last_jump = 0
        self._symbols *= not jump
        self._symbols = min(self._symbols, _MEMORY_SYMBOLS) + symbols
        self.snr_db = mean + (snr_db - mean) * symbols / self._symbols


class RateControl:
    """Takes the fastest code that the SNR holds with a margin. Losses that the SNR does not
    explain, as from a compressing amplifier, widen the margin, and good bursts narrow it."""

    def __init__(self, codes: list[Code]) -> None:
        self.snr_db: float | None = None  # as the other end hears us
        self.margin_db = _LEAST_MARGIN_DB
        self.shared = frozenset(range(len(codes)))  # those that the other end is taken to have
        self._needed = [needed_snr_db(code) for code in codes]
        self._rates = [code.info_bits / code.symbols for code in codes]
        self._choice = functools.lru_cache(maxsize=2)(self._fastest)

    def safest(self, among: Iterable[int]) -> int:
        return min(among, key=self._needed.__getitem__)

    def choice(self) -> int:
        usable = -math.inf if self.snr_db is None else self.snr_db - self.margin_db
        return self._choice(usable, self.shared)

    def _fastest(self, usable_db: float, among: frozenset[int]) -> int:
        held = (index for index in sorted(among) if self._needed[index] <= usable_db)
        return max(held, key=self._rates.__getitem__, default=self.safest(among))

    def follow(self, arrived: int, lost: list[int]) -> None:
        """Takes one report: how many bursts arrived, and the code of each that did not."""
        spare = self.margin_db - _LEAST_MARGIN_DB
        self.margin_db -= min(arrived * _LOSS_TARGET * max(_LOSS_STEP_DB, spare / 2), spare)
        chosen = self.choice()
        if chosen != self.safest(self.shared) and chosen in lost:
            self.margin_db = min(self.margin_db + _LOSS_STEP_DB, _MOST_MARGIN_DB)
