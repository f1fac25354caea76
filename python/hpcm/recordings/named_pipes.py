# SPDX-License-Identifier: GPL-3.0-or-later
"""Named pipes that outlive the programs at their other ends."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from .. import _streams

_HELD_SECONDS = 0.03


@contextlib.contextmanager
def held_open(*paths: Path) -> Iterator[None]:
    """Makes a pipe for each path that does not exist, and is itself a reader and a writer of each.

    Opening one then never waits, reading it never ends, and writing to it never fails.
    """
    with contextlib.ExitStack() as stack:
        for path in paths:
            if _streams.is_standard(path):
                continue
            if not hasattr(os, "mkfifo"):
                raise ValueError(f"{path} would be a named pipe, which this system lacks")
            with contextlib.suppress(FileExistsError):
                os.mkfifo(path)
            if path.is_fifo():
                stack.callback(os.close, os.open(path, os.O_RDWR))
        yield


def widen(descriptor: int, bytes_a_second: float) -> None:
    """A burst should fit in whole, and a reader should outlast a pause of the scheduler."""
    with contextlib.suppress(OSError, ImportError, AttributeError):  # Only Linux's pipes can.
        import fcntl

        size = int(min(_HELD_SECONDS * bytes_a_second, 2**20))
        if size > fcntl.fcntl(descriptor, fcntl.F_GETPIPE_SZ):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, size)
