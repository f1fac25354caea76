# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing wrong is called good."""

import json
import xml.etree.ElementTree as ET
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import fec, hpcm
from support import noisy, payloads


def test_two_codes_share_a_fec_pair_across_threads():
    encoder = fec.cc_encoder.make(506, 7, 2, [79, 109], 0, fec.CC_TERMINATED, False)
    decoder = fec.cc_decoder.make(506, 7, 2, [79, 109], 0, -1, fec.CC_TERMINATED, False)

    def wrong_bits(seed):
        mask = np.arange(512) >= 510 - seed
        code = hpcm.Code(qam=64, split=1, symbols=256, info_masks=[mask], tail=(encoder, decoder))
        bits = payloads(code, 4000, seed)
        return int((code.decode(code.encode(bits), 30).bits != bits).sum())

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(wrong_bits, (0, 1))) == [0, 0]


@pytest.mark.parametrize("list_size", [1, 8])
@pytest.mark.parametrize(("snr_db", "level"), [(-30, 1), (-50, 1), (-10, 0.01), (15, 0)])
@pytest.mark.parametrize("qam", [4, 256])
def test_noise_passes_the_crc_no_more_than_by_chance(qam, snr_db, level, list_size):
    code = hpcm.cached_design(qam=qam, split=1, snr_db=10, crc="crc11", frames=200)
    noise = level * noisy(np.zeros((400, 256), np.complex64), 0)
    # A list of 8 passes 8 / 2048 of them, so 1.6 are expected.
    assert code.decode(noise, snr_db, list_size).ok.sum() <= 10


@pytest.mark.parametrize("list_size", [1, 8])
def test_a_payload_of_zeros_still_passes(list_size):
    code = hpcm.load("qam256-hybrid-crc")
    bits, ok = code.decode(noisy(code.encode(np.zeros((200, 1024))), 17), 17, list_size)
    assert ok.all()
    assert not bits.any()


@pytest.mark.filterwarnings("ignore:.*LDPC")
@pytest.mark.parametrize("k", [12, 35, 100, 292, 990, 3824, 8448])
def test_an_ldpc_size_decodes_without_noise_or_is_refused(k):
    bits, outcomes = np.random.default_rng(k).integers(2, size=(8, k)), set()
    for n in np.unique(np.linspace(k + 1, 1.5 * k, 40).astype(int)):
        try:
            decoded = hpcm.ldpc.decode(8 - 16.0 * hpcm.ldpc.encode(bits, n), k)
        except ValueError:
            outcomes.add("refused")
        else:
            outcomes.add("decoded")
            np.testing.assert_array_equal(decoded, bits)
    assert outcomes == {"refused", "decoded"}


def saved_with(tmp_path, change):
    hpcm.load("qam256-hybrid-crc").save(tmp_path / "code.json")
    fields = json.loads((tmp_path / "code.json").read_text())
    change(fields)
    (tmp_path / "code.json").write_text(json.dumps(fields))
    return tmp_path / "code.json"


@pytest.mark.parametrize("wrong", ["precode", "pre_coded", "precoder", "prceoded", "is_precoded"])
def test_a_misspelt_field_is_refused(tmp_path, wrong):
    path = saved_with(tmp_path, lambda fields: fields.update({wrong: fields.pop("precoded")}))
    with pytest.raises(ValueError, match=f"'{wrong}' is unknown; write 'precoded'"):
        hpcm.load(path)


@pytest.mark.parametrize("name", ["comment", "author", "total_bits"])
def test_another_field_gets_a_warning(tmp_path, name):
    with pytest.warns(UserWarning, match=name):
        code = hpcm.load(saved_with(tmp_path, lambda fields: fields.update({name: 1})))
    assert code == hpcm.load("qam256-hybrid-crc")


def test_control_characters_in_a_name_leave_the_svg_valid(tmp_path):
    points = hpcm.simulate({"a\x01b\x1b\ufffe": "qam64-ml"}, 5, frames=10)
    hpcm.plot(points, tmp_path / "a.svg")
    assert ET.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
