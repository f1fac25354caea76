# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds our bursts in a wide band, without their frequency or symbol rate."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..codes.code import Code
from .air_format import symbols_on_air
from .arguments import Samples
from .band_shapes import Shape, shapes_in
from .demodulator import Demodulator, tune
from .packet import Packet
from .symbol_clock import Clock, clock_of

WINDOW = 2**20  # samples
_OVERLAP = 2**18  # holds a preamble and a header at 1,000 samples a symbol
# Noise passes this with a probability of exp(-16) at each of a few thousand rates.
_LEAST_STRENGTH = 16
_STRETCHES = 768, 4096  # symbols: the first lies within one burst, and the second hears weak ones
_LEAST_STRIDE = 16  # From here on it is quicker to cut a band out of the whole window's spectrum.
_REST_WINDOWS = 8
_MOST_TRIED = 16  # signals in a window
_MOST_MEASURED, _LONGEST_MEASURED = 5, 16384  # bursts, and symbols of each


class Signal(NamedTuple):
    frequency: float  # in Hz from the centre, or absolute if the centre is known
    symbol_rate: float
    snr_db: float
    seconds: float  # at which its first burst was found


class _Headers(Demodulator):
    _first_decoded = 2**32 - 1


def _is_same(a: Clock, b: Clock, tolerance: float) -> bool:
    apart = abs((a.centre - b.centre + 0.5) % 1 - 0.5)
    return apart < 0.08 * a.rate and abs(a.rate / b.rate - 1) < tolerance


def _clocks(window: Samples, spectrum: Samples, shape: Shape) -> Iterator[Clock]:
    """Those that are clear, at each instant of the shape."""
    stride, shift = 2 ** math.floor(-math.log2(2 * shape.width)), 0.0
    if stride < _LEAST_STRIDE:
        stride = 1
    else:
        middle, count = round(shape.centre * WINDOW), WINDOW // stride
        band = spectrum[np.arange(middle - count // 2, middle + count // 2) % WINDOW]
        window, shift = fft.ifft(fft.ifftshift(band)), middle / WINDOW
    for instant in shape.instants:
        for symbols in _STRETCHES:
            half = round(symbols / shape.width / 2)
            stretch = window[max(instant - half, 0) // stride : (instant + half) // stride]
            strength, rate, centre = clock_of(
                stretch, (shape.centre - shift) * stride, shape.width * stride, (0.6, 1.2)
            )
            if strength > _LEAST_STRENGTH and 1.99 < stride / rate < 1005:
                yield Clock(strength, rate / stride, (centre / stride + shift + 0.5) % 1 - 0.5)
                break


class _Rests:
    """A steady signal that is still the same gets a second look, and then one in a few windows."""

    def __init__(self) -> None:
        self._ages: list[tuple[Shape, int]] = []

    def worth_a_look(self, shapes: list[Shape]) -> list[Shape]:
        ages = [(each, self._age_of(each)) for each in shapes]
        self._ages = [(each, age) for each, age in ages if each.is_steady]
        return [each for each, age in ages if age % _REST_WINDOWS == 0 or age == 1]

    def _age_of(self, shape: Shape) -> int:
        alike = (
            age + 1
            for each, age in self._ages
            if shape.is_like(each) and shape.edge_db < each.edge_db + 3
        )
        return max(alike, default=0) if shape.is_steady else 0


class Search:
    """Takes a stream in pieces, and holds one window of it.

    A signal is ours if a header behind its preamble passes its CRC of 24 bits.
    """

    reach = 2 * WINDOW  # samples into the past, at which a burst that is found may have begun

    def __init__(self, codes: Sequence[Code], sample_rate: float, centre: float = 0) -> None:
        self.found: list[Signal] = []  # from the strongest
        self._codes, self._rate, self._centre = codes, sample_rate, centre
        self._rests = _Rests()
        self._window, self._filled, self._dropped = np.empty(WINDOW, np.complex64), 0, 0

    def add(self, samples: Samples, retuned_to: float | None = None) -> None:
        if retuned_to:
            self.finish()
            self._centre, self._rests = retuned_to, _Rests()
        while len(samples):
            count = min(len(samples), WINDOW - self._filled)
            self._window[self._filled :][:count], samples = samples[:count], samples[count:]
            self._filled += count
            if self._filled == WINDOW:
                self._examine(self._window)
                self._window[:_OVERLAP] = self._window[-_OVERLAP:]
                self._filled, self._dropped = _OVERLAP, self._dropped + WINDOW - _OVERLAP

    def finish(self) -> None:
        # The silence completes the last tile of a short capture.
        self._window[self._filled :] = 0
        self._examine(self._window[: 2 * self._filled])
        self._filled, self._dropped = 0, self._dropped + self._filled

    def _known(self) -> list[Clock]:
        return [
            Clock(0, each.symbol_rate / self._rate, (each.frequency - self._centre) / self._rate)
            for each in self.found
            if abs(each.frequency - self._centre) <= self._rate / 2
        ]

    def _examine(self, window: Samples) -> None:
        window[~(abs(window) < 1e15)] = 0
        with ThreadPoolExecutor(2) as pool:
            spectrum = pool.submit(fft.fft, window, WINDOW)
            shapes = self._rests.worth_a_look(shapes_in(window, pool))
            clocks = pool.map(lambda each: list(_clocks(window, spectrum.result(), each)), shapes)
            tried: list[Clock] = []
            for clock in itertools.chain.from_iterable(clocks):
                is_known = any(_is_same(clock, each, 0.005) for each in self._known())
                is_tried = any(_is_same(clock, each, 1e-3) for each in tried)
                if len(tried) < _MOST_TRIED and not is_known and not is_tried:
                    tried.append(clock)
                    self._try(window, clock)

    def _headers(self, window: Samples, clock: Clock) -> list[Packet]:
        modem = _Headers(self._codes, min(max(1 / clock.rate, 2), 1000), 1)
        tune(modem, clock.centre)
        return [each for each in modem.feed(window) + modem.flush() if each.sequence is not None]

    def _try(self, window: Samples, clock: Clock) -> None:
        if not (bursts := self._headers(window, clock)):
            return
        centre = clock.centre + statistics.median(each.frequency_offset for each in bursts)
        clock = clock._replace(centre=centre)
        clock = clock._replace(rate=self._exact_rate(window, clock, bursts))
        bursts = self._headers(window, clock) or bursts
        signal = Signal(
            self._centre + centre * self._rate,
            min(max(clock.rate, 1e-3), 0.5) * self._rate,
            statistics.median(each.snr_db for each in bursts),
            (self._dropped + sum(bursts[0].rx_time)) / self._rate,
        )
        self.found = sorted([*self.found, signal], key=lambda each: -each.snr_db)

    def _exact_rate(self, window: Samples, clock: Clock, bursts: list[Packet]) -> float:
        """Each burst has a symbol phase of its own, so a stretch across two of them misleads."""
        spans = []
        for each in bursts:
            if each.code is not None and each.length:
                symbols = symbols_on_air(self._codes[each.code], each.length)
                count = round(min(symbols, _LONGEST_MEASURED) / clock.rate)
                spans.append(window[max(round(sum(each.rx_time)), 0) :][:count])
        longest = sorted(spans, key=len, reverse=True)[:_MOST_MEASURED]
        clocks = (clock_of(each, clock.centre, clock.rate, (0.9, 1.1)) for each in longest)
        rates = [each.rate for each in clocks if _is_same(each, clock, 0.005)]
        return statistics.median(rates or [clock.rate])
