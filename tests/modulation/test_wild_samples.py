# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that are not finite, or that lie far outside the constellation."""

import model
import numpy as np
import pytest
from gnuradio import hpcm
from support import layout_of, noisy, payloads, pushed_outwards

from hpcm import _core

CODES = ["qam256-hybrid-crc", "qam64-compound", "qam256-nr-ldpc", "qam256-shaped-crc", "ladder-1"]


def stages_of(m):
    hybrid = [(split, stage, False) for split in range(m + 1) for stage in range(min(split + 1, m))]
    return hybrid + [(0, stage, True) for stage in range(m)]


def snrs_of(snr_db, y):
    """For all symbols, and for each."""
    return np.array(snr_db, float), np.full(y.shape, snr_db, np.float32)


@pytest.mark.usefixtures("vector_target")
@pytest.mark.parametrize("as_soft", [False, True])
@pytest.mark.parametrize("symbols", [1, 37, 64])
def test_one_bad_part_erases_the_sample_and_no_other(symbols, as_soft):
    clean = noisy(np.zeros(symbols), 0).astype(np.complex64)
    y = clean.copy()
    spoilt = np.arange(0, symbols, 9)
    y.view(np.float32)[2 * spoilt + spoilt % 2] = np.resize([np.nan, np.inf, -np.inf], len(spoilt))
    is_erased = np.isin(np.arange(2 * symbols) // 2, spoilt)
    for split, stage, compound in stages_of(3):
        layout, decided = layout_of(3, split, compound), np.ones((stage, 2 * symbols), np.uint8)
        for snr in (*snrs_of(0, y), *snrs_of(15, y)):
            got, usual = (_core.demap(layout, each, snr, decided, as_soft) for each in (y, clean))
            np.testing.assert_allclose(got, np.where(is_erased, 0, usual), atol=1e-5)


@pytest.mark.usefixtures("vector_target")
@pytest.mark.parametrize("m", range(1, 7))
def test_beyond_the_edge_each_llr_has_the_sign_of_the_outermost_point(m):
    edge = model.amplitudes(m)[-1] / model.unit_power_scale(m)
    sizes = np.concatenate([np.linspace(1.2, 20, 96), np.geomspace(20, 1e38, 32)])
    y = (edge * sizes * (1 - 1j)).astype(np.complex64)
    for split, stage, _ in (each for each in stages_of(m) if not each[2]):
        bits = np.tile(model.labels(m, split)[[-1, 0]].T, len(y)).astype(np.uint8)
        for snr in (each for snr_db in range(5 * m - 8, 50, 5) for each in snrs_of(snr_db, y)):
            llr = _core.demap(layout_of(m, split), y, snr, bits[:stage], True)
            assert (llr * (1 - 2.0 * bits[stage:][: len(llr)]) >= 0).all()
            assert llr[:, -2:].all()


@pytest.mark.parametrize("list_size", [1, 8])
@pytest.mark.parametrize("name", CODES)
def test_a_half_erased_sample_decodes_as_an_erased_one(name, list_size):
    code = hpcm.load(name)
    y = noisy(code.encode(payloads(code, 6)), code.design_snr_db)
    halves, wholes = y.copy(), y.copy()
    halves[:, ::8], halves[:, 1::16] = complex(np.nan, 1), complex(-1, np.inf)
    wholes[~np.isfinite(halves)] = complex(np.nan, np.nan)
    for snr in snrs_of(code.design_snr_db, y):
        np.testing.assert_array_equal(code.demap(halves, snr), code.demap(wholes, snr))
        got, expected = (code.decode(each, snr, list_size).bits for each in (halves, wholes))
        np.testing.assert_array_equal(got, expected)


# NumPy tells of an overflow in a cast since 1.24.
_LARGEST = 1e300 if np.lib.NumpyVersion(np.__version__) >= "1.24.0" else 1e38


@pytest.mark.parametrize("most", [30, _LARGEST])
@pytest.mark.parametrize("list_size", [1, 8])
@pytest.mark.parametrize("name", CODES)
def test_large_samples_decode(name, list_size, most):
    code = hpcm.load(name)
    bits = payloads(code, 6)
    y = pushed_outwards(code.encode(bits), most)
    for snr in snrs_of(code.design_snr_db + 10, y):
        assert code.demap(y, snr).all()
        got = code.decode(y, snr, list_size, adaptive=False)
        np.testing.assert_array_equal(got.bits, bits)
        assert got.ok.all()
