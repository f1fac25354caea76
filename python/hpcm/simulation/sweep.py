# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates over a range of SNRs."""

from __future__ import annotations

import dataclasses
import math
import numbers
import os
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from .. import _checks, _streams
from .._files import StrPath
from ..codes.channels import AWGN, Channel, ChannelLike, channel_of
from ..codes.code import Code
from ..codes.constellations import Points
from ..codes.ldpc_decoder import FAST, ITERATIONS, MIN_SUM, LdpcDecoder, ldpc_decoder
from ..codes.loading import CodeLike, is_ladder, load, rung_names
from ..design.search import warn_of_another_channel
from .cluster import dask_workers
from .own_channel import ChannelFunction, OwnChannel, chunk_frames
from .point import SIMULATOR_REVISION, Point
from .progress import progress_bar, report_point, show_point
from .store import open_store
from .workers import AnyChannel, Batch, Workers, local_workers

Codes = CodeLike | Iterable[CodeLike] | dict[str, CodeLike]


def simulate(
    codes: Codes,
    snr_db: float | Iterable[float],
    *,
    channel: ChannelLike | ChannelFunction = AWGN,
    ebn0: bool = False,
    errors: int = 100,
    frames: int = 10_000_000,
    min_fer: float = 0,
    list_size: int = 1,
    adaptive: bool = True,
    algorithm: str = MIN_SUM,
    iterations: int = ITERATIONS,
    seed: int = 0,
    output: StrPath | Iterable[StrPath] = (),
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    on_point: Callable[[Point], object] | None = None,
) -> list[Point]:
    """Measures each code at each Es/N0, or Eb/N0 with `ebn0`. A dict of codes names the curves.

    A point ends with its `errors`-th wrong frame or after `frames`, and a curve with its first
    point below `min_fer`. So the counts depend on the seed, but not on the workers. They are saved
    to each `output` (.json or .csv) as they come, and the same call goes on from there.
    `algorithm` and `iterations` hold for the codes with an LDPC tail, as in `ldpc.decode`.
    `on_point` is called with each point as it ends, and on Ctrl-C with the one that was under way.

    `channel` is "awgn", a fading such as "rayleigh", an array of gains, or a function. That takes
    symbols of shape (frames, symbols), the Es/N0 and a NumPy generator. It adds the noise, and
    returns the samples, or those and each one's Es/N0. Several threads may call it at once.
    """
    errors = _checks.integer("errors", errors, 1)
    frames = _checks.integer("frames", frames, 1, 2**48)
    if min_fer != 0:
        _checks.probability("min_fer", min_fer)
    if workers is not None:
        _checks.integer("workers", workers, 1, 4096)
    values = [snr_db] if isinstance(snr_db, numbers.Real) else snr_db
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ValueError(f"snr_db must be a number or a list of numbers, not {snr_db!r}")
    snrs = sorted({_checks.snr_db(value) for value in values})
    named, plan = list(named_codes(codes)), {}
    if not named or not snrs:
        raise ValueError("simulate needs at least one code and one SNR")
    ldpc = ldpc_decoder(algorithm, iterations, [code.tail for _, code in named])
    fading = OwnChannel(channel, named[0][1].symbols) if callable(channel) else channel_of(channel)
    for name, code in named:
        if isinstance(fading, Channel):
            warn_of_another_channel(code, name, fading.name)
        warn_of_a_missing_list(code, name, list_size)
        settings = ebn0, list_size, adaptive, seed, fading, ldpc.for_tail(code.tail)
        plan[code] = [empty_point(name, code, value, *settings) for value in snrs]
    planned = [point for curve in plan.values() for point in curve]
    paths = [Path(output)] if isinstance(output, str | os.PathLike) else list(map(Path, output))

    results = []
    with (
        dask_workers(scheduler) if scheduler else local_workers(workers) as pool,
        open_store(paths, planned, (errors, frames, min_fer), overwrite) as store,
        progress_bar(len(planned), progress) as bar,
    ):
        for code, curve in plan.items():
            curve_start = bar.n
            for index, empty in enumerate(curve):
                point = dataclasses.replace(
                    store.latest(empty), code=empty.code, shaped=empty.shaped
                )
                try:
                    for point in _advance(code, point, fading, errors, frames, pool):  # noqa: B020
                        store.put(point)
                        store.save_if_affordable()
                        share = max(point.frame_errors / errors, point.frames / frames)
                        show_point(bar, point, curve_start + index + share)
                    store.save_finished_point()
                except KeyboardInterrupt:
                    report_point(bar, point, on_point)
                    raise
                report_point(bar, point, on_point)
                results.append(point)
                if point.fer < min_fer:
                    break
            bar.n = curve_start + len(curve)
    return results


def warn_of_a_missing_list(code: Code, name: str, list_size: int) -> None:
    if (code.precoded or code.tail == "nr-polar") and list_size == 1:
        warnings.warn(
            f"{name} was designed for a list, and does up to 1 dB worse without one; "
            "try a list size of 8",
            stacklevel=3,
        )


def named_codes(codes: Codes) -> Iterator[tuple[str, Code]]:
    if isinstance(codes, dict):
        pairs = [(name, load(source)) for name, source in codes.items()]
    else:
        is_one = isinstance(codes, str) or not isinstance(codes, Iterable)
        sources: list[Any] = [codes] if is_one else list(codes)  # type: ignore[arg-type]
        sources = [
            name for each in sources for name in (rung_names() if is_ladder(each) else [each])
        ]
        pairs = [_with_default_name(source) for source in sources]
    seen: dict[Code, str] = {}
    for name, code in pairs:
        if code in seen:
            raise ValueError(f"{seen[code]} and {name} are the same code")
        seen[code] = name
        yield str(name), code


def _with_default_name(source: CodeLike) -> tuple[str, Code]:
    code = load(source)
    if isinstance(source, Code) or _streams.is_standard(source):
        own = code.constellation and (Points(code.constellation).name or f"points{code.qam}")
        return f"{own or f'qam{code.qam}'}-{code.fingerprint[:6]}", code
    return Path(source).name.removesuffix(".json"), code


def empty_point(
    name: str,
    code: Code,
    snr: float,
    ebn0: bool,
    list_size: int,
    adaptive: bool,
    seed: int,
    channel: AnyChannel,
    ldpc: LdpcDecoder = FAST,
) -> Point:
    if ebn0:
        snr += 10 * math.log10(code.info_bits / code.symbols)
    code.decode([], snr, list_size)  # Refuses a wrong value before any file is touched.
    return Point(
        code=name,
        fingerprint=code.fingerprint,
        qam=code.qam,
        symbols=code.symbols,
        info_bits=code.info_bits,
        list_size=int(list_size),
        adaptive=bool(adaptive),
        seed=_checks.integer("seed", seed, 0, 2**32 - 1),  # A spreadsheet keeps such digits.
        revision=SIMULATOR_REVISION,
        snr_db=round(snr, 6) + 0.0,
        shaped=code.shaping_bits > 0,
        channel=channel.name,
        **ldpc._asdict(),
        constellation=Points(code.constellation).as_text() if code.constellation else "",
    )


def _advance(
    code: Code, point: Point, channel: AnyChannel, errors: int, frames: int, pool: Workers
) -> Iterator[Point]:
    """Runs batches until the point is complete, and yields it after each."""
    pending: deque[Any] = deque()
    next_frame = point.frames
    size = max(2**16 // (code.symbols * point.list_size), 1)
    chunk = chunk_frames(code.symbols) if isinstance(channel, OwnChannel) else 1
    workers, counted_at = 1, -math.inf
    try:
        while point.frame_errors < errors and point.frames < frames:
            if time.monotonic() > counted_at + 2:
                workers, counted_at = pool.threads(), time.monotonic()
            while len(pending) < 2 * workers and next_frame < frames:
                count = min(size + -(next_frame + size) % chunk, frames - next_frame)
                pending.append(pool.submit(code, point, channel, next_frame, count))
                next_frame += count
            batch = pending.popleft().result()
            point = with_batch(point, batch, errors)
            # Long batches cost the least, but those still running at the last error are wasted.
            in_time = batch.frames * pool.batch_seconds / max(batch.seconds, 1e-6)
            whole_point = errors * point.frames / max(point.frame_errors, 1)
            size = max(int(min(in_time, whole_point / (16 * workers), 4 * size)), 1)
            yield point
    finally:
        for future in pending:
            future.cancel()


def with_batch(point: Point, batch: Batch, errors: int) -> Point:
    """Counts only up to the last error wanted, so that the size of batches does not matter."""
    wrong = batch.wrong[: errors - point.frame_errors]
    is_complete = point.frame_errors + len(wrong) == errors
    return dataclasses.replace(
        point,
        frames=wrong[-1][0] + 1 if is_complete else batch.first + batch.frames,
        frame_errors=point.frame_errors + len(wrong),
        undetected_errors=point.undetected_errors + sum(passed for _, _, passed in wrong),
        bit_errors=point.bit_errors + sum(bits for _, bits, _ in wrong),
        squared_bit_errors=point.squared_bit_errors + sum(bits**2 for _, bits, _ in wrong),
    )
