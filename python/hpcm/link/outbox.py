# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets that one end has yet to get across."""

from __future__ import annotations

import collections
import heapq
from dataclasses import dataclass
from typing import NamedTuple

from . import wire

MAX_TRIES = 8
WINDOW = 1024  # packets from the oldest that is open


@dataclass
class _Packet:
    data: bytes
    tries: int = 0


class Flight(NamedTuple):
    """A burst with packets, of which nothing has been reported yet."""

    number: int
    code: int
    ends: float
    sequences: list[int]


class Outbox:
    def __init__(self) -> None:
        self.flights: collections.deque[Flight] = collections.deque()
        self.waiting_bytes = 0
        self.confirmed_bytes = self.repeats = self.given_up = 0
        self._waiting: collections.deque[bytes] = collections.deque()
        self._open: dict[int, _Packet] = {}  # by their sequence, in rising order
        self._lost: list[int] = []  # a heap
        self._next = 0

    @property
    def floor(self) -> int:
        return next(iter(self._open), self._next)

    def put(self, data: bytes) -> None:
        self._waiting.append(data)
        self.waiting_bytes += len(data) + wire.ITEM_BYTES

    def can_send(self) -> bool:
        return bool(self._lost or (self._waiting and self._next - self.floor < WINDOW))

    def take(self, room: int) -> list[tuple[int, bytes]]:
        """Lost packets first, each with its sequence. There is at least one, whatever the room."""
        taken: list[tuple[int, bytes]] = []
        while self.can_send():
            data = self._open[self._lost[0]].data if self._lost else self._waiting[0]
            room -= len(data) + wire.ITEM_BYTES
            if room < 0 and taken:
                break
            if self._lost:
                sequence = heapq.heappop(self._lost)
                self.repeats += 1
            else:
                sequence, self._next = self._next, self._next + 1
                self._open[sequence] = _Packet(self._waiting.popleft())
                self.waiting_bytes -= len(data) + wire.ITEM_BYTES
            self._open[sequence].tries += 1
            taken.append((sequence, data))
        return taken

    def settle(self, last_heard: int, heard: int) -> tuple[int, list[int]]:
        """Takes a report. Bursts arrive in order, so one that is missing up to the last is lost.

        Returns how many have arrived, and the code of each lost one.
        """
        arrived, lost = 0, []
        while self.flights and (age := last_heard - self.flights[0].number) >= 0:
            flight = self.flights.popleft()
            has_arrived = age < wire.HEARD_BITS and heard >> age & 1
            arrived += has_arrived
            lost += [] if has_arrived else [flight.code]
            for sequence in flight.sequences:
                if has_arrived:
                    self.confirmed_bytes += len(self._open.pop(sequence).data)
                elif self._open[sequence].tries < MAX_TRIES:
                    heapq.heappush(self._lost, sequence)
                else:
                    del self._open[sequence]
                    self.given_up += 1
        return arrived, lost

    def give_up_open(self) -> None:
        """They may have been delivered by an end that is gone, and none is to arrive twice."""
        self.given_up += len(self._open)
        self._open.clear()
        self._lost.clear()
        self.flights.clear()
