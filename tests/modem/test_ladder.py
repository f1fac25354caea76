# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from commands import command
from gnuradio import hpcm
from radio import harsh, pdu, random_packets, receive, transmit_messages
from support import frame_errors, tags_of

from hpcm.codes.loading import rung_names
from hpcm.design.ladder import design_rung

RUNGS = hpcm.ladder()
FINGERPRINTS = """
49654ae885b2cf17 0abe79414d871ba0 796b3af3ffbaa9ea 83686eb13e49ee6c 963c963197a601c5
7bc5467f56dc4995 681442820de87f1a f3640e0ba12040a7 309f405a96bf7717 8b0fce1be8348ccd
3dc5ccc170e9b5ec 88506f683c3a023f 250bb070cdcc80c9 fb4780485040193e 3d4af72872169671
32902bcf73693816 0d1549d2ce575b5d 1019dc0646958e11 cb2fe65043ee0e11
""".split()  # noqa: SIM905


def bursts(codes, messages):
    sink = transmit_messages(hpcm.packet_tx(codes), messages)
    starts = [offset for offset, _ in tags_of(sink, "tx_sob")]
    return np.split(np.array(sink.data(), np.complex64), starts[1:])


def test_the_rungs_never_change_and_a_header_tells_all_codes_apart():
    assert [code.fingerprint for code in RUNGS] == FINGERPRINTS
    known = [*RUNGS, *map(hpcm.load, hpcm.presets())]
    assert len({code.fingerprint[:5] for code in known}) == len(known)
    assert hpcm.load("ladder-4.0") == hpcm.load("Ladder-4") == RUNGS[6]


@pytest.mark.parametrize("index", range(19))
def test_a_rung_is_near_shannons_limit_and_wastes_little(index):
    code = RUNGS[index]
    rate = code.info_bits / code.symbols
    assert rate == pytest.approx(1 + index / 2, abs=0.03)
    assert code.symbols <= 1024
    assert -8 * 1504 % code.info_bits < 0.03 * 8 * 1504
    assert 600 <= frame_errors(code, code.design_snr_db, 1500, list_size=8) * 300 <= 10_000
    assert code.design_snr_db < 10 * math.log10(2**rate - 1) + 1.6


def test_the_command_designs_such_a_rung():
    code, like = design_rung(3), hpcm.load("ladder-3")
    assert (code.qam, code.symbols, code.info_bits) == (like.qam, like.symbols, like.info_bits)
    assert code.design_snr_db == pytest.approx(like.design_snr_db, abs=0.1)


def test_the_code_may_change_with_every_packet():
    codes = ["qam64-nr-ldpc", *RUNGS, "qam256-hybrid"]
    packets = random_packets([1, 1500, 300] * 7)
    sent = bursts(codes, [pdu(data, code=index) for index, data in enumerate(packets)])
    good, failed = receive(np.concatenate(sent), codes)
    assert [(about["code"], data) for about, data in good] == list(enumerate(packets))
    assert not failed
    good, failed = receive(np.concatenate(sent), "ladder")
    assert [about["code"] for about, _ in good] == list(range(19))
    assert [about["reason"] for about, _ in failed] == ["code"] * 2


def test_a_wrong_index_is_refused_unless_there_is_no_choice():
    messages = [pdu(b"a", code=each) for each in (19, -1, "four", 1.0)] + [pdu(b"b")]
    sender = hpcm.packet_tx("ladder")
    good, _ = receive(transmit_messages(sender, messages).data(), "ladder")
    assert (sender.refused_messages(), [(about["code"], data) for about, data in good]) == (
        4,
        [(0, b"b")],
    )
    assert len(bursts("qam64-ml", messages)) == 5


def test_lists_that_cannot_work_are_refused():
    seen = {}
    for seed in itertools.count():
        twin = hpcm.Code(
            qam=16,
            split=0,
            symbols=2,
            interleaver="random",
            interleaver_seed=seed,
            info_masks=[[1] * 8],
        )
        if seen.setdefault(twin.fingerprint[:5], twin) is not twin:
            break
    with pytest.raises(ValueError, match="codes 0 and 1 start alike"):
        hpcm.packet_tx([seen[twin.fingerprint[:5]], twin])
    with pytest.raises(ValueError, match="must not be empty"):
        hpcm.packet_rx([])
    with pytest.raises(ValueError, match="only with fused"):
        hpcm.packet_rx("ladder", fused=False)
    with pytest.raises(ValueError, match="name a rung"):
        hpcm.load("ladder")


@pytest.mark.parametrize("snr_db", [1.0, 2.0])
def test_the_preamble_is_found_wherever_the_lowest_rung_decodes(snr_db):
    random = np.random.default_rng(0)
    sent = bursts("ladder", [pdu(data) for data in random_packets([100] * 300)])
    good, failed = receive(
        np.concatenate([harsh(snr_db, random)(each, random) for each in sent]), "ladder"
    )
    undecoded = sum(about["reason"] == "crc" for about, _ in failed)
    assert 300 - len(good) - undecoded <= max(undecoded / 2, 3)


@pytest.mark.usefixtures("in_folder")
def test_rx_says_which_rungs_a_link_holds(capsys):
    assert "57 packets, 19 rungs" in command(
        capsys, "tx --test 3 --code ladder --recording a.sigmf-meta"
    )
    command(capsys, "channel --snr 15.6 -i a.sigmf-meta -o b.sigmf-meta")
    report = command(capsys, "rx --recording b.sigmf-meta --json report.json")
    assert "best:     --code ladder-4.5" in report
    assert (report.count("holds"), report.count("fails")) == (8, 11)
    rungs = json.loads(Path("report.json").read_text())["rungs"]
    assert [(each["name"], each["sent"]) for each in rungs] == [(name, 3) for name in rung_names()]
    assert "name one" in command(capsys, "tx -i sent --code ladder --recording c.cf32", 2)


@pytest.mark.usefixtures("in_folder")
@pytest.mark.parametrize("name", ["ladder-7.5", "qam64-shaped-crc"])
def test_rx_needs_no_code_for_a_preset_or_a_rung(capsys, name):
    command(capsys, f"tx -i sent --code {name} --recording air.cf32")
    assert f"code:     {name}" in command(capsys, "rx --recording air.cf32 -o got")
    assert Path("got").read_bytes() == Path("sent").read_bytes()
