# SPDX-License-Identifier: GPL-3.0-or-later
"""Polar coded modulation with hybrid bit labeling (Yao, Du and Vardy, arXiv:2202.07196)."""

from . import polar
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
from .blocks.python_decoder import python_level_decoder
from .code import Code, Decoded, labels, load, presets, save
from .design import design

__all__ = [
    "Code",
    "Decoded",
    "awgn_channel",
    "demapper",
    "design",
    "encoder",
    "error_counter",
    "fused_receiver",
    "labels",
    "level_decoder",
    "load",
    "mapper",
    "polar",
    "presets",
    "python_level_decoder",
    "receiver",
    "save",
    "tail_decoder",
    "transmitter",
]
