# SPDX-License-Identifier: GPL-3.0-or-later
"""What a code is made of, in words and as a picture."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._files import StrPath
from ..codes.channels import AWGN, Channel, ChannelLike, channel_of, is_hashed, names_in
from ..codes.code import Code, alphabet_of
from ..codes.labels import labels
from ..codes.loading import CodeLike, load
from ..codes.parameters import frame_format, layout_of, parameters_of
from ..design.capacity import capacity, level_capacities, level_rates, limit_snr_db
from ..design.robustness import USUAL_CHANNELS, Robustness, robustness
from ..design.symbols import amplitude_shares

_AWGN = Channel(AWGN)


@dataclass(frozen=True)
class CodeInfo:
    """A code at one Es/N0. Print it for the summary."""

    code: Code
    snr_db: float
    capacity: float  # bits for each QAM symbol
    level_capacities: list[float]  # bits for each PAM symbol
    channel: Channel = _AWGN

    @property
    def spectral_efficiency(self) -> float:
        """Payload bits for each QAM symbol."""
        return self.code.info_bits / self.code.symbols

    @property
    def distribution(self) -> NDArray[np.float64]:
        """How often each amplitude of I or Q is sent, from the most negative."""
        return amplitude_shares(self.code)

    @functools.cached_property
    def robustness(self) -> Robustness:
        """By simulation: `needed_db` has the Es/N0 at which it reaches `fer` on each channel."""
        own = [name for name in names_in(self.code.design_channel) if not is_hashed(name)]
        channels = [*map(channel_of, (*USUAL_CHANNELS, *own)), self.channel]
        return robustness(self.code, list(dict.fromkeys(channels)))

    def __str__(self) -> str:
        code = self.code
        size = alphabet_of(code), code.symbols, code.info_bits
        kind = ", for any constellation" if code.shaping_bits else ""
        at_one_percent = limit_snr_db(*size, 1e-2, self.channel)
        coded_bits = 2 * code.symbols * code.levels
        facts = {
            "fingerprint": code.fingerprint,
            "scheme": describe(code) + (", precoded" if code.precoded else ""),
            "frame": f"{code.info_bits} bits in {code.symbols} symbols, CRC: {code.crc or 'none'}",
            "rate": f"{code.info_bits / coded_bits:.4f} ({coded_bits},{code.info_bits})",
            "spectral efficiency": f"{self.spectral_efficiency:.4f} bits a symbol",
            "channel": self.channel.name,
            "capacity limit": f"{limit_snr_db(*size, None, self.channel):.2f} dB{kind}",
            "limit at FER 1e-2": f"{at_one_percent:.2f} dB (normal approximation)",
            f"capacity, {self.snr_db:.2f} dB": f"{self.capacity:.4f} bits a symbol, "
            f"{2 * sum(self.level_capacities):.4f} through the levels",
        }
        facts |= _shaping_facts(code, self.distribution) if code.shaping_bits else {}
        lines = [f"{name + ':':<22}{value}" for name, value in facts.items()]
        kind = "Gray level" if code.scheme == "compound" else "level"
        lines += ["", f"stage  length    bits    rate  capacity of each {kind}"]
        for stage, (length, bits) in enumerate(code.stage_sizes):
            levels = range(stage, stage + length // (2 * code.symbols))
            each = "  ".join(f"{level}: {self.level_capacities[level]:.4f}" for level in levels)
            name, matching = _stage_name(code, stage), [*code.rate_matching, None][stage]
            each += f"  ({matching}, from {len(code.info_masks[stage])})" if matching else ""
            lines.append(f"{name:>5}{length:>8}{bits:>8}{bits / length:>8.4f}  {each}")
        return "\n".join([*lines, "", *_robustness_lines(self.robustness)])


def _robustness_lines(found: Robustness) -> list[str]:
    decoder = f", list of {found.list_size}" * (found.list_size > 1)
    lines = [f"{'channel':<22}Es/N0 for FER {found.fer:.0e}{decoder}".replace("e-0", "e-")]
    for name, snr_db in found.needed_db.items():
        lines.append(f"{name:<21} " + (f"{snr_db:.1f} dB" if math.isfinite(snr_db) else "never"))
    return lines


def _shaping_facts(code: Code, shares: NDArray[np.float64]) -> dict[str, str]:
    by_size = (shares + shares[::-1])[len(shares) // 2 :]
    seen = np.trim_zeros(by_size.round(3), "b")
    return {
        "shaping": f"{code.shaping_bits} bits, which leave {code.shaped_energy:.1%} of the energy",
        "amplitudes": ", ".join(f"±{2 * i + 1}: {share:.1%}" for i, share in enumerate(seen)),
    }


def describe(code: Code) -> str:
    shaped = ", shaped" if code.shaping_bits else ""
    shaped += f", for {code.design_channel}" if code.design_channel != AWGN else ""
    if code.scheme == "compound":
        return f"{code.qam}-QAM, compound{shaped}"
    has_choice = code.levels - code.split > 1 and (
        code.tail in ("polar", "external") or code.interleaver != "block"
    )
    interleaver = f", {code.interleaver} interleaver" if has_choice else ""
    tail = {
        "polar": "",
        "ldpc": ", LDPC tail",
        "nr-polar": ", 5G polar tail",
        "external": ", external tail",
    }[code.tail]
    return f"{code.qam}-QAM, split {code.split}{tail}{interleaver}{shaped}"


def _stage_name(code: Code, stage: int) -> str:
    return "tail" if code.has_tail and stage == code.stages - 1 else str(stage)


def info(
    code: CodeLike,
    snr_db: float | None = None,
    picture: StrPath | None = None,
    *,
    channel: ChannelLike | None = None,
) -> CodeInfo:
    """Describes a code at `snr_db`, by default its design SNR, and can save a picture of it.

    The limits are those of `channel`. By default that is the first that the code was designed for,
    unless it was an array of gains.
    """
    code = load(code)
    own = names_in(code.design_channel)[0]
    is_own = channel is None or channel_of(channel).name == own
    channel = channel_of((AWGN if is_hashed(own) else own) if channel is None else channel)
    if snr_db is None and is_own:
        snr_db = code.design_snr_db
    if snr_db is None:
        snr_db = min(limit_snr_db(code.qam, code.symbols, code.info_bits, 1e-2, channel), 100)
    snr_db = _checks.snr_db(snr_db)
    if picture is not None:
        _draw(code, snr_db, channel, picture)
    if code.shaping_bits or channel != _AWGN:
        levels = level_rates(code, snr_db, channel)
    else:
        levels = level_capacities(code.qam, code.split, snr_db)
    limit = capacity(alphabet_of(code), snr_db, channel)
    return CodeInfo(code, snr_db, limit, levels, channel)


def _draw(code: Code, snr_db: float, channel: Channel, path: StrPath) -> None:
    # Matplotlib and numba take seconds to import, and the text needs neither.
    from . import figures

    figures.picture_kind(path)
    from ..design.genie import error_probabilities

    heights = [1, 0.8, 2] if code.shaping_bits else [1, 2]
    figure = figures.new_figure(9, 6.5 * sum(heights) / 3)
    top, *middle, bottom = figure.subplots(len(heights), height_ratios=heights)
    for axes in middle:
        axes.sharex(top)
        points = 2**code.levels
        axes.bar(range(1 - points, points, 2), amplitude_shares(code), 1.2, color="#0072B2")
        axes.set_ylabel("Share of amplitudes")
    _draw_labels(top, code, figures.distinct_colours(2**code.split))
    start = 0
    matching = [*code.rate_matching, None][: code.stages]
    as_polar = {"tail": "polar", "rate_matching": matching, "precoded": False}
    as_polar |= {} if code.tail == "polar" else {"shaping_set": [], "shaped_energy": 1}
    layout = frame_format(**parameters_of(layout_of(code)) | as_polar)
    errors = error_probabilities(layout, snr_db, channel=channel)
    if not code.info_masks:
        bottom.text(0.5, 0.5, "No polar stage", ha="center", transform=bottom.transAxes)
    for stage, (mask, each) in enumerate(zip(code.info_masks, errors, strict=False)):
        place, shown = start + np.arange(len(mask)), np.maximum(each, 1e-12)
        is_last = stage == len(code.info_masks) - 1
        shaping = np.isin(np.arange(len(mask)), code.shaping_set) & is_last
        kinds = [(~mask, "0.65", "frozen"), (mask & ~shaping, "#0072B2", "information")]
        for chosen, colour, name in kinds + [(shaping, "#D55E00", "shaping")] * bool(shaping.any()):
            label = name if is_last else None
            bottom.scatter(place[chosen], shown[chosen], 5, colour, label=label, rasterized=True)
        bottom.axvline(start - 0.5, color="0.3", linewidth=0.6)
        title = f"stage {_stage_name(code, stage)}: {mask.sum()}".replace("stage tail", "tail")
        above = bottom.get_xaxis_transform()
        bottom.text(start + len(mask) / 2, 1.02, title, ha="center", size="small", transform=above)
        start += len(mask)
    bottom.set(
        yscale="log", ylim=(4e-13, 1), xlim=(-0.5, max(start, 1) - 0.5), xlabel="Bit channel"
    )
    bottom.set_ylabel(f"Error probability at {snr_db:.2f} dB")
    if code.info_masks:
        bottom.legend(loc="lower left", markerscale=2, fontsize="small")
    figure.suptitle(f"{describe(code)}: {code.info_bits} bits in {code.symbols} symbols")
    figures.save_figure(figure, path)


def _draw_labels(axes: Any, code: Code, colours: list[Any]) -> None:
    points = 2**code.levels
    rows: Any = labels(code.levels, code.split)
    for index, label in enumerate(rows):
        amplitude, colour = 2 * index - points + 1, colours[index % 2**code.split]
        axes.plot(amplitude, -1, "o", color=colour, markersize=4)
        for level, bit in enumerate(label):
            shade = colour if level < code.split else "black"
            axes.text(amplitude, level, bit, color=shade, ha="center", va="center", size="small")
    kinds = ["partition" if level < code.split else "Gray" for level in range(code.levels)]
    axes.set_yticks(range(code.levels), [f"level {j}, {kind}" for j, kind in enumerate(kinds)])
    axes.set_xticks(range(1 - points, points, 2 * max(points // 16, 1)))
    axes.set(xlim=(-points, points), ylim=(-1.6, code.levels - 0.4), xlabel="Amplitude of I or Q")
