# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses information positions and rate matching from the bit channels' error probabilities."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

_DISTANCE_WEIGHT = 0.1  # measured on the paper's two sizes
_PERFECT = 1e-100  # Below this, estimates are only rounding.

# An array for each stage, infinite at the positions that rate matching leaves out.
Errors = list[NDArray[np.float64]]


def best_channels(
    errors: Errors, count: int, list_size: int = 1, labels_in_a_symbol: int = 2
) -> list[NDArray[np.bool_]]:
    """A mask for each stage, with ones at the `count` best bit channels of all.

    A list recovers from a wrong bit if the words that follow from it are far from the right one.
    So the longer the list, the more a channel gains from the squared distance of its row of G,
    which doubles with each one in its index. A level doubles it too, or on PAM quadruples it.
    """
    if not errors:
        return []
    scores, tie_breaks = [], []
    for stage, each in enumerate(errors):
        places = np.arange(len(each).bit_length())
        digits = (np.arange(len(each))[:, None] >> places) & 1
        log_distance = digits.sum(axis=1) + labels_in_a_symbol * stage
        scores.append(
            np.log(each + _PERFECT) - _DISTANCE_WEIGHT * np.log2(list_size) * log_distance
        )
        # Far from the right SNR many channels look equally perfect or useless. Those follow the
        # polarization weights of He et al. (arXiv:1704.05709).
        tie_breaks.append(stage + digits @ 2 ** (places / 4))
    rounded, tie_break = np.concatenate(scores).astype(np.float32), np.concatenate(tie_breaks)
    chosen = np.zeros(len(rounded), dtype=bool)
    chosen[np.lexsort((-tie_break, rounded))[:count]] = True
    return np.split(chosen, np.cumsum([len(each) for each in errors[:-1]]))


def estimated_fer(errors: Errors, count: int) -> float:
    """Of SC decoding on the `count` best channels."""
    best = np.sort(np.concatenate(errors))[:count]
    return float(-np.expm1(np.log1p(-best).sum()))


def best_matching(trials: Mapping[str, Errors], count: int) -> list[str]:
    """For each stage, the method under which the whole frame has the fewest errors.

    The genie makes stages independent, so one trial of each method covers every mixture.
    """

    def cost(names: list[str]) -> float:
        return estimated_fer([trials[name][stage] for stage, name in enumerate(names)], count)

    stages = len(next(iter(trials.values())))
    chosen = min(([name] * stages for name in trials), key=cost)
    for stage in range(stages):
        chosen = min(
            [chosen, *([*chosen[:stage], name, *chosen[stage + 1 :]] for name in trials)], key=cost
        )
    return chosen
