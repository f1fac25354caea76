# SPDX-License-Identifier: GPL-3.0-or-later
"""One station of a link. It has no clock and no radio: the caller brings both."""

from __future__ import annotations

import collections
import math
import random
import secrets
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..codes.code import Code
from ..modem import air_format
from . import status, wire
from .access import Access, Heard
from .air import Air, Radio
from .duplex import Duplex
from .offered_codes import OfferedCodes
from .outbox import Flight
from .peer import Peer
from .seal import ForeignError, ForgedError, Seal
from .shared import Shared

_MOST_SESSIONS = 1024
_HEADER_SYMBOLS = 1024  # the weight of a failed burst's Es/N0
_OVERLOAD_SECONDS = 0.1  # for which the other end is told


class Outgoing(NamedTuple):
    sequence: int  # for the modem's header
    code: int
    data: bytes
    starts: float


class Mode(NamedTuple):
    half_duplex: bool = False
    seal: Seal = Seal()
    granule: float = 0  # These two are as in `Radio`.
    guard: float = 0
    seed: int | None = None  # for a simulation


class _Sessions:
    """No session is forgotten while ours lasts, so none can make us deliver a packet again."""

    def __init__(self, air: Air, queue_seconds: float, mode: Mode) -> None:
        self._air, self._queue_seconds, self._mode = air, queue_seconds, mode
        self._chance = secrets.SystemRandom() if mode.seed is None else random.Random(mode.seed)
        self.renew()

    def renew(self) -> None:
        self.own = self._chance.randrange(1, 2**32)
        self.peers: dict[int, Peer] = {}
        self.by_tag: dict[int, Peer] = {}
        self.access: Access = (
            Shared(self._air, self._queue_seconds, self._chance)
            if self._mode.half_duplex
            else Duplex(self._air, self._queue_seconds)
        )

    def peer(self, session: int) -> Peer:
        if session not in self.peers:
            if len(self.peers) >= _MOST_SESSIONS:
                self.renew()
            outbox, shares = self.access.new_outbox(), self._mode.half_duplex
            self.peers[session] = Peer(session, self._air, outbox, has_collisions=shares)
        self.by_tag[session % wire.NUMBERS] = self.peers[session]
        return self.peers[session]


class Endpoint:
    """`padding` is in symbols, for both sides of a burst together."""

    def __init__(
        self,
        codes: list[Code],
        symbol_rate: float,
        padding: float,
        queue_seconds: float,
        mode: Mode = Mode(),  # noqa: B008 (nothing changes it)
    ) -> None:
        self.air = Air(codes, Radio(symbol_rate, padding, mode.granule, mode.guard))
        self.sessions = _Sessions(self.air, queue_seconds, mode)
        self.addresses: Sequence[bytes] = ()  # this station's own
        self.overloaded_at = -math.inf  # when this computer last lost samples
        self._mode, self._codes = mode, OfferedCodes(codes)
        self._counts: collections.Counter[str] = collections.Counter()
        self._is_plain = not (mode.half_duplex or mode.seal.network or mode.seal.has_key)
        self._overhead = wire.FIRST_HEADER_BYTES if self._is_plain else wire.SECOND_HEADER_BYTES
        self._overhead += mode.seal.tag_bytes

    def offer(self, now: float, packet: bytes) -> None:
        """The queue may drop it, or another. One that no burst can hold raises ValueError."""
        if not 0 < len(packet) <= (most := wire.most_packet_bytes(self._overhead)):
            self._counts["refused"] += 1
            raise ValueError(f"it is no PDU of 1 to {most} bytes")
        self.sessions.access.offer(now, packet)

    def _opened(self, sequence: int, data: bytes) -> wire.Burst | None:
        try:
            return self._mode.seal.open(sequence, data)
        except ForeignError:
            self._counts["foreign"] += 1
            return None
        except ForgedError:
            self._counts["forged"] += 1
            raise

    def hear(
        self, now: float, sequence: int, data: bytes, snr_db: float, code: int, starts: float = 0
    ) -> list[bytes]:
        """Takes a good burst, and gives the packets to deliver. A stray one raises ValueError."""
        sessions, number = self.sessions, sequence % wire.NUMBERS
        if sequence // wire.NUMBERS != sessions.own % wire.NUMBERS:
            sessions.access.notice(now, None)
        if (burst := self._opened(sequence, data)) is None or burst.session == sessions.own:
            return []
        peer = sessions.peer(burst.session)
        if not self._is_plain:
            if (counter := burst.epoch * wire.NUMBERS + number) <= peer.counter:
                self._counts["replayed"] += 1
                raise ValueError("it has been heard before")
            peer.counter = counter
        part = next((each for each in burst.parts if each.peer == sessions.own), None)
        self._learn(peer, burst, code)
        is_named = bool(burst.turn and burst.turn.next == sessions.own)
        ends = (
            starts
            + air_format.symbols_on_air(self.air.codes[code], len(data))
            / self.air.radio.symbol_rate
        )
        peer.heard_at, before = now, peer.heard_at
        ready = sessions.access.hear(now, peer, Heard(burst, part, is_named, starts, ends), number)
        if ready is None:
            peer.heard_at = before
            self._counts["strangers"] += 1
            raise ValueError("it is from a third station; several stations need one --frequency")
        peer.meter.add(snr_db, air_format.data_symbols(self.air.codes[code], len(data)))
        self._counts["rx_bytes"] += sum(map(len, ready))
        return ready

    def _learn(self, peer: Peer, burst: wire.Burst, code: int) -> None:
        peer.knows_second, peer.heard_codes = burst.knows_second, peer.heard_codes | {code}
        if burst.about:
            peer.about = burst.about
            peer.rate.shared = self._codes.shared_with(burst.about) | {code}

    def miss(self, now: float, sequence: int | None, snr_db: float, reason: str = "crc") -> None:
        """Takes a burst that has failed, or without a `sequence` one that is still on the air."""
        sessions, (tag, number) = self.sessions, divmod(sequence or 0, wire.NUMBERS)
        if sequence is not None and tag == sessions.own % wire.NUMBERS:
            return
        self._codes.has_met_others |= reason == "code"
        peer = sessions.by_tag.get(tag) if sequence is not None and reason == "crc" else None
        sessions.access.notice(now, peer)
        if peer:
            self._counts["failed_bursts"] += 1
            peer.inbox.note(number, has_arrived=False, has_failed=peer.meter.is_usual(snr_db))
            if not self._mode.half_duplex:
                peer.meter.add(snr_db, _HEADER_SYMBOLS)

    def due(self, now: float) -> float:
        """When `next_burst` will have one, unless something is offered or heard before."""
        return self.sessions.access.due(now)

    def next_burst(self, now: float) -> Outgoing | None:
        if now < self.due(now):
            return None
        air, access, packets = self.air, self.sessions.access, []
        plan = access.plan(now)
        if plan.patience:
            code = plan.peers[0].rate.choice()
            room = air.room(code, plan.symbols) - self._overhead
            packets = plan.peers[0].outbox.take(now, room, plan.patience)
        else:
            code = self._codes.safest(peer.known_codes() for peer, _ in access.peers(now))
        epoch, number = divmod(air.count + 1, wire.NUMBERS)
        burst = wire.Burst(
            self.sessions.own,
            [peer.part(packets) for peer in plan.peers],
            plan.wants_answer,
            now < self.overloaded_at + _OVERLOAD_SECONDS,
            network=self._mode.seal.network,
            epoch=epoch % 2**32,
            turn=plan.turn,
            about=self._codes.about(self.addresses) if plan.tells_about else None,
        )
        sequence = burst.session % wire.NUMBERS * wire.NUMBERS + number
        data = self._mode.seal.close(sequence, wire.pack(burst, may_be_first=self._is_plain))
        starts = air.start(now)
        air.add(now, code, len(data))
        if packets:
            flight = Flight(air.count, code, air.busy_until, [each for each, _ in packets])
            plan.peers[0].outbox.flights.append(flight)
        return Outgoing(sequence, code, data, starts)

    def dropped(self) -> int:
        return status.dropped(self.sessions.access, self.sessions.peers.values())

    def status(self, now: float) -> dict[str, Any]:
        access, peers = self.sessions.access, self.sessions.peers.values()
        return status.of(self.air, access, peers, self._counts, now, now - self.overloaded_at)
