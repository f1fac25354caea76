# SPDX-License-Identifier: GPL-3.0-or-later
"""From the limits at one SNR to those of a fading channel that the receiver knows."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, special

from ..codes.channels import Channel

Floats = NDArray[np.float64]
# From an Es/N0 to the mean and the variance of a PAM symbol's information density.
Density = Callable[[float], tuple[float, float]]

_GRID_DB = np.arange(-40.0, 81.0)
_FEW_BLOCKS = 64  # With more in a frame, their sum counts as Gaussian.
_BINS = 512
_MOST_FRAMES = 4096


@functools.lru_cache(maxsize=16)
def _curves(density: Density) -> Callable[[Floats], tuple[Floats, Floats]]:
    values: list[tuple[float, float]] = []
    for snr_db in _GRID_DB:
        is_saturated = len(values) > 40 and values[-1][1] < 1e-12
        values.append(values[-1] if is_saturated else density(float(snr_db)))
    spline = interpolate.PchipInterpolator(_GRID_DB, np.log(np.array(values) + 1e-30))

    def at(snr_db: Floats) -> tuple[Floats, Floats]:
        # Below the grid, both go with the power.
        scale = 10 ** (np.minimum(snr_db - _GRID_DB[0], 0) / 10)
        found = np.exp(spline(np.clip(snr_db, _GRID_DB[0], _GRID_DB[-1])))
        return found[:, 0] * scale, found[:, 1] * scale

    return at


def _gains_db(channel: Channel) -> tuple[Floats, Floats]:
    """The gains, and how often each occurs."""
    if share := channel.erased_share:
        return np.array([0.0, -300.0]), np.array([1 - share, share])
    if channel.powers is not None:
        own = np.asarray(10 * np.log10(channel.powers + 1e-30), np.float64)
        return own, np.full(len(own), 1 / len(own))
    gains, k = np.arange(-90, 15, 0.02, np.float64), channel.rice_factor
    size = np.sqrt((k + 1) * 10 ** (gains / 10))
    weights = size**2 * np.exp(-((size - math.sqrt(k)) ** 2)) * special.i0e(2 * size * math.sqrt(k))
    return gains, weights / weights.sum()


def mean_information(density: Density, channel: Channel, snr_db: float) -> float:
    """Of a PAM symbol, in bits."""
    gains, weights = _gains_db(channel)
    return float(_curves(density)(snr_db + gains)[0] @ weights)


def frame_information(
    density: Density, channel: Channel, symbols: int, snr_db: float
) -> tuple[Floats, Floats, float]:
    """The means that a frame's information can have, how often each occurs, and the variance about
    them. Few gains in a frame make outages, which no single Gaussian describes."""
    gains, weights = _gains_db(channel)
    means, variances = (2 * each for each in _curves(density)(snr_db + gains))
    variance = symbols * float(variances @ weights)
    if channel.powers is not None:
        ends = np.arange(min(math.lcm(symbols, len(means)) // symbols, _MOST_FRAMES) + 1) * symbols
        running = np.concatenate([[0], np.cumsum(means)])
        sums = np.diff(ends // len(means) * running[-1] + running[ends % len(means)])
        return sums, np.full(len(sums), 1 / len(sums)), variance
    blocks = -(-symbols // channel.block)
    if blocks == 1:
        return symbols * means, weights, variance
    mean = float(means @ weights)
    if blocks > _FEW_BLOCKS:
        spread = float((means - mean) ** 2 @ weights) * symbols**2 / blocks
        return np.array([symbols * mean]), np.ones(1), variance + spread
    step = means[weights > 1e-15].max() / (_BINS - 1)
    places = np.minimum(np.rint(means / step), _BINS - 1).astype(np.int64)
    shares = np.fft.irfft(np.fft.rfft(np.bincount(places, weights), blocks * _BINS) ** blocks)
    return np.arange(len(shares)) * step * symbols / blocks, np.maximum(shares, 0), variance
