# SPDX-License-Identifier: GPL-3.0-or-later
"""Exported test vectors, against the plain model of the scheme."""

import model
import numpy as np
import pytest
from commands import command
from scipy.io import loadmat
from support import random_code

import hpcm


@pytest.mark.parametrize(
    "code",
    [
        *("qam256-shaped-crc", "qam64-compound", "qam64-bicm"),
        random_code(3, 1, 50, crc="crc6"),
    ],
)
def test_each_step_follows_from_the_one_before(code):
    code = hpcm.load(code)
    found = hpcm.export_vectors(code, snr_db=45)
    carried = np.hstack([found[f"stage{stage}_info"] for stage in range(code.stages)])
    assert (carried == model.information_bits(code, found["payload"])).all() or code.shaping_bits
    _, sent = model.amplitude_indices(code, carried)
    for stage in range(code.stages):
        own = found[f"stage{stage}_codeword"][:, code.sent_positions(stage)]
        assert (own == sent[stage]).all()
        assert (own == found[f"stage{stage}_sent"]).all()
        assert (own == (found[f"stage{stage}_llr"] < 0)).all()
    assert (found["decoded"] == found["payload"]).all()


@pytest.mark.parametrize("name", ["qam64-nr-ldpc", "qam256-robust"])
def test_an_ldpc_tails_bits_encode_to_what_is_sent(name):
    code, found = hpcm.load(name), hpcm.export_vectors(name)
    word = hpcm.ldpc.encode(found["stage0_info"], code.stage_sizes[0][0])
    assert (word[:, code.sent_positions(0)] == found["stage0_sent"]).all()


def test_the_three_forms_hold_the_same(capsys, tmp_path):
    command(capsys, f"vectors qam64-hybrid --frames 2 -o {tmp_path}")
    matlab = loadmat(tmp_path / "vectors.mat")
    for name, units in ("stage1_sent", 1), ("labels", 1), ("stage0_llr", 64), ("received", 4096):
        values = np.ascontiguousarray(matlab[name]).view(float)
        assert np.allclose(np.loadtxt(tmp_path / f"{name}.txt"), values)
        words = [int(each, 16) for each in (tmp_path / f"{name}.mem").read_text().split()]
        assert (np.array(words, np.uint16).view(np.int16) == np.rint(units * values.ravel())).all()
    assert "not empty" in command(capsys, f"vectors qam64-hybrid -o {tmp_path}", 2)
