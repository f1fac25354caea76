# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes to samples."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .. import _checks, _core
from ..codes.code import Code
from ..codes.loading import CodeLike, load
from .arguments import Samples, native_list

_SEQUENCES = 2**32


def new_modulator(codes: Sequence[Code], sps: int, padding: int) -> _core.Modulator:
    return _core.Modulator(
        native_list(codes), _checks.integer("sps", sps), _checks.integer("padding", padding)
    )


def modulate(
    packets: Iterable[bytes],
    code: CodeLike,
    sps: int = 2,
    *,
    padding: int = 0,
    first_sequence: int = 0,
) -> list[Samples]:
    """The burst of each packet of 1 to 65,535 bytes, as `packet_tx` sends it.

    `sps` is samples a symbol, from 2 to 32, and `padding` is samples of silence on each side of a
    burst. The packets are numbered from `first_sequence`.
    """
    if isinstance(packets, bytes | bytearray | memoryview | str):
        raise ValueError("packets must be a list of packets; for a single one, give [packet]")
    modem = new_modulator([load(code)], sps, padding)
    first = _checks.integer("first_sequence", first_sequence, 0, _SEQUENCES - 1)
    return [
        modem.modulate(_bytes_of(packet), number % _SEQUENCES, 0)
        for number, packet in enumerate(packets, first)
    ]


def _bytes_of(packet: bytes) -> bytes:
    try:
        view = memoryview(packet)
    except TypeError:
        raise ValueError(f"a packet must be bytes, not {type(packet).__name__}") from None
    if view.itemsize != 1:
        raise ValueError(f"a packet must be bytes, not items of {view.itemsize} bytes each")
    return view.tobytes()
