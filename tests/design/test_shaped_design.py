# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from commands import command
from gnuradio import hpcm
from support import payloads


@pytest.mark.parametrize(
    ("qam", "split", "symbols", "info_bits", "snr_db", "options", "gain_db"),
    [
        (16, 0, 512, 1280, 8.7, {}, 0.15),
        (64, 3, 100, 350, 12.8, {"crc": "crc11", "list_size": 4}, 0.35),
        (1024, 3, 48, 288, 21, {}, 0.5),
        (4096, 4, 128, 1024, 26.5, {"precoded": True}, 0.7),
    ],
)
def test_shaping_gains(qam, split, symbols, info_bits, snr_db, options, gain_db):
    uniform, shaped = (
        hpcm.design(qam, split, symbols, info_bits, snr_db, shaping=each, frames=8000, **options)
        for each in (False, True)
    )
    assert shaped.info_bits == info_bits
    power = np.mean(abs(shaped.encode(payloads(shaped, 3000))) ** 2, dtype=float)
    assert power == pytest.approx(1, abs=0.004)
    before, after = (
        hpcm.required_snr_db(each, list_size=options.get("list_size", 1))
        for each in (uniform, shaped)
    )
    assert before - after > gain_db


def test_it_designs_for_a_target():
    code = hpcm.design(256, 2, 64, shaping=True, target_fer=1e-2, frames=8000)
    assert code.shaping_bits > 20
    assert hpcm.required_snr_db(code) == pytest.approx(code.design_snr_db, abs=0.15)


def test_it_says_where_shaping_gains_nothing():
    with pytest.warns(UserWarning, match="gains nothing.*not shaped"):
        assert hpcm.design(16, 1, 64, 250, 17, shaping=True, frames=4000).shaping_bits == 0
    with pytest.warns(UserWarning, match="60 shaping bits gain nothing"):
        assert hpcm.design(16, 1, 64, 190, 13, shaping=60, frames=4000).shaping_bits == 60


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"qam": 4, "split": 1, "info_bits": 100}, "16-QAM or more"),
        ({"split": 1}, "split of 2 or more"),
        ({"tail": "ldpc"}, "polar tail"),
        ({"interleaver": "random"}, "block interleaver"),
        ({"shaping": 513}, "shaping must be from 0 to 512"),
        ({"shaping": 49, "info_bits": 2000}, "from 0 to 48"),
        ({"shaping": "yes"}, "whole number"),
    ],
)
def test_what_cannot_be_shaped_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        hpcm.design(**{"qam": 256, "split": 2, "snr_db": 14, "shaping": True} | options)


def test_the_limits_for_any_constellation():
    assert hpcm.capacity(None, 10) == pytest.approx(np.log2(11))
    assert hpcm.limit_snr_db(None, 256, 1024, 1e-2) == pytest.approx(12.37, abs=0.01)
    assert hpcm.limit_snr_db(None, 256, 768, 1e-2) == pytest.approx(9.10, abs=0.01)


def test_info_shows_the_distribution(tmp_path):
    about = hpcm.info("qam256-shaped", picture=tmp_path / "info.svg")
    amplitudes = np.arange(-15, 16, 2)
    assert about.distribution @ amplitudes**2 / 85 == pytest.approx(about.code.shaped_energy, 0.005)
    assert (np.diff(about.distribution[8:]) < 0).all()
    assert 4 < 2 * sum(about.level_capacities) < about.capacity
    assert "±15" in str(about)
    assert "Share of amplitudes" in (tmp_path / "info.svg").read_text()


@pytest.mark.usefixtures("in_folder")
def test_the_commands_know_shaping(capsys):
    command(capsys, "design --qam 64 --split 1 --symbols 32 --snr 12 --shaping -o c.json")
    assert hpcm.load("c.json").shaping_bits > 5
    command(capsys, "simulate c.json --snr 10:11 -o r.csv")
    assert all(point.shaped for point in hpcm.load_results("r.csv"))
    labels = hpcm.plot("r.csv").axes[0].get_legend_handles_labels()[1]
    assert "Normal approximation, any constellation" in labels
