# SPDX-License-Identifier: GPL-3.0-or-later
"""A source block for a recording, which marks its gaps as a radio would."""

from __future__ import annotations

import collections
import math
import select
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from hpcm import _files
from hpcm.recordings.opening import Recording
from hpcm.recordings.sigmf_archive import DAMAGE
from hpcm.recordings.sigmf_metadata import Capture

_POLL_SECONDS = 0.02


class player(gr.sync_block):
    """GNU Radio's file source cannot be stopped while it waits for a pipe."""

    def __init__(self, recording: Recording, sample_rate: float) -> None:
        super().__init__("hpcm_player", None, [np.complex64])
        self.problem: Exception | None = None
        self.must_wait: Callable[[], bool] = lambda: False
        self._recording, self._rate = recording, sample_rate
        self._captures = collections.deque(recording.about.captures)
        size = math.inf if recording.size is None else recording.size
        self._unread = size - recording.about.trailing_bytes
        self._rest = b""  # of a sample that a read has cut
        self._missing = 0
        self._is_ending = threading.Event()

    def end(self) -> None:
        """Ends the stream where it is."""
        self._is_ending.set()

    def work(self, _: Any, output_items: Any) -> int:
        try:
            with _files.errors_naming(self._recording.name):
                return self._play(output_items[0])
        except (OSError, ValueError, *DAMAGE) as problem:
            is_named = isinstance(problem, OSError) and problem.filename
            self.problem = problem if is_named else ValueError(f"{self._recording.name}: {problem}")
            return -1

    def _play(self, out: Any) -> int:
        while self.must_wait() and not self._is_ending.wait(0.001):
            pass
        position, sample_format = self.nitems_written(0), self._recording.about.format
        if position == 0:
            self._tag(0, rx_time=self._time_at(0), rx_rate=float(self._rate), rx_freq=0.0)
        while self._captures and self._captures[0].first_sample <= position:
            self._begin(self._captures.popleft(), position)
        room = len(out)
        if self._captures:
            room = min(room, self._captures[0].first_sample - position)
        while len(self._rest) < sample_format.sample_bytes:
            if not (data := self._read(room * sample_format.sample_bytes - len(self._rest))):
                return -1
            self._rest += data
        count = len(self._rest) // sample_format.sample_bytes
        used = count * sample_format.sample_bytes
        sample_format.decode(self._rest[:used], out[:count])
        self._rest = self._rest[used:]
        return count

    def _read(self, count: int) -> bytes:
        """At least one byte, unless the stream has ended."""
        file = self._recording.file
        while not self._is_ending.is_set() and self._unread > 0:
            if self._recording.is_live and not select.select([file], [], [], _POLL_SECONDS)[0]:
                continue
            if (data := file.read(int(min(count, self._unread)))) is not None:
                self._unread -= len(data)
                return data
        return b""

    def _begin(self, capture: Capture, position: int) -> None:
        left = capture.header_bytes
        while left and (skipped := self._read(min(left, 2**20))):
            left -= len(skipped)
        if capture.missing_before is None:
            self._tag(position, rx_rate=float(self._rate), rx_freq=0.0)
        elif capture.missing_before:
            self._missing += capture.missing_before
            self._tag(position, rx_time=self._time_at(position))

    def _time_at(self, position: int) -> tuple[int, float]:
        seconds, samples = divmod(position + self._missing, self._rate)
        return min(int(seconds), 2**62), samples / self._rate

    def _tag(self, position: int, **values: object) -> None:
        for key, value in values.items():
            self.add_item_tag(0, position, pmt.intern(key), pmt.to_pmt(value))
