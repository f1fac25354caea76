# SPDX-License-Identifier: GPL-3.0-or-later
"""Each split with each tail on Rayleigh fading: the Es/N0 that 256-QAM needs for FER 1e-2."""

from __future__ import annotations

from typing import Any

import hpcm

KINDS: dict[str, dict[str, Any]] = {
    "polar, SC": {},
    "polar, list of 8": {"crc": "crc11", "list_size": 8},
    "LDPC tail": {"tail": "ldpc"},
}


def needed_db(split: int, options: dict[str, Any]) -> str:
    if split == 4 and "tail" in options:
        return "-"
    run: dict[str, Any] = {"channel": "rayleigh", "list_size": 1} | options
    code = hpcm.design(256, split, interleaver="block", target_fer=1e-2, frames=40_000, **run)
    decoder: dict[str, Any] = (
        {"algorithm": "sum-product", "iterations": 100} if "tail" in options else {}
    )
    decoder |= {"channel": "rayleigh", "list_size": run["list_size"]}
    return f"{hpcm.required_snr_db(code, **decoder):.2f}"


if __name__ == "__main__":
    print(f"{'split':<18}", *(f"{split:>6}" for split in range(5)))
    for name, options in KINDS.items():
        print(f"{name:<18}", *(f"{needed_db(s, options):>6}" for s in range(5)), flush=True)
