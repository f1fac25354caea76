# SPDX-License-Identifier: GPL-3.0-or-later
"""`design`: from a frame's size to a code."""

from __future__ import annotations

import contextlib
import hashlib
import sys
from typing import Any

import numpy as np

from .. import _checks, _core, _files
from ..codes.channels import AWGN, ChannelLike, channel_of
from ..codes.code import Code
from ..codes.loading import load
from ..codes.parameters import (
    PARAMETERS,
    Tail,
    coded_bits,
    external_tail,
    frame_format,
    sent_positions,
)
from .advice import advised_split, warn_of_a_low_snr
from .progress import Progress


def design(
    qam: int,
    split: int | None = None,
    symbols: int = 256,
    info_bits: int | None = None,
    snr_db: float | None = None,
    scheme: str = "hybrid",
    interleaver: str = "block",
    crc: str | None = None,
    tail: Tail = "polar",
    *,
    interleaver_seed: int = 0,
    list_size: int = 1,
    precoded: bool | None = None,
    shaping: bool | int = False,
    channel: ChannelLike = AWGN,
    target_fer: float = 1e-3,
    frames: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Code:
    """Builds the code that puts `info_bits`, and the CRC, on the best bit channels at `snr_db`.

    The bit channels of all stages are ranked together, so the stages' rates come out of the
    ranking. Another machine may choose slightly differently: give both ends the saved code, not
    this call. A request that cannot be met is refused with the nearest values that can.

    Args:
        qam: The constellation: 4, 16, 64, 256, 1024 or 4096.
        split: The set-partition levels, from 0 to half the bits of a symbol. By default a polar
            tail gets two levels. The compound scheme ignores it.
        symbols: The QAM symbols in a frame, from 1 to 32,768.
        info_bits: The payload bits in a frame, without the CRC. The default is rate 1/2.
        snr_db: The Es/N0 to design for. By default it is that at which the code reaches
            `target_fer`. A value below the capacity limit gets a warning.
        scheme: "hybrid" or "compound".
        interleaver: "block" or "random", for the tail.
        crc: "crc6", "crc11", "crc16", "crc24a", "crc24b", "crc24c", "crc32" or None.
        tail: "polar", "ldpc", or a pair of a fec.generic_encoder and a fec.generic_decoder, which
            fixes the tail's bits.
        interleaver_seed: The seed of the random interleaver.
        list_size: The list of the decoder to design for. With more than 1, give the code a CRC.
        precoded: Whether frozen bits depend on the bits before them, which a decoder of your own
            would have to follow. By default they do with a list.
        shaping: True to favour symbols of low energy, or a number of shaping bits for that.
        channel: "awgn", a fading such as "rayleigh", or an array of gains.
        target_fer: The frame error rate that picks the Es/N0 if `snr_db` is not given.
        frames: The length of the Monte Carlo run. The default depends on the frame's size.
        seed: The seed of that run.
        progress: Whether to tell each step on standard error.
    """
    list_size = _core.checked_list_size(_checks.integer("list_size", list_size))
    precoded = list_size > 1 if precoded is None else precoded
    if split is None and str(scheme).strip().lower() != "compound":
        split, _ = advised_split(qam, tail, rate_of(qam, symbols, info_bits))
    parameters = {name: value for name, value in locals().items() if name in PARAMETERS}
    layout = frame_format(**parameters)
    tail_range = _tail_range(layout, tail)
    carried = _carried_bits(layout, info_bits, tail_range)
    shaping_bits = _shaping_bits(layout, shaping, carried)
    fading = channel_of(channel)
    frames = None if frames is None else _checks.integer("frames", frames, 1)
    seed = _checks.seed("seed", seed)
    target_fer = _checks.probability("target_fer", target_fer)
    snr_db = None if snr_db is None else _checks.snr_db(snr_db)

    # numba and SciPy take seconds to import, which users of ready codes should not pay.
    from .designer import Designer

    designer = Designer(
        parameters,
        carried,
        tail_range,
        list_size,
        frames,
        seed,
        shaping_bits,
        fading,
        Progress(progress),
    )
    if snr_db is None:
        return designer.for_fer(target_fer)
    code = designer.at(snr_db)
    warn_of_a_low_snr(code, snr_db, fading)
    return code


def rate_of(qam: int, symbols: int, info_bits: int | None) -> float:
    """The share of a frame's bits that the payload takes."""
    sent = coded_bits(frame_format(qam=qam, split=0, symbols=symbols))
    return 0.5 if info_bits is None else _checks.integer("info_bits", info_bits) / sent


def cached_design(**arguments: Any) -> Code:
    """`design`, run only the first time: the code is then kept in the user's cache folder."""
    if not isinstance(arguments.get("tail", "polar"), str):
        raise ValueError("a code with an external tail cannot be cached; use design()")
    if "channel" in arguments:  # Its name stands for all the gains in an array or a file.
        arguments["channel"] = channel_of(arguments["channel"])
    key = hashlib.sha256(ascii(sorted(arguments.items())).encode()).hexdigest()[:24]
    path = _files.cache_folder("designs") / f"{key}.json"
    code = None
    with contextlib.suppress(OSError, ValueError):  # A damaged entry is made again.
        code = load(path)
    if code is not None:
        if arguments.get("snr_db") is not None:
            warn_of_a_low_snr(code, arguments["snr_db"], channel_of(arguments.get("channel", AWGN)))
        return code
    print(f"gr-hpcm: designing a code, once, into {path}", file=sys.stderr)
    code = design(**{"progress": True} | arguments)
    with contextlib.suppress(OSError):
        code.save(path)
    return code


def outline(
    info_bits: int,
    list_size: int,
    snr_db: float | None,
    shaping: bool = False,
    channel: ChannelLike = AWGN,
    **parameters: Any,
) -> Code:
    """A code of the size that `design` would give, at once. Companion checks blocks against it."""
    layout = frame_format(**parameters)
    tail_range = _tail_range(layout, parameters["tail"])
    left = _carried_bits(layout, info_bits, tail_range)
    _shaping_bits(layout, shaping, left)
    channel_of(channel)
    _core.checked_list_size(list_size)
    if snr_db is not None:
        _checks.snr_db(snr_db)
    tail_bits = min(left, tail_range[-1]) if tail_range else 0
    left -= tail_bits
    masks = []
    for stage in layout.stages():
        if stage.is_polar:
            masks.append(np.isin(np.arange(stage.code_length), sent_positions(stage)[:left]))
            left -= int(masks[-1].sum())
    return Code(**parameters, info_masks=masks, tail_bits=tail_bits)


def _shaping_bits(layout: _core.FrameFormat, shaping: object, carried: int) -> int | None:
    """None where the design is to choose."""
    if shaping is None or (isinstance(shaping, bool | np.bool_ | int) and not shaping):
        return 0
    layout.check_shapeable()
    if isinstance(shaping, bool | np.bool_):
        return None
    most = min(2 * layout.symbols, coded_bits(layout) - carried)
    return _checks.integer("shaping", shaping, 0, most)


def _tail_range(layout: _core.FrameFormat, tail: Tail) -> range | None:
    """The numbers of bits that a tail other than the polar one can carry."""
    if codec := external_tail(layout, tail):
        return range(codec.info_bits, codec.info_bits + 1)
    if layout.tail == _core.Tail.polar:
        return None
    length = layout.stages()[-1].length
    most = _core.nearest_ldpc_bits(length, length, length // (2 * layout.symbols))
    if most == 0:
        raise ValueError(f"a tail of {length} bits is too short for LDPC; use 8 symbols or more")
    return range(1, most + 1)


def _carried_bits(layout: _core.FrameFormat, info_bits: int | None, tail: range | None) -> int:
    least, most = 1, coded_bits(layout)
    if tail:
        least, most = tail[0], 2 * layout.symbols * layout.split + tail[-1]
    least, most = max(least - layout.crc_bits(), 1), most - layout.crc_bits()
    if most < 1:
        raise ValueError(f"{layout.crc} leaves no room for a payload in {layout.symbols} symbols")
    if info_bits is None:
        info_bits = min(max(coded_bits(layout) // 2, least), most)
    return _checks.integer("info_bits", info_bits, least, most) + layout.crc_bits()
