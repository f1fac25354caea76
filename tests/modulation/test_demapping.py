# SPDX-License-Identifier: GPL-3.0-or-later
import model
import numpy as np
import pytest
from support import layout_of

from hpcm import _core

pytestmark = pytest.mark.usefixtures("vector_target")


def compare_stages(m, split, samples, snr_db, compound=False):
    samples = samples.astype(np.complex64)
    decided = np.random.default_rng(m).integers(2, size=(m, 2 * len(samples)), dtype=np.uint8)
    layout = layout_of(m, split, compound)
    # Samples are floats, and the LLR's slope multiplies their rounding.
    rounding = 1e-6 * 10 ** (snr_db / 10)
    for stage in range(m if compound else min(split + 1, m)):
        expected = model.stage_llrs(m, split, compound, samples, snr_db, decided[:stage])
        got = _core.demap(layout, samples, np.array(snr_db, float), decided[:stage], False).ravel()
        # The compound scheme's sums may cancel, so their error goes with the size of the terms.
        terms = 2e-6 * 10 ** (snr_db / 10) * abs(samples).max() if compound else 0
        np.testing.assert_allclose(got, expected, rtol=2e-5, atol=2e-4 + rounding + terms)


def spread(count, reach):
    return np.random.default_rng(count).uniform(-reach, reach, (count, 2)) @ [1, 1j]


@pytest.mark.parametrize("m", range(1, 7))
@pytest.mark.parametrize("snr_db", [-20, 0, 8, 15, 22, 30, 45])
def test_llrs_match_the_papers_formulas(m, snr_db):
    for split in range(m + 1):
        compare_stages(m, split, spread(150, 1.6), snr_db)
    compare_stages(m, 0, spread(150, 1.6), snr_db, compound=True)


@pytest.mark.parametrize("reach", [10, 1e3, 1e6])
@pytest.mark.parametrize("m", range(1, 7))
def test_llrs_match_far_outside_the_constellation(m, reach):
    for split in range(m + 1):
        compare_stages(m, split, spread(40, reach), 12)
    compare_stages(m, 0, spread(40, reach), 12, compound=True)


@pytest.mark.parametrize("m", range(1, 7))
def test_llrs_match_on_the_points_and_halfway_between(m):
    grid = np.arange(-(2**m) - 1, 2**m + 2) / model.unit_power_scale(m)
    for split in range(m + 1):
        compare_stages(m, split, grid + 1j * grid[::-1], 6 * m)


def test_llrs_match_at_every_length():
    for symbols in [*range(1, 35), 64, 127, 128, 129, 512, 4096]:
        compare_stages(4, 2, spread(symbols, 1.5), 14)
        compare_stages(3, 0, spread(symbols, 1.5), 11, compound=True)


@pytest.mark.parametrize("snr_db", [-100, 15, 200])
@pytest.mark.parametrize(("split", "stage"), [(0, 0), (2, 0), (2, 2), (4, 3)])
@pytest.mark.parametrize("as_soft", [False, True])
def test_wild_samples_give_finite_llrs_and_non_numbers_give_none(snr_db, split, stage, as_soft):
    parts = np.array([np.nan, np.inf, -np.inf, 1, 3e38, -3e38, 1e-45, 0], dtype=np.float32)
    decided = np.ones((stage, len(parts)), dtype=np.uint8)
    llr = _core.demap(
        layout_of(4, split), parts.view(np.complex64), np.array(snr_db, float), decided, as_soft
    )
    assert (llr[:, :4] == 0).all()
    assert (abs(llr) < 1e32).all()
