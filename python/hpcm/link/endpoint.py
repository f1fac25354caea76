# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a link. It has no clock and no radio: the caller brings both."""

from __future__ import annotations

import secrets
from typing import Any, NamedTuple

from ..codes.code import Code
from ..modem import air_format
from . import wire
from .outbox import Flight, Outbox
from .peer import Peer
from .schedule import Schedule

_BURST_SYMBOLS = 8192  # of data, unless one packet needs more
_LEAST_QUEUE_BYTES = 6100  # four full IP packets
_SMALL_BYTES, _SMALL_ROOM = 128, 1.25  # Such a packet may pass a queue that large ones have filled.

# In seconds, at 500,000 symbols a second or more. A slower link stretches them.
_PATIENCE = 0.25  # without a report, after which no more data is sent
_SILENCE = 0.3  # after which another session may take the other end's place
_GONE = 1.0


class Outgoing(NamedTuple):
    sequence: int  # for the modem's header
    code: int
    data: bytes


class Endpoint:
    """`padding` is in symbols, for both sides of a burst together."""

    def __init__(
        self, codes: list[Code], symbol_rate: float, padding: float, queue_seconds: float
    ) -> None:
        self.session = secrets.randbelow(2**32 - 1) + 1
        self.dropped = self.delivered_bytes = self.failed_bursts = 0
        self._codes, self._queue_symbols = codes, queue_seconds * symbol_rate
        self._outbox, self._peer = Outbox(), Peer(codes)
        self._schedule = Schedule(symbol_rate, padding)
        self._bursts = 0

    def offer(self, packet: bytes) -> bool:
        """Queues a packet, or drops it if the queue holds `queue_seconds` already."""
        room: float = max(
            self._bytes_in(self._queue_symbols, self._peer.rate.choice()), _LEAST_QUEUE_BYTES
        )
        room *= _SMALL_ROOM if len(packet) <= _SMALL_BYTES else 1
        if self._outbox.waiting_bytes >= room:
            self.dropped += 1
            return False
        self._outbox.put(packet)
        return True

    def hear(self, now: float, sequence: int, data: bytes, snr_db: float, code: int) -> list[bytes]:
        """Takes a good burst, and gives the packets to deliver. A stray one raises ValueError."""
        burst = wire.parse(data)
        if burst.session == self.session:
            return []
        ready = []
        if burst.session != self._peer.session:
            if now < self._peer.heard_at + _SILENCE * self._schedule.stretch:
                return []
            ready = self._peer.inbox.release()
            self._peer = Peer(self._codes, burst.session, burst.floor)
            self._outbox.give_up_open()
        self._peer.heard_at = now
        self._peer.meter.add(snr_db, air_format.data_symbols(self._codes[code], len(data)))
        is_for_us = burst.peer == self.session
        # Packets for an earlier session of this end may have been delivered by it.
        ready += self._peer.inbox.take(
            sequence % wire.NUMBERS, burst if is_for_us else burst._replace(packets=[])
        )
        if is_for_us:
            self._take_report(now, burst)
        if burst.packets or burst.wants_answer:
            self._schedule.answer_soon(now)
        self.delivered_bytes += sum(map(len, ready))
        return ready

    def miss(self, now: float, sequence: int, snr_db: float) -> None:
        """Takes a burst of which only the header has arrived. It is reported at once."""
        tag, session = sequence // wire.NUMBERS, self._peer.session
        if session is not None and tag == session % wire.NUMBERS != self.session % wire.NUMBERS:
            self.failed_bursts += 1
            self._peer.inbox.note(sequence % wire.NUMBERS, has_arrived=False)
            self._peer.meter.add(snr_db, _BURST_SYMBOLS // 8)
            self._schedule.answer_soon(now)

    def due(self, now: float) -> float:
        """When `next_burst` will have one, unless something is offered or heard before."""
        has_packets, awaits_report = self._may_send_packets(now), bool(self._outbox.flights)
        return self._schedule.due(has_packets=has_packets, awaits_report=awaits_report)

    def next_burst(self, now: float) -> Outgoing | None:
        if now < self.due(now):
            return None
        # A burst without packets carries the reports, which must arrive when nothing else does.
        code, packets, floor = self._peer.rate.safest, [], self._outbox.floor
        if self._may_send_packets(now):
            code = self._peer.rate.choice()
            room = min(self._bytes_in(_BURST_SYMBOLS, code), air_format.MAX_PACKET_BYTES)
            packets = self._outbox.take(room - wire.HEADER_BYTES - air_format.CRC_BYTES)
        inbox = self._peer.inbox
        burst = wire.Burst(
            self.session,
            self._peer.session or 0,
            floor % wire.SEQUENCES,
            inbox.last_heard,
            inbox.heard,
            self._peer.meter.snr_db,
            bool(self._outbox.flights) or not self.is_up(now),
            [(sequence - floor, data) for sequence, data in packets],
        )
        data = wire.pack(burst)
        self._bursts += 1
        symbols = air_format.symbols_on_air(self._codes[code], len(data))
        ends = self._schedule.add_burst(now, symbols)
        if packets:
            sequences = [sequence for sequence, _ in packets]
            self._outbox.flights.append(Flight(self._bursts, code, ends, sequences))
        tag = self.session % wire.NUMBERS
        return Outgoing(tag * wire.NUMBERS + self._bursts % wire.NUMBERS, code, data)

    def is_up(self, now: float) -> bool:
        """Whether each end hears the other."""
        return now < self._peer.reported_at + _GONE * self._schedule.stretch

    def status(self, now: float) -> dict[str, Any]:
        code = self._codes[self._peer.rate.choice()]
        return {
            "up": self.is_up(now),
            "rung": self._peer.rate.choice(),
            "bits_per_symbol": round(code.info_bits / code.symbols, 2),
            "tx_snr_db": self._peer.rate.snr_db,
            "rx_snr_db": None
            if self._peer.meter.snr_db is None
            else round(self._peer.meter.snr_db, 2),
            "margin_db": round(self._peer.rate.margin_db, 2),
            "tx_bytes": self._outbox.confirmed_bytes,
            "rx_bytes": self.delivered_bytes,
            "repeats": self._outbox.repeats,
            "given_up": self._outbox.given_up,
            "dropped": self.dropped,
            "failed_bursts": self.failed_bursts,
        }

    def _take_report(self, now: float, burst: wire.Burst) -> None:
        self._peer.reported_at, self._peer.rate.snr_db = now, burst.snr_db
        last_heard = self._bursts - (self._bursts - burst.last_heard) % wire.NUMBERS
        self._peer.rate.follow(*self._outbox.settle(last_heard, burst.heard))

    def _may_send_packets(self, now: float) -> bool:
        """While reports stay away, tries would be wasted."""
        flights = self._outbox.flights
        if flights and (
            now > flights[0].ends + _PATIENCE * self._schedule.stretch
            or self._bursts - flights[0].number >= wire.HEARD_BITS * 3 // 4
        ):
            return False
        return self.is_up(now) and self._outbox.can_send()

    def _bytes_in(self, symbols: float, code: int) -> int:
        chosen = self._codes[code]
        return max(int(symbols / chosen.symbols), 1) * chosen.info_bits // 8
