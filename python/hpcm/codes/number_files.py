# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that hold a list of real or complex numbers."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _files

MAX_BYTES = 64 * 2**22
_NUMBER = r"[-+.\d]|nan|inf"  # how one starts


class Table(NamedTuple):
    header: list[str]
    rows: list[tuple[int, list[str]]]  # each with its line's number


def is_numpy(path: Path) -> bool:
    return path.suffix.lower() in (".npy", ".npz")


def array_in(path: Path, content: str) -> NDArray[Any]:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES)
    if data.startswith(b"PK"):
        raise ValueError(
            f"this is an archive, as from numpy.savez; save the {content} with numpy.save"
        )
    if not data.startswith(np.lib.format.MAGIC_PREFIX):
        raise ValueError(f"this is no .npy file; save the {content} with numpy.save, or as .txt")
    try:
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except Exception as problem:  # NumPy parses the header as Python, which fails in many ways.
        raise ValueError(
            f"the file is damaged, or holds no array of up to 2^22 numbers ({problem})"
        ) from None


def table_in(path: Path) -> Table:
    """Titles above the header are skipped."""
    lines: list[tuple[int, list[str]]] = []
    for number, line in enumerate(_files.read_text(path, MAX_BYTES).splitlines(), 1):
        text = re.sub(r"""[#%].*|[()\[\]{}"']""", "", line).replace("\N{MINUS SIGN}", "-")
        text = re.sub(r"(?<=\d)\s*([-+])\s*(?=[\d.][\d.e+-]*[ij])", r"\1", text.strip())
        has_decimal_commas = re.search(r"[;\t]", text) and "." not in text
        cells = re.split(r"[\s,;|]+", text.replace(",", ".") if has_decimal_commas else text)
        if cells := list(filter(None, cells)):
            lines.append((number, cells))
    starts = (index for index, (_, cells) in enumerate(lines) if re.match(_NUMBER, cells[0]))
    start = next(starts, len(lines))
    above = lines[start - 1][1] if start else []
    if start < len(lines) and any(re.fullmatch(r"[-+]?\d*\.\d+.*", cell) for cell in above):
        return Table([], lines[start - 1 :])  # That is a damaged row, and no header.
    return Table(above, lines[start:])
