# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands that need the blocks."""

from typing import Any

from hpcm.cli import main

from . import channel, latency, link, receive, speed, transmit

__all__ = ["add_commands", "main"]


def add_commands(commands: Any) -> None:
    for group in (latency, speed, transmit, channel, receive, link):
        group.add_commands(commands)
