# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the information sets of all stages together."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _native
from .._format import frame_format
from ..code import Code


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
    frames: int | None = None,
    seed: int = 0,
) -> Code:
    """Builds the code that puts `info_bits`, and the CRC, on the best bit channels at `snr_db`.

    The bit channels of all stages are ranked together, so the stages' rates come out of the
    ranking. `info_bits` defaults to rate 1/2. `frames` and `seed` steer the Monte Carlo run.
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
    snr_db = _checks.snr_db(snr_db)
    errors = error_probabilities(layout, snr_db, frames, _checks.seed("seed", seed))
    return Code(
        qam=qam,
        split=split,
        symbols=symbols,
        info_masks=best_channels(errors, carried),
        scheme=scheme,
        interleaver=interleaver,
        interleaver_seed=interleaver_seed,
        crc=crc,
        tail=tail,
        design_snr_db=snr_db,
    )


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
