# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-soapy's sink, made fit for bursts."""

from __future__ import annotations

import ctypes
import os
from typing import Any

_M_PERTURB = -6


def soapy_burst_sink(device: str) -> Any:
    """A one-channel `soapy.sink` that follows the burst tags, for a device such as driver=lime."""
    from gnuradio import soapy

    # Up to GNU Radio 3.10.12 at least, the sink never initialises the length of its current burst.
    # It then drops bursts ("tPtG") or reads past its buffer. So glibc is asked for zeroed memory.
    set_option = getattr(ctypes.CDLL(None), "mallopt", lambda *_: None)
    set_option(_M_PERTURB, 0xFF)
    try:
        sink = soapy.sink(device, "fc32", 1, "", "", [""], [""])
    finally:
        set_option(_M_PERTURB, int(os.environ.get("MALLOC_PERTURB_") or 0))
    sink.set_length_tag_name("packet_len")
    return sink
