# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads text as people's tools save it, and writes files whole or not at all."""

from __future__ import annotations

import contextlib
import json
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

StrPath = str | os.PathLike[str]


def read_text(path: Path, max_bytes: int) -> str:
    with path.open("rb") as file:
        return text_from(file, max_bytes)


def text_from(file: IO[bytes], max_bytes: int) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"the file is larger than {max_bytes // 2**20} MiB")
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as problem:
        raise ValueError(f"byte {problem.start} is not UTF-8 or UTF-16 text") from None


def _object_from(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        key = name.strip().lower()
        if key in fields:
            raise ValueError(f"the field '{key}' appears twice")
        fields[key] = value
    return fields


def _number_from(text: str) -> int | float:
    # JSON has one kind of number, and some tools write 256 as 256.0.
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def parse_json_object(text: str) -> dict[str, Any]:
    """Field names come back in lower case."""
    if not text.strip():
        raise ValueError("the file is empty")
    try:
        fields = json.loads(text, object_pairs_hook=_object_from, parse_float=_number_from)
    except json.JSONDecodeError as problem:
        cause = "is cut short" if problem.pos >= len(text.rstrip()) else "is not valid JSON"
        raise ValueError(
            f"the file {cause} (line {problem.lineno}, column {problem.colno}: {problem.msg})"
        ) from None
    except RecursionError:
        raise ValueError("the file is nested too deeply") from None
    if not isinstance(fields, dict):
        raise ValueError("the file does not hold a JSON object")
    return fields


def check_format(fields: dict[str, Any], kind: str, newest: int) -> None:
    number = fields.get("format")
    if isinstance(number, bool) or not isinstance(number, int) or number < 1:
        raise ValueError(f"this is no {kind}: it needs a 'format' number from 1 to {newest}")
    if number > newest:
        raise ValueError(
            f"the file has format {number}, and this gr-hpcm reads up to {newest}; upgrade gr-hpcm"
        )


@contextlib.contextmanager
def draft_of(path: StrPath) -> Iterator[Path]:
    """A file to write, which takes the path's place if all goes well."""
    if os.path.exists(path) and not os.path.isfile(path):
        yield Path(path)  # A pipe or a device must not be replaced.
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".hpcm-{secrets.token_hex(6)}.tmp")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as problem:
        if problem.errno is None or problem.filename not in (None, str(draft)):
            raise
        raise OSError(problem.errno, problem.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: StrPath, data: bytes) -> None:
    with draft_of(path) as draft:
        draft.write_bytes(data)


def cache_folder(name: str) -> Path:
    """A folder for what can be made again. Without a home to write to, a temporary one."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    try:
        (home / "gr-hpcm" / name).mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="gr-hpcm-"))
    return home / "gr-hpcm" / name
