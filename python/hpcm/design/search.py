# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the SNR at which a frame error rate is reached."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from scipy import special

from .. import _checks
from ..codes.channels import AWGN, Channel, ChannelLike, channel_of
from ..codes.code import Code, native
from ..codes.loading import CodeLike, load
from .capacity import limit_snr_db

_LOWEST_DB, _HIGHEST_DB = -100.0, 200.0


def _score(fer: float) -> float:
    """On this scale a waterfall is nearly a straight line."""
    return float(-special.ndtri(min(max(fer, 1e-300), 1 - 1e-12)))


def crossing(
    fer_at: Callable[[float], float],
    target: float,
    start_db: float,
    step_db: float,
    width_db: float,
) -> float:
    """Walks from `start_db` until the target lies between two SNRs at most `width_db` apart."""
    goal = _score(target)
    start_db = min(start_db, _HIGHEST_DB)
    ends: dict[bool, tuple[float, float]] = {}  # (SNR, score), by whether the target is reached
    snr_db = start_db
    while True:
        score = _score(fer_at(snr_db))
        ends[score >= goal] = snr_db, score
        if len(ends) == 1:
            if snr_db in (_LOWEST_DB, _HIGHEST_DB):
                raise ValueError(f"no SNR gives this code a frame error rate of {target:g}")
            snr_db += -step_db if score >= goal else step_db
            snr_db = min(max(snr_db, _LOWEST_DB), _HIGHEST_DB)
            step_db *= 1.5
            continue
        (low, low_score), (high, high_score) = ends[False], ends[True]
        share = (goal - low_score) / (high_score - low_score)
        if high - low <= width_db:
            return low + share * (high - low)
        snr_db = low + min(max(share, 0.25), 0.75) * (high - low)


def waterfall_width_db(symbols: int) -> float:
    """Roughly the span over which the error rate falls by a factor of three."""
    return min(4 / math.sqrt(symbols), 1.0)


def measured_fer(
    code: Code, snr_db: float, list_size: int, errors: int, frames: int, channel: Channel
) -> float:
    """Stops at `errors` or `frames`. Finding none counts as half an error."""
    batch = max(min(2**16 // (code.symbols * list_size), frames // 16), 1)
    starts = range(0, frames, batch)
    workers = len(os.sched_getaffinity(0))
    found, fading = 0, channel.native()
    with ThreadPoolExecutor(workers) as pool:
        for index in range(0, len(starts), 4 * workers):
            group = starts[index : index + 4 * workers]
            for wrong in pool.map(
                lambda first: native(code).simulate(
                    snr_db, list_size, True, 0, first, batch, fading
                ),
                group,
            ):
                if found + len(wrong) >= errors:
                    return errors / (wrong[errors - found - 1][0] + 1)
                found += len(wrong)
    return max(found, 0.5) / (len(starts) * batch)


def warn_of_another_channel(code: Code, name: str, channel: Channel) -> None:
    if code.info_masks and code.design_snr_db is not None and code.design_channel != channel.name:
        warnings.warn(
            f"{name} was designed for the channel {code.design_channel}, not for {channel.name}; "
            "a code designed for this channel may need several dB less",
            stacklevel=3,
        )


def required_snr_db(
    code: CodeLike,
    fer: float = 1e-2,
    *,
    list_size: int = 1,
    errors: int = 400,
    channel: ChannelLike = AWGN,
) -> float:
    """The Es/N0 at which the code reaches a frame error rate, measured with `errors` a point."""
    loaded = load(code)
    fer = _checks.probability("fer", fer)
    errors = _checks.integer("errors", errors, 1)
    list_size = _checks.integer("list_size", list_size, 1)
    fading = channel_of(channel)
    warn_of_another_channel(loaded, "the code", fading)
    start = loaded.design_snr_db if loaded.design_channel == fading.name else None
    if start is None:
        start = (
            limit_snr_db(
                None if loaded.shaping_bits else loaded.qam,
                loaded.symbols,
                loaded.info_bits,
                fer,
                fading,
            )
            + 1
        )
    width = waterfall_width_db(loaded.symbols)
    frames = math.ceil(2 * errors / fer)
    return crossing(
        lambda snr_db: measured_fer(loaded, snr_db, list_size, errors, frames, fading),
        fer,
        start,
        width / 2,
        width,
    )
