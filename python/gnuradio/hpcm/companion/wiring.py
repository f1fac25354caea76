# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the transmitter that feeds a block in Companion's flowgraph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

_SENDERS = ("hpcm_transmitter", "hpcm_encoder")


def _feeding(block: Any) -> Iterator[Any]:
    if block.key == "virtual_source":
        name = block.params["stream_id"].get_value()
        for other in block.parent_flowgraph.blocks:
            if other.key == "virtual_sink" and other.params["stream_id"].get_value() == name:
                yield other
    for port in block.sinks:
        yield from (each.source_block for each in port.connections(enabled=True))


def senders_before(block: Any) -> list[Any]:
    """The nearest ones, along any of the block's inputs."""
    found: list[Any] = []
    seen, waiting = {block}, [block]
    while waiting:
        for other in set(_feeding(waiting.pop())) - seen:
            seen.add(other)
            (found if other.key in _SENDERS else waiting).append(other)
    return found
