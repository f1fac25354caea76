# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that a code can be designed for and simulated on."""

from __future__ import annotations

import contextlib
import hashlib
import numbers
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _files
from . import number_files

AWGN = "awgn"
_MAX_GAINS = 2**22
_FORMS = (
    "awgn, rayleigh, rayleigh:block=16, rice:k=4, rice:k=4:block=16, erasure:0.02, "
    "or an array of gains"
)
_JOINT = " + "
# Files know these channels only by a hash.
_HASHED = re.compile(r"(gains|function:\w+):[0-9a-f]{12}", re.ASCII)


@dataclass(frozen=True)
class Channel:
    """Equal channels have the same name, which is what files record."""

    name: str
    rice_factor: float = field(default=0, compare=False)
    block: int = field(default=1, compare=False)
    powers: NDArray[np.float32] | None = field(default=None, compare=False, repr=False)
    erased_share: float = field(default=0, compare=False)

    def native(self) -> _core.Fading | None:
        if self.name == AWGN:
            return None
        powers = np.zeros(0, np.float32) if self.powers is None else self.powers
        return _core.Fading(self.rice_factor, self.block, powers, self.erased_share)


ChannelLike = Channel | str | os.PathLike[str] | ArrayLike


def channel_of(given: ChannelLike) -> Channel:
    """From a description, an array of gains, or a .npy or .txt file that holds such an array."""
    if isinstance(given, Channel):
        return given
    if callable(given):
        raise ValueError("only simulate takes a function as its channel")
    if _is_several(given):
        raise ValueError("only design takes several channels")
    if isinstance(given, os.PathLike) or str(given).lower().endswith((".npy", ".npz", ".txt")):
        try:
            return _with_gains(_gains_in(Path(str(given)).expanduser()))
        except ValueError as problem:
            raise ValueError(f"{given}: {problem}") from None
    return _described(given) if isinstance(given, str) else _with_gains(given)


def _is_several(given: object) -> bool:
    return isinstance(given, list | tuple) and not all(map(_is_number, given))


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Number) or getattr(value, "shape", None) == ()


def channels_of(given: ChannelLike | Sequence[ChannelLike]) -> list[Channel]:
    """A list of numbers is one channel's gains, and any other list holds channels."""
    several: Any = given if _is_several(given) else [given]
    return list(dict.fromkeys(map(channel_of, several)))


def joint_name(channels: Sequence[Channel]) -> str:
    return _JOINT.join(each.name for each in channels)


def names_in(joint: str) -> list[str]:
    return joint.split(_JOINT)


def is_hashed(name: str) -> bool:
    """Whether the channel cannot be made again from its name."""
    return bool(_HASHED.fullmatch(name))


def is_in_format_2(name: str) -> bool:
    """Whether readers of code files and results of that format know this name."""
    return _JOINT not in name and not name.startswith(("erasure", "function"))


def recorded_names(name: str, value: object) -> str:
    parts: Any = names_in(value) if isinstance(value, str) else (value,)
    return _JOINT.join(recorded_name(name, each) for each in parts)


def recorded_name(name: str, value: object) -> str:
    """The name of a channel as a file holds it. Nothing is opened."""
    if not isinstance(value, str):
        raise ValueError(f"{name} must be text, not {value!r}")
    text = value.strip().lower()
    return text if is_hashed(text) else _described(value).name


def _described(text: str) -> Channel:
    kind, *settings = re.split(r"\s*[:,]\s*", text.strip().lower())
    if kind == "erasure":
        return _erasures(settings, text)
    allowed = {AWGN: (), "rayleigh": ("block",), "rice": ("k", "block")}.get(kind)
    values: dict[str, float] = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        with contextlib.suppress(ValueError):
            values |= {key.strip(): float(value)} if key.strip() in (allowed or ()) else {}
    if allowed is None or len(values) < len(settings) or (kind == "rice" and "k" not in values):
        raise ValueError(f"channel must be like {_FORMS}, not {text!r}")
    factor, block = values.get("k", 0.0), values.get("block", 1.0)
    if not 0 <= factor <= 1000:
        raise ValueError(f"a channel's k must be from 0 to 1000, not {factor:g}")
    if not (block.is_integer() and 1 <= block <= 2**31):
        raise ValueError(f"a channel's block must be a whole number of symbols, not {block:g}")
    name = kind if kind == AWGN else f"rice:k={factor:.15g}" if factor else "rayleigh"
    return Channel(name + f":block={block:.0f}" * (block > 1), factor, int(block))


def _erasures(settings: list[str], text: str) -> Channel:
    with contextlib.suppress(ValueError):
        (share,) = (float(each.removesuffix("%")) / 100 ** each.count("%") for each in settings)
        if 0 <= share < 1:
            return Channel(f"erasure:{share:.15g}" if share else AWGN, erased_share=share)
    raise ValueError(f"channel must be like erasure:0.02, with a share below 1, not {text!r}")


def _with_gains(values: ArrayLike) -> Channel:
    sizes = abs(_checks.floats("a channel's gains", values, np.complex128))
    if sizes.ndim != 1 or not 0 < len(sizes) <= _MAX_GAINS:
        raise ValueError(f"channel must be like {_FORMS}, with 1 to 2^22 gains in one dimension")
    if not np.isfinite(sizes).all() or not sizes.any():
        raise ValueError("a channel's gains must be finite, and not all 0")
    powers = (sizes / sizes.max()) ** 2
    stored = (powers / powers.mean()).astype("<f4")
    return Channel(f"gains:{hashlib.sha256(stored.tobytes()).hexdigest()[:12]}", powers=stored)


def _gains_in(path: Path) -> ArrayLike:
    if number_files.is_numpy(path):
        return number_files.array_in(path, "gains")
    gains = []
    for number, line in enumerate(_files.read_text(path, number_files.MAX_BYTES).splitlines(), 1):
        try:
            gains += [complex(text)] if (text := line.partition("#")[0].strip()) else []
        except ValueError:
            raise ValueError(f"line {number} must hold one gain, such as 0.7 or 0.5-0.2j") from None
    return gains
