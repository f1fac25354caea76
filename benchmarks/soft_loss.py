# SPDX-License-Identifier: GPL-3.0-or-later
"""What tables and 16-bit LLRs cost against exact floats, frame for frame, also with a wrong SNR.

The words `sc`, `lists` and `presets` pick its parts.
"""

from __future__ import annotations

import importlib
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import hpcm

sys.path += [str(Path(__file__).parents[1] / folder) for folder in ("tests", "tests/models")]
support = importlib.import_module("support")

CASES: list[tuple[Any, ...]] = [  # qam, split, rate, and whether it is shaped
    (16, 0, 0.5),
    (16, 2, 0.2),
    (64, 1, 0.5),
    (256, 2, 0.5),
    (256, 4, 0.9),
    (1024, 1, 0.3),
    (1024, 3, 0.7),
    (4096, 0, 0.5),
    (4096, 2, 0.8),
    (4096, 6, 0.5),
    (16, 0, 0.6, True),
    (256, 2, 0.5, True),
    (4096, 4, 0.7, True),
]


PRESETS = [  # the list, and an Es/N0 at which about one frame in 100,000 fails
    ("qam256-hybrid", 1, 16.1),
    ("qam256-shaped", 1, 15.1),
    ("qam256-hybrid-crc", 8, 15.0),
    ("qam64-hybrid-crc", 8, 11.7),
    ("qam256-shaped-crc", 8, 13.95),
    ("qam64-shaped-crc", 8, 10.85),
]


def on_designs(list_size: int, frames: int) -> None:
    print(" qam split rate  Es/N0   loss in dB (errors), told -3, 0 and +3 dB")
    for qam, split, rate, *shaped in CASES:
        size = qam, split, 256, round(rate * 256 * math.log2(qam))
        code = hpcm.design(
            *size, target_fer=2e-2, shaping=any(shaped), frames=8000, list_size=list_size
        )
        snr_db = code.design_snr_db
        assert snr_db is not None
        cells = [
            support.soft_loss_db(code, snr_db, snr_db + off, frames, list_size)
            for off in (-3, 0, 3)
        ]
        losses = "".join(f"{loss:9.3f} ({errors:4})" for loss, errors in cells)
        print(
            f"{qam:4}{split:6}{rate:5}{snr_db:7.2f}{losses}{'  shaped' * any(shaped)}", flush=True
        )


def on_presets(frames: int = 4_000_000, batch: int = 2000) -> None:
    """Floats are slow, so they get only the frames whose noise defeats a 0.3 dB weaker signal."""
    print("preset, list, Es/N0: errors with floats, with 16 bits, and with 16 bits 0.05 dB higher")
    for name, size, snr_db in PRESETS:
        code, random = hpcm.load(name), np.random.default_rng(0)
        bits = support.payloads(code, batch)
        x, kept = code.encode(bits), []
        for _ in range(frames // batch):
            noise = random.standard_normal((batch, 2 * code.symbols), np.float32).view(np.complex64)
            y = x + noise * np.float32(0.5**0.5 * 10 ** ((0.3 - snr_db) / 20))
            wrong = (code.decode(y, snr_db - 0.3, size).bits != bits).any(axis=1)
            kept.append((bits[wrong], x[wrong], noise[wrong] * 0.5**0.5))
        bits, x, noise = (np.vstack(part) for part in zip(*kept, strict=True))
        y, better = (x + noise * 10 ** (-each / 20) for each in (snr_db, snr_db + 0.05))
        found = (
            support.float_decode(code, y, snr_db, size),
            code.decode(y, snr_db, size, adaptive=False).bits,
            code.decode(better, snr_db + 0.05, size, adaptive=False).bits,
        )
        print(name, size, snr_db, *((each != bits).any(axis=1).sum() for each in found), flush=True)


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {
        "sc": lambda: on_designs(1, 10_000),
        "lists": lambda: on_designs(4, 2000),
        "presets": on_presets,
    }
    for word in sys.argv[1:] or parts:
        parts[word]()
