# SPDX-License-Identifier: GPL-3.0-or-later
"""CRCs, systematic codes, lists and soft output, against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outside import ANSWERS, digest, messages, polar_case
from scipy.special import logsumexp

from hpcm import polar


def all_words(mask, k, **options):
    bits = np.array(list(itertools.product([0, 1], repeat=k)))
    return bits, polar.encode(bits, mask, **options)


@given(st.lists(st.booleans(), min_size=64, max_size=64).filter(lambda x: sum(x) > 6), st.randoms())
def test_any_mask_can_be_systematic(mask, random):
    bits = [random.getrandbits(1) for _ in range(sum(mask) - 6)]
    word = polar.encode(bits, mask, crc="crc6", systematic=True)
    assert word[mask][:-6].tolist() == bits
    assert not polar.encode(word, [1] * 64)[~np.array(mask)].any()
    assert polar.decode(1 - 2.0 * word, mask, 2, crc="crc6", systematic=True).tolist() == bits


def test_the_crc_is_that_of_5g():
    mask, _ = polar_case(128, 111)
    u = polar.encode(polar.encode(messages(), mask, crc="crc11"), [1] * 128)
    assert (u[:, mask][:, :100] == messages()).all()
    assert digest(u[:, mask][:, 100:]) == ANSWERS["crc11"]


@pytest.mark.parametrize("systematic", [False, True])
def test_a_full_list_has_every_word_with_its_metric(systematic):
    mask, llr = polar_case(32, 7)
    paths = polar.decode_list(llr, mask, 128, systematic=systematic)
    bits, words = all_words(mask, 7, systematic=systematic)
    costs = llr @ words.T - np.minimum(llr, 0).sum(axis=1, keepdims=True)
    numbers = paths.bits @ 2 ** np.arange(7)[::-1]
    assert np.allclose(paths.metrics, np.take_along_axis(costs, numbers, 1), atol=1e-3)
    assert np.allclose(paths.metrics, np.sort(costs), atol=1e-3)
    _, checked = all_words(mask, 1, crc="crc6", systematic=systematic)
    found = polar.decode(llr, mask, 128, crc="crc6", systematic=systematic)
    assert (found[:, 0] == (llr @ checked.T).argmin(axis=1)).all()
    assert (polar.decode_list(llr, mask, 128, crc="crc6").ok.sum(axis=1) == 2).all()
    assert len(bits) == paths.bits.shape[1]


def exact_extrinsic(llr, mask):
    _, words = all_words(mask, int(sum(mask)))
    weights = -(llr @ words.T)[:, :, None]
    return logsumexp(weights, 1, 1 - words) - logsumexp(weights, 1, words) - llr


@pytest.mark.parametrize("mask", [[0] * 7 + [1], [0] + [1] * 7, [0] * 6 + [1] * 2])
def test_soft_output_is_exact_where_the_graph_has_no_cycle(mask):
    llr = np.random.default_rng(0).normal(0, 2, (9, 8))
    assert np.allclose(polar.decode_soft(llr, mask), exact_extrinsic(llr, mask), atol=1e-3)


def test_soft_output_corrects_errors():
    mask, _ = polar_case(256, 128)
    llr = np.random.default_rng(0).normal(4, 8**0.5, (50, 256))
    assert np.mean(llr + polar.decode_soft(llr, mask) < 0) < np.mean(llr < 0) / 20


def test_no_frames_and_no_room():
    mask, _ = polar_case(32, 7)
    assert polar.decode([], mask, 4, crc="crc6").shape == (0, 1)
    with pytest.raises(ValueError, match="no room"):
        polar.encode([1], mask, crc="crc11")
