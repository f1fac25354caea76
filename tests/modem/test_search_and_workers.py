# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver runs ahead of its workers, and spares itself empty air. Neither may show."""

import numpy as np
import pytest

import hpcm

RANDOM_CODES = "ladder-1", "ladder-4", "ladder-7"


def troubled_air(seed):
    """Whole bursts, bursts that are cut off, and stronger ones that start inside others."""
    random, air, at = np.random.default_rng(seed), np.zeros(900_000, np.complex64), 0
    for number in range(10_000):
        packet, code = random.bytes(random.choice([20, 300, 1500])), random.choice(RANDOM_CODES)
        (burst,) = hpcm.modulate([packet], str(code), first_sequence=number)
        kind, part = random.integers(5), int(random.uniform(0.5, 1) * len(burst))
        burst = burst[: part if kind == 0 else None] * random.choice([0.3, 1])
        if at + len(burst) > len(air):
            return hpcm.impair(air, 24, offset=3000, clock_ppm=30)
        air[at : at + len(burst)] += burst
        at += part if kind == 1 else len(burst) + random.choice([0, 0, 3000])
    raise AssertionError


def summary(found):
    return [(x.sequence, x.reason, x.data, x.snr_db, x.frequency_offset, x.clipping) for x in found]


@pytest.mark.parametrize("seed", range(2))
def test_the_packets_are_the_same_for_any_workers_and_pieces(seed):
    air = troubled_air(seed)
    alone = summary(hpcm.demodulate(air, "ladder", workers=1))
    assert {None, "crc", "truncated"} <= {each[1] for each in alone}
    for workers in (2, 7):
        assert summary(hpcm.demodulate(air, "ladder", workers=workers)) == alone
    cuts = np.sort(np.random.default_rng(seed).integers(len(air), size=400))
    assert summary(hpcm.demodulate(np.split(air, cuts), "ladder", workers=3)) == alone


def headers_found(air, snr_db, **faults):
    found = hpcm.demodulate(hpcm.impair(air, snr_db, **faults), "qam256-hybrid-crc")
    return {each.sequence for each in found} - {None}


@pytest.mark.parametrize(
    ("snr_db", "faults"), [(1, {}), (8, {"echoes": 2}), (20, {"tone_db": 3}), (3, {"ramp": 50})]
)
def test_weak_bursts_are_found_in_long_empty_air_as_well_as_at_once(snr_db, faults):
    bursts = hpcm.modulate([bytes(10)] * 200, "qam256-hybrid-crc", padding=300)
    at_once = headers_found(bursts, snr_db, **faults)
    later = headers_found([np.zeros(2**19, np.complex64), *bursts], snr_db, **faults)
    assert len(at_once) > 100
    assert len(later) >= len(at_once) - 3 * np.sqrt(2 * (200 - len(at_once)))


def test_a_stream_that_starts_inside_the_longest_burst_loses_no_other():
    bursts = hpcm.modulate([bytes(65535)] * 4, "qam256-hybrid-crc")
    assert headers_found(np.concatenate(bursts)[500:], 4) == {1, 2, 3}


def test_bursts_that_rise_slowly_out_of_the_noise_are_found():
    air = np.concatenate(hpcm.modulate([bytes(1500)] * 600, "qam256-hybrid-crc"))
    air *= 10 ** (np.linspace(-15, 5, len(air), dtype=np.float32) / 20)
    assert headers_found(air, 0) >= set(range(530, 600))
