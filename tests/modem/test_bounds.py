# SPDX-License-Identifier: GPL-3.0-or-later
"""No input makes the modem's memory or work grow without limit."""

import numpy as np
import pytest
from gnuradio import blocks, gr, hpcm
from radio import CODE, bursts_of, pdu, receive, transmit_messages
from support import noisy, resident_megabytes, run, source_of, tags_of


def test_long_bursts_back_to_back_are_not_hoarded():
    (burst,), graph = bursts_of([bytes(65535)]), gr.top_block()
    head, synchronizer = blocks.head(8, 300 * len(burst)), hpcm.burst_synchronizer(CODE)
    graph.connect(source_of(burst, repeat=True), head, synchronizer, blocks.null_sink(8))
    before = resident_megabytes()
    run(graph)
    assert synchronizer.nitems_written(0) == 300 * 513 * 256
    assert resident_megabytes() - before < 80


def test_a_full_queue_refuses_and_counts_and_its_numbers_show_the_loss(capfd):
    modem = hpcm.packet_tx(CODE, max_queued_bytes=10_000)
    sink = transmit_messages(modem, [pdu(bytes(1500))] * 50)
    assert modem.packets() + modem.refused_messages() == 50
    assert 6 <= len(tags_of(sink, "tx_sob")) == modem.packets() < 50
    assert "queue" in "".join(capfd.readouterr())


@pytest.mark.parametrize("kept", [700, 20_000])
def test_a_cut_burst_is_given_up_where_it_ends(kept):
    """It claims 513 frames, and each of noise would cost the list decoder its longest time."""
    (whole,), (short,) = bursts_of([bytes(65535)]), bursts_of([b"after"])
    samples = noisy(np.concatenate([np.tile(whole[:kept], 10), short, 0 * whole]), 30)
    graph, synchronizer = gr.top_block(), hpcm.burst_synchronizer(CODE)
    graph.connect(source_of(samples), synchronizer, blocks.null_sink(8))
    run(graph)
    assert synchronizer.nitems_written(0) <= len(samples) - len(whole)
    good, failed = receive(samples)
    assert [data for _, data in good] == [b"after"]
    assert [about["reason"] for about, _ in failed] == ["truncated"] * 10


@pytest.mark.parametrize("size", [19, 600])
def test_a_burst_cut_near_its_end_hides_no_burst_behind_it_and_shows_no_leak(size):
    """With both carriers alike, a leak cannot be told from DC, and a fit could invent both."""
    cut, whole = bursts_of([bytes(size), b"after"])
    ends = range(len(cut) - 560, len(cut) - 160)
    pieces = [piece for end in ends for piece in (cut[:end], np.zeros(100, np.complex64), whole)]
    good, failed = receive(noisy(np.concatenate(pieces), 31))
    assert [data for _, data in good] == [b"after"] * len(ends)
    assert max(about["leak_db"] for about, _ in failed if "leak_db" in about) < -10
