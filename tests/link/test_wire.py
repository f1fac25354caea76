# SPDX-License-Identifier: GPL-3.0-or-later
"""The two versions of a link's bursts, and what the link reads of IP."""

import contextlib
import hashlib
import hmac
import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_link import RUNGS, datagram

from hpcm.link import ip, wire
from hpcm.link.endpoint import Endpoint, Mode
from hpcm.link.seal import Seal

PART = wire.Part(9, 0x01020304, 0x0506, 0x80000001, 20.25, packets=[(2, b"abc")])


def test_version_1_is_what_the_manual_says():
    data = bytes.fromhex("4c11 00000007 00000009 01020304 0506 80000001 79 0002 0003") + b"abc"
    burst = wire.Burst(7, [PART], wants_answer=True, knows_second=False)
    assert (wire.parse(data), wire.pack(burst, may_be_first=True)) == (burst, data)
    with pytest.raises(ValueError, match="format 3; upgrade"):
        wire.parse(b"\x4c\x30")
    for length in {*range(len(data))} - {wire.FIRST_HEADER_BYTES}:
        with pytest.raises(ValueError, match=r"cut short|not from a link"):
            wire.parse(data[:length])


def test_version_2_is_what_the_manual_says():
    data = bytes.fromhex(
        "4c22 00000005 00000007 00000001"
        "01 001b 00000009 01020304 0506 80000001 79 00000000 00 0002 0003 616263"
        "02 000c 00000009 0078 0000 0010 02 01  03 0006 000005 0abcde  04 0004 0a000001"
    )
    turn, about = wire.Turn(9, 0.12, 0, 0.016, 2, True), wire.About(5, [0xABCDE], [b"\x0a\0\0\1"])
    burst = wire.Burst(7, [PART], network=5, epoch=1, turn=turn, about=about)
    assert (wire.parse(data), wire.pack(burst, may_be_first=True)) == (burst, data)
    covered = b"hpcm link 2" + hashlib.sha256(b"net").digest() + b"\0\7\0\1" + data
    assert (
        Seal("net", b"k").close(0x70001, data) == data + hmac.digest(b"k", covered, "sha256")[:16]
    )


def test_the_fragments_of_a_datagram_stay_in_its_flow():
    whole, flows = datagram(0, 1, 0, 60), ip.Flows()
    first, later = (whole[:6] + flags + whole[8:] for flags in (b"\x20\0", b"\0\5"))
    assert flows.of(whole) == flows.of(first) == flows.of(later[:20] + bytes(40))
    assert flows.of(whole) != flows.of(datagram(0, 1, 0, 60, port=10))
    assert flows.of(b"Either text") == flows.of(b"or other text") == b""


def numbers(bits):
    return st.integers(0, 3) | st.integers(0, 2**bits - 1)


TIMES = st.floats(0, 70)
ITEMS = st.lists(st.tuples(numbers(16), st.binary(min_size=1, max_size=45)), max_size=4)
PARTS = st.builds(
    wire.Part,
    st.sampled_from([0, 77]),
    *map(numbers, (32, 16, 32)),
    st.none() | TIMES,
    numbers(32),
    st.booleans(),
    ITEMS,
)
TURNS = st.builds(
    wire.Turn,
    st.sampled_from([0, 1, 77]),
    TIMES,
    TIMES,
    TIMES,
    numbers(8),
    st.booleans(),
    st.booleans(),
)
ABOUTS = st.builds(
    wire.About, numbers(24), st.just([]), st.lists(st.binary(min_size=1, max_size=16))
)
BURSTS = st.builds(
    wire.Burst,
    st.integers(1, 3),
    st.lists(PARTS, max_size=2),
    *[st.booleans()] * 3,
    st.just(0),
    numbers(32),
    st.none() | TURNS,
    st.none() | ABOUTS,
)


@settings(max_examples=150)
@given(st.lists(st.tuples(BURSTS, st.binary(max_size=3)), max_size=10), st.booleans())
def test_no_input_breaks_a_station(inputs, half_duplex):
    end, clock = (
        Endpoint(RUNGS, 5e5, 100, 0.06, Mode(half_duplex, seed=0)),
        itertools.count(0, 0.11),
    )
    end.sessions.own = 77
    datas = [wire.pack(burst, may_be_first=True) + rest for burst, rest in inputs]
    for data, now in zip(datas, clock, strict=False):
        end.offer(now, b"packet")
        with contextlib.suppress(ValueError):
            assert all(x in b"".join(datas) for x in end.hear(now, len(data), data, 10, 0, now))
        for burst in itertools.islice(iter(lambda now=now: end.next_burst(now), None), 50):
            assert wire.parse(burst.data).session == 77
        assert end.next_burst(now) is None
        assert end.status(now)["tx_bytes"] <= 6 * len(datas)
