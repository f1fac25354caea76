# SPDX-License-Identifier: GPL-3.0-or-later
"""The progress bar of a sweep."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from hpcm_launcher import interrupts
from hpcm_launcher.text import printable

from .point import Point


@interrupts.postponed()  # A bar that is half made complains when it is collected.
def progress_bar(points: int, wanted: bool) -> Any:
    layout = "{percentage:3.0f}%|{bar:20}| {elapsed}  {desc}"
    # On a terminal that reports no size, tqdm would drop the layout.
    size = shutil.get_terminal_size()
    return tqdm(
        total=points,
        disable=not wanted,
        bar_format=layout,
        leave=False,
        miniters=0,
        ncols=max(size.columns, 20) - 1,
        nrows=max(size.lines, 2),
    )


def report_point(bar: Any, point: Point, on_point: Callable[[Point], object] | None) -> None:
    if on_point is not None and point.frames > 0:
        bar.clear()
        on_point(point)


def show_point(bar: Any, point: Point, position: float) -> None:
    text = f"{point.code} at {point.snr_db:g} dB: {point.frame_errors} in {point.frames} frames"
    bar.set_description_str(printable(text), refresh=False)
    bar.n = position
    bar.update(0)
