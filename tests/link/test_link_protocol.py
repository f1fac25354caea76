# SPDX-License-Identifier: GPL-3.0-or-later
"""Two endpoints on a simulated clock, with a channel that loses whole bursts."""

import heapq
import itertools
import random
import struct

import pytest
from gnuradio import hpcm
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcm.link import wire
from hpcm.link.endpoint import Endpoint
from hpcm.link.outbox import MAX_TRIES
from hpcm.modem.air_format import symbols_on_air

RUNGS = hpcm.ladder()


def new_end():
    return Endpoint(RUNGS, 5e5, 100, 0.06)


class Air:
    """End 0 sends numbered packets as fast as its queue takes them."""

    def __init__(self, snr_db=20, loss=0, size=1500, seed=0):
        self.ends, self.now = [new_end(), new_end()], 0
        self.snr_db, self.loss, self.size, self.hidden_db = snr_db, loss, size, 0
        self.offered, self.delivered, self.delays, self.bursts = [], [], [], []
        self._under_way, self._free, self._random = [], [0, 0], random.Random(seed)

    def run(self, seconds, is_loaded=True):
        for _ in range(round(seconds * 1000)):
            self.now += 0.001
            while is_loaded and self.ends[0].offer(len(self.offered).to_bytes(self.size, "big")):
                self.offered.append(self.now)
            for side, end in enumerate(self.ends):
                while burst := end.next_burst(self.now):
                    self._send(side, burst)
            while self._under_way and self._under_way[0][0] < self.now:
                self._arrive(*heapq.heappop(self._under_way)[1:])
        return self.ends[0].status(self.now)

    def _send(self, side, burst):
        code = RUNGS[burst.code]
        seconds = (100 + symbols_on_air(code, len(burst.data))) / 5e5
        self._free[side] = max(self._free[side], self.now) + seconds
        assert self._free[side] < self.now + 0.04
        self.bursts += [wire.parse(burst.data)] * (side == 0)
        heapq.heappush(self._under_way, (self._free[side] + 0.003, side, burst))

    def _arrive(self, side, burst):
        if self.snr_db < 0 or self._random.random() < self.loss:
            return
        for hearer in (self.ends[1 - side], self.ends[side]):  # A radio hears itself too.
            snr_db = self.snr_db if hearer is not self.ends[side] else 40
            if self.snr_db - self.hidden_db < RUNGS[burst.code].design_snr_db:
                hearer.miss(self.now, burst.sequence, snr_db)
                continue
            for packet in hearer.hear(self.now, burst.sequence, burst.data, snr_db, burst.code):
                self.delivered.append(int.from_bytes(packet, "big"))
                self.delays.append(self.now - self.offered[self.delivered[-1]])

    def drain(self):
        self.snr_db, self.loss = 20, 0
        return self.run(2, is_loaded=False)


@pytest.mark.parametrize(("loss", "size"), [(0, 1500), (0.1, 1500), (0.2, 40)])
def test_packets_come_in_order_and_once(loss, size):
    air = Air(loss=loss, size=size)
    air.run(3)
    status = air.drain()
    assert air.delivered == list(range(len(air.offered)))
    assert len(air.delivered) > 200
    assert (status["repeats"] > 0) == (loss > 0)
    assert status["repeats"] < 2 * loss * len(air.offered) + 1
    assert max(len(burst.packets) for burst in air.bursts) >= 3


@pytest.mark.parametrize("snr_db", [2, 5, 15, 35])
def test_latency_stays_low_under_load(snr_db):
    air = Air(snr_db)
    assert air.run(3)["margin_db"] == 0.35
    assert max(air.delays[20:]) < 0.18


def test_a_packet_is_given_up_after_its_tries_and_the_others_go_on():
    air = Air(loss=0.7)
    air.run(10)
    status = air.drain()
    assert air.delivered == sorted(set(air.delivered))
    assert 0 < len(air.offered) - len(air.delivered) <= status["given_up"]
    sent = [data for burst in air.bursts for _, data in burst.packets]
    assert max(map(sent.count, set(sent))) == MAX_TRIES


def test_the_rate_follows_steps_and_an_outage_loses_nothing():
    air = Air(25)
    for snr_db, bits in [(25, 7.5), (10, 2.5), (25, 7.5), (2, 1), (33, 10)]:
        air.snr_db = snr_db
        assert air.run(0.5)["bits_per_symbol"] == pytest.approx(bits, abs=0.05)
    air.snr_db = -20
    assert not air.run(5)["up"]
    air.snr_db = 25
    assert air.run(0.5)["bits_per_symbol"] >= 7
    air.drain()
    assert air.delivered == list(range(len(air.offered)))


def test_losses_lower_the_rate_when_the_snr_lies():
    air = Air(25)
    air.hidden_db = 6
    assert air.run(3)["bits_per_symbol"] <= 6
    air.hidden_db = 0
    assert air.run(6)["bits_per_symbol"] >= 7


@pytest.mark.parametrize("side", [0, 1])
def test_an_end_may_restart(side):
    air = Air(loss=0.05)
    air.run(1)
    before = len(air.delivered)
    air.ends[side] = new_end()
    air.run(2)
    air.drain()
    assert air.delivered == sorted(set(air.delivered))
    assert len(air.delivered) > 2 * before
    assert air.delivered[-1] == len(air.offered) - 1


def test_the_counters_wrap():
    air = Air(loss=0.05)
    air.ends[0]._bursts, air.ends[0]._outbox._next = wire.NUMBERS - 20, wire.SEQUENCES - 50
    air.run(2)
    air.drain()
    assert air.delivered == list(range(len(air.offered)))


def test_a_burst_is_what_the_format_says():
    data = bytes.fromhex("4c11 00000007 00000009 01020304 0506 80000001 79 0002 0003") + b"abc"
    burst = wire.Burst(7, 9, 0x01020304, 0x0506, 0x80000001, 20.25, True, [(2, b"abc")])
    assert (wire.parse(data), wire.pack(burst)) == (burst, data)
    with pytest.raises(ValueError, match="format 2; upgrade"):
        wire.parse(b"\x4c\x20")
    for length in {*range(len(data))} - {wire.HEADER_BYTES}:
        with pytest.raises(ValueError, match=r"cut short|not from a link"):
            wire.parse(data[:length])


def numbers(bits):
    return st.integers(0, 3) | st.integers(0, 2**bits - 1)


ITEMS = st.lists(
    st.builds(
        lambda offset, data: struct.pack(">HH", offset, len(data)) + data,
        numbers(16),
        st.binary(max_size=5),
    ),
    max_size=4,
)
FIELDS = st.tuples(
    st.sampled_from([0x10, 0x11, 0x1F]),
    st.integers(0, 2),
    st.booleans(),
    *map(numbers, (32, 16, 32, 8)),
    ITEMS,
    st.binary(max_size=3) | st.just(b""),
)


@settings(max_examples=300)
@given(st.lists(FIELDS | st.binary(max_size=40), max_size=12))
def test_no_input_breaks_an_end(inputs):
    end, clock = new_end(), itertools.count(0, 0.11)
    for each in inputs:
        data, now = each, next(clock)
        if isinstance(each, tuple):
            kind, session, is_for_us, *fields, items, rest = each
            header = struct.pack(">BBIIIHIB", 0x4C, kind, session, end.session * is_for_us, *fields)
            data = header + b"".join(items) + rest
        end.offer(b"packet")
        try:
            wire.parse(data)
        except ValueError:
            continue
        assert all(
            packet in b"".join(map(tail_of, inputs))
            for packet in end.hear(now, len(data), data, 10, 0)
        )
        if burst := end.next_burst(now):
            assert wire.parse(burst.data).session == end.session


def tail_of(each):
    return b"".join([*each[-2], each[-1]]) if isinstance(each, tuple) else each
