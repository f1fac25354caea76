# SPDX-License-Identifier: GPL-3.0-or-later
import os

import numpy as np
import pytest
from gnuradio import blocks, gr, hpcm, pdu
from radio import CODE, Channel, bursts_of, harsh, lost_share, random_packets, receive
from support import Collector, finish, noisy, resident_megabytes, run, source_of, tag


def payloads_of(found):
    return [data for _, data in found]


@pytest.mark.parametrize("fused", [True, False])
def test_bursts_back_to_back_arrive_up_to_the_files_last_sample(fused):
    packets = random_packets([1, 123, 124, 125, 1500, 2, 65535, 7])
    good, failed = receive(np.concatenate(bursts_of(packets)), fused=fused)
    assert (payloads_of(good), failed) == (packets, [])
    assert [(about["sequence"], about["length"]) for about, _ in good] == list(
        enumerate(map(len, packets))
    )


@pytest.mark.parametrize("name", ["qam64-hybrid", "qam256-compound", "qam256-nr-ldpc"])
@pytest.mark.parametrize("sps", [3, 4, 32])
def test_other_codes_and_rates(name, sps):
    packets, random = random_packets([300, 40]), np.random.default_rng(sps)
    channel = Channel(22, sps, carrier=0.02, clock_ppm=50)
    samples = np.concatenate([channel(burst, random) for burst in bursts_of(packets, name, sps)])
    assert payloads_of(receive(samples, name, sps=sps)[0]) == packets


def test_a_lone_burst_arrives_while_the_stream_goes_on():
    samples = Channel()(bursts_of([b"alone"])[0], np.random.default_rng(0))
    reader, writer = os.pipe()
    graph, receiver, sink = gr.top_block(), hpcm.packet_rx(CODE), Collector()
    to_stream = pdu.pdu_to_tagged_stream(gr.types.byte_t)
    graph.connect(blocks.file_descriptor_source(8, reader), receiver)
    graph.msg_connect(receiver, "pdus", to_stream, "pdus")
    graph.connect(to_stream, sink)
    graph.start()
    os.write(writer, samples.tobytes())
    assert bytes(sink.wait_for(5)) == b"alone"
    os.close(writer)
    finish(graph)


def test_the_metadata_tells_what_the_channel_did():
    random = np.random.default_rng(0)
    samples = Channel(20, carrier=-0.013, level_db=-17)(bursts_of([bytes(6000)])[0], random)
    lead = 40 * 2 + 2 * np.random.default_rng(0).random() + 8 * 2  # the channel's and the filter's
    tags = [tag(0, "rx_time", (100, 0.25)), tag(0, "rx_rate", 2e6)]
    ((about, _),), _ = receive(samples, tags=tags, sample_rate=5)
    assert about["snr_db"] == pytest.approx(20, abs=0.6)
    assert about["evm"] == pytest.approx(0.1, rel=0.07)
    assert about["frequency_offset"] == pytest.approx(-13_000, abs=2)
    assert about["rx_time"] == (100, pytest.approx(0.25 + lead / 2e6, abs=0.1 / 2e6))


@pytest.fixture(scope="module")
def ideal_snr_db():
    """Where a perfectly synchronised receiver loses 10% of packets of 12 frames."""
    return hpcm.required_snr_db(CODE, 1 - 0.9 ** (1 / 12), list_size=8, errors=200)


@pytest.mark.parametrize(("echoes_db", "allowed_db"), [((), 0.5), ((-15, -20), 1.0)])
def test_a_harsh_channel_costs_little(ideal_snr_db, echoes_db, allowed_db):
    assert lost_share(ideal_snr_db + allowed_db, 400, echoes_db) <= 0.1


@pytest.mark.parametrize("seed", range(4))
def test_the_longest_packet_holds_timing_to_its_end(seed):
    packets, random = random_packets([65535]), np.random.default_rng(seed)
    good, _ = receive(harsh(16, random)(bursts_of(packets)[0], random))
    assert payloads_of(good) == packets


def test_a_weak_burst_right_behind_a_strong_one():
    packets, random = random_packets([200] * 6), np.random.default_rng(0)
    samples = np.concatenate([b * 0.01 ** (i % 2) for i, b in enumerate(bursts_of(packets))])
    assert payloads_of(receive(Channel(60)(samples, random))[0]) == packets


@pytest.mark.parametrize(
    ("start", "count"),
    [(2.01, 0.5), (2.04, 0.9), (2.5, 0.001), (2.5, 0.3), (2.5, 1), (2.9, 2.5), (2.96, 0.03)],
)
def test_an_overflow_loses_only_the_packets_that_it_hits(start, count):
    packets = random_packets([1500] * 8)
    bursts = bursts_of(packets)
    first, last = (round(each * len(bursts[0])) for each in (start, start + count))
    samples = noisy(np.concatenate(bursts), 30)
    tags = [tag(0, "rx_time", (5, 0.0)), tag(first, "rx_time", (5, last / 1e6))]
    good, failed = receive(np.delete(samples, slice(first, last)), tags=tags, sample_rate=1e6)
    spared = [number for number in range(8) if not int(start) <= number <= int(start + count)]
    assert payloads_of(good) == [packets[number] for number in spared]
    times = [5 + (number * len(bursts[0]) + 16) / 1e6 for number in spared]
    assert [sum(about["rx_time"]) for about, _ in good] == pytest.approx(times, abs=1e-7)
    assert [about["reason"] for about, _ in failed] in ([], ["header"], ["overflow"])
    assert failed or start < 2.05


@pytest.mark.parametrize("kind", ["noise", "tone", "silence"])
def test_100_million_samples_without_a_burst_deliver_nothing(kind):
    tone = np.exp(2j * np.pi * np.arange(4096) * 300 / 4096) * (kind == "tone")
    graph, receiver = gr.top_block(), hpcm.packet_rx(CODE)
    source, head = source_of(tone, repeat=True), blocks.head(8, 10**7)
    graph.connect(source, head, *[hpcm.awgn_channel(0)] * (kind == "noise"), receiver)
    run(graph)
    before = resident_megabytes()
    head.reset()
    head.set_length(10**8)
    run(graph)
    assert head.nitems_written(0) >= 10**8
    assert (receiver.packets(), receiver.failed_packets()) == (0, 0)
    assert resident_megabytes() - before < 20


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38, 1e9])
def test_absurd_samples_spoil_only_their_own_packet(value):
    packets = random_packets([400] * 3)
    bursts = bursts_of(packets)
    bursts[1][1500:2000] = value
    good, failed = receive(np.concatenate(bursts))
    assert payloads_of(good) == [packets[0], packets[2]]
    assert [(about["sequence"], about["reason"]) for about, _ in failed] == [(1, "crc")]


def test_a_sender_with_a_different_code_is_reported():
    samples = np.concatenate(bursts_of([b"other"], "qam64-hybrid") + bursts_of([b"ours"]))
    good, ((about, _),) = receive(samples)
    assert payloads_of(good) == [b"ours"]
    assert (about["reason"], f"{about['code_id']:05x}") == (
        "code",
        hpcm.load("qam64-hybrid").fingerprint[:5],
    )


def test_a_file_that_ends_inside_a_burst_reports_it():
    good, failed = receive(bursts_of([bytes(1500)])[0][:3000])
    assert (good, [about["reason"] for about, _ in failed]) == ([], ["truncated"])


def test_an_empty_stream_ends():
    assert receive([]) == [[], []]
