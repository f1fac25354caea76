# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a hybrid with an LDPC tail beats plain LDPC BICM: the Es/N0 needed for FER 1e-2."""

from __future__ import annotations

import math

import hpcm

CASES = [  # qam, symbols, rate
    (16, 256, 0.5),
    (64, 256, 0.5),
    (256, 32, 0.5),
    (256, 256, 0.5),
    (256, 2048, 0.5),
    (256, 256, 0.8),
]


def needed_db(qam: int, split: int, symbols: int, info_bits: int) -> str:
    if 4**split >= qam:
        return "-"
    frames = 2**22 // symbols
    code = hpcm.design(qam, split, symbols, info_bits, tail="ldpc", target_fer=1e-2, frames=frames)
    errors = 100 if symbols < 1024 else 30
    return (
        f"{hpcm.required_snr_db(code, errors=errors, algorithm='sum-product', iterations=100):.2f}"
    )


def main() -> None:
    print(" qam symbols rate   s = 0   s = 1   s = 2   s = 3")
    for qam, symbols, rate in CASES:
        info_bits = round(rate * symbols * math.log2(qam))
        cells = "".join(f"{needed_db(qam, split, symbols, info_bits):>8}" for split in range(4))
        print(f"{qam:4}{symbols:8}{rate:5}{cells}", flush=True)


if __name__ == "__main__":
    main()
