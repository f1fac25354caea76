# SPDX-License-Identifier: GPL-3.0-or-later
"""What all pictures share: their look and how they are saved."""

from __future__ import annotations

import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from hpcm_launcher.text import printable

from .. import _files, _streams
from .._files import StrPath

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers do it in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vP<X"
_KINDS = ("png", "svg", "pdf")


def new_figure(width: float = 6.0, height: float = 4.2) -> Any:
    return Figure(figsize=(width, height), layout="constrained")


def styles() -> Iterator[dict[str, Any]]:
    # The first is the largest, so that it shows even where the second has the same values.
    sizes = itertools.chain([8], itertools.repeat(4.5))
    for colour, marker, size in zip(itertools.cycle(COLOURS), itertools.cycle(_MARKERS), sizes):
        yield {"color": colour, "marker": marker, "markersize": size, "linewidth": 1.2}


def literal(text: str) -> str:
    """Keeps Matplotlib from taking a name for a formula, or for a label to hide."""
    escaped = printable(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def add_grid(axes: Any) -> None:
    axes.grid(which="major", color="0.85", linewidth=0.6)
    axes.grid(which="minor", color="0.94", linewidth=0.4)
    axes.set_axisbelow(True)


def picture_kind(path: StrPath) -> str:
    kind = "png" if _streams.is_standard(path) else Path(path).suffix.lower().removeprefix(".")
    if kind not in _KINDS:
        raise ValueError(f"a picture must end in .png, .svg or .pdf, not '{path}'")
    return kind


def save_figure(figure: Any, path: StrPath) -> None:
    data = io.BytesIO()
    # Publishers refuse Type 3 fonts, which are Matplotlib's default.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(data, format=picture_kind(path), dpi=200)
    _files.write_atomically(path, data.getvalue())


def distinct_colours(count: int) -> list[Any]:
    """None of them is black, which is for plain text. Neighbours differ as much as they can."""
    from matplotlib import colormaps

    if count < len(COLOURS):
        return list(COLOURS[:count])
    if count <= 10:
        return [colormaps["tab10"](index) for index in range(count)]
    golden = (5**0.5 - 1) / 2
    return [colormaps["turbo"](0.05 + 0.9 * (index * golden % 1)) for index in range(count)]
