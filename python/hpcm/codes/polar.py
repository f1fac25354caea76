# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain polar codes: c = u G in natural order, with frozen bits 0. Rows are frames.

With a `crc`, such as "crc11", its bits take the last information positions. If the code is
`systematic`, the bits stand at the information positions of c, and not of u.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _optional
from .parameters import crc_name

__all__ = ["decode", "decode_list", "decode_soft", "encode", "fec_decoder", "fec_encoder"]

Bits = NDArray[np.uint8]
_BITS_AT_ONCE = 2**24  # in the lists of one batch


class Paths(NamedTuple):
    bits: Bits  # (frames, paths, k)
    metrics: NDArray[np.float32]  # (frames, paths)
    ok: NDArray[np.bool_]  # (frames, paths)


def _payload_bits(mask: Bits, crc: str) -> int:
    count, parity = int(mask.sum()), _core.crc_bits(crc)
    if parity and count <= parity:
        raise ValueError(f"{crc} leaves no room for a payload in {count} information positions")
    return count - parity


def inputs_for(wanted: Bits, mask: Bits) -> Bits:
    """The information bits whose codewords have the `wanted` bits at the mask's positions."""
    found = wanted
    # What is still wrong moves to positions with fewer ones in their index, and so soon ends.
    while (wrong := _core.polar_encode(found, mask)[:, mask == 1] ^ wanted).any():
        found = np.ascontiguousarray(found ^ wrong)
    return found


def encode(
    bits: ArrayLike, info_mask: ArrayLike, *, crc: str | None = None, systematic: bool = False
) -> Bits:
    """Bits of shape (frames, k) to codewords of shape (frames, n).

    The mask has n entries, with a one for each of the k bits and for each bit of the CRC.
    """
    mask, name = _checks.mask("info_mask", info_mask), crc_name("crc", crc)
    given = _checks.bits("bits", bits)
    rows = _checks.rows("bits", given, _payload_bits(mask, name))
    if name:
        rows = _core.with_crc(rows, rows.shape[1], name)
    if _checks.flag("systematic", systematic):
        rows = inputs_for(rows, mask)
    return _checks.shaped_like(given, _core.polar_encode(rows, mask))


def decode(
    llr: ArrayLike,
    info_mask: ArrayLike,
    list_size: int = 1,
    *,
    crc: str | None = None,
    systematic: bool = False,
) -> Bits:
    """LLRs of shape (frames, n), positive for bit 0, to bits of shape (frames, k).

    The result is the best path whose CRC passes, or else the best of all.
    Without a list, an int8 or int16 array is decoded in 16 bits: faster, with sums that saturate.
    Batches of small int8 values, about twice the LLRs, give the same bits faster still.
    """
    is_plain = crc is None and systematic is False
    # The checks below take longer than a frame does, and most calls need none of them.
    if is_plain and (bits := _core.polar_decode_if_ready(llr, info_mask, list_size)) is not None:
        return bits
    mask, size = _checks.mask("info_mask", info_mask), _checks.integer("list_size", list_size)
    is_short = is_plain and size == 1 and getattr(llr, "dtype", None) in (np.int8, np.int16)
    given = _checks.floats("llr", llr, np.int16 if is_short else np.float32)
    rows = _checks.rows("llr", given, len(mask))
    if is_plain:
        return _checks.shaped_like(given, _core.polar_decode(rows, mask, size))
    chosen = []
    for batch in np.array_split(
        rows, rows.size * _core.checked_list_size(size) // _BITS_AT_ONCE + 1
    ):
        paths = decode_list(batch, mask, size, crc=crc, systematic=systematic)
        chosen.append(paths.bits[np.arange(len(batch)), paths.ok.argmax(axis=1)])
    return _checks.shaped_like(given, np.concatenate(chosen))


def decode_list(
    llr: ArrayLike,
    info_mask: ArrayLike,
    list_size: int = 8,
    *,
    crc: str | None = None,
    systematic: bool = False,
) -> Paths:
    """The whole list of each frame, the best path first: its `bits`, `metrics` and `ok`.

    A metric is the sum of the sizes of the LLRs that the path's codeword contradicts, so it is the
    negative log-likelihood up to a constant. `ok` is the CRC's verdict, or true without a CRC.
    """
    mask, name = _checks.mask("info_mask", info_mask), crc_name("crc", crc)
    given, k = _checks.floats("llr", llr, np.float32), _payload_bits(mask, name)
    rows = _checks.rows("llr", given, len(mask))
    found, metrics = _core.polar_paths(rows, mask, _checks.integer("list_size", list_size))
    if _checks.flag("systematic", systematic):
        found = _core.polar_encode(found, mask)[:, mask == 1]
    payloads = np.ascontiguousarray(found[:, :k])
    ok = (_core.with_crc(payloads, k, name) == found).all(axis=1).reshape(metrics.shape)
    parts = payloads.reshape(*metrics.shape, k), metrics, ok
    return Paths(*(_checks.shaped_like(given, each) for each in parts))


def decode_soft(llr: ArrayLike, info_mask: ArrayLike, iterations: int = 4) -> NDArray[np.float32]:
    """The extrinsic LLRs of the codeword's bits, in shape (frames, n), for an iterative receiver.

    The decoder is soft cancellation (SCAN). Add `llr` to get the whole belief in each bit.
    """
    mask, given = _checks.mask("info_mask", info_mask), _checks.floats("llr", llr, np.float32)
    rows, count = (
        _checks.rows("llr", given, len(mask)),
        _checks.integer("iterations", iterations, 1),
    )
    return _checks.shaped_like(given, _core.polar_extrinsic(rows, mask, count))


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
