# SPDX-License-Identifier: GPL-3.0-or-later
"""Polar coded modulation with hybrid bit labeling: the blocks, and all that `hpcm` has."""

import importlib
import sys
from typing import Any

import hpcm as _hpcm
from hpcm import (  # noqa: F401
    Code,
    Decoded,
    Demodulator,
    Packet,
    __version__,
    cached_design,
    demodulate,
    design,
    impair,
    labels,
    ladder,
    ldpc,
    load,
    modulate,
    polar,
    presets,
    save,
)

from . import companion as _companion  # noqa: F401 (for the block definitions)
from .blocks.adaptive_link import adaptive_link
from .blocks.chains import receiver, transmitter
from .blocks.monitor import monitor
from .blocks.native import (
    awgn_channel,
    demapper,
    encoder,
    error_counter,
    fading_channel,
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
from .blocks.radio_channel import radio_channel
from .blocks.shared_air import shared_air
from .blocks.soapy_sink import soapy_burst_sink
from .radios import virtual as _virtual

_virtual.add_to_search_path()

__all__ = [
    "Code",
    "Decoded",
    "Demodulator",
    "Packet",
    "adaptive_link",
    "awgn_channel",
    "burst_shaper",
    "burst_synchronizer",
    "cached_design",
    "demapper",
    "demodulate",
    "design",
    "encoder",
    "error_counter",
    "fading_channel",
    "fused_receiver",
    "impair",
    "labels",
    "ladder",
    "ldpc",
    "level_decoder",
    "load",
    "mapper",
    "modulate",
    "monitor",
    "packet_deframer",
    "packet_framer",
    "packet_rx",
    "packet_tx",
    "polar",
    "presets",
    "python_level_decoder",
    "radio_channel",
    "receiver",
    "save",
    "shared_air",
    "soapy_burst_sink",
    "tail_decoder",
    "transmitter",
]
__all__ += ["latency", *(name for name in _hpcm.__all__ if name not in __all__)]

# Imports and pickles name these modules.
_ALIASES = {"polar": polar, "ldpc": ldpc, "code": sys.modules[Code.__module__]}
sys.modules.update({f"{__name__}.{name}": module for name, module in _ALIASES.items()})


def __getattr__(name: str) -> Any:
    if name == "latency":
        return importlib.import_module(".bench.round_trips", __name__).latency
    if name not in _hpcm.__all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(_hpcm, name)


def __dir__() -> list[str]:
    return sorted(__all__)
