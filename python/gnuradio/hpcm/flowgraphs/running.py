# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph beside the main thread."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

from hpcm_launcher import interrupts


class Waiter:
    """Tells when a graph has ended.

    A thread cannot tell: once Ctrl-C has interrupted its `join`, it passes for ended. The process
    then exits under the running graph, and aborts.
    """

    def __init__(self, graph: Any) -> None:
        self._graph, self._has_ended = graph, threading.Event()
        self.thread = threading.Thread(target=self._wait, daemon=True)

    def _wait(self) -> None:
        try:
            gr.top_block_wait_unlocked(self._graph._impl)
        finally:
            self._has_ended.set()

    def is_alive(self) -> bool:
        return not self._has_ended.is_set()

    def join(self, timeout: float | None = None) -> None:
        self._has_ended.wait(timeout)


@contextlib.contextmanager
def running(graph: Any, *ends: Any) -> Iterator[Waiter]:
    """Starts the graph, and stops it at the end. `graph.wait()` would swallow Ctrl-C.

    Those of the `ends` that may be waiting for a pipe are told to give up before the graph stops.
    """
    waiter = Waiter(graph)
    try:
        with interrupts.postponed():
            graph.start()
            waiter.thread.start()
        yield waiter
    finally:
        with interrupts.postponed():
            for block in ends:
                if hasattr(block, "end"):
                    block.end()
            graph.stop()
            if waiter.thread.is_alive():
                waiter.thread.join()


def run_to_end(graph: Any) -> None:
    with running(graph) as waiter:
        waiter.join()
