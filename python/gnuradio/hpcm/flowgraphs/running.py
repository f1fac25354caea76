# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph beside the main thread."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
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

    def join(self, timeout: float | None = None) -> bool:
        """Returns whether it has ended."""
        return self._has_ended.wait(timeout)


@contextlib.contextmanager
def running(graph: Any, *ends: Callable[[], object]) -> Iterator[Waiter]:
    """Starts the graph, and stops it at the end. `graph.wait()` would swallow Ctrl-C.

    The `ends` are called before the graph stops, to release blocks that wait for a pipe or a queue.
    """
    waiter = Waiter(graph)
    try:
        with interrupts.postponed():
            graph.start()
            waiter.thread.start()
        yield waiter
    finally:
        with interrupts.postponed():
            for end in ends:
                end()
            graph.stop()
            if waiter.thread.is_alive():
                waiter.thread.join()


def run_to_end(graph: Any) -> None:
    with running(graph) as waiter:
        waiter.join()


def check(*ends: Any) -> None:
    """A source or a sink that has failed does not end the graph."""
    for end in ends:
        if problem := getattr(end, "problem", None):
            raise problem
        if hasattr(end, "error") and end.error():
            raise RuntimeError(end.error())
