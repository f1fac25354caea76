# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes by a preset's name or a file's path."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import _files, _streams
from .._files import StrPath
from . import code_file
from .code import Code, preset_names
from .code_file import PRESET_FOLDER

CodeLike = Code | str | os.PathLike[str]
Codes = CodeLike | Sequence[CodeLike]
LADDER = "ladder"


def presets() -> list[str]:
    """The names of the codes that come with the module."""
    return sorted(path.stem for path in PRESET_FOLDER.glob("*.json"))


def rung_names() -> list[str]:
    """Such as ladder-4.5, for about 4.5 bits a symbol. By rising rate."""
    names = (path.stem for path in (PRESET_FOLDER / LADDER).glob("*.json"))
    return sorted(names, key=lambda name: float(name.partition("-")[2]))


@functools.cache
def _rungs() -> tuple[Code, ...]:
    return tuple(map(load, rung_names()))


def ladder() -> list[Code]:
    """Codes of rising rate, from 1 to 10 bits a symbol. They never change.

    Each one's `design_snr_db` is about where a list of 8 loses one frame in 100.
    """
    return list(_rungs())


def is_ladder(source: object) -> bool:
    return (
        isinstance(source, str) and source.strip().lower() == LADDER and not os.path.isfile(source)
    )


def load_all(sources: Codes) -> list[Code]:
    """From one code, a list of them, or the word ladder."""
    given = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not given:
        raise ValueError("a list of codes must not be empty")
    return [code for each in given for code in (ladder() if is_ladder(each) else [load(each)])]


def name_of(code: Code) -> str | None:
    """That of the preset or the rung, if the code is one."""
    return preset_names().get(code.fingerprint)


def load(source: CodeLike, *, tail: tuple[Any, Any] | None = None) -> Code:
    """A code from a preset's name or the path of a code file. A Code is returned as it is.

    A file cannot hold an external tail: give its encoder and decoder again as `tail`.
    """
    if isinstance(source, Code):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"code must be a Code, a preset's name or a path, not {source!r}")
    if isinstance(source, str) and source.strip().lower() in presets():
        path = PRESET_FOLDER / f"{source.strip().lower()}.json"
    elif isinstance(source, str) and (name := _rung_name(source)):
        path = PRESET_FOLDER / LADDER / f"{name}.json"
    elif is_ladder(source):
        raise ValueError(
            "this takes one code, and the ladder is many; name a rung, such as ladder-4"
        )
    else:
        path = Path(source).expanduser()
    try:
        arguments = code_file.loads(
            _files.read_text(path, code_file.MAX_BYTES), _streams.input_name(path)
        )
        if tail is None:
            return Code(**arguments)
        code = Code(**arguments | {"tail": tail})
        if code.tail_bits != arguments["tail_bits"] or arguments["tail"] in ("ldpc", "nr-polar"):
            raise ValueError(f"its tail is {arguments['tail']} with {arguments['tail_bits']} bits")
        return code
    except FileNotFoundError:
        raise UnknownCodeError(
            f"'{source}' is neither a file nor a preset; the presets are {', '.join(presets())}"
        ) from None
    except ValueError as problem:
        raise ValueError(f"{_streams.input_name(path)}: {problem}") from None


def _rung_name(text: str) -> str | None:
    name = text.strip().lower().removesuffix(".0")
    return name if name.startswith(f"{LADDER}-") and name in rung_names() else None


class UnknownCodeError(FileNotFoundError, ValueError):
    """The caller may have meant a path or a name, so either kind of handler catches it."""


def save(code: Code, path: StrPath) -> None:
    """The same as `code.save(path)`."""
    load(code).save(path)
