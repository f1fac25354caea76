# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the two figures of docs/scheme.md. Run it as `./run python tools/draw_scheme.py`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import hpcm
from hpcm.plots.figures import COLOURS, save_figure

IMAGES = Path(__file__).parents[1] / "docs" / "images"
CODE = hpcm.load("qam256-hybrid")
EXAMPLE_BITS = (1, 0)  # what the first two stages decide
CHOSEN, DROPPED, TAIL = COLOURS[0], "0.85", COLOURS[1]


def draw_labels() -> Figure:
    figure = Figure(figsize=(8, 3.9), layout="constrained")
    axes = figure.subplots()
    labels = hpcm.labels(CODE.levels, CODE.split).tolist()
    for index, label in enumerate(labels):
        amplitude = 2 * index + 1 - len(labels)
        axes.text(amplitude, -1.2, amplitude, ha="center", va="center", color="0.4")
        for level, bit in enumerate(label):
            colour = CHOSEN if level < CODE.split else TAIL
            axes.text(amplitude, level, bit, ha="center", va="center", color=colour, size="large")
        for known in range(CODE.split + 1):
            is_left = tuple(label[:known]) == EXAMPLE_BITS[:known]
            axes.plot(amplitude, 5 + 1.2 * known, "o", color="black" if is_left else DROPPED)
    rows = {
        -1.2: "amplitude",
        0: "level 0, set partition",
        1: "level 1, set partition",
        2: "level 2, Gray",
        3: "level 3, Gray",
        5: "nothing is known: 2 apart",
        6.2: f"level 0 is {EXAMPLE_BITS[0]}: 4 apart",
        7.4: f"and level 1 is {EXAMPLE_BITS[1]}: 8 apart",
    }
    axes.set_yticks(list(rows), rows.values())
    axes.set(xticks=[], xlim=(-16, 16), ylim=(8, -1.8), frame_on=False)
    axes.tick_params(length=0)
    axes.axhline(4, color="0.7", linewidth=0.8)
    return figure


def _box(axes: Any, x: float, y: float, text: str, colour: str) -> None:
    outline = {"boxstyle": "round,pad=0.6", "facecolor": "white", "edgecolor": colour}
    axes.text(x, y, text, ha="center", va="center", bbox=outline)


def _arrow(axes: Any, start: tuple[float, float], end: tuple[float, float], text: str = "") -> None:
    axes.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": "0.3"})
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    offset, side = ((0, 4), "center") if start[1] == end[1] else ((16, -8), "left")
    axes.annotate(text, (x, y), offset, textcoords="offset points", ha=side, size="small")


def draw_stages() -> Figure:
    figure = Figure(figsize=(8, 3.9), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(0, 10), ylim=(2.45, -0.45))
    axes.set_axis_off()
    axes.text(0.45, 1, "received\nsymbols", ha="center", va="center")
    axes.plot([1, 1.25, 1.25, 1.25], [1, 1, 0, 2], color="0.3", linewidth=1)
    for stage, (sent, carried) in enumerate(CODE.stage_sizes):
        is_tail = stage == CODE.split
        colour = TAIL if is_tail else CHOSEN
        levels = "levels 2 and 3" if is_tail else f"level {stage}"
        _arrow(axes, (1.25, stage), (1.95, stage))
        _box(axes, 2.8, stage, f"demap\n{levels}", colour)
        _arrow(axes, (3.65, stage), (5.5, stage), f"{sent:,} LLRs")
        _box(axes, 6.4, stage, "decode\n" + ("the tail" if is_tail else levels), colour)
        _arrow(axes, (7.2, stage), (8.2, stage))
        axes.text(8.3, stage, f"{carried} payload bit{'s' * (carried > 1)}", va="center")
        if not is_tail:
            _arrow(axes, (6.2, stage + 0.27), (3.3, stage + 0.73), "decisions, encoded again")
    return figure


if __name__ == "__main__":
    save_figure(draw_labels(), IMAGES / "scheme-labels.png")
    save_figure(draw_stages(), IMAGES / "scheme-stages.png")
