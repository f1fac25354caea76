# SPDX-License-Identifier: GPL-3.0-or-later
"""Polar coded modulation with hybrid bit labeling (Yao, Du and Vardy, arXiv:2202.07196)."""

import importlib
from typing import Any

from . import ldpc, polar
from .blocks.chains import receiver, transmitter
from .blocks.native import (
    awgn_channel,
    demapper,
    encoder,
    error_counter,
    fused_receiver,
    level_decoder,
    mapper,
    tail_decoder,
)
from .blocks.packets import (
    burst_shaper,
    burst_synchronizer,
    packet_deframer,
    packet_framer,
    packet_rx,
    packet_tx,
)
from .blocks.python_decoder import python_level_decoder
from .blocks.soapy_sink import soapy_burst_sink
from .code import Code, Decoded, labels, load, presets, save
from .design import cached_design, design
from .design.construction import outline as _outline  # noqa: F401 (for the code block)

# These need SciPy or Matplotlib, which a flowgraph should not have to wait for.
_LAZY = {
    "Point": ".simulation.point",
    "capacity": ".design.capacity",
    "info": ".simulation.code_info",
    "latency": ".simulation.round_trips",
    "level_capacities": ".design.capacity",
    "limit_snr_db": ".design.capacity",
    "load_results": ".simulation.results_file",
    "plot": ".simulation.curve_plot",
    "reproduce": ".simulation.paper",
    "required_snr_db": ".design.search",
    "simulate": ".simulation.sweep",
}

__all__ = [
    "Code",
    "Decoded",
    "awgn_channel",
    "burst_shaper",
    "burst_synchronizer",
    "cached_design",
    "demapper",
    "design",
    "encoder",
    "error_counter",
    "fused_receiver",
    "labels",
    "ldpc",
    "level_decoder",
    "load",
    "mapper",
    "packet_deframer",
    "packet_framer",
    "packet_rx",
    "packet_tx",
    "polar",
    "presets",
    "python_level_decoder",
    "receiver",
    "save",
    "soapy_burst_sink",
    "tail_decoder",
    "transmitter",
]
__all__ += _LAZY


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
