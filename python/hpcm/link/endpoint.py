# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a link. It has no clock and no radio: the caller brings both."""

from __future__ import annotations

import math
import secrets
from typing import Any, NamedTuple

from ..codes.code import Code
from . import wire
from .inbox import Inbox
from .outbox import Flight, Outbox
from .rate_control import RateControl, SnrMeter

_BURST_SYMBOLS = 8192  # of data, unless one packet needs more
_CRC_BYTES = 4
_LEAST_QUEUE_BYTES = 6100  # four full IP packets
_SMALL_BYTES, _SMALL_ROOM = 128, 1.25  # Such a packet may pass a queue that large ones have filled.

# In seconds, at 500,000 symbols a second or more. A slower link stretches them.
_LEAD = 0.008  # by which a burst is handed over before its time
_ANSWER_DELAY = 0.003  # in which a packet may come that the answer can ride with
_PROBE_PERIOD = 0.04
_IDLE_PERIOD = 0.1
_PATIENCE = 0.25  # without a report, after which no more data is sent
_SILENCE = 0.3  # after which another session may take the other end's place
_GONE = 1.0
_SLOWEST_CLOCK = 1.002  # A radio that is slower than reckoned would build up a queue.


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
        self._codes, self._symbol_rate, self._padding = codes, symbol_rate, padding
        self._queue_symbols = queue_seconds * symbol_rate
        self._stretch = max(5e5 / symbol_rate, 1)
        self._outbox, self._rate, self._meter = Outbox(), RateControl(codes), SnrMeter()
        self._inbox: Inbox | None = None
        self._peer = 0
        self._bursts = 0
        self._heard_at = self._known_at = self._busy_until = -math.inf
        self._answer_at = math.inf

    def offer(self, packet: bytes) -> bool:
        """Queues a packet, or drops it if the queue holds `queue_seconds` already."""
        room: float = max(
            self._bytes_in(self._queue_symbols, self._rate.choice()), _LEAST_QUEUE_BYTES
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
        if burst.session != self._peer or not self._inbox:
            if now < self._heard_at + _SILENCE * self._stretch:
                return []
            ready = self._inbox.release() if self._inbox else []
            self._meet(burst)
            self._inbox = Inbox(burst.floor)
        self._heard_at = now
        self._meter.add(snr_db, self._data_symbols(len(data), code))
        is_for_us = burst.peer == self.session
        # Packets for an earlier session of this end may have been delivered by it.
        ready += self._inbox.take(
            sequence % wire.NUMBERS, burst if is_for_us else burst._replace(packets=[])
        )
        if is_for_us:
            self._take_report(now, burst)
        if burst.packets or burst.wants_answer:
            self._answer_at = min(self._answer_at, now + _ANSWER_DELAY)
        self.delivered_bytes += sum(map(len, ready))
        return ready

    def miss(self, now: float, sequence: int, snr_db: float) -> None:
        """Takes a burst of which only the header has arrived. It is reported at once."""
        tag = sequence // wire.NUMBERS
        if self._inbox and tag == self._peer % wire.NUMBERS != self.session % wire.NUMBERS:
            self.failed_bursts += 1
            self._inbox.note(sequence % wire.NUMBERS, has_arrived=False)
            self._meter.add(snr_db, _BURST_SYMBOLS // 8)
            self._answer_at = min(self._answer_at, now + _ANSWER_DELAY)

    def due(self, now: float) -> float:
        """When `next_burst` will have one, unless something is offered or heard before."""
        free = self._busy_until - _LEAD
        if self._may_send_packets(now):
            return free
        period = _PROBE_PERIOD if self._outbox.flights else _IDLE_PERIOD
        return max(min(self._answer_at, self._busy_until + period * self._stretch), free)

    def next_burst(self, now: float) -> Outgoing | None:
        if now < self.due(now):
            return None
        # A burst without packets carries the reports, which must arrive when nothing else does.
        code, packets, floor = self._rate.safest, [], self._outbox.floor
        if self._may_send_packets(now):
            code = self._rate.choice()
            packets = self._outbox.take(
                min(self._bytes_in(_BURST_SYMBOLS, code), 65535) - wire.HEADER_BYTES - _CRC_BYTES
            )
        inbox = self._inbox or Inbox(0)
        burst = wire.Burst(
            self.session,
            self._peer,
            floor % wire.SEQUENCES,
            inbox.last_heard,
            inbox.heard,
            self._meter.snr_db,
            bool(self._outbox.flights) or not self.is_up(now),
            [(sequence - floor, data) for sequence, data in packets],
        )
        data = wire.pack(burst)
        self._bursts += 1
        self._busy_until = max(self._busy_until, now) + self._seconds(len(data), code)
        self._answer_at = math.inf
        if packets:
            sequences = [sequence for sequence, _ in packets]
            self._outbox.flights.append(Flight(self._bursts, code, self._busy_until, sequences))
        tag = self.session % wire.NUMBERS
        return Outgoing(tag * wire.NUMBERS + self._bursts % wire.NUMBERS, code, data)

    def is_up(self, now: float) -> bool:
        """Whether each end hears the other."""
        return now < self._known_at + _GONE * self._stretch

    def status(self, now: float) -> dict[str, Any]:
        code = self._codes[self._rate.choice()]
        return {
            "up": self.is_up(now),
            "rung": self._rate.choice(),
            "bits_per_symbol": round(code.info_bits / code.symbols, 2),
            "tx_snr_db": self._rate.snr_db,
            "rx_snr_db": None if self._meter.snr_db is None else round(self._meter.snr_db, 2),
            "margin_db": round(self._rate.margin_db, 2),
            "tx_bytes": self._outbox.confirmed_bytes,
            "rx_bytes": self.delivered_bytes,
            "repeats": self._outbox.repeats,
            "given_up": self._outbox.given_up,
            "dropped": self.dropped,
            "failed_bursts": self.failed_bursts,
        }

    def _meet(self, burst: wire.Burst) -> None:
        self._peer, self._known_at = burst.session, -math.inf
        self._outbox.give_up_open()
        self._rate, self._meter = RateControl(self._codes), SnrMeter()

    def _take_report(self, now: float, burst: wire.Burst) -> None:
        self._known_at, self._rate.snr_db = now, burst.snr_db
        last_heard = self._bursts - (self._bursts - burst.last_heard) % wire.NUMBERS
        self._rate.follow(*self._outbox.settle(last_heard, burst.heard))

    def _may_send_packets(self, now: float) -> bool:
        """While reports stay away, tries would be wasted."""
        flights = self._outbox.flights
        if flights and (
            now > flights[0].ends + _PATIENCE * self._stretch
            or self._bursts - flights[0].number >= wire.HEARD_BITS * 3 // 4
        ):
            return False
        return self.is_up(now) and self._outbox.can_send()

    def _bytes_in(self, symbols: float, code: int) -> int:
        chosen = self._codes[code]
        return max(int(symbols / chosen.symbols), 1) * chosen.info_bits // 8

    def _data_symbols(self, length: int, code: int) -> int:
        chosen = self._codes[code]
        return -(-8 * (length + _CRC_BYTES) // chosen.info_bits) * chosen.symbols

    def _seconds(self, length: int, code: int) -> float:
        """On the air, as docs/air-format.md lays a burst out."""
        data = self._data_symbols(length, code)
        symbols = 224 + data + -(-data // 24)
        return (symbols + 24 + symbols // 4096 + self._padding) / self._symbol_rate * _SLOWEST_CLOCK
