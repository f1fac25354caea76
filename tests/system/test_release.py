# SPDX-License-Identifier: GPL-3.0-or-later
"""All that version 1.0 offered or wrote still works. It wrote each file in data/release-1.0."""

import dataclasses
import hashlib
import json
import pickle
import shutil

import numpy as np
import pytest
from commands import command
from gnuradio import hpcm
from support import ROOT
from surface import surface

RELEASE = ROOT / "tests" / "data" / "release-1.0"
ANSWERS = json.loads((RELEASE / "answers.json").read_text())


def test_every_name_argument_flag_parameter_and_preset_is_still_there():
    released = set((RELEASE / "surface.txt").read_text().splitlines())
    assert len(released) > 700
    assert released - surface() == set()


def test_its_modules_still_import():
    from gnuradio.hpcm.ldpc import encode
    from gnuradio.hpcm.polar import decode

    assert (encode, decode) == (hpcm.ldpc.encode, hpcm.polar.decode)
    assert pickle.loads(b"cgnuradio.hpcm.code\nCode\n.") is hpcm.Code


@pytest.mark.parametrize("name", ANSWERS)
def test_a_code_sends_the_same_symbols_and_saves_the_same_file(name, tmp_path):
    code = hpcm.load(RELEASE / name if name.endswith(".json") else name)
    bits = np.arange(code.info_bits) ** 2 % 7 % 2
    digest = hashlib.sha256(code.encode(bits).tobytes()).hexdigest()
    assert [code.fingerprint, digest] == ANSWERS[name]
    if name.endswith(".json"):
        code.save(tmp_path / name)
        assert (tmp_path / name).read_bytes() == (RELEASE / name).read_bytes()


@pytest.mark.parametrize("name", ["results.json", "results.csv"])
def test_its_results_open_whole_and_resume(name, tmp_path):
    written = json.loads((RELEASE / "results.json").read_text())["points"]
    points = hpcm.load_results(RELEASE / name)
    for point, fields in zip(points, written, strict=True):
        assert all(getattr(point, key) == fields[key] for key in vars(point).keys() & fields.keys())
        assert point.fer == pytest.approx(fields["fer"])
    shutil.copy(RELEASE / name, tmp_path)
    resumed = hpcm.simulate("qam64-hybrid", [10.5, 11], output=tmp_path / name)
    assert resumed == hpcm.simulate("qam64-hybrid", [10.5, 11])
    assert [dataclasses.replace(point, revision=1) for point in resumed] == points


def test_its_recording_gives_the_file(capsys, tmp_path):
    command(capsys, f"rx -o {tmp_path / 'got'} --recording {RELEASE / 'recording.sigmf-meta'}")
    assert (tmp_path / "got").read_bytes() == (RELEASE / "polar.json").read_bytes()
