# SPDX-License-Identifier: GPL-3.0-or-later
import model
import numpy as np
import pytest
from gnuradio import hpcm
from support import PAPER_PRESETS, payloads, random_code, rows, stream, tag, tags_of


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("name", PAPER_PRESETS)
def test_it_sends_the_models_symbols(name, packed):
    code = hpcm.load(name)
    bits = payloads(code, 5)
    sink = stream(np.packbits(bits) if packed else bits, hpcm.transmitter(name, packed))
    np.testing.assert_allclose(rows(sink, 256), model.encode(code, bits), atol=1e-6)


def test_a_label_holds_level_l_in_bit_l(code):
    bits = payloads(code, 2)
    labels = rows(stream(bits, hpcm.encoder(code)), 512)
    np.testing.assert_array_equal(
        labels >> 1 & 1, model.polar_encode(bits[:, 1:84], code.info_masks[1])
    )


@pytest.mark.parametrize(("whole", "extra"), [(0, 1), (0, 127), (3, 40), (700, 1)])
def test_a_partial_frame_is_filled_up_and_reported(code, whole, extra, capfd):
    data = np.random.default_rng(0).integers(1, 256, 128 * whole + extra, dtype=np.uint8)
    transmitter = hpcm.transmitter(code, packed=True)
    sent = rows(stream(data, transmitter), 256)
    filled = np.unpackbits(np.pad(data, (0, 128 - extra))).reshape(-1, 1024)
    np.testing.assert_array_equal(sent, code.encode(filled))
    assert transmitter.partial_items() == extra
    assert f"partial frame of {extra} out of 128" in "".join(capfd.readouterr())


def test_bytes_that_are_not_bits_end_the_stream_with_an_error(code):
    bits = payloads(code, 4)
    bits[2, 7] = 65
    transmitter = hpcm.transmitter(code)
    np.testing.assert_array_equal(rows(stream(bits, transmitter), 256), code.encode(bits[:2]))
    assert "item 2055 is 65, not a bit" in transmitter.error()


def test_a_label_outside_the_constellation_ends_the_stream_with_an_error(code):
    mapper = hpcm.mapper(code)
    assert len(stream([0, 15, 3, 16, 0, 0], mapper).data()) == 1
    assert "item 3 is 16" in mapper.error()


def test_tags_move_to_the_start_of_their_frame(code):
    tags = [tag(0, "mark", 1), tag(1024 * 2 + 1000, "mark", 2)]
    sink = stream(payloads(code, 4), hpcm.transmitter(code), tags=tags)
    assert tags_of(sink, "mark") == [(0, 1), (512, 2)]


@pytest.mark.parametrize("block", [hpcm.transmitter, hpcm.error_counter])
def test_a_payload_of_broken_bytes_cannot_be_packed(block):
    code = random_code(1, 0, 2)
    with pytest.raises(ValueError, match="whole bytes"):
        block(code, packed=True)
