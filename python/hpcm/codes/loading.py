# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes by a preset's name or a file's path."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from .. import _files, _streams
from .._files import StrPath
from . import code_file
from .code import Code

_PRESET_FOLDER = Path(__file__).parents[1] / "presets"

CodeLike = Code | str | os.PathLike[str]


def presets() -> list[str]:
    """The names of the codes that come with the module."""
    return sorted(path.stem for path in _PRESET_FOLDER.glob("*.json"))


def load(source: CodeLike, *, tail: tuple[Any, Any] | None = None) -> Code:
    """A code from a preset's name or the path of a code file. A Code is returned as it is.

    A file cannot hold an external tail: give its encoder and decoder again as `tail`.
    """
    if isinstance(source, Code):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"code must be a Code, a preset's name or a path, not {source!r}")
    if isinstance(source, str) and source.strip().lower() in presets():
        path = _PRESET_FOLDER / f"{source.strip().lower()}.json"
    else:
        path = Path(source).expanduser()
    try:
        arguments = code_file.loads(
            _files.read_text(path, code_file.MAX_BYTES), _streams.input_name(path)
        )
        if tail is None:
            return Code(**arguments)
        code = Code(**arguments | {"tail": tail})
        if code.tail_bits != arguments["tail_bits"] or arguments["tail"] == "ldpc":
            raise ValueError(f"its tail is {arguments['tail']} with {arguments['tail_bits']} bits")
        return code
    except FileNotFoundError:
        raise UnknownCodeError(
            f"'{source}' is neither a file nor a preset; the presets are {', '.join(presets())}"
        ) from None
    except ValueError as problem:
        raise ValueError(f"{_streams.input_name(path)}: {problem}") from None


class UnknownCodeError(FileNotFoundError, ValueError):
    """The caller may have meant a path or a name, so either kind of handler catches it."""


def save(code: Code, path: StrPath) -> None:
    """The same as `code.save(path)`."""
    load(code).save(path)
