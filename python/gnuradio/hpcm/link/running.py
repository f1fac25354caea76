# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph beside the main thread."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from gnuradio import gr


@contextlib.contextmanager
def running(graph: Any, *ends: Any) -> Iterator[threading.Thread]:
    """Gives a thread that ends with the graph. `graph.wait()` would swallow Ctrl-C.

    Those of the `ends` that may be waiting for a pipe are told to give up before the graph stops.
    """
    graph.start()
    waiter = threading.Thread(target=gr.top_block_wait_unlocked, args=[graph._impl], daemon=True)
    waiter.start()
    try:
        yield waiter
    finally:
        for block in ends:
            if hasattr(block, "end"):
                block.end()
        graph.stop()
        waiter.join()
