# SPDX-License-Identifier: GPL-3.0-or-later
import model
import numpy as np
import pytest
from gnuradio import hpcm
from support import PAPER_PRESETS, frame_errors, noisy, payloads

from hpcm.design.genie import error_probabilities


def assert_reaches_one_percent(code, snr_db):
    frames = 30_000
    limit = frames / 100
    assert frame_errors(code, snr_db, frames) < limit - 2 * limit**0.5


@pytest.mark.parametrize(("name", "snr_db"), PAPER_PRESETS.items())
def test_presets_are_within_a_tenth_of_a_db_of_the_reference(name, snr_db):
    code = hpcm.load(name)
    assert code.info_bits == code.levels * code.symbols == 256 * code.levels
    assert frame_errors(code, snr_db + 0.1, 50_000) < 500


@pytest.mark.parametrize("name", ["qam256-hybrid", "qam64-compound"])
def test_a_new_design_is_as_good(name):
    like = hpcm.load(name)
    snr_db = PAPER_PRESETS[name]
    size = like.qam, like.split, 256, like.info_bits
    code = hpcm.design(*size, snr_db, like.scheme, frames=40_000)  # Fewer than by default.
    assert code.info_bits == like.info_bits
    assert_reaches_one_percent(code, snr_db + 0.1)


def genie_llrs(llr, codeword):
    if llr.shape[1] == 1:
        return llr
    (a, b), (first, second) = np.split(llr, 2, axis=1), np.split(codeword, 2, axis=1)
    left = genie_llrs(model.exact_check(a, b), first ^ second)
    return np.hstack([left, genie_llrs(b + np.where(first ^ second, -a, a), second)])


@pytest.mark.parametrize(
    ("options", "lengths"),
    [
        ({"split": 1}, [8, 16]),
        ({"split": 1, "interleaver": "random"}, [8, 16]),
        ({"split": 3}, [8, 8, 8]),
        ({"scheme": "compound"}, [8, 8, 8]),
    ],
)
def test_bit_channels_match_the_model_under_a_genie(options, lengths):
    code = hpcm.Code(qam=64, symbols=4, info_masks=map(np.ones, lengths), **options)
    frames, snr_db = 20_000, 8
    bits = payloads(code, frames)
    y = noisy(code.encode(bits), snr_db)
    estimates = error_probabilities(code._format, snr_db, 10 * frames)
    decided = []
    for estimate, u in zip(estimates, np.split(bits, np.cumsum(lengths[:-1]), axis=1), strict=True):
        llr = model.stage_llrs(3, code.split, code.scheme == "compound", y, snr_db, decided)
        leaves = genie_llrs(model.codeword_llrs(code, len(decided), llr), model.transform(u))
        decided.append(model.transform(u))
        terms = np.exp(np.minimum(np.where(u, leaves, -leaves), 0)) / 2
        margin = 5 * terms.std(axis=0) / frames**0.5 + 1 / frames
        assert (abs(estimate - terms.mean(axis=0)) < margin).all()


def test_the_crc_is_not_counted_in_info_bits():
    code = hpcm.design(16, 1, 32, 50, 8, crc="crc11", frames=500)
    assert (code.info_bits, sum(mask.sum() for mask in code.info_masks)) == (50, 61)


@pytest.mark.parametrize("snr_db", [-100, 200])
def test_a_design_at_an_absurd_snr_is_still_a_polar_code(snr_db):
    mask = hpcm.design(4, 0, 32, 32, snr_db, frames=100).info_masks[0]
    assert mask[[31, 47, 63]].all()
    assert not mask[[0, 1, 32]].any()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"qam": 128}, "qam must be one of 4, 16, 64"),
        ({"split": 5}, "split must be from 0 to 4"),
        ({"symbols": 32769}, "symbols must be from 1 to 32768"),
        ({"split": 4, "tail": "ldpc"}, "no tail .* split from 0 to 3"),
        ({"tail": "ldpc", "info_bits": 2040}, "info_bits must be from 1 to 19"),
        ({"symbols": 0}, "symbols must"),
        ({"info_bits": 2049}, "info_bits must be from 1 to 2048"),
        ({"info_bits": 0}, "info_bits must be from 1"),
        ({"info_bits": 2048, "crc": "crc11"}, "from 1 to 2037"),
        ({"snr_db": float("nan")}, "snr_db"),
        ({"scheme": "ml"}, "hybrid, compound"),
        ({"interleaver": "none"}, "block, random"),
        ({"tail": "turbo"}, "tail must"),
        ({"frames": 0}, "frames must"),
    ],
)
def test_impossible_designs_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        hpcm.design(**{"qam": 256, "split": 2, "info_bits": 1024, "snr_db": 15} | options)


@pytest.mark.parametrize(("split", "target"), [(0, 3e-2), (2, 2e-3)])
def test_without_an_snr_it_designs_for_the_target(split, target):
    code = hpcm.design(256, split, 32, target_fer=target, frames=20_000)
    errors = frame_errors(code, code.design_snr_db, round(400 / target))
    assert 400 * 0.65 < errors < 400 * 1.5  # four deviations of its 100 errors and our 400


def bhattacharyya_design(like, snr_db):
    """Arikan's recursion, from erasure channels with the levels' capacities."""
    erasures = 1 - np.array(hpcm.level_capacities(like.qam, like.split, snr_db))
    z = np.repeat(erasures, 2 * like.symbols)
    stages = np.split(z, np.cumsum([length for length, _ in like.stage_sizes[:-1]]))

    def polarize(z):
        while z.shape[1] > 1:
            a, b = np.split(z, 2, axis=1)
            z = np.stack([a + b - a * b, a * b], axis=1).reshape(2 * len(z), -1)
        return z.ravel()

    stages = [polarize(stage[None]) for stage in stages]
    threshold = np.sort(np.concatenate(stages))[like.info_bits - 1]
    masks = [stage <= threshold for stage in stages]
    return hpcm.Code(qam=like.qam, split=like.split, symbols=like.symbols, info_masks=masks)


@pytest.mark.parametrize(
    ("qam", "split", "symbols", "info_bits", "snr_db"),
    [(16, 0, 1024, 819, 1.6), (1024, 3, 32, 288, 30), (4096, 2, 512, 3072, 20.9)],
)
def test_away_from_the_presets_it_beats_the_textbook(qam, split, symbols, info_bits, snr_db):
    code = hpcm.design(qam, split, symbols, info_bits, snr_db, frames=8000)
    ours = frame_errors(code, snr_db, 5000)
    theirs = frame_errors(bhattacharyya_design(code, snr_db), snr_db, 5000)
    assert 10 < ours < min(theirs + 3 * theirs**0.5, 2500)


def test_an_empty_level_gets_no_bit_for_a_bias_towards_zero():
    code = hpcm.design(1024, 1, 256, 768, 14, frames=4000)
    assert frame_errors(code, 14, 2000) < 40


@pytest.mark.parametrize(
    ("qam", "options", "split"),
    [
        (4, {}, 0),
        (64, {}, 1),
        (1024, {}, 3),
        (256, {"tail": "ldpc"}, 1),
        (256, {"tail": "ldpc", "info_bits": 220}, 0),
    ],
)
def test_without_a_split_it_chooses_one(qam, options, split):
    assert hpcm.design(qam, symbols=32, snr_db=30, frames=200, **options).split == split


def test_an_snr_below_capacity_gets_a_warning_that_names_the_limit(recwarn):
    hpcm.design(256, 2, 32, snr_db=12.6, frames=200)
    assert not recwarn
    with pytest.warns(UserWarning, match=r"12\.4 dB is below 12\.53 dB"):
        hpcm.design(256, 2, 32, snr_db=12.4, frames=200)
