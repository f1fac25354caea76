# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver that has found no burst has heard instead."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .air_format import ROLL_OFF

_SILENCE = 1e-12  # in power, where full scale is 1
_ENOUGH_STRETCHES = 8
_FILTERED_BAND = 0.4  # Radios weaken what lies further out, in sample rates.
_LINE_BINS = 4  # on each side of a line, which its window fills
_SIGNAL_RATIO = 3  # to the noise

LEAK = "the sender's carrier leaks strongly; give it --lo-offset"


class Survey(NamedTuple):
    """Sums of spectra, each with their number, from the quietest stretches to the loudest."""

    levels: list[tuple[int, list[float]]]
    sample_rate: float
    centre: float = 0  # in Hz, if it is known
    tuned_to: float | None = None

    def hertz(self) -> NDArray[np.float64]:
        """Of each bin of a spectrum, from the centre."""
        return np.fft.fftshift(np.fft.fftfreq(len(self.levels[0][1]), 1 / self.sample_rate))

    def spectra(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Of all stretches, and of the loudest. The mean of each is the samples' power."""
        total = np.sum([powers for _, powers in self.levels], axis=0)
        mean = np.fft.fftshift(total / sum(count for count, _ in self.levels))
        return mean, _mean_of_first(self.levels[::-1])

    def levels_db(self) -> tuple[float, float] | None:
        """The mean power and that of the loudest stretches, relative to full scale."""
        if not self.levels:
            return None
        mean, loud = (10 * math.log10(max(each.mean(), 1e-20)) for each in self.spectra())
        return mean, loud


def _mean_of_first(levels: list[tuple[int, list[float]]]) -> NDArray[np.float64]:
    """Of as many levels as it takes for a smooth spectrum, from the lowest frequency."""
    counts = np.cumsum([count for count, _ in levels])
    taken = min(int(np.searchsorted(counts, _ENOUGH_STRETCHES)), len(levels) - 1)
    sums = np.sum([powers for _, powers in levels[: taken + 1]], axis=0)
    return np.asarray(np.fft.fftshift(sums / counts[taken]))


def _without_lines(spectrum: NDArray[np.float64]) -> NDArray[np.float64]:
    padded = np.pad(spectrum, 4 * _LINE_BINS, "wrap")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 8 * _LINE_BINS + 1)
    return np.asarray(np.median(windows, axis=1))


def what_is_on_the_air(survey: Survey, symbol_rate: float) -> str:
    if not survey.levels:
        return "hardly any samples have come; check the radio or the recording"
    loud = _mean_of_first(survey.levels[::-1])
    smooth, quiet = _without_lines(loud), _without_lines(_mean_of_first(survey.levels))
    if smooth.max() < max(_SILENCE, 1e-11 * loud.max()):
        return "the input is silent, without even noise; check the radio or the recording"

    hertz = survey.hertz()
    noise = np.minimum(quiet, smooth[abs(hertz) < _FILTERED_BAND * survey.sample_rate].min())
    signal = np.maximum(smooth - noise, 0)
    has_signal = smooth.max() > _SIGNAL_RATIO * noise[smooth.argmax()]
    lines = np.where(loud > 2 * _SIGNAL_RATIO * smooth, loud - smooth, 0)
    line_hertz = hertz[lines.argmax()]
    if not has_signal:
        return (
            "there is only noise; the signal is absent or too weak, so check --frequency and --gain"
        )

    offset = 0 if survey.tuned_to is None else survey.tuned_to - survey.centre
    if survey.tuned_to is not None:
        is_near = abs(hertz - offset) <= max(symbol_rate, hertz[1] - hertz[0])
        if not (smooth > _SIGNAL_RATIO * noise)[is_near].any():
            return "there are signals, but none at this --frequency; try --search"
        signal, lines = signal * is_near, lines * is_near
        line_hertz = hertz[lines.argmax()]
    middle = np.angle(signal @ np.exp(2j * np.pi * hertz / survey.sample_rate)) / (2 * np.pi)
    middle *= survey.sample_rate
    # Most radios have a line at 0 Hz, and it does no harm.
    if lines.sum() > 3 * signal.sum() and line_hertz != 0:
        if abs(line_hertz - middle) < 0.05 * symbol_rate:
            return LEAK
        return f"a tone at {line_hertz:.0f} Hz is stronger than the signal; change --frequency"
    # In symbols a second, if it has our pulse.
    bins = signal.sum() ** 2 / (signal @ signal) * (1 - ROLL_OFF / 4)
    width = bins * survey.sample_rate / len(loud)
    if abs(width / symbol_rate - 1) > 0.15:
        return (
            f"a signal about {width:.0f} Hz wide is not ours, which is {symbol_rate:.0f}; "
            "check --rate and --sps at both ends, or try --search"
        )
    if abs(off := middle - offset) > 0.08 * symbol_rate:
        return f"the carrier is about {off:.0f} Hz off, which is too far; correct --frequency"
    return (
        "a signal as wide as ours has no preamble of ours; it is another system's, or else check "
        "the symbol rate and raise the sender's --padding"
    )
