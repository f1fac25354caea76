# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a running sweep's points on disk, so that the same command can go on with them."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import os
import re
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import _files, _streams, _system
from .point import Point
from .results_file import is_csv, load_results, save_results

_SETTINGS = ("channel", "list_size", "adaptive", "seed", "revision")
_LDPC_SETTINGS = ("algorithm", "iterations")
_RADIO_SETTINGS = ("device", "frequency", "rx_gain", "sample_rate")


class Store:
    """The points of one sweep, by code and by SNR or setting."""

    def __init__(self, paths: Sequence[Path], planned: Sequence[Point], overwrite: bool) -> None:
        self._paths = paths
        self._points: dict[object, Point] = {}
        for path in paths:
            if path.exists() and path.stat().st_size > 0 and not overwrite:
                self._take_over(path, planned)
        self.save()  # A path that cannot be written should fail now, not after the first hour.

    def _take_over(self, path: Path, planned: Sequence[Point]) -> None:
        try:
            found = [_at_this_revision(point) for point in load_results(path)]
            for point in found:
                _check_belongs(point, planned, path)
        except ValueError as problem:
            raise ValueError(f"{problem}; choose another output, or overwrite it") from None
        for point in found:
            if point.frames > self.latest(point).frames or self.latest(point) is point:
                self.put(point)

    def latest(self, point: Point) -> Point:
        """The stored counts for this code and SNR, or else the point itself."""
        return self._points.get(_place(point), point)

    def put(self, point: Point) -> None:
        self._points[_place(point)] = point

    def save_to(self, path: Path) -> None:
        save_results(self._points.values(), path)

    def save(self) -> None:
        start = time.monotonic()
        for path in self._paths:
            self.save_to(path)
        self._next_save = start + 10 * (time.monotonic() - start)

    def save_finished_point(self) -> None:
        """At once, unless there are so many points that this would be most of the work."""
        if len(self._points) <= 200:
            self.save()

    def save_if_affordable(self) -> None:
        """Spends at most a tenth of the time on saving, however fast results come."""
        if time.monotonic() >= self._next_save:
            self.save()


def _place(point: Point) -> object:
    how = point.measured
    return point.fingerprint, (how.tx_gain, how.added_noise_snr_db) if how else point.snr_db


def _at_this_revision(point: Point) -> Point:
    """Revision 2 demaps lists from tables too, and rounds the tables' SNR to 0.05 dB."""
    is_on_grid = round(20 * point.snr_db) / 20 == point.snr_db
    is_unchanged = point.revision == 1 and point.list_size == 1 and is_on_grid
    return dataclasses.replace(point, revision=2) if is_unchanged else point


def _check_belongs(point: Point, planned: Sequence[Point], path: Path) -> None:
    if all(point.fingerprint != each.fingerprint for each in planned):
        raise ValueError(
            f"{path} holds results of another code, {point.code} ({point.fingerprint})"
        )
    if (point.measured is None) != (planned[0].measured is None):
        raise ValueError(f"{path} holds {'measured' if point.measured else 'simulated'} results")
    pairs: list[tuple[str, object, object]] = [(name, point, planned[0]) for name in _SETTINGS]
    own = next(each for each in planned if each.fingerprint == point.fingerprint)
    pairs += [(name, point, own) for name in _LDPC_SETTINGS]
    if point.measured:
        pairs += [(name, point.measured, planned[0].measured) for name in _RADIO_SETTINGS]
    for name, *owners in pairs:
        stored, wanted = (getattr(each, name) for each in owners)
        if stored != wanted:
            raise ValueError(f"{path} holds results with {name} {stored}, not {wanted}")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _sweep_name(planned: Sequence[Point], limits: object) -> str:
    """It is the same on another day, and as it was when points had fewer fields."""
    passing = r"date='[^']*'|, measured=None|, algorithm='min-sum', iterations=25, constellation=''"
    return _digest(re.sub(passing, "", ascii((planned, limits))))


@contextlib.contextmanager
def _sole_writer(path: Path) -> Iterator[None]:
    # Saving replaces the file, so the lock needs a file of its own.
    lock = _files.cache_folder("locks") / _digest(ascii(os.path.realpath(path)))
    with lock.open("w") as file:
        if not _system.try_lock(file):
            raise ValueError(f"another simulation or measurement is writing {path}")
        yield


@contextlib.contextmanager
def open_store(
    paths: Sequence[Path], planned: Sequence[Point], limits: object, overwrite: bool
) -> Iterator[Store]:
    """With no path, the points stay in the user's cache until the sweep is complete."""
    for path in paths:
        is_csv(path)
    piped = [path for path in paths if _streams.is_standard(path)]
    paths = [path for path in paths if path not in piped]
    scratch = (
        None if paths else _files.cache_folder("sweeps") / f"{_sweep_name(planned, limits)}.json"
    )
    used = [scratch] if scratch else list(dict.fromkeys(paths))
    with contextlib.ExitStack() as locks:
        for path in used:
            locks.enter_context(_sole_writer(path))
        store = Store(used, planned, overwrite)
        try:
            yield store
        finally:
            store.save()
        for path in piped:
            store.save_to(path)
        if scratch:
            scratch.unlink()
