# SPDX-License-Identifier: GPL-3.0-or-later
"""The time that a lone frame takes through the message-port receiver, for each split."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import select
import time
from collections.abc import Generator, Iterable
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from hpcm import _checks, _core
from hpcm._files import StrPath
from hpcm.codes.code import Code
from hpcm.design import design
from hpcm.design.search import required_snr_db
from hpcm_launcher import interrupts

from .. import _blocks
from ..blocks.chains import stage_decoders
from ..blocks.native import demapper

_WARM_UP_FRAMES = 20
_TURN_FRAMES = 25


@dataclasses.dataclass(frozen=True)
class Latency:
    """One split with one delay. Times are in microseconds."""

    split: int
    exchanges: int  # requests to a decoder, each with its reply
    feedback_rounds: int  # those whose reply the demapper needs in order to go on
    required_snr_db: float
    delay_us: float
    median_us: float
    p99_us: float


def latency(
    qam: int = 256,
    symbols: int = 256,
    info_bits: int | None = None,
    *,
    splits: Iterable[int] | None = None,
    delays_us: Iterable[float] = (0, 100, 1000),
    frames: int = 1000,
    fer: float = 1e-2,
    picture: StrPath | None = None,
) -> list[Latency]:
    """Designs a code for each split, measures the SNR that it needs for `fer`, and times it.

    A frame is timed from a pipe into the flowgraph to a pipe out of it, with nothing else in
    flight. Each delay is added to every exchange, as the link to an accelerator would.
    """
    frames = _checks.integer("frames", frames, 1)
    delays = [_checks.real("delays_us", delay) for delay in delays_us]
    if not delays or not all(0 <= delay <= 1e6 for delay in delays):
        raise ValueError(f"delays_us must be numbers from 0 to 1000000, not {delays}")
    if picture is not None:
        from hpcm.plots.figures import picture_kind

        picture_kind(picture)
    levels = _core.levels_of(_checks.integer("qam", qam))
    if splits is None:
        splits = range(levels + 1)
    codes = [design(qam, split, symbols, info_bits, target_fer=fer) for split in splits]
    snrs = [required_snr_db(code, fer, errors=1000) for code in codes]

    results = []
    for delay in delays:
        times = _time_in_turns(codes, snrs, delay, frames)
        for code, snr_db, each in zip(codes, snrs, times, strict=True):
            median, p99 = map(float, np.percentile(each, [50, 99]))
            results.append(
                Latency(code.split, code.stages, code.stages - 1, snr_db, delay, median, p99)
            )
    if picture is not None:
        _draw(results, f"{qam}-QAM, {codes[0].info_bits} bits in {symbols} symbols", fer, picture)
    return results


def _time_in_turns(
    codes: list[Code], snrs: list[float], delay_us: float, frames: int
) -> list[list[float]]:
    """Taking turns spreads a noisy machine's moods over all codes."""
    with contextlib.ExitStack() as stack:
        timers = [
            stack.enter_context(contextlib.closing(_frame_times(code, snr_db, delay_us)))
            for code, snr_db in zip(codes, snrs, strict=True)
        ]
        times: list[list[float]] = [[] for _ in codes]
        while times and len(times[0]) < frames + _WARM_UP_FRAMES:
            for timer, each in zip(timers, times, strict=True):
                each += [next(timer) for _ in range(_TURN_FRAMES)]
    return [each[_WARM_UP_FRAMES:][:frames] for each in times]


def _frame_times(code: Code, snr_db: float, delay_us: float) -> Generator[float, None, None]:
    """Sends one frame for each item taken, and checks what comes out."""
    random = np.random.default_rng(0)
    x = code.encode(random.integers(2, size=(16, code.info_bits)))
    noise = random.normal(scale=(10 ** (-snr_db / 10) / 2) ** 0.5, size=(*x.shape, 2)) @ [1, 1j]
    y = (x + noise).astype(np.complex64)
    expected = code.decode(y, snr_db).bits
    cases = [(sent.tobytes(), bits.tobytes()) for sent, bits in zip(y, expected, strict=True)]

    # The two blocks close their ends of the pipes.
    (source_end, into_graph), (out_of_graph, sink_end) = os.pipe(), os.pipe()
    graph, block = gr.top_block(), demapper(code, snr_db)
    source = blocks.file_descriptor_source(gr.sizeof_gr_complex, source_end)
    graph.connect(source, block, blocks.file_descriptor_sink(gr.sizeof_char, sink_end))
    _wire(graph, block, code, delay_us)
    try:
        graph.start()
        while True:
            for samples, bits in cases:
                start = time.perf_counter()
                os.write(into_graph, samples)
                received = _read(out_of_graph, len(bits), block)
                seconds = time.perf_counter() - start
                if received != bits:
                    raise RuntimeError("the flowgraph decoded a frame differently")
                yield 1e6 * seconds
    finally:
        with interrupts.postponed():
            os.close(into_graph)
            graph.stop()
            _drain(out_of_graph)
            graph.wait()
            os.close(out_of_graph)


def _wire(graph: Any, block: demapper, code: Code, delay_us: float) -> None:
    for stage, decoder in enumerate(stage_decoders(code)):
        graph.msg_connect(block, f"llr{stage}", decoder, "llr")
        reply: tuple[Any, str] = decoder, "bits"
        if delay_us > 0:
            delay = _blocks.message_delay(1e-6 * delay_us)
            graph.msg_connect(*reply, delay, "in")
            reply = delay, "out"
        graph.msg_connect(*reply, block, f"bits{stage}")


def _read(pipe: int, count: int, block: demapper) -> bytes:
    data = b""
    while len(data) < count:
        if select.select([pipe], [], [], 1)[0]:
            data += os.read(pipe, count - len(data))
        elif block.error():
            raise RuntimeError(block.error())
    return data


def _drain(pipe: int) -> None:
    """After an interruption, the sink may be stuck on a frame that nobody has read."""
    while select.select([pipe], [], [], 0.01)[0] and os.read(pipe, 2**20):
        pass


def _draw(results: list[Latency], title: str, fer: float, path: StrPath) -> None:
    from hpcm.plots import figures

    delays = list(dict.fromkeys(result.delay_us for result in results))
    figure = figures.new_figure(max(3 * len(delays), 5), 3.8)
    for axes, delay in zip(figure.subplots(1, len(delays), squeeze=False)[0], delays, strict=True):
        chosen = [result for result in results if result.delay_us == delay]
        for result, style in zip(chosen, figures.styles(), strict=False):
            label = f"split {result.split}" if delay == delays[0] else None
            axes.plot(result.required_snr_db, result.median_us, label=label, linestyle="", **style)
            axes.plot(
                [result.required_snr_db] * 2,
                [result.median_us, result.p99_us],
                **style | {"marker": "_", "linewidth": 0.8},
            )
        axes.set_title(f"{delay:g} µs added to each exchange", fontsize="medium")
        axes.set_ylim(bottom=0)
        axes.margins(x=0.1)
        figures.add_grid(axes)
    figure.axes[0].set_ylabel("Latency (µs): median, bar to 99%")
    figure.axes[0].legend(fontsize="small")
    figure.supxlabel(f"$E_s/N_0$ needed for a frame error rate of {fer:g} (dB)", fontsize="medium")
    figure.suptitle(title)
    figures.save_figure(figure, path)
