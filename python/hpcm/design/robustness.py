# SPDX-License-Identifier: GPL-3.0-or-later
"""How one code fares on channels of several kinds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..codes.channels import Channel
from ..codes.code import Code
from ..codes.parameters import coded_bits, layout_of
from .search import Gauge

USUAL_CHANNELS = "awgn", "erasure:0.02", "rayleigh", "rayleigh:block=64"
_ERRORS = 30
_LONG_FRAME_BITS = 2**13


class Robustness(NamedTuple):
    fer: float
    list_size: int
    needed_db: dict[str, float]  # by channel, and infinite where a floor is in the way


def robustness(code: Code, channels: Sequence[Channel]) -> Robustness:
    """A quick measurement, good to about 0.1 dB, or 0.5 dB under slow fading."""
    fer = 1e-2 if coded_bits(layout_of(code)) <= _LONG_FRAME_BITS else 1e-1
    gauge = Gauge(8 if code.crc or code.tail == "nr-polar" else 1)
    needed = {each.name: gauge.needs(code, fer, _ERRORS, each) for each in channels}
    return Robustness(fer, gauge.list_size, needed)
