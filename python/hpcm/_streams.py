# SPDX-License-Identifier: GPL-3.0-or-later
"""Standard input and output in the place of files."""

from __future__ import annotations

import contextlib
import ctypes
import os
import stat
import sys
from collections.abc import Iterator
from typing import IO

StrPath = str | os.PathLike[str]

_output_descriptors = [1]  # The last is where the process's standard output is now.


def is_standard(path: StrPath) -> bool:
    return os.fspath(path) == "-"


def input_name(path: StrPath) -> str:
    return "standard input" if is_standard(path) else os.fspath(path)


def output_name(path: StrPath) -> str:
    return "standard output" if is_standard(path) else os.fspath(path)


def open_input(path: StrPath, buffering: int = -1) -> IO[bytes]:
    is_file = not is_standard(path)
    return open(path if is_file else 0, "rb", buffering, closefd=is_file)


def open_output() -> IO[bytes]:
    sys.stdout.flush()
    return open(_output_descriptors[-1], "wb", closefd=False)


def is_regular(file: IO[bytes]) -> bool:
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)


@contextlib.contextmanager
def output_reserved() -> Iterator[None]:
    """Sends all that is printed to standard error, also by GNU Radio and the radios' drivers."""
    sys.stdout.flush()
    _output_descriptors.append(os.dup(1))
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        # C's own buffer would be written out only at exit, behind the data.
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(_output_descriptors[-1], 1)
        os.close(_output_descriptors.pop())
