# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes samples to a raw file, a pipe or a SigMF pair."""

from __future__ import annotations

import contextlib
import dataclasses
import fcntl
import itertools
import os
import select
import struct
import termios
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pmt
from gnuradio import gr

from hpcm import _files, _streams
from hpcm.recordings import opening as recordings
from hpcm.recordings import sigmf_metadata
from hpcm.recordings.sample_formats import SampleFormat
from hpcm.recordings.sigmf_metadata import Capture, Metadata

_MAX_CAPTURES = 100_000  # Their metadata stays well within what is read back.


def files_of(path: Path) -> list[Path]:
    """The samples' file, and then the metadata's if there is one."""
    if recordings.is_archive(path):
        raise ValueError(f"{path}: archives are only read; give a name that ends in .sigmf-meta")
    if recordings.is_pair(path):
        return [recordings.partner(path, end) for end in (recordings.DATA, recordings.META)]
    return [path]


def format_of(path: Path, given: SampleFormat | None) -> SampleFormat:
    if recordings.is_pair(path):
        return given or SampleFormat.named("cf32")
    return recordings.raw_format(path, given)


class recorder(gr.sync_block):
    """After a failed write it keeps taking samples, so that a receiver beside it goes on."""

    def __init__(self, file: IO[bytes], name: str, about: Metadata) -> None:
        super().__init__("hpcm_recorder", [np.complex64], None)
        self.problem: OSError | None = None
        self.captures = [Capture()]
        self._descriptor, self._name, self._about = file.fileno(), name, about
        self._is_regular = _streams.is_regular(file)
        self._last_time: tuple[int, tuple[int, float]] | None = None
        self._is_ending = threading.Event()

    def end(self) -> None:
        """Stops waiting for a pipe's reader."""
        self._is_ending.set()

    def work(self, input_items: Any, _: Any) -> int:
        samples = input_items[0]
        if not self.problem:
            try:
                with _files.errors_naming(self._name):
                    self._write(memoryview(self._about.format.encode(samples)))
                self._note_gaps(len(samples))
            except OSError as problem:
                self.problem = problem
        return len(samples)

    def _write(self, data: memoryview) -> None:
        while data:
            if self._is_regular:
                data = data[os.write(self._descriptor, data) :]
            elif select.select([], [self._descriptor], [], 0.02)[1]:
                data = data[os.write(self._descriptor, data[: self._room()]) :]
            elif self._is_ending.is_set():
                return

    def _room(self) -> int:
        """What a write can take without waiting, once the stream is ready for any."""
        try:
            size = fcntl.fcntl(self._descriptor, fcntl.F_GETPIPE_SZ)
            (used,) = struct.unpack("i", fcntl.ioctl(self._descriptor, termios.FIONREAD, bytes(4)))
        except (OSError, AttributeError):  # It is no pipe, or this is not Linux.
            return select.PIPE_BUF
        # Pages may be little more than half full.
        return int(max((size - 2 * used) // select.PIPE_BUF - 2, 1) * select.PIPE_BUF)

    def _note_gaps(self, count: int) -> None:
        tags = self.get_tags_in_window(0, 0, count)
        for offset, group in itertools.groupby(tags, lambda tag: tag.offset):
            said = {str(tag.key): tag.value for tag in group}
            missing: int | None = 0
            if "rx_time" in said:
                missing = self._missing_by_clock(offset, pmt.to_python(said["rx_time"]))
            elif "rx_rate" in said and offset > 0:
                missing = None
            if missing != 0 and len(self.captures) < _MAX_CAPTURES:
                self.captures.append(Capture(offset, 0, missing))

    def _missing_by_clock(self, offset: int, time: tuple[int, float]) -> int | None:
        last_offset, last = self._last_time or (offset, time)
        self._last_time = offset, time
        elapsed = time[0] - last[0] + time[1] - last[1]
        missing = round(elapsed * (self._about.sample_rate or 1)) - (offset - last_offset)
        return missing if missing >= 0 else None


class _Destination:
    """A recording replaces only files that were there when it began. Else it gets a number."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._places = [
            _files.Place(each, overwrite=_files.has_content(each) or _files.is_stream(each))
            for each in files_of(path)
        ]

    def take_samples(self, draft: Path) -> None:
        names = _files.numbered_names(self.path, self.path.suffix)
        while not (all(each.is_free for each in self._places[1:]) and self._places[0].take(draft)):
            self.path = next(names)
            self._places = [_files.Place(each) for each in files_of(self.path)]


@contextlib.contextmanager
def recording_to(path: Path, about: Metadata, *, keep_on_error: bool) -> Iterator[recorder]:
    """What a radio heard cannot be made again, so `keep_on_error` keeps whatever was written."""
    data, destination = files_of(path)[0], _Destination(path)
    problem: BaseException | None = None
    with _files.draft_of(data, destination.take_samples) as file:
        sink = recorder(file, _streams.output_name(data), about)
        try:
            yield sink
        except BaseException as raised:
            problem = raised
        problem = problem or sink.problem
        if problem and not (keep_on_error and os.fstat(file.fileno()).st_size):
            raise problem
    for each in files_of(destination.path)[1:]:
        described = dataclasses.replace(about, captures=sink.captures)
        _files.write_atomically(each, sigmf_metadata.dumps(described))
    if problem:
        raise problem
    if destination.path != path:
        raise _files.appeared(path, destination.path)
