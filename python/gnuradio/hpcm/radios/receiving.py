# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as a source of pieces."""

from __future__ import annotations

import threading
from collections.abc import Callable

from gnuradio import gr

from hpcm.recordings.piece import Piece

from ..flowgraphs.running import running
from ..flowgraphs.streams import BUFFER_SAMPLES, piece_sink
from .devices import Radio


class RadioSource:
    may_wait = False

    def __init__(self, radio: Radio) -> None:
        self._block = radio.open(transmit=False)
        self._block.set_min_output_buffer(BUFFER_SAMPLES)
        self._is_ending = threading.Event()

    def end(self) -> None:
        self._is_ending.set()

    def play(self, take: Callable[[Piece], object]) -> None:
        graph, sink = gr.top_block(), piece_sink(take)
        graph.connect(self._block, sink)
        with running(graph) as waiter:
            while waiter.is_alive() and not self._is_ending.wait(0.02):
                pass
