# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, gr, hpcm
from support import payloads, run, source_of


def compare(counter, sent, received, outputs=0):
    graph, sinks = gr.top_block(), [blocks.vector_sink_f() for _ in range(outputs)]
    graph.connect(source_of(sent), (counter, 0))
    graph.connect(source_of(received), (counter, 1))
    for port, sink in enumerate(sinks):
        graph.connect((counter, port), sink)
    run(graph)
    return [sink.data() for sink in sinks]


@pytest.mark.parametrize("outputs", [0, 1, 2])
@pytest.mark.parametrize("packed", [False, True])
def test_counts_and_running_rates(code, packed, outputs):
    sent = payloads(code, 500)
    flips = np.random.default_rng(1).random(sent.shape) < 5e-4
    form = np.packbits if packed else np.ravel
    counter = hpcm.error_counter(code, packed)
    rates = compare(counter, form(sent), form(sent ^ flips), outputs)
    assert (counter.frames(), counter.frame_errors()) == (500, flips.any(axis=1).sum())
    assert (counter.bits(), counter.bit_errors()) == (flips.size, flips.sum())
    assert (counter.ber(), counter.fer()) == (flips.mean(), flips.any(axis=1).mean())
    for got, each in zip(rates, [flips.mean(axis=1), flips.any(axis=1)], strict=False):
        np.testing.assert_allclose(got, np.cumsum(each) / np.arange(1, 501), rtol=1e-6)


def test_a_partial_frame_counts_and_reset_clears(code):
    counter = hpcm.error_counter(code, packed=True)
    compare(counter, [0] * 130, [0] * 129 + [0xFF] * 127)
    assert (counter.frames(), counter.frame_errors(), counter.bit_errors()) == (2, 1, 8)
    counter.reset()
    assert (counter.frames(), counter.bits(), counter.ber(), counter.fer()) == (0, 0, 0, 0)
