# SPDX-License-Identifier: GPL-3.0-or-later
"""All that a release offered or wrote still works. Each wrote the files in its folder in data/."""

import dataclasses
import hashlib
import json
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from commands import CONTENT, command, packets_of, samples_of, stamp
from gnuradio import hpcm
from gnuradio.hpcm.cli.link_report import Report
from radio import receive
from support import ROOT
from surface import surface

from hpcm.link.endpoint import Endpoint

DATA = ROOT / "tests" / "data"
LINK_SESSION = 0x22222222  # of the end to which link.ci8 speaks
pytestmark = pytest.mark.usefixtures("in_folder")


def stored(pattern):
    """Runs a test on this file of every release that has it."""
    paths = sorted(DATA.glob(f"release-*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(DATA)))


def fields_of(path):
    return json.loads(Path(path).read_text())


def typed_fields(value, name=""):
    """The name and the type of every field, at any depth."""
    found = {(name, type(value))}
    if isinstance(value, dict):
        found.update(*(typed_fields(each, f"{name}.{key}") for key, each in value.items()))
    if isinstance(value, list):
        found.update(*(typed_fields(each, f"{name}[]") for each in value))
    return found


def assert_has_the_fields(now, released, free_to_change):
    assert typed_fields(released) - typed_fields(now) == set()
    for name in released.keys() - free_to_change:
        assert now[name] == released[name], name


@stored("surface.txt")
def test_every_name_argument_flag_parameter_and_preset_is_still_there(path):
    released = set(path.read_text().splitlines())
    assert len(released) > 700
    now = surface()
    # What had to be given may have become optional.
    now |= {re.sub(r" = None\)$", ")", each) for each in now} | {f"{each} required" for each in now}
    assert released - now == set()


def test_its_modules_still_import():
    from gnuradio.hpcm.ldpc import encode
    from gnuradio.hpcm.polar import decode

    from hpcm.ldpc import encode as plain_encode
    from hpcm.polar import decode as plain_decode

    assert (encode, decode) == (plain_encode, plain_decode) == (hpcm.ldpc.encode, hpcm.polar.decode)
    for module in (b"gnuradio.hpcm.code", b"hpcm.codes.code"):
        assert pickle.loads(b"c%b\nCode\n." % module) is hpcm.Code


@stored("answers.json")
def test_its_codes_send_the_same_symbols_and_save_the_same_files(path):
    for name, answer in fields_of(path).items():
        code = hpcm.load(path.with_name(name) if name.endswith(".json") else name)
        bits = np.arange(code.info_bits) ** 2 % 7 % 2
        digest = hashlib.sha256(code.encode(bits).tobytes()).hexdigest()
        assert [code.fingerprint, digest] == answer, name
        if name.endswith(".json"):
            code.save(name)
            assert Path(name).read_bytes() == path.with_name(name).read_bytes()


@pytest.mark.filterwarnings("ignore:.* was designed for a list")
@stored("results.*")
def test_its_results_open_whole_and_resume(path):
    written = fields_of(path.with_suffix(".json"))["points"]
    points = hpcm.load_results(path)
    for point, fields in zip(points, written, strict=True):
        assert all(getattr(point, key) == fields[key] for key in vars(point).keys() & fields.keys())
        assert point.fer == pytest.approx(fields["fer"])
    sweep, channel = (points[0].code, [point.snr_db for point in points]), points[0].channel
    resumed = hpcm.simulate(*sweep, channel=channel, output=shutil.copy(path, "."))
    assert resumed == hpcm.simulate(*sweep, channel=channel)
    assert [dataclasses.replace(each, revision=points[0].revision) for each in resumed] == points


@stored("recording.sigmf-meta")
def test_its_recording_gives_the_file(capsys, path):
    command(capsys, f"rx -o got --recording {path}")
    sent = {"release-1.0": "polar.json", "release-1.1": "shaped.json"}[path.parent.name]
    assert Path("got").read_bytes() == path.with_name(sent).read_bytes()


def resume(capsys, partial, packets, status):
    shutil.copy(partial, "got.partial")
    shutil.copy(f"{partial}.json", "got.partial.json")
    samples_of(packets).tofile("a.cf32")
    return command(capsys, "rx -o got --recording a.cf32", status)


@stored("sparse.partial")
def test_its_partial_file_is_completed(capsys, path):
    resume(capsys, path, packets_of(CONTENT[:4500], [1, 3]), 0)
    assert {each.name: each.read_bytes() for each in Path().glob("got*")} == {"got": CONTENT[:4500]}


@stored("packed.partial")
def test_its_partial_file_without_gaps_takes_more_pieces(capsys, path):
    resume(capsys, path, [(500_001, stamp(1, 10**9) + CONTENT[1000:2000])], 1)
    assert Path("got.partial").read_bytes() == CONTENT[:3000]
    assert fields_of("got.partial.json")["pieces"] == [[7, 7], [500_001, 500_002]]


@stored("report*.json")
def test_the_report_has_its_fields(capsys, path):
    released, recording = fields_of(path), path.with_suffix(".ci8")
    status = 0 if released["complete"] or released.get("best_rung") else 1
    command(capsys, f"rx --recording {recording} --json now.json", status)
    now = fields_of("now.json")
    assert_has_the_fields(now, released, {"readings", "causes", "retried", "rungs"})
    for name in ("snr_db", "evm", "frequency_offset"):  # Their units and signs are the same.
        assert now["readings"][name]["mean"] == pytest.approx(
            released["readings"][name]["mean"], rel=0.25
        )
    for rung, was in zip(now.get("rungs", ()), released.get("rungs", ()), strict=True):
        assert was.items() <= rung.items()


def hear_link(path):
    """The packets that an end delivers from these bursts, and its line of status."""
    end = Endpoint(hpcm.ladder(), 5e5, 100, 0.06)
    end.sessions.own = LINK_SESSION
    samples = (np.fromfile(path, np.int8) / 127).view(complex)
    packets = []
    for about, data in receive(samples, "ladder")[0]:
        packets += end.hear(0, about["sequence"], data, 17.5, about["code"])
    return packets, json.dumps(Report(None).completed(end.status(0)))


@stored("link.ci8")
def test_a_link_understands_its_bursts_and_logs_its_fields(path):
    packets, status = hear_link(path)
    assert packets == [b"first", b"second", CONTENT[:200]]
    chosen_or_timed = {"rung", "bits_per_symbol", "margin_db", "seconds", "rx_goodput"}
    released = fields_of(path.with_name("link-status.json"))
    assert_has_the_fields(json.loads(status), released, chosen_or_timed)
