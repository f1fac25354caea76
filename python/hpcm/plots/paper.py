# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's two figures, and one more on the interleaver, which the paper leaves open."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._files import StrPath
from ..codes.code import Code
from ..codes.loading import CodeLike, load
from ..design import design
from ..simulation.point import Point, curves, snr_at
from ..simulation.sweep import simulate
from .code_info import describe
from .curve_plot import plot

_FIGURES = {
    "qam64": {"qam64-ml": "ML-PCM", "qam64-hybrid": "Hybrid, s = 1", "qam64-compound": "Compound"},
    "qam256": {
        "qam256-ml": "ML-PCM",
        "qam256-hybrid": "Hybrid, s = 2",
        "qam256-compound": "Compound",
        "qam256-bicm": "Plain BI-PCM",
    },
}
_TITLES = {
    "qam64": "64-QAM, (1536,768), SC decoding",
    "qam256": "256-QAM, (2048,1024), SC decoding",
    "interleaver": "The tail's interleaver, SC decoding",
}
# Each preset with its other interleaver, and the SNR to design that for.
_TWINS = {"qam64-hybrid": 11.65, "qam256-hybrid": 14.8, "qam256-bicm": 16.15}


@dataclasses.dataclass(frozen=True)
class Reproduction:
    """Es/N0 in dB at a frame error rate of 1e-2, by figure and curve. Print it for the summary."""

    snr_db: dict[str, dict[str, float]]

    @property
    def qam64_gain_db(self) -> float:
        """Of hybrid over compound. The paper has about 0.5 dB."""
        return self.snr_db["qam64"]["Compound"] - self.snr_db["qam64"]["Hybrid, s = 1"]

    @property
    def qam256_gap_closed(self) -> float:
        """Hybrid's share of the way from compound to ML-PCM."""
        at = self.snr_db["qam256"]
        return (at["Compound"] - at["Hybrid, s = 2"]) / (at["Compound"] - at["ML-PCM"])

    def __str__(self) -> str:
        lines = ["Es/N0 at a frame error rate of 1e-2:"]
        for figure, values in self.snr_db.items():
            lines += [f"  {figure:<13}{name:<38}{snr:.2f} dB" for name, snr in values.items()]
        return "\n".join(
            [
                *lines,
                f"64-QAM: hybrid gains {self.qam64_gain_db:.2f} dB over compound.",
                f"256-QAM: hybrid closes {self.qam256_gap_closed:.0%} of the gap to ML-PCM.",
            ]
        )


class Sweep(NamedTuple):
    """One pass over a figure's curves, with the arguments of `simulate`."""

    codes: dict[str, CodeLike]
    snr_db: list[float]
    errors: int
    frames: int
    min_fer: float
    output: Path
    is_first: bool  # of the passes that write this file


def reproduce(
    folder: StrPath = "paper-figures",
    *,
    quick: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Reproduction:
    """Writes each figure as PNG and PDF, with its results. It resumes as `simulate` does.

    Curves go down to a frame error rate of 1e-4 with 100 errors a point, and have 1,000 down to
    1e-2, where they are compared. With `quick` those are 1e-3 and 400, and the figure on the
    interleaver is left out.
    """

    def run(sweep: Sweep) -> list[Point]:
        return simulate(
            sweep.codes,
            sweep.snr_db,
            errors=sweep.errors,
            frames=sweep.frames,
            min_fer=sweep.min_fer,
            output=sweep.output,
            overwrite=overwrite and sweep.is_first,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )

    return make_figures(Path(folder), run, quick=quick, with_twins=not quick)


def make_figures(
    folder: Path, run: Callable[[Sweep], list[Point]], *, quick: bool, with_twins: bool
) -> Reproduction:
    folder.mkdir(parents=True, exist_ok=True)
    passes = [(400, 1e-2), (100, 1e-3)] if quick else [(1000, 1e-2), (100, 1e-4)]

    def measure(figure: str, codes: dict[str, CodeLike]) -> list[Point]:
        snrs, output = [10 + step / 4 for step in range(44)], folder / f"{figure}.csv"
        for number, (errors, min_fer) in enumerate(passes):
            points = run(Sweep(codes, snrs, errors, 10**8, min_fer, output, number == 0))
        return [point for point in points if point.fer < 0.6]

    def draw(figure: str, points: list[Point], names: dict[str, str]) -> dict[str, float]:
        named = [
            dataclasses.replace(point, code=name)
            for code, name in names.items()
            for point in points
            if point.code == code
        ]
        for kind in ("png", "pdf"):
            plot(
                named, folder / f"{figure}.{kind}", title=_TITLES[figure], limits=figure in _FIGURES
            )
        return {curve[0].code: snr_at(curve, 1e-2) or np.nan for curve in curves(named)}

    measured, summary = [], {}
    for figure, names in _FIGURES.items():
        measured += measure(figure, {preset: preset for preset in names})
        summary[figure] = draw(figure, measured, names)
    if with_twins:
        twins: dict[str, CodeLike] = {}
        names = {}
        for preset, snr_db in _TWINS.items():
            name, twins[name] = _twin(load(preset), snr_db, folder)
            names |= {preset: describe(load(preset)), name: describe(load(twins[name]))}
        summary["interleaver"] = draw(
            "interleaver", measured + measure("interleaver", twins), names
        )
    return Reproduction(summary)


def _twin(code: Code, snr_db: float, folder: Path) -> tuple[str, Code]:
    """Kept beside the results, because another machine might design it differently."""
    other = "random" if code.interleaver == "block" else "block"
    path = folder / f"qam{code.qam}-split{code.split}-{other}.json"
    if not path.exists():
        design(code.qam, code.split, code.symbols, code.info_bits, snr_db, "hybrid", other).save(
            path
        )
    return path.stem, load(path)
