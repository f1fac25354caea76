# SPDX-License-Identifier: GPL-3.0-or-later
"""What the message-port receiver costs when it has nothing to do, or a slow decoder.

Its peer is the same flowgraph with GNU Radio's own `keep_one_in_n` in the receiver's place.
"""

from __future__ import annotations

import os
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, hpcm

SECONDS = 5
CODE = hpcm.load("qam256-hybrid")


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def peer() -> Any:
    return blocks.keep_one_in_n(gr.sizeof_gr_complex, CODE.symbols)


def connect(graph: Any, source: Any, block: Any) -> None:
    graph.connect(source, block, blocks.null_sink(block.output_signature().sizeof_stream_item(0)))


def idle_percent(block: Any) -> float:
    reader, writer = os.pipe()
    graph = gr.top_block()
    connect(graph, blocks.file_descriptor_source(gr.sizeof_gr_complex, reader), block)
    graph.start()
    before = time.process_time()
    time.sleep(SECONDS)
    used = time.process_time() - before
    os.close(writer)
    graph.wait()
    return 100 * used / SECONDS


def growth_megabytes(graph: Any, block: Any) -> float:
    """From an endless source, after a start-up of the same length."""
    x = CODE.encode(np.ones(CODE.info_bits))
    connect(graph, blocks.vector_source_c(x, True), block)
    graph.start()
    time.sleep(SECONDS)
    before = resident_megabytes()
    time.sleep(SECONDS)
    grown = resident_megabytes() - before
    graph.stop()
    graph.wait()
    return grown


def slow_receiver_growth() -> float:
    graph, demapper = gr.top_block(), hpcm.demapper(CODE, 20)
    slow = hpcm.python_level_decoder(CODE, 1)
    for stage, decoder in enumerate([hpcm.level_decoder(CODE, 0), slow, hpcm.tail_decoder(CODE)]):
        graph.msg_connect(demapper, f"llr{stage}", decoder, "llr")
        graph.msg_connect(decoder, "bits", demapper, f"bits{stage}")
    return growth_megabytes(graph, demapper)


def main() -> None:
    print(f"{'':<42}{'receiver':>10}{'peer':>10}")
    ours, theirs = idle_percent(hpcm.receiver(CODE, 20)), idle_percent(peer())
    print(f"{'idle, % of a core':<42}{ours:>10.3f}{theirs:>10.3f}")
    ours, theirs = slow_receiver_growth(), growth_megabytes(gr.top_block(), peer())
    print(f"{f'growth in {SECONDS} s with a Python decoder, MB':<42}{ours:>10.1f}{theirs:>10.1f}")


if __name__ == "__main__":
    main()
