# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's FEC API: its codes as our tail, and our polar codec in its blocks."""

import numpy as np
import pytest
from gnuradio import blocks, fec, hpcm
from support import chain, frame_errors, noisy, payloads, rows, run, source_of, stream


def convolutional(bits, mode=fec.CC_TERMINATED, decoder_polys=(79, 109)):
    return (
        fec.cc_encoder_make(bits, 7, 2, [79, 109], 0, mode, False),
        fec.cc_decoder.make(bits, 7, 2, list(decoder_polys), 0, -1, mode, False),
    )


def frozen_of(n, k):
    return np.flatnonzero(~hpcm.design(4, 0, n // 2, k, 2, frames=2000).info_masks[0]).tolist()


def gr_polar(packed):
    frozen = frozen_of(256, 128)
    return (
        fec.polar_encoder.make(256, 128, frozen, [0] * 128, packed),
        fec.polar_decoder_sc.make(256, 128, frozen, [0] * 128),
    )


PAIRS = {
    "terminated": lambda: convolutional(250),
    "two tail-biting blocks": lambda: convolutional(128, fec.CC_TAILBITING),
    "repetition": lambda: (
        fec.repetition_encoder_make(128, 4),
        fec.repetition_decoder.make(128, 4, 0.5),
    ),
    "uncoded": lambda: (fec.dummy_encoder_make(512), fec.dummy_decoder.make(512)),
    "polar": lambda: gr_polar(False),
    "packed polar": lambda: gr_polar(True),
}


@pytest.mark.parametrize("name", PAIRS)
def test_any_pair_can_be_the_tail(name):
    info_bits = {"uncoded": 520, "repetition": 135}.get(name, 260)
    code = hpcm.design(64, 1, 128, info_bits, 14, crc="crc6", tail=PAIRS[name](), frames=500)
    bits = payloads(code, 40)
    snr_db = 24 if name in ("uncoded", "repetition") else 14
    for make in (hpcm.receiver, hpcm.fused_receiver):
        sink = stream(
            bits, hpcm.transmitter(code), hpcm.awgn_channel(snr_db), make(code, snr_db, 4)
        )
        np.testing.assert_array_equal(rows(sink, code.info_bits), bits)


def test_the_convolutional_tail_decodes_soft_values():
    """The K = 7 code has a BER of about 4e-4 at Eb/N0 3 dB, and about 3e-2 on hard decisions."""
    code = hpcm.design(4, 0, 1030, 1024, 3, tail=convolutional(1024))
    (point,) = hpcm.simulate(code, 3, ebn0=True, errors=200)
    assert 2e-4 < point.ber < 1e-3


def test_a_saved_code_needs_its_pair_again(tmp_path):
    code = hpcm.design(64, 1, 128, 260, 10, tail=convolutional(250), frames=500)
    code.save(tmp_path / "code")
    assert hpcm.load(tmp_path / "code", tail=convolutional(250)) == code
    with pytest.raises(ValueError, match=r"give tail=\(encoder, decoder\)"):
        hpcm.load(tmp_path / "code")
    with pytest.raises(ValueError, match="external with 250 bits"):
        hpcm.load(tmp_path / "code", tail=convolutional(256, fec.CC_TAILBITING))
    assert frame_errors(code, 20, 10) == 0


@pytest.mark.parametrize(
    ("pair", "info_bits", "cause"),
    [
        (lambda: convolutional(256), 300, "tail of 512 bits.* set symbols to 131$"),
        (lambda: convolutional(94), 300, "set symbols to 100 or 150"),
        (lambda: convolutional(256, fec.CC_STREAMING), 300, "CC_TERMINATED"),
        (lambda: (convolutional(250)[0], convolutional(122)[1]), 300, r"\(256,122\) code and"),
        (lambda: convolutional(250, decoder_polys=(109, 79)), 300, "does not undo"),
        (lambda: convolutional(250), 200, "info_bits must be from 250 to 506"),
        (lambda: convolutional(250)[::-1], 300, "generic_encoder"),
    ],
)
def test_a_pair_that_does_not_fit_is_refused(pair, info_bits, cause):
    with pytest.raises(ValueError, match=cause):
        hpcm.design(64, 1, 128, info_bits, 10, tail=pair())


def encoded(encoder, bits):
    graph, sink = chain(source_of(bits), fec.extended_encoder(encoder, None, "11"))
    run(graph)
    return np.reshape(sink.data(), (len(bits), -1))


def decoded(decoder, soft):
    source = blocks.vector_source_f(soft.ravel().tolist())
    graph, sink = chain(source, fec.extended_decoder(decoder, None))
    run(graph)
    return np.reshape(sink.data(), (len(soft), -1))


@pytest.mark.parametrize("ones", [False, True], ids=["frozen zeros", "frozen ones too"])
@pytest.mark.parametrize(("n", "k"), [(64, 32), (256, 128), (1024, 800)])
def test_our_polar_codec_and_gr_fecs_are_interchangeable(n, k, ones):
    random = np.random.default_rng(n)
    code = n, k, frozen_of(n, k), (random.integers(2, size=n - k) * ones).tolist()
    bits = random.integers(2, size=(64, k))
    codewords = encoded(fec.polar_encoder.make(*code), bits)
    for packed in (False, True):
        np.testing.assert_array_equal(
            encoded(hpcm.polar.fec_encoder(*code, packed), bits), codewords
        )
    for decoder in (hpcm.polar.fec_decoder(*code), fec.polar_decoder_sc.make(*code)):
        np.testing.assert_array_equal(decoded(decoder, 2.0 * codewords - 1), bits)

    soft = noisy(2.0 * codewords - 1 + 0j, 10 * np.log10(k / n) + 2).real
    theirs = decoded(fec.polar_decoder_sc.make(*code), soft)
    np.testing.assert_array_equal(decoded(hpcm.polar.fec_decoder(*code), soft), theirs)
    listed = decoded(hpcm.polar.fec_decoder(*code, list_size=8), soft)
    assert (listed != bits).any(axis=1).sum() <= (theirs != bits).any(axis=1).sum() > 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((6, 4, [0, 1]), "power of two"),
        ((4, 3, [0, 1]), "num_info_bits"),
        ((4, 2, [0, 4]), "position 4"),
        ((4, 2, [1, 1]), "twice"),
        ((4, 2, [-1, 1]), "position -1"),
        ((4, 2, [0, 1], [0, 2]), "only 0 and 1"),
    ],
)
@pytest.mark.parametrize("make", [hpcm.polar.fec_encoder, hpcm.polar.fec_decoder])
def test_an_impossible_polar_code_is_refused(make, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        make(*arguments)
