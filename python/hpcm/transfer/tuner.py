# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a demodulator on its signal in a wider band, and finds that signal if asked to."""

from __future__ import annotations

import collections
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..modem.demodulator import Demodulator, tune
from ..modem.packet import Packet
from ..recordings.piece import Piece

if TYPE_CHECKING:  # It needs SciPy, which takes long to load.
    from ..modem.search import Search, Signal


class Tuner:
    """Frequencies are in Hz. Where the band's centre is not known, it counts as 0."""

    def __init__(
        self, new_modem: Callable[[float], Demodulator], sps: float, rate: float, centre: float = 0
    ) -> None:
        self.modem, self.symbol_rate = new_modem(sps), rate / sps
        self.centre = centre
        self.frequency: float | None = None
        self._new_modem, self._rate = new_modem, rate
        self._search: Search | None = None
        self._held: collections.deque[Piece] = collections.deque()

    def tune_to(self, frequency: float) -> None:
        self.frequency = frequency
        if self._is_in_band():
            tune(self.modem, (frequency - self.centre) / self._rate)

    def lock_on(self, signal: Signal) -> None:
        sps = min(max(self._rate / signal.symbol_rate, 2), 1000)
        self.modem, self.symbol_rate = self._new_modem(sps), signal.symbol_rate
        self.tune_to(signal.frequency)

    def await_signal(self, search: Search) -> None:
        """For a stream that cannot be read twice. The first signal that is found is taken."""
        self._search = search

    def feed(self, piece: Piece) -> list[Packet]:
        if self._search:
            self.modem.feed(piece.samples)  # only for the level and the spectrum
            self._held.append(piece)
            self._search.add(piece.samples, piece.retuned_to)
            return self._after_search(self._search)
        if piece.retuned_to:
            self.centre = piece.retuned_to
            if self.frequency is not None:
                self.tune_to(self.frequency)
                if not self._is_in_band():
                    warnings.warn(
                        "a part of the recording is tuned away from the signal", stacklevel=1
                    )
        samples = piece.samples if self._is_in_band() else np.zeros_like(piece.samples)
        return self.modem.feed(samples, time=piece.time, follows_gap=piece.follows_gap)

    def flush(self) -> list[Packet]:
        if not self._search:
            return self.modem.flush()
        self._search.finish()
        packets = self._after_search(self._search)
        return [] if self._search else packets + self.modem.flush()

    def _is_in_band(self) -> bool:
        return self.frequency is None or abs(self.frequency - self.centre) <= self._rate / 2

    def _after_search(self, search: Search) -> list[Packet]:
        if search.found:
            self._search = None
            self.lock_on(search.found[0])
            held, self._held = self._held, collections.deque()
            return [packet for piece in held for packet in self.feed(piece)]
        excess = sum(len(each.samples) for each in self._held) - search.reach
        while self._held and (excess := excess - len(self._held[0].samples)) > 0:
            self.centre = self._held.popleft().retuned_to or self.centre
        return []
