# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel that the user has written as a function."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from ..codes.code import Code
from ..codes.ldpc_decoder import LdpcDecoder
from ..design.notebook import digest

ChannelFunction = Callable[[NDArray[np.complex64], float, np.random.Generator], Any]

_CHUNK_SYMBOLS = 2**14


class OwnChannel:
    """The function always gets the same chunks of frames, each with a generator of its own. So a
    frame's fate depends only on the seed and its number."""

    def __init__(self, function: ChannelFunction, symbols: int) -> None:
        self._function = function
        own = re.sub(r"\W", "", getattr(function, "__name__", ""), flags=re.ASCII).lower()
        first, again = (self._habits(symbols) for _ in range(2))
        if first != again:
            warnings.warn(
                "the channel does not give the same samples twice; unless it draws only from its "
                "argument rng, the counts will not follow the seed",
                stacklevel=3,
            )
        self.name = f"function:{own or 'unnamed'}:{digest(first == again and first)[:12]}"

    def _habits(self, symbols: int) -> list[str]:
        """What it does to fixed symbols, so that the counts of two channels never add up."""
        random, found = np.random.default_rng(0), []
        shape = chunk_frames(symbols), symbols
        for snr_db in (5.0, 25.0):
            sent, weights = random.normal(0, 0.5**0.5, (2, *shape, 2)) @ [1, 1j]
            for each in self._apply(sent.astype(np.complex64), snr_db, random):
                tamed = np.nan_to_num(each, nan=-1, posinf=2, neginf=-2)
                found.append(f"{abs(np.sum(weights.T * tamed.T)):.4g}")
        return found

    def _apply(
        self, sent: NDArray[np.complex64], snr_db: float, random: np.random.Generator
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        shape, result = sent.shape, self._function(sent, snr_db, random)
        y, told = result if isinstance(result, tuple) and len(result) == 2 else (result, snr_db)
        if np.shape(y) != shape:
            raise ValueError(
                f"the channel must return y, or y and each symbol's snr_db, in the symbols' shape "
                f"{shape}, not {np.shape(y) or type(y).__name__}"
            )
        snr = _checks.floats("the channel's snr_db", told, np.float64)
        try:
            spread = np.broadcast_to(snr, shape) if snr.ndim else snr
        except ValueError:
            raise ValueError(
                f"the channel's snr_db must fit the shape {shape}, not {snr.shape}"
            ) from None
        return _checks.floats("the channel's y", y, np.complex64), spread

    def wrong_frames(
        self,
        code: Code,
        snr_db: float,
        decoder: tuple[int, bool, LdpcDecoder],
        key: int,
        frames: range,
    ) -> list[tuple[int, int, bool]]:
        """Each one's number, its bit errors, and whether it passed as good."""
        size, (list_size, adaptive, ldpc), wrong = chunk_frames(code.symbols), decoder, []
        for first in range(frames.start // size * size, frames.stop, size):
            payloads, noise = (np.random.default_rng([key, first, use]) for use in range(2))
            bits = payloads.integers(2, size=(size, code.info_bits), dtype=np.uint8)
            y, snr = self._apply(code.encode(bits), snr_db, noise)
            part = slice(max(frames.start - first, 0), frames.stop - first)
            told = snr[part] if snr.ndim else snr
            found, ok = code.decode(y[part], told, list_size, adaptive=adaptive, **ldpc._asdict())
            errors = np.count_nonzero(found != bits[part], axis=1)
            for index in np.flatnonzero((errors > 0) | ~ok):
                wrong.append((first + part.start + int(index), int(errors[index]), bool(ok[index])))
        return wrong


def chunk_frames(symbols: int) -> int:
    return max(_CHUNK_SYMBOLS // symbols, 1)
