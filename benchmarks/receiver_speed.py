# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole qam256-hybrid receiver against gr-fec's SC decoder alone, all on one core.

Run it as `./run python benchmarks/receiver_speed.py`.
"""

from __future__ import annotations

import os
import statistics
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr, hpcm
from numpy.typing import NDArray

SNR_DB = 14.75
POOL_FRAMES = 2000
FRAMES = 50_000
PEER_FRAMES = 1000
ROUNDS = 9

Timer = Callable[[], float]


def flowgraph_timer(make_block: Callable[[], Any], rows: NDArray[Any], frames: int) -> Timer:
    """The block between a recording of `frames` of these rows and a null sink."""
    recording = tempfile.NamedTemporaryFile()  # noqa: SIM115 (it lives as long as the timer)
    for _ in range(frames // len(rows)):
        rows.tofile(recording.file)
    recording.flush()

    def timer() -> float:
        graph = gr.top_block()
        source = blocks.file_source(rows.itemsize, recording.name)
        graph.connect(source, make_block(), blocks.null_sink(gr.sizeof_char))
        start = time.perf_counter()
        graph.run()
        return (time.perf_counter() - start) / frames

    return timer


def received(code: hpcm.Code, snr_db: float) -> NDArray[np.complex64]:
    random = np.random.default_rng(0)
    x = code.encode(random.integers(2, size=(POOL_FRAMES, code.info_bits)))
    noise = random.normal(scale=(10 ** (-snr_db / 10) / 2) ** 0.5, size=(*x.shape, 2))
    return np.asarray(x + noise @ [1, 1j], dtype=np.complex64)


def decode_timer(name: str, snr_db: float, calls: int, **options: Any) -> Timer:
    code = hpcm.load(name)
    y = received(code, snr_db)

    def timer() -> float:
        start = time.perf_counter()
        for _ in range(calls):
            code.decode(y, snr_db, **options)
        return (time.perf_counter() - start) / (calls * len(y))

    return timer


def our_timers() -> dict[str, Timer]:
    """Each returns the seconds for one frame."""
    code, with_crc = hpcm.load("qam256-hybrid"), "qam256-hybrid-crc"
    y = received(code, SNR_DB)
    return {
        "code.decode": decode_timer("qam256-hybrid", SNR_DB, 10),
        "fused_receiver": flowgraph_timer(lambda: hpcm.fused_receiver(code, SNR_DB), y, FRAMES),
        "receiver": flowgraph_timer(lambda: hpcm.receiver(code, SNR_DB), y, FRAMES),
        "SC with CRC, 15.5 dB": decode_timer(with_crc, 15.5, 10),
        "adaptive 32, 15.5 dB": decode_timer(with_crc, 15.5, 10, list_size=32),
        "adaptive 32, 13.75 dB": decode_timer(with_crc, 13.75, 1, list_size=32),
        "fixed 8, 14 dB": decode_timer(with_crc, 14, 1, list_size=8, adaptive=False),
        "fixed 32, 13.75 dB": decode_timer(with_crc, 13.75, 1, list_size=32, adaptive=False),
    }


def peer_timer() -> Timer:
    mask = hpcm.load("qam256-bicm").info_masks[0]
    frozen = np.flatnonzero(~mask).tolist()
    decoder = fec.polar_decoder_sc.make(2048, 1024, frozen, [0] * len(frozen))
    # The zero word on BPSK at Eb/N0 3 dB, with gr-fec's sign.
    llr = np.random.default_rng(0).normal(-4, 8**0.5, (PEER_FRAMES, 2048)).astype(np.float32)
    return flowgraph_timer(
        lambda: fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char), llr, PEER_FRAMES
    )


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    timers = {"gr-fec polar_decoder_sc": peer_timer(), **our_timers()}
    # Taking turns spreads a noisy machine's moods over all of them.
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(ROUNDS)]
    seconds = {name: statistics.median(each[name] for each in rounds) for name in timers}
    print(f"{'(2048,1024), one core':<26}{'Mb/s':>8}{'times gr-fec':>14}")
    for name, time_taken in seconds.items():
        ratio = seconds["gr-fec polar_decoder_sc"] / time_taken
        print(f"{name:<26}{1024e-6 / time_taken:>8.1f}{ratio:>14.0f}")


if __name__ == "__main__":
    main()
