# SPDX-License-Identifier: GPL-3.0-or-later
"""The points of a measurement, and the rules that end them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _core
from ..codes.code import Code, native
from ..modem.arguments import Samples
from ..modem.packet import Packet, diagnostics_of
from ..simulation.point import Point
from ..simulation.store import Store
from ..simulation.sweep import with_batch
from ..simulation.workers import Batch
from . import known_signal


class Rules(NamedTuple):
    errors: int
    frames: int
    min_fer: float


class Setting(NamedTuple):
    tx_gain: float | None
    added_noise_snr_db: float | None


class Outcome(NamedTuple):
    """Of one burst."""

    wrong: list[tuple[int, int, bool]]  # frame, bit errors, whether it passed as good
    snr_db: float | None  # None if it was not heard whole
    is_interrupted: bool


def lost_burst(code: Code, *, is_interrupted: bool) -> Outcome:
    """A receiver without the frame could only guess, and would get half of its bits wrong."""
    frames = range(known_signal.frames_in_burst(code))
    return Outcome([(frame, code.info_bits // 2, False) for frame in frames], None, is_interrupted)


def outcome_of(packet: Packet, symbols: Samples, code: Code, like: Point) -> Outcome:
    """The known frames serve only to judge: the decoder gets the modem's own Es/N0."""
    sent = known_signal.payloads_of(code, packet.sequence or 0)
    told_db = diagnostics_of(packet)["known_snr_db"]
    bits, ok = code.decode(symbols, told_db, like.list_size, adaptive=like.adaptive)
    errors = np.count_nonzero(bits != sent, axis=1)
    wrong = [(int(i), int(errors[i]), bool(ok[i])) for i in np.flatnonzero((errors > 0) | ~ok)]
    difference = (symbols - code.encode(sent)).view(np.float32)
    share = _core.estimates_share(native(code), known_signal.packet_bytes(code))
    noise = 2 * float(np.mean(difference**2)) / (1 + share)
    return Outcome(wrong, -10 * float(np.log10(np.clip(noise, 1e-8, 1e4))), packet.overflow)


class Tally:
    """`blanks` has a point without counts for each code. If the source `repeats` what it gave to
    an earlier run, as a file does, the frames that are counted already are passed over."""

    def __init__(
        self,
        blanks: dict[Code, Point],
        rules: Rules,
        store: Store,
        on_point: Callable[[Point], object],
        *,
        repeats: bool,
    ) -> None:
        self.blanks, self._rules, self._store, self._on_point = blanks, rules, store, on_point
        self._repeats = repeats
        self._points: dict[tuple[Code, Setting], Point] = {}
        self._to_pass: dict[tuple[Code, Setting], int] = {}
        self._last_ranks: dict[Code, float] = {}  # of the point that has ended each curve
        self._reported: set[tuple[Code, Setting]] = set()

    def _point(self, code: Code, setting: Setting) -> Point:
        if (code, setting) not in self._points:
            blank = self.blanks[code]
            assert blank.measured
            how = dataclasses.replace(blank.measured, **setting._asdict())
            fresh = dataclasses.replace(blank, measured=how, snr_db=setting.added_noise_snr_db or 0)
            point = dataclasses.replace(self._store.latest(fresh), code=blank.code)
            self._to_pass[code, setting] = point.frames * self._repeats
            self._keep(code, setting, point)
        return self._points[code, setting]

    def _is_complete(self, point: Point) -> bool:
        return point.frame_errors >= self._rules.errors or point.frames >= self._rules.frames

    def _keep(self, code: Code, setting: Setting, point: Point) -> None:
        self._points[code, setting] = point
        if self._is_complete(point) and point.fer < self._rules.min_fer:
            self._last_ranks[code] = min(self._last_ranks.get(code, math.inf), _rank(setting))

    def _is_beyond_the_curve(self, code: Code, setting: Setting) -> bool:
        return _rank(setting) > self._last_ranks.get(code, math.inf)

    def wants(self, code: Code, setting: Setting) -> bool:
        is_complete = self._is_complete(self._point(code, setting))
        return not is_complete and not self._is_beyond_the_curve(code, setting)

    def add(self, code: Code, setting: Setting, outcome: Outcome) -> None:
        key, before = (code, setting), self._point(code, setting)
        frames = known_signal.frames_in_burst(code)
        passed = min(self._to_pass[key], frames)
        self._to_pass[key] -= passed
        count = min(frames - passed, self._rules.frames - before.frames)
        if count <= 0 or self._is_complete(before):
            return
        wrong = [
            (before.frames + frame - passed, *rest)
            for frame, *rest in outcome.wrong
            if 0 <= frame - passed < count
        ]
        batch = Batch(before.frames, count, 0, wrong)  # type: ignore[arg-type]
        point = _with_readings(with_batch(before, batch, self._rules.errors), before, outcome)
        self._keep(code, setting, point)
        if _has_snr(point):
            self._store.put(point)
        if self._is_complete(point):
            self._store.save_finished_point()
            self._report(key)

    def latest(self) -> list[Point]:
        self._store.save_if_affordable()
        return [point for point in list(self._points.values()) if point.frames]

    def finish(self) -> list[Point]:
        """Reports the points that have not ended by themselves, and gives all."""
        keys = [key for key in list(self._points) if not self._is_beyond_the_curve(*key)]
        for key in keys:
            self._report(key)
        return [self._points[key] for key in keys if key in self._reported]

    def _report(self, key: tuple[Code, Setting]) -> None:
        point = self._points[key]
        if key not in self._reported and point.frames and _has_snr(point):
            self._reported.add(key)
            self._on_point(point)


def _rank(setting: Setting) -> float:
    return (
        (setting.tx_gain or 0) if setting.added_noise_snr_db is None else setting.added_noise_snr_db
    )


def _heard_frames(point: Point) -> int:
    how = point.measured
    return point.frames - (how.missed_frames + how.interrupted_frames if how else 0)


def _has_snr(point: Point) -> bool:
    is_set = point.measured and point.measured.added_noise_snr_db is not None
    return bool(is_set or _heard_frames(point))


def _with_readings(point: Point, before: Point, outcome: Outcome) -> Point:
    assert point.measured
    how, errors = point.measured, point.frame_errors - before.frame_errors
    if outcome.is_interrupted:
        how = dataclasses.replace(how, interrupted_frames=how.interrupted_frames + errors)
    elif outcome.snr_db is None:
        how = dataclasses.replace(how, missed_frames=how.missed_frames + errors)
    point = dataclasses.replace(point, measured=how)
    gained = _heard_frames(point) - _heard_frames(before)
    # A gap in the samples is no noise.
    if outcome.snr_db is None or not gained or (outcome.is_interrupted and _heard_frames(before)):
        return point
    mean = before.snr_db + (outcome.snr_db - before.snr_db) * gained / _heard_frames(point)
    return dataclasses.replace(point, snr_db=round(mean, 9))
