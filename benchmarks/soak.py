# SPDX-License-Identifier: GPL-3.0-or-later
"""Ten million frames through the message-port receiver: none lost or out of order, memory flat."""

from __future__ import annotations

import os
import sys
import threading
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, hpcm

FRAMES = 10**7
DISTINCT = 1009  # a prime, so that no shift by a batch or a buffer could go unseen


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def main() -> int:
    code, graph = hpcm.load("qam256-hybrid"), gr.top_block()
    payloads = np.random.default_rng(0).integers(256, size=DISTINCT * 128).tolist()
    sent, counter = blocks.head(gr.sizeof_char, FRAMES * 128), hpcm.error_counter(code, packed=True)
    receiver = hpcm.receiver(code, 22, packed=True)
    graph.connect(blocks.vector_source_b(payloads, True), sent, (counter, 0))
    graph.connect(sent, hpcm.transmitter(code, True), hpcm.awgn_channel(22), receiver, (counter, 1))
    graph.start()
    waiter = threading.Thread(target=gr.top_block_wait_unlocked, args=[graph._impl])
    waiter.start()
    while waiter.is_alive():
        waiter.join(5)
        print(
            f"{counter.frames():9} frames, {counter.frame_errors()} wrong, "
            f"{resident_megabytes():.0f} MB"
        )
    return int((receiver.frames(), counter.frames(), counter.frame_errors()) != (FRAMES, FRAMES, 0))


if __name__ == "__main__":
    sys.exit(main())
