# SPDX-License-Identifier: GPL-3.0-or-later
"""A code's parameters other than its information sets."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _checks, _native

SCHEMES = {"hybrid": _native.Scheme.hybrid, "compound": _native.Scheme.compound}
INTERLEAVERS = {"block": _native.Interleaver.block, "random": _native.Interleaver.random}
TAILS = {"polar": _native.Tail.polar, "ldpc": _native.Tail.ldpc, "external": _native.Tail.external}
MATCHINGS = {
    "shorten": _native.Matching.shorten,
    "shorten-spread": _native.Matching.shorten_spread,
    "puncture": _native.Matching.puncture,
    "puncture-spread": _native.Matching.puncture_spread,
}

# "polar", "ldpc", or a pair of a fec.generic_encoder and a fec.generic_decoder.
Tail = str | tuple[Any, Any]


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
    rate_matching: object = None,
    precoded: object = False,
) -> _native.FrameFormat:
    """Raises ValueError, naming the parameter, unless such a frame can be built."""
    tail_name = (
        "external" if isinstance(tail, tuple | list) else _checks.choice("tail", tail, TAILS)
    )
    scheme_name = _checks.choice("scheme", scheme, SCHEMES)
    if split is None and scheme_name == "hybrid":
        raise ValueError("the hybrid scheme needs a split: the number of set-partition levels")
    crc_name = "none" if crc is None else str(crc).strip().lower()
    if not isinstance(rate_matching, list | tuple | None):
        raise ValueError(f"rate_matching must be a list, not {rate_matching!r}")
    result = _native.FrameFormat(
        _checks.integer("qam", qam),
        0 if scheme_name == "compound" else _checks.integer("split", split),
        _checks.integer("symbols", symbols),
        SCHEMES[scheme_name],
        INTERLEAVERS[_checks.choice("interleaver", interleaver, INTERLEAVERS)],
        _checks.seed("interleaver_seed", interleaver_seed),
        "" if crc_name == "none" else crc_name,
        TAILS[tail_name],
        [
            MATCHINGS[_checks.choice("rate_matching", name or "shorten", MATCHINGS)]
            for name in rate_matching or ()
        ],
        _checks.flag("precoded", precoded),
    )
    result.stages()
    result.crc_bits()
    return result


def coded_bits(layout: _native.FrameFormat) -> int:
    return 2 * layout.symbols * _native.levels_of(layout.qam)


def sent_positions(stage: _native.Stage) -> NDArray[np.int64]:
    """The codeword bit that each of the stage's places sends."""
    sources = stage.sources
    return sources.astype(np.int64) if len(sources) else np.arange(stage.length, dtype=np.int64)


def external_tail(layout: _native.FrameFormat, tail: object) -> _native.TailCodec | None:
    if layout.tail != _native.Tail.external:
        return None
    from gnuradio import fec

    match tail:
        case (fec.generic_encoder() as encoder, fec.generic_decoder() as decoder):
            return _native.fec_tail(layout, encoder, decoder)
    raise ValueError(
        "this code's tail is external: give tail=(encoder, decoder), "
        "a fec.generic_encoder and a fec.generic_decoder"
    )
