# SPDX-License-Identifier: GPL-3.0-or-later
"""`hpcm.design` away from the presets: its time, and the SNR that its codes need for FER 1e-2.

Its peer is the same construction from four times the frames, and the yardstick is the limit for
any code of that size.
"""

from __future__ import annotations

import math
import time

from gnuradio import hpcm

from hpcm.design.genie import default_frames

CASES = [  # qam, split, symbols, rate
    (16, 0, 32, 0.2),
    (4096, 2, 32, 0.9),
    (256, 2, 256, 0.5),
    (1024, 3, 1024, 0.2),
    (64, 1, 4096, 0.9),
    (16, 1, 16384, 0.5),
    (4096, 4, 16384, 0.7),
]


def main() -> None:
    hpcm.design(4, 0, 1, snr_db=0, frames=1)  # Compiles.
    print(" qam split symbols rate  seconds  ns/(n log n)  Es/N0  loss to peer  gap to limit")
    for qam, split, symbols, rate in CASES:
        coded_bits = round(symbols * math.log2(qam))
        size = qam, split, symbols, round(rate * coded_bits)
        snr_db = hpcm.design(*size, target_fer=1e-2).design_snr_db
        start = time.perf_counter()
        code = hpcm.design(*size, snr_db)
        seconds = time.perf_counter() - start
        peer = hpcm.design(*size, snr_db, frames=4 * default_frames(coded_bits), seed=1)
        errors = 400 if symbols < 4096 else 50  # Long codes have steep curves.
        ours, theirs = (hpcm.required_snr_db(each, errors=errors) for each in (code, peer))
        gap = ours - hpcm.limit_snr_db(qam, symbols, code.info_bits, 1e-2)
        per_step = 1e9 * seconds / (coded_bits * math.log2(coded_bits))
        print(
            f"{qam:4}{split:6}{symbols:8}{rate:5}{seconds:9.1f}{per_step:14.0f}"
            f"{ours:7.2f}{ours - theirs:14.2f}{gap:14.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
