# SPDX-License-Identifier: GPL-3.0-or-later
"""Echoes and the radios' faults. benchmarks/packet_loss.py measures what they cost."""

import numpy as np
import pytest
from gnuradio import channels, hpcm
from radio import CODE, Channel, bursts_of, random_packets, receive
from room import FadingRuns, Room, through, twenty_packets
from scipy import signal
from support import stream

THRESHOLD_DB = 13.97  # where perfect synchronisation loses a tenth of the packets
ALL_FAULTS = {"leak_db": -15, "imbalance": (1, 5), "swapped": True, "tone_db": -6}


def carrier(share):
    return (("carrier", share),)


def median(found, name):
    return np.median([about[name] for about, _ in found])


@pytest.mark.parametrize(
    ("room", "snr_db"),
    [
        (Room(decay=0.5), 18),
        (Room(decay=2), 20),
        (Room(decay=2), 30),
        (Room(ray_db=-3), 19),
        (Room(decay=1, doppler=5e-6), 21),
    ],
    ids=str,
)
def test_echoes_cost_under_a_db_more_than_with_an_ideal_equaliser(room, snr_db):
    assert room.loss(snr_db, 100) <= room.ideal_loss(snr_db - 1, 100) + 0.01


def test_so_does_gnu_radios_fading_block():
    runs = FadingRuns(1, 2e-6, 50)
    assert runs.loss(20) <= runs.ideal_loss(19) + 0.02


@pytest.mark.parametrize(
    "room",
    [
        *(Room(**{name: value}) for name, value in ALL_FAULTS.items()),
        Room(leak_db=-15, offsets=carrier(3e-4)),
        Room(imbalance=(1, 5), offsets=carrier(1e-4)),
        Room(offsets=carrier(0.1)),
        Room(offsets=(("walk_degrees", 0.3),)),
        Room(offsets=(("dc_db", 6),)),
    ],
    ids=[*ALL_FAULTS, "slow leak", "slow image", "offset", "phase noise", "dc"],
)
def test_a_fault_costs_under_half_a_db(room):
    assert room.loss(THRESHOLD_DB + 0.5, 100) <= 0.1


def test_all_faults_with_echoes():
    assert Room(decay=1, **ALL_FAULTS).loss(21, 100) <= Room(decay=1).loss(20, 100)


def test_a_dense_code_under_leak_and_imbalance():
    code = hpcm.design(1024, 1, 256, 2128, 28, crc="crc11", list_size=8, frames=4000)
    threshold_db = hpcm.required_snr_db(code, 1 - 0.9 ** (1 / 6), list_size=8)
    assert Room(leak_db=-15, imbalance=(1, 5)).loss(threshold_db + 1.5, 100, code) <= 0.1


@pytest.mark.parametrize(
    ("code", "snr_db", "fused"),
    [(CODE, 14, True), (CODE, 14, False), ("qam256-hybrid", 14.5, True)],
)
def test_a_second_try_saves_packets(code, snr_db, fused):
    good, failed = receive(Room().samples(snr_db, 150, code), code, fused=fused)
    assert sum("retried" in about for about, _ in good) > len(failed) / 3 > 0


def test_a_long_packet_is_followed_through_drifting_echoes():
    packets, random = random_packets([20_000]), np.random.default_rng(0)
    heard = Room(decay=0.5, doppler=3e-6)(bursts_of(packets)[0], 30, random, random)
    ((about, data),), _ = receive(heard)
    assert (data, about["retried"]) == (packets[0], True)


@pytest.mark.parametrize("sps", [2.048, 2.4, 3, 5, 7.68, 100.5])
def test_any_sample_rate(sps):
    packets, random = random_packets([300, 1, 1500]), np.random.default_rng(0)
    heard = np.concatenate([Channel(22, carrier=0.05)(each, random) for each in bursts_of(packets)])
    heard = np.pad(heard, (0, -len(heard) % 1000))
    good, _ = receive(signal.resample(heard, round(len(heard) * sps / 2)), sps=sps, sample_rate=sps)
    at_two, _ = receive(heard, sample_rate=2)
    assert [data for _, data in good] == packets
    for (about, _), (expected, _) in zip(good, at_two, strict=True):
        assert sum(about["rx_time"]) == pytest.approx(sum(expected["rx_time"]), abs=0.02)
        assert about["snr_db"] == pytest.approx(expected["snr_db"], abs=0.3)
        assert about["frequency_offset"] == pytest.approx(0.05, abs=2e-4)


def test_gnu_radios_own_models_of_a_radio():
    packets, bursts = twenty_packets(CODE)
    x = through(
        channels.impairments(-60, 0.8, 0.05, 0.02, 0.03, 0.003, 0, -0.02),
        np.concatenate([*bursts, np.zeros(500)]),
    )
    y = through(channels.channel_model(0.02, 0.004, 1.00003, [0.4j, 0, 0, 1, 0, -0.3]), x)
    assert [data for _, data in receive(y)[0]] == packets


@pytest.mark.parametrize(
    ("room", "name", "expected", "tolerance"),
    [
        (Room(leak_db=-20), "leak_db", -20, 0.5),
        (Room(tone_db=-10), "tone_db", -10, 0.5),
        (Room(imbalance=(1, 0)), "image_db", 10 * np.log10(2 * np.tanh(np.log(10) / 40) ** 2), 0.7),
        (Room(swapped=True), "iq_swapped", 1, 0),
        (Room(), "iq_swapped", 0, 0),
        (Room(), "clipping", 0, 0),
        (Room(), "compression_db", 0, 0.05),
        (Room(), "delay_spread", 0, 0.1),
        (Room(decay=1, offsets=(("walk_degrees", 0),)), "input_snr_db", 25, 0.5),
    ],
    ids=str,
)
def test_a_reading_is_what_the_channel_did(room, name, expected, tolerance):
    assert median(receive(room.samples(25, 10))[0], name) == pytest.approx(expected, abs=tolerance)


def test_the_delay_spread_of_two_rays():
    share = 0.25 / 1.25
    heard = signal.convolve(np.concatenate(twenty_packets(CODE)[1]), [1, *[0] * 11, 0.5j])
    expected = 6 * (share * (1 - share)) ** 0.5
    assert median(receive(heard)[0], "delay_spread") == pytest.approx(expected, abs=0.05)


def test_the_clipped_share():
    parts = Room().samples(30, 10, seed=3)[:7100].astype(np.complex64).view(np.float32)
    top = np.quantile(abs(parts), 0.99)
    ((about, _),), _ = receive(parts.clip(-top, top).view(np.complex64))
    assert about["clipping"] == pytest.approx(0.02, rel=0.25)


def test_under_compression_the_snr_is_that_of_the_data():
    clean = np.concatenate(twenty_packets(CODE)[1])
    bent = clean / (1 + (abs(clean) / 0.5) ** 4) ** 0.25
    sent, heard = (np.array(stream(x, hpcm.burst_synchronizer(CODE)).data()) for x in (clean, bent))
    good, _ = receive(bent)
    assert median(good, "snr_db") == pytest.approx(
        -10 * np.log10(np.mean(abs(heard - sent) ** 2)), abs=0.5
    )
    assert median(good, "compression_db") > 0.5
