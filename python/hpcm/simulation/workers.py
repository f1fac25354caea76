# SPDX-License-Identifier: GPL-3.0-or-later
"""Batches of frames, and this machine's cores as workers for them."""

from __future__ import annotations

import contextlib
import hashlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from .._system import core_count
from ..codes.channels import Channel
from ..codes.code import Code, native
from ..codes.ldpc_decoder import LdpcDecoder
from .own_channel import OwnChannel
from .point import SIMULATOR_REVISION, Point

AnyChannel = Channel | OwnChannel


class Batch(NamedTuple):
    first: int
    frames: int
    seconds: float
    wrong: list[tuple[int, int, bool]]  # frame, bit errors, whether it passed as good


def run_batch(code: Code, point: Point, channel: AnyChannel, first: int, frames: int) -> Batch:
    if point.revision != SIMULATOR_REVISION:
        raise RuntimeError("a worker has another version of gr-hpcm; install the same one on all")
    # Each SNR has its own noise. Codes share it, which sharpens comparisons between them.
    name = f"{point.seed} {point.snr_db:.6f}".encode()
    key = int.from_bytes(hashlib.sha256(name).digest()[:8], "little")
    start = time.perf_counter()
    decoder = point.list_size, point.adaptive, LdpcDecoder(point.algorithm, point.iterations)
    if isinstance(channel, OwnChannel):
        wrong = channel.wrong_frames(code, point.snr_db, decoder, key, range(first, first + frames))
    else:
        link = native(code, decoder[2])
        wrong = link.simulate(point.snr_db, *decoder[:2], key, first, frames, channel.native())
    return Batch(first, frames, time.perf_counter() - start, wrong)


class Workers(NamedTuple):
    submit: Callable[[Code, Point, AnyChannel, int, int], Any]  # run_batch's arguments to a future
    threads: Callable[[], int]
    batch_seconds: float  # long enough to hide the cost of sending a batch


@contextlib.contextmanager
def local_workers(count: int | None) -> Iterator[Workers]:
    threads = count or core_count()
    pool = ThreadPoolExecutor(threads)  # The C++ code releases the GIL.
    try:
        yield Workers(lambda *job: pool.submit(run_batch, *job), lambda: threads, 0.2)
    finally:
        pool.shutdown(cancel_futures=True)
