# SPDX-License-Identifier: GPL-3.0-or-later
"""A code's parameters other than its information sets."""

from __future__ import annotations

from . import _checks, _native

SCHEMES = {"hybrid": _native.Scheme.hybrid, "compound": _native.Scheme.compound}
INTERLEAVERS = {"block": _native.Interleaver.block, "random": _native.Interleaver.random}
TAILS = ("polar",)


def frame_format(
    *,
    qam: object,
    split: object,
    symbols: object,
    scheme: object,
    interleaver: object,
    interleaver_seed: object,
    crc: object,
    tail: object,
) -> _native.FrameFormat:
    """Raises ValueError, naming the parameter, unless such a frame can be built."""
    _checks.choice("tail", tail, TAILS)
    scheme_name = _checks.choice("scheme", scheme, SCHEMES)
    if split is None and scheme_name == "hybrid":
        raise ValueError("the hybrid scheme needs a split: the number of set-partition levels")
    crc_name = "none" if crc is None else str(crc).strip().lower()
    result = _native.FrameFormat(
        _checks.integer("qam", qam),
        0 if scheme_name == "compound" else _checks.integer("split", split),
        _checks.integer("symbols", symbols),
        SCHEMES[scheme_name],
        INTERLEAVERS[_checks.choice("interleaver", interleaver, INTERLEAVERS)],
        _checks.seed("interleaver_seed", interleaver_seed),
        "" if crc_name == "none" else crc_name,
    )
    result.stage_lengths()
    result.crc_bits()
    return result
