# SPDX-License-Identifier: GPL-3.0-or-later
"""What each split costs under SC decoding: the Es/N0 needed for FER 1e-2 in 256 symbols."""

from __future__ import annotations

from gnuradio import hpcm

SYMBOLS = 256


def needed_db(levels: int, split: int, rate: float) -> float:
    info_bits = round(rate * SYMBOLS * 2 * levels)
    code = hpcm.design(4**levels, split, SYMBOLS, info_bits, target_fer=1e-2, frames=30_000)
    return float(hpcm.required_snr_db(code, errors=400))


def main() -> None:
    print(" qam  rate  from split 0 to multilevel coding")
    for levels in range(2, 7):
        for rate in (0.5, 0.8):
            cells = "".join(f"{needed_db(levels, split, rate):8.2f}" for split in range(levels))
            print(f"{4**levels:4}{rate:6}{cells}", flush=True)


if __name__ == "__main__":
    main()
