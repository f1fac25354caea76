# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the information sets of all stages together."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _native
from .._format import frame_format
from ..code import Code

_CHECK_ERRORS = 100
_CHECK_BITS = 2**32


def design(
    qam: int,
    split: int | None = None,
    symbols: int = 256,
    info_bits: int | None = None,
    snr_db: float | None = None,
    scheme: str = "hybrid",
    interleaver: str = "block",
    crc: str | None = None,
    tail: str = "polar",
    *,
    interleaver_seed: int = 0,
    target_fer: float = 1e-3,
    frames: int | None = None,
    seed: int = 0,
) -> Code:
    """Builds the code that puts `info_bits`, and the CRC, on the best bit channels at `snr_db`.

    The bit channels of all stages are ranked together, so the stages' rates come out of the
    ranking. `info_bits` defaults to rate 1/2. Without `snr_db`, the code is designed for the SNR at
    which it reaches `target_fer`. `frames` and `seed` steer the Monte Carlo run.
    Another machine may choose slightly differently: give both ends the saved code, not this call.
    """
    # numba takes a second to import, which users of ready codes should not pay.
    from .genie import error_probabilities

    layout = frame_format(
        qam=qam,
        split=split,
        symbols=symbols,
        scheme=scheme,
        interleaver=interleaver,
        interleaver_seed=interleaver_seed,
        crc=crc,
        tail=tail,
    )
    carried = _carried_bits(layout, info_bits)
    if frames is not None:
        frames = _checks.integer("frames", frames, 1)
    seed = _checks.seed("seed", seed)
    target_fer = _checks.probability("target_fer", target_fer)

    def build(snr_db: float) -> Code:
        return Code(
            qam=qam,
            split=split,
            symbols=symbols,
            info_masks=best_channels(error_probabilities(layout, snr_db, frames, seed), carried),
            scheme=scheme,
            interleaver=interleaver,
            interleaver_seed=interleaver_seed,
            crc=crc,
            tail=tail,
            design_snr_db=snr_db,
        )

    if snr_db is not None:
        return build(_checks.snr_db(snr_db))
    return _build_for_fer(build, layout, carried, target_fer)


def _build_for_fer(
    build: Callable[[float], Code], layout: _native.FrameFormat, carried: int, target_fer: float
) -> Code:
    from .capacity import limit_snr_db
    from .genie import default_frames, error_probabilities
    from .search import crossing, required_snr_db, waterfall_width_db

    coded_bits = sum(layout.stage_lengths())

    def estimated_fer(snr_db: float) -> float:
        errors = error_probabilities(layout, snr_db, default_frames(coded_bits) // 8)
        best = np.sort(np.concatenate(errors))[:carried]
        return float(-np.expm1(np.log1p(-best).sum()))

    start = limit_snr_db(layout.qam, layout.symbols, carried, target_fer) + 1
    snr_db = crossing(estimated_fer, target_fer, start, 0.5, waterfall_width_db(layout.symbols))
    code = build(round(snr_db, 2))
    # The estimate takes the levels of a symbol as independent. Measure, where that is affordable.
    if coded_bits * _CHECK_ERRORS / target_fer > _CHECK_BITS:
        return code
    measured_db = required_snr_db(code, target_fer, errors=_CHECK_ERRORS)
    return code if abs(measured_db - snr_db) < 0.03 else build(round(measured_db, 2))


def _carried_bits(layout: _native.FrameFormat, info_bits: int | None) -> int:
    coded_bits = sum(layout.stage_lengths())
    room = coded_bits - layout.crc_bits()
    if room < 1:
        raise ValueError(f"{layout.crc} leaves no room for a payload in {coded_bits} coded bits")
    payload = coded_bits // 2 if info_bits is None else info_bits
    return _checks.integer("info_bits", payload, 1, room) + layout.crc_bits()


def best_channels(errors: list[NDArray[np.float64]], count: int) -> list[NDArray[np.bool_]]:
    """A mask for each stage, with ones at the `count` smallest error probabilities of all."""
    # Far from the right SNR, many channels look equally perfect or equally useless.
    tie_break = np.concatenate(
        [stage + _polarization_weights(len(each)) for stage, each in enumerate(errors)]
    )
    rounded = np.concatenate(errors).astype(np.float32)
    chosen = np.zeros(len(rounded), dtype=bool)
    chosen[np.lexsort((-tie_break, rounded))[:count]] = True
    return np.split(chosen, np.cumsum([len(each) for each in errors[:-1]]))


def _polarization_weights(length: int) -> NDArray[np.float64]:
    """The channel-independent order of He et al. (arXiv:1704.05709): larger is more reliable."""
    digits = np.arange(length.bit_length())
    weights: NDArray[np.float64] = ((np.arange(length)[:, None] >> digits) & 1) @ 2 ** (digits / 4)
    return weights
