# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst as the receiver saw it."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from ..modem.air_format import ROLL_OFF
from ..modem.demodulator import ShownBurst
from . import figures

_MOST_POINTS = 20_000


def _decibels(power: Any) -> Any:
    return 10 * np.log10(power / power.max() + 1e-9)


def draw(burst: ShownBurst | None, symbol_rate: float, path: Path) -> None:
    if not burst:
        warnings.warn(f"{path} is not drawn: no burst was demodulated", stacklevel=1)
        return
    symbols, samples, taps = burst
    figure, colour = figures.new_figure(11, 3.6), figures.COLOURS[0]
    points, spectrum, rays = figure.subplots(1, 3)
    points.scatter(
        symbols.real[:_MOST_POINTS], symbols.imag[:_MOST_POINTS], 1, colour, rasterized=True
    )
    points.set(
        title="Equalised symbols",
        xlabel="I",
        ylabel="Q",
        aspect=1,
        xlim=(-1.6, 1.6),
        ylim=(-1.6, 1.6),
    )

    hertz, power = map(
        np.fft.fftshift,
        signal.welch(samples, 2 * symbol_rate, nperseg=256, detrend=False, return_onesided=False),
    )
    spectrum.plot(hertz / 1e3, _decibels(power), color=colour)
    spectrum.set(title="Spectrum", xlabel="Frequency (kHz)", ylabel="dB")

    # The taps may cancel outside the signal's band, so only that band is shown.
    band = np.fft.fftfreq(1024, 1 / 16)
    delays = (np.arange(len(taps)) - len(taps) // 2) / 2
    response = np.exp(-2j * np.pi * np.outer(band, delays)) @ taps
    pulse = np.cos(np.pi / 2 * np.clip((abs(band) - 0.5) / ROLL_OFF + 0.5, 0, 1)) ** 2
    shaped = abs(np.fft.fftshift(np.fft.ifft(response * pulse))) ** 2
    rays.plot(np.arange(-512, 512) / 16, _decibels(shaped), color=colour)
    rays.set(
        title="Channel, with the pulse",
        xlabel="Delay (symbols)",
        ylabel="dB",
        xlim=(-14, 14),
        ylim=(-40, 2),
    )
    for axes in (points, spectrum, rays):
        figures.add_grid(axes)
    figures.save_figure(figure, path)
