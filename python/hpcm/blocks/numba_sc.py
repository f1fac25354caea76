# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit-by-bit min-sum successive cancellation, for the Python decoder block."""

from __future__ import annotations

import numba
import numpy as np
from numpy.typing import NDArray


@numba.njit(cache=True, nogil=True)
def decode_rows(llr: NDArray[np.float32], info_mask: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """LLRs of shape (frames, n) to information bits of shape (frames, k)."""
    length = len(info_mask)
    bits = np.zeros((len(llr), info_mask.sum()), dtype=np.uint8)
    node = np.empty(2 * length, dtype=np.float32)  # the open node of size n is at [n, 2n)
    codeword = np.empty(length, dtype=np.uint8)
    for frame in range(len(llr)):
        for i in range(length):
            node[length + i] = llr[frame, i]
        rank = 0
        for position in range(length):
            # Enter the right half that starts here, if any, then go left down to its first leaf.
            size = position & -position if position else length
            if position:
                for i in range(size):
                    a, b = node[2 * size + i], node[3 * size + i]
                    node[size + i] = b - a if codeword[position - size + i] else b + a
            while size > 1:
                size //= 2
                for i in range(size):
                    a, b = node[2 * size + i], node[3 * size + i]
                    weaker = min(abs(a), abs(b))
                    node[size + i] = -weaker if (a < 0) != (b < 0) else weaker

            codeword[position] = info_mask[position] and node[1] < 0
            if info_mask[position]:
                bits[frame, rank] = codeword[position]
                rank += 1
            while position & size:
                for i in range(position + 1 - 2 * size, position + 1 - size):
                    codeword[i] ^= codeword[i + size]
                size *= 2
    return bits
