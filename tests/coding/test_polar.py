# SPDX-License-Identifier: GPL-3.0-or-later
import functools
import itertools

import model
import numpy as np
import outside
import pytest
from gnuradio import hpcm
from support import masks_of


@functools.cache
def cases(length):
    llr = np.random.default_rng(length).normal(1, 2, (6, length)).astype(np.float32)
    masks = list(masks_of(length))
    return llr, [
        (mask, model.polar_decode(llr, mask)) for mask in masks[-1 if length > 2048 else 0 :]
    ]


@pytest.mark.usefixtures("vector_target")
@pytest.mark.parametrize("length", [2**power for power in range(18)])
def test_fast_decoding_equals_bit_by_bit_decoding(length):
    llr, expectations = cases(length)
    for mask, expected in expectations:
        np.testing.assert_array_equal(hpcm.polar.decode(llr, mask), expected)


@pytest.mark.usefixtures("vector_target")
def test_every_code_of_length_8():
    llr = np.random.default_rng(8).normal(size=(20, 8)).astype(np.float32)
    for mask in map(np.array, itertools.product([False, True], repeat=8)):
        np.testing.assert_array_equal(hpcm.polar.decode(llr, mask), model.polar_decode(llr, mask))


@pytest.mark.parametrize("power", range(11))
def test_encoding_is_the_kronecker_matrix(power):
    matrix = functools.reduce(np.kron, [[[1, 0], [1, 1]]] * power, np.ones((1, 1), dtype=int))
    for mask in masks_of(2**power):
        bits = np.random.default_rng(power).integers(2, size=(4, mask.sum()), dtype=np.uint8)
        expected = bits @ matrix[mask] % 2
        np.testing.assert_array_equal(hpcm.polar.encode(bits, mask), expected)
        np.testing.assert_array_equal(model.polar_encode(bits, mask), expected)


@pytest.mark.parametrize(("n", "k"), [(128, 37), (256, 128)])
def test_the_models_exact_decoder_is_sionnas(n, k):
    mask, llr = outside.polar_case(n, k)
    bits = model.polar_decode(llr, mask, model.exact_check)
    assert bits.any()
    assert outside.digest(bits) == outside.ANSWERS[f"polar {n} {k}"]


@pytest.mark.usefixtures("vector_target")
def test_infinite_llrs_are_certain_and_nan_is_an_erasure(code):
    mask = code.info_masks[1]
    bits = np.random.default_rng(0).integers(2, size=(5, mask.sum()))
    llr = np.where(hpcm.polar.encode(bits, mask), -np.inf, np.inf)
    llr[:, ::37] = np.nan
    np.testing.assert_array_equal(hpcm.polar.decode(llr, mask), bits)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hpcm.polar.encode([[1, 1, 1]], [1, 1, 1]), "power of two"),
        (lambda: hpcm.polar.decode([[1.0] * 6], [1] * 6), "power of two"),
        (lambda: hpcm.polar.decode(np.zeros((1, 0)), []), "power of two"),
        (lambda: hpcm.polar.encode([[2]], [0, 1]), "only 0 and 1"),
        (lambda: hpcm.polar.encode([[1]], [0, 3]), "only 0 and 1"),
        (lambda: hpcm.polar.encode([[1, 0]], [0, 1]), r"shape \(frames, 1\)"),
        (lambda: hpcm.polar.decode([[1j, 1]], [0, 1]), "complex"),
        (lambda: hpcm.polar.decode([[1, 1]], [0, 1], list_size=0), "list_size"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_mask_that_is_changed_in_place_gets_its_own_decoder():
    mask = np.zeros(256, dtype=bool)
    for count in [*range(100, 120), 100]:
        mask[:] = np.arange(256) >= count
        bits = np.random.default_rng(count).integers(2, size=256 - count)
        llr = (9 - 18.0 * hpcm.polar.encode(bits, mask)).astype(np.int8)
        np.testing.assert_array_equal(hpcm.polar.decode(llr, mask), bits)


@pytest.mark.usefixtures("vector_target")
def test_the_ends_of_int8_and_strided_arrays_decode_as_int16_does():
    llr = np.random.default_rng(0).choice(np.array([-128, 127, 0, 1], np.int8), (74, 512))
    mask = np.random.default_rng(1).random(512) < np.linspace(0, 1, 512)
    expected = hpcm.polar.decode(llr.astype(np.int16), mask)
    np.testing.assert_array_equal(hpcm.polar.decode(llr, mask), expected)
    np.testing.assert_array_equal(hpcm.polar.decode(llr[::2], mask), expected[::2])
