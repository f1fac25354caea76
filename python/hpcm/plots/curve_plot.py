# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rate curves, with their intervals and the limits that they run against."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._files import StrPath
from ..codes.channels import AWGN, Channel, ChannelLike, channel_of
from ..design.capacity import limit_fer, limit_snr_db
from ..simulation.point import Point, curves
from ..simulation.results_file import load_results
from . import figures


def plot(
    results: StrPath | Iterable[StrPath | Point],
    output: StrPath | None = None,
    *,
    ber: bool = False,
    ebn0: bool = False,
    limits: bool = True,
    title: str = "",
    channel: ChannelLike | None = None,
) -> Any:
    """Draws points or results files, saves to `output` if given, and returns the Matplotlib figure.

    Bars are 95% intervals. A point without errors is drawn as an arrow down from its upper bound.
    Measured points are filled, and lie over the simulated curve of their code in its colour.
    The limits are those of each point's own channel, or else of `channel`. Results do not hold an
    array of gains, so its limits need it again here.
    """
    if output is not None:
        figures.picture_kind(output)
    sources = [results] if isinstance(results, str | os.PathLike) else results
    points = [
        point
        for source in sources
        for point in ([source] if isinstance(source, Point) else load_results(source))
        if point.frames > 0
    ]
    if not points:
        raise ValueError("there are no results to plot")

    figure = figures.new_figure()
    axes = figure.subplots()
    axes.set_yscale("log")
    all_curves = curves(points)
    for curve, name, style in zip(all_curves, _names(all_curves), _styles(all_curves), strict=True):
        _draw_curve(axes, curve, name, style, ber, ebn0)
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, min(top, 1))
    if limits:
        _draw_limits(axes, points, None if channel is None else channel_of(channel), ber, ebn0)
    axes.set_xlabel("$E_b/N_0$ (dB)" if ebn0 else "$E_s/N_0$ (dB)")
    axes.set_ylabel("Bit error rate" if ber else "Frame error rate")
    axes.set_title("\n".join(map(figures.literal, title.split("\n"))))
    figures.add_grid(axes)
    axes.legend(
        fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.15), ncol=2, frameon=False
    )
    if output is not None:
        figures.save_figure(figure, output)
    return figure


def _origin(point: Point) -> str:
    if not point.measured:
        return ""
    return ", virtual radio" if "hpcm_virtual" in point.measured.device else ", measured"


def _styles(all_curves: list[list[Point]]) -> list[dict[str, Any]]:
    firsts, fresh = [curve[0] for curve in all_curves], figures.styles()
    styles = {
        i: next(fresh) | {"markerfacecolor": "none"} for i, p in enumerate(firsts) if not p.measured
    }
    twins = {(firsts[i].fingerprint, firsts[i].list_size): each for i, each in styles.items()}
    for index, point in enumerate(firsts):
        if point.measured:
            twin = twins.pop((point.fingerprint, point.list_size), None)
            style = twin | {"linestyle": "", "markersize": 5.5} if twin else next(fresh)
            styles[index] = style | {"markerfacecolor": style["color"], "zorder": 3}
    return [styles[index] for index in range(len(firsts))]


def _names(all_curves: list[list[Point]]) -> list[str]:
    firsts = [curve[0] for curve in all_curves]
    kinds = [f", {'' if p.adaptive else 'fixed '}list of {p.list_size}" for p in firsts]
    names = [p.code + kind * (p.list_size > 1) for p, kind in zip(firsts, kinds, strict=True)]
    if any(p.channel != AWGN for p in firsts):
        names = [f"{name}, on {p.channel}" for name, p in zip(names, firsts, strict=True)]
    names = [name + _origin(p) for name, p in zip(names, firsts, strict=True)]
    uses = Counter(names)
    return [
        figures.literal(name if uses[name] == 1 else f"{name} ({p.fingerprint[:6]}, seed {p.seed})")
        for name, p in zip(names, firsts, strict=True)
    ]


def _draw_curve(
    axes: Any, curve: list[Point], name: str, style: dict[str, Any], ber: bool, ebn0: bool
) -> None:
    x = np.array([point.ebn0_db if ebn0 else point.snr_db for point in curve])
    rate = np.array([point.ber if ber else point.fer for point in curve])
    low, high = np.transpose([point.ber_interval if ber else point.fer_interval for point in curve])
    seen = rate > 0
    axes.plot(x[seen], rate[seen], label=name, **style)
    axes.vlines(x[seen], low[seen], high[seen], color=style["color"], linewidth=0.9)
    axes.plot(x[~seen], high[~seen], linestyle="", marker=r"$\downarrow$", color=style["color"])


def _draw_limits(
    axes: Any, points: list[Point], given: Channel | None, ber: bool, ebn0: bool
) -> None:
    # Shaping can pass the limit of uniform QAM, but not that of any constellation.
    cases = {
        (None if p.shaped else p.qam, p.symbols, p.info_bits, given or channel_of(p.channel)): None
        for p in points
        if given or not p.channel.startswith("gains")
    }
    for index, (qam, symbols, info_bits, channel) in enumerate(cases):
        size = qam, symbols, info_bits
        shift = 10 * math.log10(info_bits / symbols) if ebn0 else 0
        which = ", any constellation" if qam is None else f", {qam}-QAM" * (len(cases) > 1)
        which += f", {info_bits} bits in {symbols}" * (len({case[1:3] for case in cases}) > 1)
        which += f", {channel.name}" * (channel.name != AWGN)
        style = {"color": str(0.6 * index / len(cases)), "linewidth": 1}
        capacity_db = limit_snr_db(*size, None, channel)
        if not math.isfinite(capacity_db):
            continue
        axes.axvline(capacity_db - shift, linestyle=":", label=f"Capacity{which}", **style)
        if not ber:  # The approximation says nothing about bits.
            end_db = limit_snr_db(*size, max(axes.get_ylim()[0], 1e-15), channel)
            snr_db = np.linspace(capacity_db, min(max(end_db, capacity_db), 100), 30)
            fer = [limit_fer(*size, each, channel) for each in snr_db]
            axes.plot(snr_db - shift, fer, "--", label=f"Normal approximation{which}", **style)
