# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that hold a list of real or complex numbers."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _files

MAX_BYTES = 64 * 2**22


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


def rows_in(path: Path) -> list[tuple[int, list[str]]]:
    """The cells of each line that has a number, with that line's number. A header is skipped."""
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(_files.read_text(path, MAX_BYTES).splitlines(), 1):
        text = re.sub(r"""[#%].*|[()\[\]{}"']""", "", line).replace("\N{MINUS SIGN}", "-")
        text = re.sub(r"(?<=\d)\s*([-+])\s*(?=[\d.][\d.e+-]*[ij])", r"\1", text.strip())
        has_decimal_commas = re.search(r"[;\t]", text) and "." not in text
        cells = re.split(r"[\s,;|]+", text.replace(",", ".") if has_decimal_commas else text)
        if (cells := list(filter(None, cells))) and (
            rows or re.match(r"[-+.\d]|nan|inf", cells[0])
        ):
            rows.append((number, cells))
    return rows
