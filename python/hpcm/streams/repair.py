# SPDX-License-Identifier: GPL-3.0-or-later
"""Erasure coding across the packets of a group, with zfec's Reed-Solomon code."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Mapping, Sequence
from typing import Any


def library() -> Any:
    try:
        return importlib.import_module("zfec")
    except ImportError:
        raise ImportError("repairing a stream needs zfec (Debian: python3-zfec)") from None


@functools.lru_cache(maxsize=64)
def _coder(kind: str, data: int, repair: int) -> Any:
    return getattr(library(), kind)(data, data + repair)


def repair_shards(shards: Sequence[bytes], count: int) -> list[bytes]:
    length = max(map(len, shards))
    padded = tuple(each.ljust(length, b"\0") for each in shards)
    wanted = tuple(range(len(shards), len(shards) + count))
    return [bytes(each) for each in _coder("Encoder", len(shards), count).encode(padded, wanted)]


def restored(shards: Mapping[int, bytes], data: int, repair: int) -> list[bytes] | None:
    """All data shards, padded with zeros, if enough of the group's shards have come."""
    places = sorted(place for place in shards if place < data + repair)[:data]
    if len(places) < data:
        return None
    length = max(len(shards[place]) for place in places)
    padded = [shards[place].ljust(length, b"\0") for place in places]
    return [bytes(each) for each in _coder("Decoder", data, repair).decode(padded, places)]
