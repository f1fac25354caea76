# SPDX-License-Identifier: GPL-3.0-or-later
"""What shaping costs in peak-to-average power, on bursts of 1,500 bytes."""

from __future__ import annotations

import numpy as np

import hpcm
from hpcm.modem.air_format import BURST_LEVEL

PAIRS = [("qam256-hybrid-crc", "qam256-shaped-crc"), ("qam64-hybrid-crc", "qam64-shaped-crc")]


def peaks_db(name: str) -> list[float]:
    """The powers that one sample in 1,000 and in 10,000 exceeds, and the largest, over the mean."""
    power = abs(np.concatenate(hpcm.modulate([bytes(1500)] * 300, name, 4))) ** 2
    return list(10 * np.log10(np.quantile(power, [0.999, 0.9999, 1]) / BURST_LEVEL**2))


if __name__ == "__main__":
    print("peak over mean in dB, at 1e-3, 1e-4 and the largest; Es/N0 for FER 1e-2, list of 8")
    for pair in PAIRS:
        rows = [[*peaks_db(name), hpcm.required_snr_db(name, list_size=8)] for name in pair]
        for name, row in zip(pair, rows, strict=True):
            print(f"{name:<19}", *(f"{each:6.2f}" for each in row))
        *rises, change = np.subtract(rows[1], rows[0])
        print(f"{'gain at equal peaks':<19}", *(f"{-change - rise:6.2f}" for rise in rises))
