# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the SNR at which a frame error rate is reached."""

from __future__ import annotations

import collections
import dataclasses
import itertools
import math
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from scipy import special

from .. import _checks
from .._system import core_count
from ..codes.channels import AWGN, Channel, ChannelLike, channel_of, names_in
from ..codes.code import Code, alphabet_of, native
from ..codes.ldpc_decoder import FAST, ITERATIONS, MIN_SUM, LdpcDecoder, ldpc_decoder
from ..codes.loading import CodeLike, load
from .capacity import limit_snr_db
from .notebook import Notebook

_LOWEST_DB, _HIGHEST_DB = -100.0, 200.0
_BEYOND_DOUBT_DB = 80.0


class OutOfReachError(ValueError):
    """The error rate has a floor above the target."""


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
                raise OutOfReachError(f"no SNR gives this code a frame error rate of {target:g}")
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


def slope_db(code: Code, fer: float, channel: Channel) -> float:
    """The span over which the limit's error rate falls by a factor of three."""
    size = alphabet_of(code), code.symbols, code.info_bits
    span = limit_snr_db(*size, fer / 3, channel) - limit_snr_db(*size, fer, channel)
    return span if 0.01 < span < 10 else 1.0


@dataclasses.dataclass(frozen=True)
class Gauge:
    """Measures codes with one decoder, on all cores."""

    list_size: int
    ldpc: LdpcDecoder = FAST
    notebook: Notebook = dataclasses.field(default_factory=Notebook)

    def fer(self, code: Code, snr_db: float, errors: int, frames: int, channel: Channel) -> float:
        """Stops at `errors` or `frames`. Finding none counts as half an error."""
        run = snr_db, errors, frames, channel
        key = code.fingerprint, self.list_size, self.ldpc, *run
        return float(self.notebook.recall(key, lambda: self._count(code, *run)))

    def _count(
        self, code: Code, snr_db: float, errors: int, frames: int, channel: Channel
    ) -> float:
        batch = max(min(2**16 // (code.symbols * self.list_size), frames // 16), 1)
        starts, found = range(0, frames, batch), 0
        workers = core_count()
        link, fading = native(code, self.ldpc), channel.native()
        waiting = iter(starts)
        with ThreadPoolExecutor(workers) as pool:

            def submit(first: int) -> Future[list[tuple[int, int, bool]]]:
                return pool.submit(
                    link.simulate, snr_db, self.list_size, True, 0, first, batch, fading
                )

            pending = collections.deque(map(submit, itertools.islice(waiting, workers + 1)))
            while pending:
                wrong = pending.popleft().result()
                if found + len(wrong) >= errors:
                    pool.shutdown(cancel_futures=True)
                    return errors / (wrong[errors - found - 1][0] + 1)
                found += len(wrong)
                pending.extend(map(submit, itertools.islice(waiting, 1)))
        return max(found, 0.5) / (len(starts) * batch)

    def required_snr_db(self, code: Code, fer: float, errors: int, channel: Channel) -> float:
        start = code.design_snr_db if names_in(code.design_channel)[0] == channel.name else None
        if start is None:
            start = limit_snr_db(alphabet_of(code), code.symbols, code.info_bits, fer, channel) + 1
        width = waterfall_width_db(code.symbols)
        if channel.block > 1:  # Outages make the curve shallow.
            width = max(width, slope_db(code, fer, channel) / 2)
        frames = math.ceil(2 * errors / fer)
        return crossing(
            lambda snr_db: self.fer(code, snr_db, errors, frames, channel),
            fer,
            start,
            width / 2,
            width,
        )

    def needs(self, code: Code, fer: float, errors: int, channel: Channel) -> float:
        """The same, or infinity for a code that never gets there."""
        if self.fer(code, _BEYOND_DOUBT_DB, errors, math.ceil(errors / fer), channel) > fer:
            return math.inf
        try:
            return self.required_snr_db(code, fer, errors, channel)
        except OutOfReachError:
            return math.inf


def warn_of_another_channel(code: Code, name: str, channel: str) -> None:
    is_designed = code.info_masks and code.design_snr_db is not None
    if is_designed and channel not in names_in(code.design_channel):
        warnings.warn(
            f"{name} was designed for the channel {code.design_channel}, not for {channel}; "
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
    algorithm: str = MIN_SUM,
    iterations: int = ITERATIONS,
) -> float:
    """The Es/N0 at which the code reaches a frame error rate, measured with `errors` a point."""
    loaded = load(code)
    fer = _checks.probability("fer", fer)
    errors = _checks.integer("errors", errors, 1)
    ldpc = ldpc_decoder(algorithm, iterations, [loaded.tail])
    gauge, fading = Gauge(_checks.integer("list_size", list_size, 1), ldpc), channel_of(channel)
    warn_of_another_channel(loaded, "the code", fading.name)
    return gauge.required_snr_db(loaded, fer, errors, fading)
