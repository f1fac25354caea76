# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream of samples in pieces, as both recordings and radios give it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..modem.arguments import Samples


class Piece(NamedTuple):
    samples: Samples
    time: tuple[int, float] | None = None  # of the first, where the radio's clock states it
    follows_gap: bool = False  # Samples are missing before it, and no time says how many.
    retuned_to: float | None = None  # the centre frequency from here on, if it has changed


class Source(Protocol):
    may_wait: bool  # whether it loses nothing while its pieces are not taken

    def play(self, take: Callable[[Piece], object]) -> None:
        """Hands on each piece, until the stream ends or another thread calls `end`."""

    def end(self) -> None: ...


def joined(pieces: list[Piece]) -> Iterator[Piece]:
    """The modem uses its second thread best on long pieces."""
    starts = [i for i, each in enumerate(pieces) if i == 0 or any(each[1:])]
    for first, end in zip(starts, [*starts[1:], len(pieces)], strict=True):
        samples = np.concatenate([each.samples for each in pieces[first:end]])
        yield pieces[first]._replace(samples=samples)
