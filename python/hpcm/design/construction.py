# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the information sets of all stages together."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _native
from .._format import frame_format
from ..code import Code

_DISTANCE_WEIGHT = 0.1  # measured on the paper's two sizes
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
    list_size: int = 1,
    target_fer: float = 1e-3,
    frames: int | None = None,
    seed: int = 0,
) -> Code:
    """Builds the code that puts `info_bits`, and the CRC, on the best bit channels at `snr_db`.

    The bit channels of all stages are ranked together, so the stages' rates come out of the
    ranking. `info_bits` defaults to rate 1/2. Without `snr_db`, the code is designed for the SNR at
    which it reaches `target_fer`. `list_size` is that of the decoder to design for; with more than
    1, give the code a CRC. `frames` and `seed` steer the Monte Carlo run.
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
    list_size = _native.checked_list_size(_checks.integer("list_size", list_size))
    target_fer = _checks.probability("target_fer", target_fer)

    def build(snr_db: float) -> Code:
        errors = error_probabilities(layout, snr_db, frames, seed)
        return Code(
            qam=qam,
            split=split,
            symbols=symbols,
            info_masks=best_channels(errors, carried, list_size),
            scheme=scheme,
            interleaver=interleaver,
            interleaver_seed=interleaver_seed,
            crc=crc,
            tail=tail,
            design_snr_db=snr_db,
        )

    if snr_db is not None:
        return build(_checks.snr_db(snr_db))
    return _build_for_fer(build, layout, carried, target_fer, list_size)


def _build_for_fer(
    build: Callable[[float], Code],
    layout: _native.FrameFormat,
    carried: int,
    target_fer: float,
    list_size: int,
) -> Code:
    from .capacity import limit_snr_db
    from .genie import default_frames, error_probabilities
    from .search import crossing, required_snr_db, waterfall_width_db

    coded_bits = sum(layout.stage_lengths())

    def estimated_fer(snr_db: float) -> float:
        errors = error_probabilities(layout, snr_db, default_frames(coded_bits) // 16)
        best = np.sort(np.concatenate(errors))[:carried]
        return float(-np.expm1(np.log1p(-best).sum()))

    start = limit_snr_db(layout.qam, layout.symbols, carried, target_fer) + 1
    snr_db = crossing(estimated_fer, target_fer, start, 0.5, waterfall_width_db(layout.symbols))
    code = build(round(snr_db, 2))
    # The estimate is for SC, with the levels of a symbol independent. Measure, where affordable.
    if coded_bits * _CHECK_ERRORS / target_fer > _CHECK_BITS:
        return code
    measured_db = required_snr_db(code, target_fer, list_size=list_size, errors=_CHECK_ERRORS)
    return code if abs(measured_db - snr_db) < 0.03 else build(round(measured_db, 2))


def _carried_bits(layout: _native.FrameFormat, info_bits: int | None) -> int:
    coded_bits = sum(layout.stage_lengths())
    room = coded_bits - layout.crc_bits()
    if room < 1:
        raise ValueError(f"{layout.crc} leaves no room for a payload in {coded_bits} coded bits")
    payload = coded_bits // 2 if info_bits is None else info_bits
    return _checks.integer("info_bits", payload, 1, room) + layout.crc_bits()


def best_channels(
    errors: list[NDArray[np.float64]], count: int, list_size: int = 1
) -> list[NDArray[np.bool_]]:
    """A mask for each stage, with ones at the `count` best bit channels of all.

    A list recovers from a wrong bit if the words that follow from it are far from the right one.
    So the longer the list, the more a channel gains from the squared distance of its row of G,
    which doubles with each one in its index and quadruples with each level.
    """
    scores, tie_breaks = [], []
    for stage, each in enumerate(errors):
        places = np.arange(len(each).bit_length())
        digits = (np.arange(len(each))[:, None] >> places) & 1
        log_distance = digits.sum(axis=1) + 2 * stage
        scores.append(np.log(each) - _DISTANCE_WEIGHT * np.log2(list_size) * log_distance)
        # Far from the right SNR many channels look equally perfect or useless. Those follow the
        # polarization weights of He et al. (arXiv:1704.05709).
        tie_breaks.append(stage + digits @ 2 ** (places / 4))
    rounded, tie_break = np.concatenate(scores).astype(np.float32), np.concatenate(tie_breaks)
    chosen = np.zeros(len(rounded), dtype=bool)
    chosen[np.lexsort((-tie_break, rounded))[:count]] = True
    return np.split(chosen, np.cumsum([len(each) for each in errors[:-1]]))
