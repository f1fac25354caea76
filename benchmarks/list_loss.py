# SPDX-License-Identifier: GPL-3.0-or-later
"""What fast list decoding loses against bit-by-bit decoding with exact steps, frame for frame."""

from __future__ import annotations

import math
import runpy
from pathlib import Path

import numpy as np
from gnuradio import hpcm

model = runpy.run_path(str(Path(__file__).parents[1] / "tests/models/model.py"))
SNR_DB, STEP_DB, LIST_SIZE, FRAMES = 13.6, 0.1, 8, 6000


def main() -> None:
    code = hpcm.load("qam256-hybrid-crc")
    random = np.random.default_rng(0)
    exact = fast = fast_higher = 0
    for _ in range(FRAMES // 200):
        bits = random.integers(2, size=(200, code.info_bits), dtype=np.uint8)
        x = code.encode(bits)
        noise = random.normal(scale=0.5**0.5, size=(*x.shape, 2)) @ [1, 1j]
        y, y_higher = (x + noise * 10 ** (-snr / 20) for snr in (SNR_DB, SNR_DB + STEP_DB))
        found = [
            model["list_decode"](code, y, SNR_DB, LIST_SIZE, exact=True)[0],
            code.decode(y, SNR_DB, LIST_SIZE, adaptive=False).bits,
            code.decode(y_higher, SNR_DB + STEP_DB, LIST_SIZE, adaptive=False).bits,
        ]
        errors = [int((each != bits).any(axis=1).sum()) for each in found]
        exact, fast, fast_higher = exact + errors[0], fast + errors[1], fast_higher + errors[2]
    loss_db = STEP_DB * math.log(fast / exact) / math.log(fast / fast_higher)
    print(f"list of {LIST_SIZE}, {FRAMES} frames at {SNR_DB} dB: exact {exact} errors, fast {fast}")
    print(f"loss: {loss_db:.3f} dB")


if __name__ == "__main__":
    main()
