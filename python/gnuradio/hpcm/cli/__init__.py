# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands that need the blocks."""

from typing import Any

from hpcm.cli import main

from . import latency, link, speed

__all__ = ["add_commands", "main"]


def add_commands(commands: Any) -> None:
    for group in (latency, speed, link):
        group.add_commands(commands)
