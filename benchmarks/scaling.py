# SPDX-License-Identifier: GPL-3.0-or-later
"""How time and memory grow with the frame's length and with the number of frames.

Each size's peer is the size ten times smaller. Each is measured in a process of its own.
"""

from __future__ import annotations

import math
import multiprocessing
import resource
import time
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import blocks, gr, hpcm

SNR_DB = 15


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def decode(code: hpcm.Code, frames: int) -> tuple[float, float]:
    """Seconds, and the memory that decoding adds to that of its input."""
    y = np.empty((frames, code.symbols), np.complex64)
    random = np.random.default_rng(0)
    for row in y:
        noise = random.normal(scale=(10 ** (-SNR_DB / 10) / 2) ** 0.5, size=(code.symbols, 2))
        row[:] = code.encode(random.integers(2, size=code.info_bits)) + noise @ [1, 1j]
    before = peak_megabytes()
    seconds = min(timeit.repeat(lambda: code.decode(y, SNR_DB), number=1, repeat=10))
    return seconds, peak_megabytes() - before


def flowgraph_megabytes(code: hpcm.Code, list_size: int) -> float:
    graph, source = gr.top_block(), blocks.null_source(gr.sizeof_char)
    link = hpcm.transmitter(code), hpcm.awgn_channel(13), hpcm.receiver(code, 13, list_size)
    graph.connect(source, *link, blocks.null_sink(gr.sizeof_char))
    graph.start()
    time.sleep(3)
    graph.stop()
    graph.wait()
    return peak_megabytes()


def apart(function: Callable[..., Any], *arguments: object) -> Any:
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        return pool.apply(function, arguments)


def main() -> None:
    sizes = (256, 2048, 2560, 16384, 25600)
    codes = {size: hpcm.design(256, 2, size, snr_db=SNR_DB, frames=500) for size in sizes}
    print("symbols  frames  ps/(n log n)  payload MB  added MB  rate matching")
    for symbols, frames in [(256, 10_000), *((size, 1000) for size in sizes)]:
        seconds, added = apart(decode, codes[symbols], frames)
        steps = frames * 8 * symbols * math.log2(8 * symbols)
        matching = codes[symbols].rate_matching[-1] or ""
        payload = frames * codes[symbols].info_bits / 1e6
        print(
            f"{symbols:7}{frames:8}{1e12 * seconds / steps:14.0f}"
            f"{payload:12.1f}{added:10.1f}  {matching}"
        )
    for code, list_size in [
        (codes[256], 1),
        (codes[25600], 1),
        (hpcm.load("qam256-hybrid-crc"), 32),
    ]:
        megabytes = apart(flowgraph_megabytes, code, list_size)
        print(f"flowgraph, {code.symbols} symbols, list of {list_size}: {megabytes:.0f} MB in all")


if __name__ == "__main__":
    main()
