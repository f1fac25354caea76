# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps of a design: estimate under the genie, and measure what that cannot see."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from ..codes.channels import Channel
from ..codes.code import Code
from ..codes.parameters import MATCHINGS, coded_bits, frame_format
from .capacity import limit_snr_db
from .genie import default_frames, error_probabilities
from .progress import Progress
from .ranking import Errors, best_channels, best_matching, estimated_fer
from .search import crossing, measured_fer, required_snr_db, waterfall_width_db
from .shaping import shaped, with_unit_power

_CHECK_ERRORS = 100
_CHECK_BITS = 2**32
_USUAL_GAIN_DB = 0.4  # of shaping
_LEAST_GAIN = 0.8  # as a ratio of error rates, below which it is more than the estimates' noise


class Designer:
    """Designs codes of one size. `carried` counts payload and CRC.

    `shaping` is a number of shaping bits, or None to find the best.
    """

    def __init__(
        self,
        parameters: dict[str, Any],
        carried: int,
        tail_range: range | None,
        list_size: int,
        frames: int | None,
        seed: int,
        shaping: int | None,
        channel: Channel,
        progress: Progress,
    ) -> None:
        self._progress = progress
        self._parameters = parameters
        self._carried = carried
        self._tail_range = tail_range
        self._list_size = list_size
        self._seed = seed
        self._channel = channel
        self._is_shaping_free = shaping is None
        self._shaping = shaping or 0
        self._layouts: dict[tuple[object, ...], _core.FrameFormat] = {}
        self._layout = frame_format(**parameters | {"tail": "polar"})
        self._frames = frames or default_frames(coded_bits(self._layout))
        self._trial_frames = max(self._frames // 8, 1)

    def at(self, snr_db: float) -> Code:
        self._choose_shaping(snr_db)
        return self._warn_if_futile(self._design_at(snr_db), snr_db)

    def _design_at(self, snr_db: float) -> Code:
        if self._tail_range and self._layout.split == 0:
            return self._code(snr_db, [], [], self._carried)
        self._progress.begin(f"ranking the bit channels at {snr_db:g} dB")
        matching, errors = self._choose_matching(snr_db)
        masks = best_channels(errors, self._carried)
        # An empty stage sends only zeros, and a bias towards them would pass for reliability.
        for mask, stage_errors in zip(masks, errors, strict=True):
            mask[len(mask) - 1 - stage_errors[::-1].argmin()] |= not mask.any()
        draft = self._with_masks(matching, masks, tail="polar")
        errors = self._errors(snr_db, matching, self._frames, draft)
        if self._tail_range:
            return self._share_with_tail(snr_db, matching, errors, self._tail_range)
        return self._code(snr_db, matching, errors)

    def for_fer(self, target: float) -> Code:
        def estimate(snr_db: float) -> float:
            errors = self._errors(snr_db, None, max(self._trial_frames // 2, 1))
            return estimated_fer(errors, self._carried)

        self._progress.begin(f"finding the Es/N0 for a frame error rate of {target:g}")
        layout = self._layout
        start = limit_snr_db(layout.qam, layout.symbols, self._carried, target, self._channel) + 1
        width = waterfall_width_db(layout.symbols)
        snr_db = crossing(estimate, target, start, 0.5, width)
        if self._is_shaping_free:
            self._choose_shaping(snr_db - _USUAL_GAIN_DB)
            snr_db = crossing(estimate, target, snr_db - _USUAL_GAIN_DB, 0.25, width)
        code = self._design_at(round(snr_db, 2))
        # The estimate is for SC and polar stages, with the levels of a symbol independent.
        # Measure the truth, as far down as is affordable.
        affordable = max(target, coded_bits(layout) * _CHECK_ERRORS / _CHECK_BITS)
        estimated_db = (
            snr_db if affordable == target else crossing(estimate, affordable, snr_db, 0.5, width)
        )
        self._progress.begin("checking that Es/N0 with the real decoder")
        measured_db = required_snr_db(
            code, affordable, list_size=self._list_size, errors=_CHECK_ERRORS, channel=self._channel
        )
        correction = measured_db - estimated_db
        if abs(correction) >= 0.03:
            code = self._design_at(round(snr_db + correction, 2))
        return self._warn_if_futile(code, snr_db)

    def _expected_errors(self, snr_db: float, shaping: int) -> float:
        """Wrong decisions in a frame under the genie, with so many shaping bits."""
        self._shaping = shaping
        errors = self._errors(snr_db, None, max(self._trial_frames // 2, 1))
        return float(np.sort(np.concatenate(errors))[: self._carried].sum())

    def _choose_shaping(self, snr_db: float) -> None:
        if not self._is_shaping_free:
            return
        self._progress.begin("choosing the number of shaping bits")
        count = 2 * self._layout.symbols
        most = min(coded_bits(self._layout) - self._carried, 3 * count // 4)
        cost = functools.cache(functools.partial(self._expected_errors, snr_db))
        best = _local_minimum(cost, min(count // 3, most // 3), 0, most, max(count // 12, 1))
        self._shaping = best if cost(best) < _LEAST_GAIN * cost(0) else 0

    def _warn_if_futile(self, code: Code, snr_db: float) -> Code:
        if self._is_shaping_free and not code.shaping_bits:
            warnings.warn(
                f"shaping gains nothing for this code at {snr_db:.1f} dB, so it is not shaped",
                stacklevel=4,
            )
        elif code.shaping_bits and not self._is_shaping_free:
            without, with_them = (self._expected_errors(snr_db, n) for n in (0, code.shaping_bits))
            if with_them > without:
                warnings.warn(
                    f"{code.shaping_bits} shaping bits gain nothing for this code at "
                    f"{snr_db:.1f} dB; shaping=True finds the best number",
                    stacklevel=4,
                )
        return code

    def _polar_layout(self, matching: list[str] | None) -> _core.FrameFormat:
        key = self._shaping, *(matching or ["shorten"] * len(self._layout.stages()))
        if key not in self._layouts:
            layout = frame_format(**self._parameters | {"tail": "polar"}, rate_matching=matching)
            self._layouts[key] = shaped(layout, self._shaping, self._seed)
        return self._layouts[key]

    def _errors(
        self, snr_db: float, matching: list[str] | None, frames: int, like: Code | None = None
    ) -> Errors:
        """Infinite at the shaping positions, as no payload can go there."""
        self._progress.go_on()
        layout = self._polar_layout(matching)
        errors = error_probabilities(layout, snr_db, frames, self._seed, like, self._channel)
        errors[-1][layout.shaping_set] = np.inf
        return errors

    def _with_masks(self, matching: list[str], masks: list[Any], **others: Any) -> Code:
        if self._shaping:
            layout = self._polar_layout(matching)
            masks[-1][layout.shaping_set] = True
            others |= {"shaping_set": layout.shaping_set, "shaped_energy": layout.shaped_energy}
        return Code(**self._parameters | others, info_masks=masks, rate_matching=matching)

    def _choose_matching(self, snr_db: float) -> tuple[list[str], Errors]:
        """Also returns a rough estimate of the bit channels under that choice."""
        stages = self._layout.stages()
        names = list(MATCHINGS)
        if self._layout.symbols.bit_count() == 1:  # Only the number of levels can be uneven.
            is_uneven = stages[-1].length < stages[-1].code_length
            names = ["shorten", "puncture"] if is_uneven else ["shorten"]
        trials = {
            name: self._errors(snr_db, [name] * len(stages), self._trial_frames) for name in names
        }
        chosen = best_matching(trials, self._carried)
        return chosen, [trials[name][stage] for stage, name in enumerate(chosen)]

    def _code(self, snr_db: float, matching: list[str], errors: Errors, tail_bits: int = 0) -> Code:
        masks = best_channels(errors, self._carried - tail_bits, self._list_size)
        return with_unit_power(
            self._with_masks(
                matching,
                masks,
                tail_bits=tail_bits,
                design_snr_db=snr_db,
                design_channel=self._channel.name,
            )
        )

    def _share_with_tail(
        self, snr_db: float, matching: list[str], errors: Errors, tail_range: range
    ) -> Code:
        """Starts from what a polar tail would carry, and moves bits while the frame gains."""
        level_room = 2 * self._layout.symbols * self._layout.split
        low, high = (
            max(tail_range[0], self._carried - level_room),
            min(tail_range[-1], self._carried),
        )
        length = self._layout.stages()[-1].length

        @functools.cache
        def build(wanted: int) -> Code:
            bits = wanted
            if len(tail_range) > 1:
                levels = length // (2 * self._layout.symbols)
                bits = max(_core.nearest_ldpc_bits(wanted, length, levels), low)
            return self._code(snr_db, matching[:-1], errors[:-1], bits)

        start = min(max(int(best_channels(errors, self._carried)[-1].sum()), low), high)
        if low == high:
            return build(start)
        self._progress.begin("sharing the bits between the levels and the tail")
        # Shares can be told apart only where errors are common enough to count.
        fer = min(max(200 / self._trial_frames, 1e-2), 0.3)
        edge_db = required_snr_db(
            build(start), fer, list_size=self._list_size, errors=40, channel=self._channel
        )

        @functools.cache
        def cost(bits: int) -> float:
            self._progress.go_on()
            return measured_fer(
                build(bits), edge_db, self._list_size, 400, self._trial_frames, self._channel
            )

        return build(_local_minimum(cost, start, low, high, max(round(length**0.5 / 4), 1)))


def _local_minimum(cost: Callable[[int], float], start: int, low: int, high: int, step: int) -> int:
    best, smallest_step = start, max(step // 4, 1)
    while step >= smallest_step:
        moved = min(best, max(best - step, low), min(best + step, high), key=cost)
        best, step = moved, step if moved != best else step // 2
    return best
