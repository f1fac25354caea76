# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain polar codes: c = u G in natural order, not systematic, frozen bits 0. Rows are frames."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _native

__all__ = ["decode", "encode"]


def encode(bits: ArrayLike, info_mask: ArrayLike) -> NDArray[np.uint8]:
    """Bits of shape (frames, k) to codewords of shape (frames, n). The mask has k ones in n."""
    mask = _checks.mask("info_mask", info_mask)
    given = _checks.bits("bits", bits)
    rows = _checks.rows("bits", given, int(mask.sum()))
    return _checks.shaped_like(given, _native.polar_encode(rows, mask))


def decode(llr: ArrayLike, info_mask: ArrayLike, list_size: int = 1) -> NDArray[np.uint8]:
    """LLRs of shape (frames, n), positive for bit 0, to bits of shape (frames, k)."""
    mask = _checks.mask("info_mask", info_mask)
    given = _checks.floats("llr", llr, np.float32)
    rows = _checks.rows("llr", given, len(mask))
    bits = _native.polar_decode(rows, mask, _checks.integer("list_size", list_size))
    return _checks.shaped_like(given, bits)
