# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations on a simulated clock, with an air that loses whole bursts."""

import heapq
import itertools
import math
import random
import struct
from typing import NamedTuple

import hpcm
from hpcm.link.endpoint import Endpoint, Mode
from hpcm.modem.air_format import symbols_on_air

RUNGS = hpcm.ladder()
STEP = 0.002


def address_of(station):
    return bytes([10, 0, 0, station + 1])


def datagram(source, destination, number, size, port=9):
    header = struct.pack(">BxH5xBxx", 0x45, size, 17) + address_of(source) + address_of(destination)
    return (header + struct.pack(">HHI", port, port, number)).ljust(size, b"\0")


class OnAir(NamedTuple):
    sender: int
    starts: float
    ends: float
    code: hpcm.Code
    burst: tuple


class Network:
    """`snr_db[a][b]` is how b hears a. On one frequency, bursts collide and a sender is deaf."""

    def __init__(self, count=2, snr_db=20, *, seed=0, codes=None, delay=0.003, **mode):
        self.now, self.loss, self.hidden_db, self.delay = 0, 0, 0, delay
        self.random, self.mode, self.codes = random.Random(seed), Mode(**mode), codes or {}
        self.snr_db = [[snr_db] * count for _ in range(count)]
        self.ends = [self.new_end(index) for index in range(count)]
        self.loads = {}  # bytes a second and a size, by source and destination
        self.offered, self.delivered, self.delays, self.bursts = {}, {}, {}, []
        self._free, self._under_way, self._order = [0] * count, [], itertools.count()
        self._credit, self._recent = {}, []

    def new_end(self, index):
        mode = self.mode._replace(seed=self.random.getrandbits(32))
        end = Endpoint(self.codes.get(index, RUNGS), 5e5, 100, 0.06, mode)
        end.addresses = [address_of(index)]
        return end

    def set_snr(self, snr_db):
        self.snr_db = [[snr_db] * len(self.ends) for _ in self.ends]

    def send(self, source, destination, size=1500, port=9):
        times = self.offered.setdefault((source, destination, port), [])
        self.ends[source].offer(self.now, datagram(source, destination, len(times), size, port))
        times.append(self.now)

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            for way, (rate, size) in self.loads.items():
                self._credit[way] = self._credit.get(way, 0) + rate * STEP
                while self._credit[way] >= size:
                    self._credit[way] -= size
                    self.send(way[0], way[1], size, *way[2:])
            while self._under_way and self._under_way[0][0] < self.now:
                self._arrive(heapq.heappop(self._under_way)[2])
            self._sense()
            for index, end in enumerate(self.ends):
                while burst := end.next_burst(self.now):
                    self._radiate(index, burst)
        return self.ends[0].status(self.now)

    def _radiate(self, sender, burst):
        code, starts = self.ends[sender].air.codes[burst.code], max(self._free[sender], self.now)
        symbols, granule = 100 + symbols_on_air(code, len(burst.data)), self.mode.granule or 1
        self._free[sender] = starts + math.ceil(symbols / granule) * granule / 5e5
        assert starts < self.now + 0.02 + self.mode.guard
        sent = OnAir(sender, starts, starts + symbols / 5e5, code, burst)
        self.bursts.append(sent)
        self._recent = [each for each in self._recent if each.ends > self.now - 2 - self.delay]
        self._recent.append(sent)
        heapq.heappush(self._under_way, (sent.ends + self.delay, next(self._order), sent))

    def _sense(self):
        for _, _, sent in self._under_way if self.mode.half_duplex else ():
            for hearer, end in enumerate(self.ends):
                is_heard = hearer != sent.sender and self.snr_db[sent.sender][hearer] > 0
                if is_heard and sent.starts + self.delay + 0.001 < self.now:
                    end.miss(self.now, None, 0)

    def _disturbed_from(self, sent, hearer):
        """When another burst first overlaps this one there."""
        starts = [math.inf]
        for other in self._recent if self.mode.half_duplex else ():
            is_own = other.sender == hearer
            first = other.starts - self.delay * is_own
            last = other.ends + (self.mode.guard - self.delay) * is_own
            is_heard = is_own or self.snr_db[other.sender][hearer] > 0
            if (
                other.sender != sent.sender
                and is_heard
                and first < sent.ends
                and last > sent.starts
            ):
                starts.append(first)
        return min(starts)

    def _arrive(self, sent):
        sequence, _, data, _ = sent.burst
        for hearer, end in enumerate(self.ends):
            snr_db = 40 if hearer == sent.sender else self.snr_db[sent.sender][hearer]
            hit = math.inf if hearer == sent.sender else self._disturbed_from(sent, hearer)
            if snr_db < 0 or hit < sent.starts + 0.0006 or self.random.random() < self.loss:
                continue
            if sent.code not in end.air.codes:
                end.miss(self.now, sequence, snr_db, "code")
            elif hit < sent.ends or snr_db - self.hidden_db < sent.code.design_snr_db:
                end.miss(self.now, sequence, 3 if hit < sent.ends else snr_db)
            else:
                code, starts = end.air.codes.index(sent.code), sent.starts + self.delay
                try:
                    self._deliver(hearer, end.hear(self.now, sequence, data, snr_db, code, starts))
                except ValueError:  # A block would warn of it.
                    continue

    def _deliver(self, hearer, packets):
        for packet in packets:
            source, destination, (port, number) = (
                packet[15] - 1,
                packet[19] - 1,
                struct.unpack_from(">HI", packet, 22),
            )
            if destination in (hearer, 254):
                self.delivered.setdefault((source, hearer, port), []).append(number)
                since = self.offered[source, destination, port][number]
                self.delays.setdefault((source, hearer, port), []).append(self.now - since)

    def got(self, source=0, destination=1, port=9):
        return self.delivered.get((source, destination, port), [])

    def is_in_order_and_once(self):
        return all(each == sorted(set(each)) for each in self.delivered.values())
