# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain polar codes: c = u G in natural order, not systematic, frozen bits 0. Rows are frames."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _optional

__all__ = ["decode", "encode", "fec_decoder", "fec_encoder"]


def encode(bits: ArrayLike, info_mask: ArrayLike) -> NDArray[np.uint8]:
    """Bits of shape (frames, k) to codewords of shape (frames, n). The mask has k ones in n."""
    mask = _checks.mask("info_mask", info_mask)
    given = _checks.bits("bits", bits)
    rows = _checks.rows("bits", given, int(mask.sum()))
    return _checks.shaped_like(given, _core.polar_encode(rows, mask))


def decode(llr: ArrayLike, info_mask: ArrayLike, list_size: int = 1) -> NDArray[np.uint8]:
    """LLRs of shape (frames, n), positive for bit 0, to bits of shape (frames, k).

    Without a list, an int8 or int16 array is decoded in 16 bits: faster, with sums that saturate.
    Batches of small int8 values, about twice the LLRs, give the same bits faster still.
    """
    # The checks below take longer than a frame does, and most calls need none of them.
    if (bits := _core.polar_decode_if_ready(llr, info_mask, list_size)) is not None:
        return bits
    mask, size = _checks.mask("info_mask", info_mask), _checks.integer("list_size", list_size)
    is_short = size == 1 and getattr(llr, "dtype", None) in (np.int8, np.int16)
    given = _checks.floats("llr", llr, np.int16 if is_short else np.float32)
    rows = _checks.rows("llr", given, len(mask))
    return _checks.shaped_like(given, _core.polar_decode(rows, mask, size))


def fec_encoder(
    block_size: int,
    num_info_bits: int,
    frozen_bit_positions: Iterable[int],
    frozen_bit_values: ArrayLike = (),
    is_packed: bool = False,
) -> Any:
    """A `fec.generic_encoder` that takes the place of `fec.polar_encoder.make`."""
    code = _fec_code(block_size, num_info_bits, frozen_bit_positions, frozen_bit_values)
    return _optional.fec_blocks("the FEC API").fec_polar_encoder(*code, bool(is_packed))


def fec_decoder(
    block_size: int,
    num_info_bits: int,
    frozen_bit_positions: Iterable[int],
    frozen_bit_values: ArrayLike = (),
    list_size: int = 1,
) -> Any:
    """A `fec.generic_decoder` that takes the place of gr-fec's SC and SC list decoders.

    Like them it takes a bit-reversed codeword, and positive values for bit 1.
    """
    code = _fec_code(block_size, num_info_bits, frozen_bit_positions, frozen_bit_values)
    return _optional.fec_blocks("the FEC API").fec_polar_decoder(
        *code, _checks.integer("list_size", list_size)
    )


def _fec_code(
    block_size: int, info_bits: int, positions: Iterable[int], values: ArrayLike
) -> tuple[int, int, list[int], list[int]]:
    try:
        positions = list(positions)
    except TypeError:
        raise ValueError(f"frozen_bit_positions must be a list, not {positions!r}") from None
    return (
        _checks.integer("block_size", block_size),
        _checks.integer("num_info_bits", info_bits),
        [_checks.integer("a frozen position", position) for position in positions],
        [int(value) for value in _checks.mask("frozen_bit_values", values)],
    )
