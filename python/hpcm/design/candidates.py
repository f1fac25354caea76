# SPDX-License-Identifier: GPL-3.0-or-later
"""The structures that a request leaves open."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence
from typing import Any

from .. import _checks, _core
from ..codes.channels import AWGN, Channel, joint_name
from .advice import advised_split, rate_of
from .request import Structure, structure_of

OPEN_INTERLEAVER = _checks.OpenChoice("block")


def _is(value: object, word: str) -> bool:
    return isinstance(value, str) and value.strip().lower() == word


def is_contested(tail: object, channels: Sequence[Channel]) -> bool:
    """The rules of `advised_split` hold only for one tail in white noise."""
    return _is(tail, "best") or joint_name(channels) != AWGN


def candidates(
    parameters: dict[str, Any], info_bits: int | None, shaping: object, channels: Sequence[Channel]
) -> list[Structure]:
    """The simplest first. If none can be built, the usual one's refusal is raised."""
    qam, split, tail, interleaver = (parameters[x] for x in ("qam", "split", "tail", "interleaver"))
    tails = ["polar", "ldpc"] if _is(tail, "best") else [tail]
    usual = parameters | {"tail": tails[0]}
    if _is(parameters["scheme"], "compound"):
        return [structure_of(usual, info_bits, shaping)]
    if split is None:
        usual["split"], _ = advised_split(
            qam, tails[0], rate_of(qam, parameters["symbols"], info_bits)
        )
        usual["split"] *= not (shaping and _is(tail, "ldpc"))
    if not is_contested(tail, channels):
        return [structure_of(usual, info_bits, shaping)]
    levels = _core.levels_of(_checks.integer("qam", qam))
    splits = range(levels) if split is None else [_checks.integer("split", split)]
    interleavers = ["block", "random"] if interleaver is OPEN_INTERLEAVER else [interleaver]
    found = []
    for split, tail, way in itertools.product(splits, tails, interleavers):
        if way is interleavers[0] or levels - split > 1:  # A tail of one level is not permuted.
            with contextlib.suppress(ValueError):
                changes = {"split": split, "tail": tail, "interleaver": way}
                found.append(structure_of(parameters | changes, info_bits, shaping))
    return found or [structure_of(usual, info_bits, shaping)]
