# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, hpcm
from scipy import stats
from support import chain, run, source_of, stream, tag, tags_of

from hpcm import _core


def threefry(seed, counter):
    """Threefry-2x32-20, one round at a time."""
    key = [seed % 2**32, seed >> 32]
    key.append(key[0] ^ key[1] ^ 0x1BD11BDA)
    x, y = (counter + key[0]) % 2**32, ((counter >> 32) + key[1]) % 2**32
    for step in range(20):
        rotation = (13, 15, 26, 6, 17, 29, 16, 24)[step % 8]
        x = (x + y) % 2**32
        y = (y << rotation | y >> 32 - rotation) % 2**32 ^ x
        if step % 4 == 3:
            count = step // 4 + 1
            x, y = (x + key[count % 3]) % 2**32, (y + key[(count + 1) % 3] + count) % 2**32
    return x, y


@pytest.mark.usefixtures("vector_target")
def test_noise_is_box_muller_on_threefry():
    assert threefry(0, 0) == (0x6B200159, 0x99BA4EFE)  # the known answer of Random123
    seed, first = 0x0123456789ABCDEF, 2**32 - 21
    for count in (1, 7, 50):
        x, y = np.array([threefry(seed, first + i) for i in range(count)], dtype=float).T
        expected = np.sqrt(-np.log(x / 2**32)) * np.exp(2j * np.pi * y / 2**32)
        np.testing.assert_allclose(_core.noise(seed, first, count), expected, atol=2e-5)


def test_noise_is_white_and_gaussian_far_into_its_tails():
    parts = _core.noise(1, 0, 2**23).view(np.float32) * np.float32(2**0.5)
    assert stats.kstest(parts[:200_000], "norm").pvalue > 1e-3
    for reach in (1, 3, 4, 4.5):
        expected = 2 * stats.norm.sf(reach) * len(parts)
        assert abs((abs(parts) > reach).sum() - expected) < 4 * expected**0.5
    head = parts[: 2**20].astype(float)
    correlation = np.fft.irfft(abs(np.fft.rfft(head)) ** 2)[1:] / len(head)
    assert abs(correlation).max() < 6 / len(head) ** 0.5


@pytest.mark.parametrize("snr_db", [-3, 14.75])
def test_the_snr_is_es_over_n0(snr_db):
    noise = np.array(stream(np.full(200_000, 1j), hpcm.awgn_channel(snr_db)).data()) - 1j
    assert np.mean(abs(noise) ** 2) == pytest.approx(10 ** (-snr_db / 10), rel=4 / 200_000**0.5)


def test_the_seed_decides_the_noise_and_a_restart_does_not_repeat_it():
    channel, source = hpcm.awgn_channel(0, seed=5), source_of(np.zeros(1000, complex))
    channel.set_max_noutput_items(37)
    graph, sink = chain(source, channel)
    run(graph)
    source.rewind()
    run(graph)
    np.testing.assert_array_equal(sink.data(), _core.noise(5, 0, 2000))
    assert not np.isin(sink.data(), _core.noise(6, 0, 2000)).any()


def test_a_setter_and_tags_change_the_snr():
    channel = hpcm.awgn_channel(50)
    channel.set_snr_db(0)
    tags = [tag(101, "snr_db", 20.0), tag(30_000, "snr_db", -20)]
    sink = stream(np.zeros(40_000, complex), channel, blocks.copy(8), tags=tags)
    size = np.repeat([1, 0.1, 10], [101, 29_899, 10_000])
    np.testing.assert_allclose(sink.data(), size * _core.noise(0, 0, 40_000), rtol=1e-5)
    assert tags_of(sink, "snr_db") == [(101, 20), (30_000, -20)]


@pytest.mark.parametrize(("arguments", "cause"), [((np.nan,), "snr_db"), ((10, -1), "seed")])
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        hpcm.awgn_channel(*arguments)
