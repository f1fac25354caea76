# SPDX-License-Identifier: GPL-3.0-or-later
"""Names and other text from users, made fit to be shown."""

from __future__ import annotations

import contextlib
import sys
import unicodedata
from collections.abc import Iterator
from typing import Any, TextIO

# These would show the rest of the line in another order.
_REORDERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def printable(text: str) -> str:
    """Control characters would steer a terminal, and SVG cannot hold them at all."""
    return text if text.isprintable() else "".join(map(_shown, text))


def _shown(letter: str) -> str:
    if "\udc80" <= letter <= "\udcff":  # Python's stand-in for a byte that it could not decode
        return f"\\x{ord(letter) & 0xFF:02x}"
    is_odd = unicodedata.category(letter) in ("Cc", "Cs", "Cn", "Zl", "Zp")
    is_reordering = unicodedata.bidirectional(letter) in _REORDERING
    return ascii(letter)[1:-1] if is_odd or is_reordering else letter


class _LineWriter:
    """Takes each write for one line, and escapes what the stream or its reader cannot take."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        # A progress line returns to its start.
        start = "\r" if text.startswith("\r") and self._stream.isatty() else ""
        end = "\n" if text.endswith("\n") else ""
        line = printable(text.removeprefix(start).removesuffix(end))
        encoding = self._stream.encoding or "utf-8"
        self._stream.write(start + line.encode(encoding, "backslashreplace").decode(encoding) + end)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextlib.contextmanager
def printing_only_text() -> Iterator[None]:
    """Makes all that a command prints printable, so that no report needs to think of it.

    A line break inside a line may be a name's, so several lines must go through `print_lines`.
    """
    writers: list[Any] = [each and _LineWriter(each) for each in (sys.stdout, sys.stderr)]
    with contextlib.redirect_stdout(writers[0]), contextlib.redirect_stderr(writers[1]):
        yield


def print_lines(text: object) -> None:
    print(*str(text).splitlines(), sep="\n")
