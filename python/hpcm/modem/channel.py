# SPDX-License-Identifier: GPL-3.0-or-later
"""Two radios and the room between them, for rehearsing a link without any."""

from __future__ import annotations

import inspect
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .air_format import BURST_LEVEL, LEAST_SPS
from .arguments import Samples, pieces_of

_LONGEST_ECHO = 12  # symbols
_RAYS_IN_A_TAP = 6
_MOST_DELAY = 2**25  # samples


def _within(name: str, value: object, low: float, high: float) -> float:
    if not low <= (number := _checks.real(name, value)) <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {number:g}")
    return number


def _level(name: str, decibels: float | None) -> float:
    return 0 if decibels is None else BURST_LEVEL * 10 ** (_within(name, decibels, -200, 60) / 20)


def _image(imbalance_db: float, skew_degrees: float) -> complex:
    gain = 10 ** (_within("imbalance_db", imbalance_db, -10, 10) / 20)
    q = complex(gain * np.exp(1j * math.radians(_within("skew_degrees", skew_degrees, -45, 45))))
    return (1 - q) / (1 + q.conjugate())


def _taps(
    decay: float, doppler: float, sps: float, random: Any
) -> list[list[tuple[complex, float]]]:
    """Rayleigh taps about half a symbol apart. At the start they keep the signal's power."""
    step = max(int(sps // 2), 1)
    delays = np.arange(0, min(6 * decay, _LONGEST_ECHO) * sps + 1, step) / sps
    shape = len(delays), _RAYS_IN_A_TAP
    rays = (
        random.normal(size=(*shape, 2)) @ [1, 1j] * np.exp(-delays / max(2 * decay, 1e-9))[:, None]
    )
    if not decay and not doppler:
        return [[(1, 0)]]
    band = np.linspace(-0.5, 0.5, 256)
    response = np.exp(-2j * np.pi * np.outer(band, delays)) @ rays.sum(axis=1)
    rays /= np.sqrt(np.mean(abs(response) ** 2))
    rates = doppler * np.cos(2 * np.pi * random.random(shape))
    taps: list[list[tuple[complex, float]]] = [[] for _ in range(step * (len(delays) - 1) + 1)]
    taps[::step] = [
        list(zip(*each, strict=True)) for each in zip(rays.tolist(), rates.tolist(), strict=True)
    ]
    return taps


def impairments_of(
    snr_db: float | None = None,
    *,
    sps: float = 2,
    sample_rate: float = 1e6,
    echoes: float = 0,
    doppler: float = 0,
    offset: float = 0,
    clock_ppm: float = 0,
    phase_noise: float = 0,
    leak_db: float | None = None,
    dc_db: float | None = None,
    imbalance_db: float = 0,
    skew_degrees: float = 0,
    swap: bool = False,
    tone_db: float | None = None,
    tone_frequency: float | None = None,
    backoff_db: float | None = None,
    clip_db: float | None = None,
    ramp: float = 0,
    drift: float = 0,
    impulses: float = 0,
    impulse_db: float | None = None,
    impulse_length: int | None = None,
    seed: int = 0,
) -> _core.RadioImpairments:
    """Levels in dB are relative to a burst. docs/rehearsing.md explains each impairment."""
    sps, rate = (
        _within("sps", sps, LEAST_SPS, 1000),
        _within("sample_rate", sample_rate, 1e-3, 1e12),
    )

    def radians(name: str, hertz: float) -> float:
        return 2 * math.pi * _within(name, hertz, -rate / 2, rate / 2) / rate

    faults = _core.RadioImpairments()
    faults.seed = _checks.seed("seed", seed)
    faults.image = _image(imbalance_db, skew_degrees)
    faults.leak, faults.dc = _level("leak_db", leak_db), _level("dc_db", dc_db)
    faults.saturation = _level("backoff_db", backoff_db)
    faults.full_scale = _level("clip_db", clip_db)
    decay, random = _within("echoes", echoes, 0, 100), np.random.default_rng(seed)
    faults.taps = _taps(decay, radians("doppler", doppler), sps, random)
    faults.clock_ratio = 1 + 1e-6 * _within("clock_ppm", clock_ppm, -1e4, 1e4)
    faults.offset = radians("offset", offset)
    faults.phase_step = math.radians(_within("phase_noise", phase_noise, 0, 90)) / sps**0.5
    faults.tone = _level("tone_db", tone_db)
    tone_hertz = 0.2 * rate / sps if tone_frequency is None else tone_frequency
    faults.tone_frequency = radians("tone_frequency", tone_hertz)
    faults.sps, faults.ramp = sps, sps * _within("ramp", ramp, 0, 1e6)
    faults.drift = 2 * math.pi * _within("drift", drift, -(rate**2), rate**2) / rate**2
    faults.impulse_rate = _within("impulses", impulses, 0, rate) / rate
    faults.impulse_level = _level("impulse_db", 20 if impulse_db is None else impulse_db)
    length = 1 if impulse_length is None else impulse_length
    faults.impulse_length = _checks.integer("impulse_length", length, 1, 10**9)
    faults.is_swapped = _checks.flag("swap", swap)
    share = 0 if snr_db is None else 10 ** (-_checks.snr_db(snr_db) / 10)
    faults.noise_power = BURST_LEVEL**2 * sps * share
    return faults


class Channel:
    def __init__(self, snr_db: float | None = None, delay: int = 0, /, **impairments: Any) -> None:
        """`delay` is in samples."""
        self._settings = {"snr_db": snr_db, **impairments}
        self.path = _core.RadioPath(impairments_of(**self._settings), delay)

    def change(self, **changes: Any) -> None:
        """After a value that is refused, all stays as it was."""
        settings = self._settings | changes
        self.path.change(impairments_of(**settings))
        self._settings = settings


def delay_samples(seconds: float, sample_rate: float) -> int:
    return round(_within("delay", seconds, 0, _MOST_DELAY / sample_rate) * sample_rate)


def steady_channel(snr_db: float | None = None, delay: int = 0, /, **impairments: Any) -> Channel:
    """For a caller that cannot turn the impulses on later."""
    shape = impairments.get("impulse_db"), impairments.get("impulse_length")
    if not impairments.get("impulses") and shape != (None, None):
        raise ValueError("impulse_db and impulse_length need impulses")
    return Channel(snr_db, delay, **impairments)


def impair(samples: ArrayLike, snr_db: float | None = None, **impairments: Any) -> Samples:
    """What a second radio would hear of an array of samples, or of a list of bursts in a row.

    The arguments are those of `radio_channel`, and docs/rehearsing.md explains each. Frequencies
    refer to `sample_rate`, and levels in dB to a burst from `modulate`.
    """
    path = steady_channel(snr_db, **impairments).path
    heard = [path.apply(piece) for piece in pieces_of(samples)]
    return np.concatenate([np.empty(0, np.complex64), *heard])


def with_impairments(function: Any) -> None:
    """Makes help() name each one, for a function that passes them on after its first argument."""
    own = inspect.signature(function)
    passed = inspect.signature(impairments_of).parameters.values()
    function.__signature__ = own.replace(parameters=[next(iter(own.parameters.values())), *passed])


with_impairments(impair)
