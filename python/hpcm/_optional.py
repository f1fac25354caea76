# SPDX-License-Identifier: GPL-3.0-or-later
"""The one way from this package to the blocks, which need not be installed."""

from __future__ import annotations

import importlib
from typing import Any


class BlocksMissingError(ImportError):
    pass


def blocks_module(name: str, purpose: str) -> Any:
    """A module of gnuradio.hpcm, or an error that says how to get it."""
    try:
        importlib.import_module("gnuradio.gr")
        return importlib.import_module(f"gnuradio.hpcm.{name}")
    except ModuleNotFoundError as problem:
        if problem.name not in ("gnuradio", "gnuradio.gr", "gnuradio.hpcm"):
            raise
        raise BlocksMissingError(
            f"{purpose} needs the GNU Radio blocks. To get them, install GNU Radio 3.10 with its "
            "headers, and then gr-hpcm with the Python that GNU Radio belongs to; "
            "'hpcm doctor' has the commands"
        ) from None


def fec_blocks(purpose: str) -> Any:
    """The blocks' extension. Importing gnuradio.fec registers the coders' types for it."""
    extension = blocks_module("_blocks", purpose)
    importlib.import_module("gnuradio.fec")
    return extension
