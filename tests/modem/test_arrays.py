# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem on arrays, beside the blocks and the air format's own model."""

import dataclasses
import pickle
import sys
import threading
import time

import air_model
import numpy as np
import pytest
from gnuradio import hpcm as with_blocks
from hypothesis import given, settings
from hypothesis import strategies as st
from radio import CODE, bursts_of, random_packets, receive
from scipy import signal
from support import resident_megabytes, stream

import hpcm
from hpcm.modem import air_format

PACKETS = random_packets([1, 300, 1500, 40, 9000, 700])
FAULTS = {"echoes": 1, "offset": 3e3, "clock_ppm": 30, "leak_db": -20, "impulses": 300, "seed": 1}


def eventful_stream(sps=2):
    """Good, failed and cut packets, one of another code, and an end inside a burst."""
    bursts = hpcm.modulate(PACKETS * 2, CODE) + hpcm.modulate([b"other"], "qam64-hybrid")
    bursts[2] = bursts[2][:3000]
    bursts[8] = bursts[8] / 2
    heard = hpcm.impair([*bursts, bursts[4][:9000]], 19.5, clip_db=5, **FAULTS)
    return heard if sps == 2 else signal.resample(heard, round(len(heard) * sps / 2)).astype("c8")


@pytest.mark.parametrize(("name", "sps"), [(CODE, 2), ("ladder-4", 3), ("qam64-nr-ldpc", 8)])
def test_the_bursts_are_those_of_the_format_and_of_packet_tx(name, sps):
    code = hpcm.load(name)
    bursts = hpcm.modulate(PACKETS, code, sps)
    assert all(map(np.array_equal, bursts, bursts_of(PACKETS, name, sps)))
    assert bursts[1].dtype == np.complex64
    np.testing.assert_allclose(bursts[1], air_model.burst(code, PACKETS[1], 1, sps), atol=1e-5)
    lengths = [sps * air_format.symbols_on_air(code, len(each)) for each in PACKETS]
    assert lengths == list(map(len, bursts))


def test_padding_numbers_and_other_kinds_of_bytes():
    packets = [bytearray(b"one"), np.frombuffer(b"two", np.uint8), memoryview(b"three")]
    bursts = hpcm.modulate(iter(packets), CODE, padding=7, first_sequence=2**32 - 2)
    assert not bursts[0][:7].any()
    assert len(bursts[0]) == 14 + len(hpcm.modulate([b"one"], CODE)[0])
    found = [(each.sequence, each.data) for each in hpcm.demodulate(bursts, CODE)]
    assert found == [(2**32 - 2, b"one"), (2**32 - 1, b"two"), (0, b"three")]


def test_a_packet_has_the_readings_of_packet_rx():
    heard = eventful_stream()
    packets = hpcm.demodulate(heard, CODE, sample_rate=1e6)
    assert {each.reason for each in packets} == {None, "crc", "truncated", "code"}
    assert all(each.data == PACKETS[each.sequence % 6] for each in packets if each.ok)
    good, failed = receive(heard, sample_rate=1e6)
    by_time = sorted(good + failed, key=lambda each: each[0]["rx_time"])
    for packet, (about, data) in zip(packets, by_time, strict=True):
        public = {name: value for name, value in about.items() if not name.startswith("_")}
        assert ({name: getattr(packet, name) for name in public}, packet.data) == (public, data)
    assert pickle.loads(pickle.dumps(packets)) == packets
    with pytest.raises(dataclasses.FrozenInstanceError):
        packets[0].data = b""


def test_impair_is_the_radio_channel():
    sent = np.concatenate(hpcm.modulate(PACKETS, CODE))
    by_block = stream(sent, with_blocks.radio_channel(20, **FAULTS)).data()
    np.testing.assert_allclose(hpcm.impair(sent, snr_db=20, **FAULTS), by_block, atol=1e-4)


def test_symbols_come_on_request_and_decode_as_they_are():
    code = hpcm.load(CODE)
    heard = hpcm.impair(hpcm.modulate(PACKETS[2:3], code, padding=50), 25, echoes=1)
    assert hpcm.demodulate(heard, code)[0].symbols is None
    (packet,) = hpcm.demodulate(heard, ["qam64-hybrid", code], symbols=True)
    decoded = code.decode(packet.symbols, packet.snr_db)
    assert (packet.code, packet.symbols.shape, decoded.ok.all()) == (1, (12, 256), True)
    error = np.mean(abs(packet.symbols - code.encode(decoded.bits)) ** 2)
    assert -10 * np.log10(error) == pytest.approx(packet.snr_db, abs=0.2)


@pytest.fixture(scope="module", params=[2, 3, 2.37])
def whole(request):
    heard = eventful_stream(request.param)
    return request.param, heard, hpcm.demodulate(heard, CODE, request.param)


@settings(max_examples=8, deadline=None)
@given(st.lists(st.integers(0, 40) | st.integers(0, 40_000), min_size=1, max_size=6))
def test_the_packets_do_not_depend_on_the_pieces(whole, sizes):
    sps, heard, expected = whole
    ends = np.cumsum([*sizes, 19] * (len(heard) // (sum(sizes) + 19)), dtype=int)
    modem = hpcm.Demodulator(CODE, sps)
    found = [each for piece in np.split(heard, ends) for each in modem.feed(piece)]
    assert found + modem.flush() == expected


@pytest.mark.parametrize("sps", [2, 3, 4])
def test_a_burst_is_delivered_with_its_last_sample_and_a_new_stream_starts_afresh(sps):
    modem, (burst,) = hpcm.Demodulator("ladder", sps), hpcm.modulate([b"alone"], "ladder-3", sps)
    (packet,) = modem.feed(burst)
    assert (packet.data, modem.flush(), modem.flush()) == (b"alone", [], [])
    assert modem.feed(burst) == [packet]


@pytest.mark.parametrize(
    "mark", [{"time": 7.5}, {"time": (7, 0.5)}, {"follows_gap": True}], ids=str
)
def test_lost_samples_are_named(mark):
    modem, bursts = hpcm.Demodulator(CODE, sample_rate=1e6), hpcm.modulate(PACKETS[2:4], CODE)
    assert modem.feed(bursts[0][:2000], time=5) == []
    hit, spared = modem.feed([bursts[0][2501:], bursts[1]], **mark) + modem.flush()
    assert (hit.reason, spared.ok, modem.overflows()) == ("overflow", True, 1)
    assert hit.rx_time == (5, pytest.approx(16e-6, abs=1e-7))
    assert spared.rx_time[0] == (7 if "time" in mark else 5)


def test_memory_does_not_grow_with_the_stream():
    modem = hpcm.Demodulator(CODE)
    heard = hpcm.impair(hpcm.modulate(PACKETS, CODE, padding=9999), 25)
    sizes = [(len(modem.feed(heard)), resident_megabytes()) for _ in range(200)]
    assert sum(count for count, _ in sizes) == 200 * len(PACKETS)
    assert sizes[-1][1] - sizes[20][1] < 10


@pytest.mark.parametrize(
    "job",
    [
        lambda: hpcm.modulate([bytes(65535)], "ladder-4", 32),
        lambda: hpcm.impair(np.ones(2**20, np.complex64), 10, echoes=4, phase_noise=1),
        lambda: hpcm.demodulate(np.ones(2**20, np.complex64), CODE),
    ],
    ids=["modulate", "impair", "demodulate"],
)
def test_the_global_lock_is_released(job):
    """With a switch interval this long, another thread runs only while the lock is given up."""
    if sys.version_info < (3, 11):
        pytest.skip("this Python tells a profiler nothing of pybind11's methods")
    in_call, seen, done = [], [], threading.Event()

    def watch():
        while not done.is_set():
            seen.extend(in_call)
            time.sleep(0)

    def profile(_, event, function):
        is_ours = event == "c_call" and function.__name__ in ("modulate", "apply", "feed")
        in_call[:] = [True] if is_ours else []

    watcher, interval = threading.Thread(target=watch), sys.getswitchinterval()
    sys.setswitchinterval(100)
    watcher.start()
    sys.setprofile(profile)
    try:
        for _ in range(50):
            if not seen:
                job()
    finally:
        sys.setprofile(None)
        done.set()
        sys.setswitchinterval(interval)
        watcher.join()
    assert seen


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hpcm.modulate(b"one packet", CODE), "list of packets"),
        (lambda: hpcm.modulate(["text"], CODE), "must be bytes, not str"),
        (lambda: hpcm.modulate([np.arange(4)], CODE), "items of 8 bytes"),
        (lambda: hpcm.modulate([b""], CODE), "1 to 65535 bytes, not 0"),
        (lambda: hpcm.modulate([bytes(65536)], CODE), "1 to 65535"),
        (lambda: hpcm.modulate([b"x"], "ladder"), "name a rung"),
        (lambda: hpcm.modulate([b"x"], CODE, 33), "sps must be from 1.35 to 32"),
        (lambda: hpcm.demodulate(np.zeros((9, 2)), CODE), "one dimension"),
        (lambda: hpcm.demodulate(np.zeros(9, np.int16), CODE), "not int16"),
        (lambda: hpcm.demodulate([], CODE, list_size=0), "list_size"),
        (lambda: hpcm.demodulate([], CODE, sample_rate=0), "sample_rate"),
        (lambda: hpcm.Demodulator(CODE).feed([], time=np.nan), "time must be"),
        (lambda: hpcm.impair([1j], echoes=-1), "echoes must be from 0"),
    ],
)
def test_a_mistake_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_nothing_gives_nothing():
    assert (hpcm.modulate([], CODE), hpcm.demodulate([], CODE), len(hpcm.impair([]))) == ([], [], 0)
