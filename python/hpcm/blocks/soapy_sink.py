# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-soapy's sink, made fit for bursts.

Up to GNU Radio 3.10.12 at least, the sink never initialises the length of its current burst. Given
a length tag, it then drops bursts ("tPtG") or reads past its buffer. Without one it never ends a
burst, and a driver may hold back its last samples. So the sink is made in zeroed memory.
"""

from __future__ import annotations

import contextlib
import ctypes
import os
from collections.abc import Iterator
from typing import Any

_M_PERTURB = -6
_CACHED_SIZES = range(520, 1033, 16)  # The sink has about 1,000 bytes.
_CACHE_DEPTH = 7


def _fill_allocators_cache(byte: int) -> None:
    """glibc hands out the blocks that this thread freed last, untouched by M_PERTURB."""
    libc = ctypes.CDLL(None)
    libc.malloc.restype = ctypes.c_void_p
    for size in _CACHED_SIZES:
        for block in [libc.malloc(size) for _ in range(_CACHE_DEPTH)]:
            libc.free(ctypes.c_void_p(ctypes.memset(block, byte, size)))


@contextlib.contextmanager
def _zeroed_allocations() -> Iterator[None]:
    set_option = getattr(ctypes.CDLL(None), "mallopt", lambda *_: None)
    set_option(_M_PERTURB, 0xFF)
    _fill_allocators_cache(0)
    try:
        yield
    finally:
        set_option(_M_PERTURB, int(os.environ.get("MALLOC_PERTURB_") or 0))


def soapy_burst_sink(device: str) -> Any:
    """A one-channel `soapy.sink` that follows the burst tags, for a device such as driver=lime."""
    from gnuradio import soapy

    with _zeroed_allocations():
        sink = soapy.sink(device, "fc32", 1, "", "", [""], [""])
    sink.set_length_tag_name("packet_len")
    return sink
