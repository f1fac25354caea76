# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether the modem loses packets in plain noise that the code alone would deliver.

Each case runs 3 dB above the Es/N0 at which its code loses one frame in 100. The argument is the
number of packets in a case. With the default of 100,000 it takes about a quarter of an hour.
"""

from __future__ import annotations

import itertools
import math
import sys
import tempfile

import numpy as np
from gnuradio import blocks, gr, hpcm
from gnuradio.hpcm.link import sending

RUNGS = "ladder-1", "ladder-4", "ladder-10"
SIZES = 50, 1500  # bytes
# One radio, two on one reference, and two on their own.
OFFSETS = {"0": (0, 0), "3 Hz": (3, 0), "5 kHz": (5000, 5)}  # carriers in Hz, clocks in ppm
MARGIN_DB, ALLOWED_SHARE = 3, 1e-5
DIFFERENT_PACKETS, LIST_SIZE = 500, 8


def write_bursts(code: hpcm.Code, size: int, path: str) -> None:
    random, sink = np.random.default_rng(0), blocks.file_sink(gr.sizeof_gr_complex, path)
    packets = ((number, random.bytes(size)) for number in range(DIFFERENT_PACKETS))
    sending.send(packets, hpcm.packet_tx(code, padding=100), sink)
    sink.close()
    sink.do_update()


def lost_by_modem(code: hpcm.Code, path: str, count: int, channel: hpcm.radio_channel) -> int:
    """Missed packets count too."""
    length = np.memmap(path, np.complex64, "r").size // DIFFERENT_PACKETS
    graph, receiver = gr.top_block(), hpcm.packet_rx(code, list_size=LIST_SIZE)
    source = blocks.file_source(gr.sizeof_gr_complex, path, True)
    graph.connect(source, blocks.head(gr.sizeof_gr_complex, count * length), channel, receiver)
    graph.run()
    return count - receiver.packets()


def lost_by_code(code: hpcm.Code, size: int, count: int, snr_db: float) -> int:
    """At these rates, no two lost frames are in one packet."""
    frames = count * math.ceil(8 * (size + 4) / code.info_bits)
    (point,) = hpcm.simulate(code, [snr_db], list_size=LIST_SIZE, frames=frames, errors=frames)
    return int(point.frame_errors)


def main(count: int = 100_000) -> int:
    print(f"packets lost of {count}\n{'rung':<11}bytes  Es/N0  code", *OFFSETS, sep="  ")
    holds = True
    for seed, (name, size) in enumerate(itertools.product(RUNGS, SIZES)):
        code = hpcm.load(name)
        snr_db = (code.design_snr_db or 0) + MARGIN_DB
        with tempfile.NamedTemporaryFile() as file:
            write_bursts(code, size, file.name)
            channels = (
                hpcm.radio_channel(snr_db, offset=hertz, clock_ppm=ppm, seed=3 * seed + index)
                for index, (hertz, ppm) in enumerate(OFFSETS.values())
            )
            lost = [lost_by_modem(code, file.name, count, channel) for channel in channels]
        alone = lost_by_code(code, size, count, snr_db)
        holds &= max(lost) <= alone + ALLOWED_SHARE * count
        print(f"{name:<11}{size:5}{snr_db:7.2f}{alone:6}", *(f"{n:4}" for n in lost), flush=True)
    return int(not holds)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
