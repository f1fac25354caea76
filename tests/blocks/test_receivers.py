# SPDX-License-Identifier: GPL-3.0-or-later
"""What `receiver` and `fused_receiver` both promise."""

import os

import numpy as np
import pytest
from gnuradio import blocks, gr, hpcm
from support import (
    PAPER_PRESETS,
    Collector,
    chain,
    finish,
    noisy,
    payloads,
    pushed_outwards,
    random_code,
    rows,
    run,
    source_of,
    stream,
    tag,
    tags_of,
)


@pytest.fixture(params=[hpcm.receiver, hpcm.fused_receiver])
def make(request):
    return request.param


@pytest.mark.parametrize(("name", "snr_db"), PAPER_PRESETS.items())
def test_bits_are_those_of_code_decode_in_wrong_frames_too(make, name, snr_db):
    code = hpcm.load(name)
    bits = payloads(code, 400)
    y = noisy(code.encode(bits), snr_db - 0.7)
    expected = code.decode(y, snr_db - 0.7).bits
    assert 10 < (expected != bits).any(axis=1).sum() < 390
    np.testing.assert_array_equal(
        rows(stream(y, make(name, snr_db - 0.7)), code.info_bits), expected
    )
    packed = stream(y, make(code, snr_db - 0.7, packed=True))
    np.testing.assert_array_equal(packed.data(), np.packbits(expected))


@pytest.mark.parametrize(
    "code",
    [
        random_code(1, 0, 1),
        random_code(3, 2, 4),
        random_code(6, 6, 8),
        random_code(4, 1, 300),
        random_code(5, 5, 77),
        random_code(6, 2, 32768, interleaver="random"),
        hpcm.Code(qam=64, split=3, symbols=4, info_masks=[[0] * 8, [1] * 8, [0] * 8]),
    ],
    ids=repr,
)
def test_tiny_huge_empty_and_full_stages(make, code):
    bits = payloads(code, 7)
    sink = stream(bits, hpcm.transmitter(code), make(code, 50))
    np.testing.assert_array_equal(rows(sink, code.info_bits), bits)


@pytest.mark.parametrize("frames", [0, 1, 100_000])
def test_every_frame_comes_out_in_order(make, code, frames, tmp_path):
    sent = np.random.default_rng(0).bytes(128 * frames)
    (tmp_path / "sent").write_bytes(sent)
    source = blocks.file_source(1, str(tmp_path / "sent") if frames else os.devnull)
    receiver = make(code, 20, packed=True)
    graph, sink = chain(source, hpcm.transmitter(code, True), hpcm.awgn_channel(20), receiver)
    run(graph)
    assert bytes(sink.data()) == sent
    assert (receiver.frames(), receiver.error(), receiver.partial_items()) == (frames, "", 0)


@pytest.mark.parametrize("reuse", [False, True], ids=["new graphs", "one graph"])
def test_200_short_runs_in_a_row(make, code, reuse):
    graph = None
    for attempt in range(200):
        if graph is None or not reuse:
            source = blocks.vector_source_c([])
            graph, sink = chain(source, make(code, 20))
        bits = payloads(code, attempt % 6, attempt)
        source.set_data(code.encode(bits).ravel().tolist())
        sink.reset()
        run(graph)
        np.testing.assert_array_equal(rows(sink, 1024), bits)


def test_a_graph_stopped_in_full_flow_starts_afresh(make, code):
    bits = payloads(code, 50)
    x = code.encode(bits)
    source, collector, graph = source_of(x), Collector(), gr.top_block()
    receiver = make(code, 20)
    graph.connect(source, receiver, collector)
    for _ in range(15):
        source.set_repeat(True)
        source.rewind()
        graph.start()
        collector.wait_for(100 * 1024)
        graph.stop()
        finish(graph)

        collector.items.clear()
        source.set_repeat(False)
        source.rewind()
        run(graph)
        assert collector.items == bits.tobytes()
        collector.items.clear()
    assert receiver.error() == ""


def test_lock_and_unlock_give_only_whole_frames(make, code):
    """GNU Radio empties its buffers at unlock(), and the transmitter starts a new frame."""
    collector, graph = Collector(), gr.top_block()
    receiver = make(code, 20, packed=True)
    source = source_of(np.full(1000, 0x5A), repeat=True)
    graph.connect(source, hpcm.transmitter(code, packed=True), receiver, collector)
    graph.start()
    for _ in range(6):
        graph.lock()
        graph.unlock()
        collector.wait_for(len(collector.items) + 128 * 2000)
    graph.stop()
    finish(graph)
    assert (set(collector.items), receiver.error()) == ({0x5A}, "")


def test_a_lone_frame_waits_for_no_other(make, code):
    reader, writer = os.pipe()
    source, collector, graph = blocks.file_descriptor_source(8, reader), Collector(), gr.top_block()
    graph.connect(source, make(code, 20), collector)
    graph.start()
    bits = payloads(code, 3)
    try:
        for count, frame in enumerate(code.encode(bits), 1):
            os.write(writer, frame.tobytes())
            np.testing.assert_array_equal(collector.wait_for(1024 * count), bits[:count].ravel())
    finally:
        os.close(writer)
        finish(graph)


@pytest.mark.parametrize(("whole", "extra"), [(0, 1), (1, 255), (300, 100)])
def test_a_trailing_partial_frame_is_reported(make, code, whole, extra, capfd):
    bits = payloads(code, whole + 1)
    receiver = make(code, 20)
    sink = stream(code.encode(bits).ravel()[: 256 * whole + extra], receiver)
    np.testing.assert_array_equal(rows(sink, 1024), bits[:whole])
    assert receiver.partial_items() == extra
    assert "".join(capfd.readouterr()).count(f"partial frame of {extra} out of 256") == 1


def test_it_ends_when_the_next_block_has_enough(make, code):
    bits = payloads(code, 3)
    graph, sink = chain(source_of(code.encode(bits), True), make(code, 20), blocks.head(1, 3072))
    run(graph)
    np.testing.assert_array_equal(rows(sink, 1024), bits)


@pytest.mark.parametrize("name", ["qam256-hybrid", "qam256-compound"])
def test_wild_samples_spoil_their_own_frame_at_most(make, name):
    code = hpcm.load(name)
    bits = payloads(code, 21)
    y = code.encode(bits)
    for frame, value in enumerate([np.nan, np.inf, -np.inf, 3e38, -1e20]):
        y[4 * frame + 1] = complex(value, value)
        y[4 * frame + 3, 17] = value
    decoded = rows(stream(y, make(code, 20)), 1024)
    np.testing.assert_array_equal(decoded[::2], bits[::2])
    np.testing.assert_array_equal(decoded, code.decode(y, 20).bits)


def test_a_sample_with_one_bad_part_is_erased_whole_and_a_large_one_keeps_its_sign(make):
    code = hpcm.load("qam256-nr-ldpc")
    bits = payloads(code, 8)
    y = pushed_outwards(code.encode(bits), 30)
    y[:, ::8] = complex(np.nan, -5)
    np.testing.assert_array_equal(rows(stream(y, make(code, 25)), 1024), bits)


def test_a_tag_sets_the_snr_from_its_frame_on(make, code, capfd):
    y = noisy(code.encode(payloads(code, 400)), 13)
    snr_db = np.repeat([13, 3, 25], [10, 290, 100])
    tags = [tag(10 * 256, "snr_db", 3), tag(300 * 256 + 200, "snr_db", 25.0)]
    tags += [tag(256, "snr_db", "loud"), tag(512, "snr_db", float("nan"))]
    receiver = make(code, 13)
    decoded = rows(stream(y, receiver, tags=tags), 1024)
    np.testing.assert_array_equal(decoded, code.decode(y, snr_db).bits)
    assert (decoded != code.decode(y, 13).bits).any()
    assert receiver.snr_db() == 25
    assert "".join(capfd.readouterr()).count("ignored the snr_db tag") == 2


def test_the_snr_can_be_set_while_running(make, code):
    y = noisy(code.encode(payloads(code, 4)), 12)
    before, after = code.decode(y, 12).bits, code.decode(y, 2).bits
    assert (before != after).any()
    reader, writer = os.pipe()
    receiver, collector, graph = make(code, 12), Collector(), gr.top_block()
    graph.connect(blocks.file_descriptor_source(8, reader), receiver, collector)
    graph.start()
    os.write(writer, y.tobytes())
    collector.wait_for(before.size)
    receiver.set_snr_db(2)
    os.write(writer, y.tobytes())
    os.close(writer)
    finish(graph)
    assert collector.items == before.tobytes() + after.tobytes()


def test_tags_move_to_the_start_of_their_frame(make, code):
    tags = [tag(256 * frame + frame % 256, "mark", frame) for frame in range(0, 600, 7)]
    sink = stream(code.encode(payloads(code, 600)), make(code, 20, packed=True), tags=tags)
    assert tags_of(sink, "mark") == [(128 * frame, frame) for frame in range(0, 600, 7)]


def test_each_frame_carries_its_crc_verdict(make):
    code = hpcm.design(16, 1, 64, 120, 7, crc="crc16", frames=2000)
    y = noisy(code.encode(payloads(code, 300)), 7)
    expected = code.decode(y, 7)
    receiver = make(code, 7)
    sink = stream(y, receiver)
    np.testing.assert_array_equal(rows(sink, 120), expected.bits)
    assert tags_of(sink, "crc_ok") == list(zip(range(0, 36000, 120), expected.ok, strict=True))
    assert 0 < receiver.failed_frames() == (~expected.ok).sum()


def test_bad_arguments_are_refused(make, code):
    for arguments, cause in [
        ((code, float("nan")), "snr_db"),
        ((code, "high"), "snr_db"),
        ((code, 10, 0), "list_size"),
        ((None, 10), "code must"),
        ((random_code(1, 0, 2), 10, 1, True), "whole bytes"),
    ]:
        with pytest.raises(ValueError, match=cause):
            make(*arguments)
    with pytest.raises(ValueError, match="snr_db"):
        make(code, 10).set_snr_db(float("inf"))


@pytest.mark.parametrize("make", [hpcm.receiver, hpcm.fused_receiver])
@pytest.mark.parametrize("name", ["qam256-hybrid", "qam256-bicm"])
def test_a_transmitter_with_another_code_is_reported(make, name):
    sent, receiver = hpcm.load(name), make("qam256-hybrid", 20)
    graph, sink = chain(
        source_of(payloads(sent, 3)), hpcm.transmitter(sent), hpcm.awgn_channel(20), receiver
    )
    run(graph)
    assert (sent.fingerprint in receiver.error()) == (name != "qam256-hybrid")
    assert (receiver.frames(), len(sink.tags())) == (3, 0)
