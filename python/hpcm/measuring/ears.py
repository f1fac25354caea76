# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's receiver on a stream as it is, and on copies of it with more noise."""

from __future__ import annotations

import collections
import statistics
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import NamedTuple

from .. import _core
from ..codes.code import Code
from ..modem.arguments import Sampling
from ..modem.demodulator import Demodulator
from ..modem.packet import Packet, diagnostics_of
from ..recordings.piece import Piece
from . import known_signal

_LEVEL_BURSTS = 32  # from which the signal's power and its own noise are taken
_LEAST_MARGIN_DB = 0.1


class _Equalizer(Demodulator):
    """It decodes only announcements, so no frame can help it with another."""

    _first_decoded = known_signal.ANNOUNCEMENT


class Heard(NamedTuple):
    packet: Packet
    has_overflowed: bool  # since the packet before


class _Ear:
    def __init__(self, codes: list[Code], sampling: Sampling, rate: float) -> None:
        self._modem = _Equalizer(
            [*codes, known_signal.announcing_code()],
            sampling.sps,
            sample_rate=rate,
            rolloff=sampling.rolloff,
            workers=1,
            symbols=True,
        )
        self._overflows = 0

    def hear(self, piece: Piece | None) -> list[Heard]:
        """None ends the stream. A gap lies only at the start of a piece."""
        if piece is None:
            packets = self._modem.flush()
        else:
            packets = self._modem.feed(
                piece.samples, time=piece.time, follows_gap=piece.follows_gap
            )
        heard = []
        for packet in packets:
            heard.append(Heard(packet, self._modem.overflows() > self._overflows))
            if not packet.overflow:  # Else the gap may have taken the next bursts too.
                self._overflows = self._modem.overflows()
        return heard


class Ears:
    """What they hear is listed by the Es/N0 that noise was added to reach, and None for none."""

    def __init__(
        self, codes: list[Code], sampling: Sampling, rate: float, seed: int, pool: Executor
    ) -> None:
        self._settings, self._seed, self._pool = (codes, sampling, rate), seed, pool
        self._plain = _Ear(codes, sampling, rate)
        self._noisy: dict[float, _Ear] = {}
        self._levels: collections.deque[tuple[float, float]] = collections.deque(
            maxlen=_LEVEL_BURSTS
        )
        self._position = 0

    def hear(
        self, piece: Piece | None, targets: Iterable[float]
    ) -> dict[float | None, list[Heard]]:
        plain = self._plain.hear(piece)
        for packet, _ in plain:
            if (said := known_signal.announcement_of(packet)) and said.number == 0:
                self._levels.clear()  # The gain may have changed.
            if packet.input_snr_db is not None and not packet.overflow:
                self._levels.append((diagnostics_of(packet)["power"], packet.input_snr_db))
        self._noisy = {
            target: self._noisy.get(target) or _Ear(*self._settings) for target in targets
        }
        noisy = self._pool.map(lambda each: self._hear_in_noise(piece, each), self._noisy)
        found: dict[float | None, list[Heard]] = dict(zip(self._noisy, noisy, strict=True))
        self._position += len(piece.samples) if piece else 0
        return found | {None: plain}

    def own_snr_db(self) -> float | None:
        return statistics.median(snr_db for _, snr_db in self._levels) if self._levels else None

    def can_reach(self, target: float) -> bool:
        own_db = self.own_snr_db()
        return own_db is None or target < own_db + _LEAST_MARGIN_DB or len(self._levels) < 8

    def _hear_in_noise(self, piece: Piece | None, target: float) -> list[Heard]:
        own_db = self.own_snr_db()
        if piece and own_db is not None:
            power = statistics.median(power for power, _ in self._levels)
            share = max(10 ** (-target / 10) - 10 ** (-own_db / 10), 0)
            key = hash((self._seed, round(target * 1e6))) % 2**64
            noise = power * share * self._settings[1].sps
            piece = piece._replace(
                samples=_core.with_noise(piece.samples, noise, key, self._position)
            )
        return self._noisy[target].hear(piece)
