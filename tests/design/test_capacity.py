# SPDX-License-Identifier: GPL-3.0-or-later
import model
import numpy as np
import pytest
from gnuradio import hpcm
from scipy import stats


@pytest.mark.parametrize(
    ("qam", "info_bits", "fer", "snr_db"),
    [
        (64, 768, None, 9.01),
        (256, 1024, None, 12.53),
        (64, 768, 1e-2, 9.72),
        (256, 1024, 1e-2, 13.20),
        (256, 1024, 1e-3, 13.43),
        (4, 256, None, 0.187),  # the textbook limit of BPSK at rate 1/2
    ],
)
def test_limits_match_independent_figures(qam, info_bits, fer, snr_db):
    assert hpcm.limit_snr_db(qam, 256, info_bits, fer) == pytest.approx(snr_db, abs=0.006)


@pytest.mark.parametrize("m", range(1, 7))
@pytest.mark.parametrize("snr_db", [-10, 5, 15, 28, 50])
def test_set_partitioning_loses_nothing_and_gray_levels_lose_some(m, snr_db):
    whole = hpcm.capacity(4**m, snr_db)
    totals = [2 * sum(hpcm.level_capacities(4**m, split, snr_db)) for split in range(m + 1)]
    assert totals[m] == pytest.approx(whole, abs=1e-9)
    assert max(totals) < whole + 1e-9 < min(2 * m, np.log2(1 + 10 ** (snr_db / 10))) + 1e-8


def test_level_capacities_match_the_models_llrs():
    random = np.random.default_rng(0)
    sent = random.integers(16, size=100_000)
    y = model.amplitudes(4)[sent] + random.normal(scale=(85 / 10**1.2) ** 0.5, size=len(sent))
    bits = model.labels(4, 1)[sent].T
    for level, capacity in enumerate(hpcm.level_capacities(256, 1, 12)):
        llr = model.level_llrs(4, 1, y, 12, level, bits[: min(level, 1)])
        terms = 1 - np.logaddexp(0, np.where(bits[level], llr, -llr)) / np.log(2)
        assert capacity == pytest.approx(terms.mean(), abs=4 * stats.sem(terms))


def test_required_snr_of_uncoded_qpsk():
    code = hpcm.Code(qam=4, split=1, symbols=16, info_masks=[[1] * 32])
    expected = 20 * np.log10(stats.norm.isf(1 - 0.99 ** (1 / 32)))
    assert hpcm.required_snr_db(code, 1e-2, errors=2000) == pytest.approx(expected, abs=0.06)
