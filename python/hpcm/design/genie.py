# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo estimates of each bit channel's error probability, under a genie.

The genie corrects every decision, so the decoder needs to know only how far each LLR favours the
right bit. We carry that as the odds of the wrong bit, e^-LLR: both polar steps are then plain
arithmetic, and no stage waits for another.
"""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..codes.code import Code
from ..codes.parameters import sent_positions
from .channel import right_llrs

_LANES = 8  # frames side by side, for the vector units
_NOISE_BINS = 1024
_NOISE_REACH = 7.0  # standard deviations
_MAX_LLR = 340.0  # the product of two such odds still fits a float64
_MAX_ODDS = float(np.exp(_MAX_LLR))
_CHUNK_BITS = 2**21


def default_frames(coded_bits: int) -> int:
    return min(max(2**28 // coded_bits, 8192), 2**18)


def error_probabilities(
    layout: _core.FrameFormat,
    snr_db: float,
    frames: int | None = None,
    seed: int = 0,
    like: Code | None = None,
) -> list[NDArray[np.float64]]:
    """For each stage, the mean of min(odds, 1) / 2 at each position.

    For true LLRs that is the error probability, and it converges much faster than a count of
    errors. Unlike the mean of 1 / (1 + e^|LLR|), it also sees confident mistakes, which happen
    where the decoder takes the Gray levels of one symbol as independent. Positions that rate
    matching leaves out get infinity.

    Symbols are uniform, or with `like` those of that code. A level of low rate repeats its bits,
    and the levels below it then see correlated noise, which uniform symbols hide.
    """
    stages = layout.stages()
    lengths = np.array([stage.code_length for stage in stages])
    coded_bits = int(lengths.sum())
    odds = _odds_table(layout, snr_db)
    destinations = _destinations(layout)
    is_shortened = [stage.matching.name.startswith("shorten") for stage in stages]
    unsent = np.repeat(np.where(is_shortened, 1 / _MAX_ODDS, 1.0), lengths)
    unsent[destinations] = 0
    groups = -(-(frames or default_frames(coded_bits)) // _LANES)
    groups_in_chunk = max(1, _CHUNK_BITS // (coded_bits * _LANES))

    def run_chunk(first_group: int) -> NDArray[np.float64]:
        random = np.random.default_rng([seed, first_group])
        shape = (min(groups_in_chunk, groups - first_group), _LANES, 2 * layout.symbols)
        if like is None:
            amplitudes = random.integers(len(odds), size=shape, dtype=np.uint8)
        else:
            amplitudes = _amplitudes_of(like, random, shape[0])
        noise = random.standard_normal(shape, dtype=np.float32)
        totals = np.zeros(coded_bits)
        _accumulate(odds, amplitudes, noise, destinations, unsent, lengths, totals)
        return totals

    totals = np.zeros(coded_bits)
    pool = ThreadPoolExecutor(len(os.sched_getaffinity(0)))
    try:
        for chunk in pool.map(run_chunk, range(0, groups, groups_in_chunk)):
            totals += chunk
    finally:
        pool.shutdown(cancel_futures=True)
    totals[unsent > 0] = np.inf
    return np.split(totals / (groups * _LANES), np.cumsum(lengths[:-1]))


def _amplitudes_of(code: Code, random: np.random.Generator, groups: int) -> NDArray[np.uint8]:
    """Numbered from the most negative, for random payloads."""
    data = random.integers(256, size=(groups * _LANES, code.info_bits // 8 + 1), dtype=np.uint8)
    x = code.encode(np.unpackbits(data, axis=1, count=code.info_bits)).view(np.float32)
    steps = x * np.float32(((code.qam - 1) / 6) ** 0.5) + np.float32(2**code.levels / 2)
    return steps.astype(np.uint8).reshape(groups, _LANES, -1)


def _odds_table(layout: _core.FrameFormat, snr_db: float) -> NDArray[np.float64]:
    noise = ((np.arange(_NOISE_BINS) + 0.5) * 2 / _NOISE_BINS - 1) * _NOISE_REACH
    compound = layout.scheme == _core.Scheme.compound
    llrs = right_llrs(_core.levels_of(layout.qam), layout.split, compound, snr_db, noise)
    odds: NDArray[np.float64] = np.exp(-np.clip(llrs, -_MAX_LLR, _MAX_LLR))
    return odds


def _destinations(layout: _core.FrameFormat) -> NDArray[np.int64]:
    """Where each (PAM symbol, level) lies in the stages' codewords, laid end to end."""
    parts, start = [], 0
    for stage in layout.stages():
        parts.append(start + sent_positions(stage))
        start += stage.code_length
    return np.ascontiguousarray(np.concatenate(parts).reshape(-1, 2 * layout.symbols).T)


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _polar_step(first: NDArray[np.float64], second: NDArray[np.float64]) -> None:
    for i in range(len(first)):
        product = first[i] * second[i]
        first[i] = (first[i] + second[i]) / (1 + product)
        second[i] = min(max(product, 1 / _MAX_ODDS), _MAX_ODDS)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _polarize(odds: NDArray[np.float64], length: int) -> None:
    """From codeword positions to bit channels, in place; depth first, to stay in the cache."""
    for position in range(0, length, 2):
        size = position & -position if position else length
        start = position * _LANES
        while size > 1:
            size //= 2
            middle = start + size * _LANES
            _polar_step(odds[start:middle], odds[middle : middle + size * _LANES])


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _accumulate(
    table: NDArray[np.float64],
    amplitudes: NDArray[np.uint8],
    noise: NDArray[np.float32],
    destinations: NDArray[np.int64],
    unsent: NDArray[np.float64],
    lengths: NDArray[np.int64],
    totals: NDArray[np.float64],
) -> None:
    odds = np.empty(len(totals) * _LANES)
    for group in range(len(noise)):
        for position in range(len(totals)):
            if unsent[position] > 0:
                for lane in range(_LANES):
                    odds[position * _LANES + lane] = unsent[position]
        for symbol in range(noise.shape[2]):
            for lane in range(_LANES):
                place = (noise[group, lane, symbol] / _NOISE_REACH + 1) * (_NOISE_BINS / 2)
                noise_bin = min(max(int(place), 0), _NOISE_BINS - 1)
                amplitude = amplitudes[group, lane, symbol]
                for level in range(table.shape[2]):
                    slot = destinations[symbol, level] * _LANES + lane
                    odds[slot] = table[amplitude, noise_bin, level]
        start = 0
        for length in lengths:
            _polarize(odds[start * _LANES :], length)
            start += length
        for position in range(len(totals)):
            total = 0.0
            for lane in range(_LANES):
                total += min(odds[position * _LANES + lane], 1.0) / 2
            totals[position] += total
