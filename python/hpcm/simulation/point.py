# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts at one SNR, and the error rates that follow from them."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from scipy import special

from ..codes.constellations import Alphabet, checked_points, named_alphabet
from ..codes.ldpc_decoder import ITERATIONS, MIN_SUM

_TAIL = 0.025  # on each side of a 95% interval

# Raise this whenever a change alters what a seed gives, so that old and new counts never add up.
SIMULATOR_REVISION = 2


@dataclass(frozen=True)
class Measured:
    """How a point was taken through the modem. A setting that is not known is None."""

    device: str
    frequency: float | None
    tx_gain: float | None
    rx_gain: float | None
    sample_rate: float
    date: str
    added_noise_snr_db: float | None  # the Es/N0 that noise was added to reach, if any was
    missed_frames: int = 0  # These two are among the frame errors.
    interrupted_frames: int = 0


@dataclass(frozen=True)
class Point:
    """One code at one Es/N0. A frame is wrong if a payload bit is, or if its CRC fails."""

    code: str
    fingerprint: str
    qam: int
    symbols: int
    info_bits: int
    list_size: int
    adaptive: bool
    seed: int
    revision: int
    snr_db: float
    frames: int = 0
    frame_errors: int = 0
    undetected_errors: int = 0  # wrong frames that no CRC caught
    bit_errors: int = 0
    squared_bit_errors: int = 0  # summed over frames, for the interval of the BER
    shaped: bool = False
    channel: str = "awgn"
    measured: Measured | None = None  # None if it was simulated
    algorithm: str = MIN_SUM  # These two describe the decoder of an LDPC tail.
    iterations: int = ITERATIONS
    constellation: str = ""  # its name or its points, unless it is square QAM

    @property
    def ebn0_db(self) -> float:
        """The energy of a payload bit over the noise density."""
        return self.snr_db - 10 * math.log10(self.info_bits / self.symbols)

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / max(self.frames, 1)

    @property
    def ber(self) -> float:
        """The bit error rate."""
        return self.bit_errors / max(self.frames * self.info_bits, 1)

    @property
    def fer_interval(self) -> tuple[float, float]:
        """Clopper and Pearson's 95% interval."""
        wrong, right = self.frame_errors, self.frames - self.frame_errors
        return (
            float(special.betaincinv(wrong, right + 1, _TAIL)) if wrong else 0.0,
            float(special.betaincinv(wrong + 1, right, 1 - _TAIL)) if right else 1.0,
        )

    @property
    def ber_interval(self) -> tuple[float, float]:
        """A 95% interval that allows for bit errors coming in bursts, a frame at a time.

        It is that of a Poisson count with the same relative spread as the sum of the bursts.
        """
        if self.bit_errors == 0:
            return 0.0, self.fer_interval[1]
        spread = self.squared_bit_errors - self.bit_errors**2 / self.frames
        count = self.bit_errors**2 / (spread if spread > 0 else self.squared_bit_errors)
        low, high = special.gammaincinv(count, _TAIL), special.gammaincinv(count + 1, 1 - _TAIL)
        return float(self.ber * low / count), min(float(self.ber * high / count), 1.0)


def alphabet_of(point: Point) -> Alphabet:
    """What the limits take as `qam`."""
    if not (text := point.constellation):
        return None if point.shaped else point.qam
    with contextlib.suppress(ValueError):
        return named_alphabet(text) or checked_points([complex(each) for each in text.split()])
    raise ValueError(f"constellation must be a name or a list of points, not {text[:40]!r}")


def curves(points: Iterable[Point]) -> list[list[Point]]:
    """The points of each code, decoder, channel, seed and device, by rising SNR."""
    grouped: dict[tuple[object, ...], list[Point]] = {}
    for point in points:
        key = (
            point.fingerprint,
            point.list_size,
            point.adaptive,
            point.algorithm,
            point.iterations,
            point.seed,
            point.revision,
            point.channel,
            point.measured and (point.measured.device, point.measured.frequency),
        )
        grouped.setdefault(key, []).append(point)
    return [sorted(curve, key=lambda point: point.snr_db) for curve in grouped.values()]


def snr_at(curve: list[Point], fer: float) -> float | None:
    """Where the curve first falls through `fer`, interpolated on a logarithmic scale."""
    for before, after in itertools.pairwise(curve):
        if before.fer > fer >= after.fer > 0:
            share = math.log(before.fer / fer) / math.log(before.fer / after.fer)
            return before.snr_db + share * (after.snr_db - before.snr_db)
    return None
