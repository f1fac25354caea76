# SPDX-License-Identifier: GPL-3.0-or-later
"""What tables and 16-bit LLRs cost against exact floats, frame for frame, also with a wrong SNR."""

from __future__ import annotations

import importlib
import math
import sys
from pathlib import Path
from typing import Any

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


def main() -> None:
    print(" qam split rate  Es/N0   loss in dB (errors), told -3, 0 and +3 dB")
    for qam, split, rate, *shaped in CASES:
        size = qam, split, 256, round(rate * 256 * math.log2(qam))
        code = hpcm.design(*size, target_fer=2e-2, shaping=any(shaped), frames=8000)
        snr_db = code.design_snr_db
        assert snr_db is not None
        cells = [support.soft_loss_db(code, snr_db, snr_db + off, 10_000) for off in (-3, 0, 3)]
        losses = "".join(f"{loss:9.3f} ({errors:4})" for loss, errors in cells)
        print(
            f"{qam:4}{split:6}{rate:5}{snr_db:7.2f}{losses}{'  shaped' * any(shaped)}", flush=True
        )


if __name__ == "__main__":
    main()
