# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file as hybrid-coded QAM through gr-digital's OFDM blocks and a multipath channel.

Echoes make some carriers strong and others weak. The receiver's second input tells it which, from
the channel estimate that gr-digital makes for each burst.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, digital, fft, gr, hpcm

FFT_SIZE, PREFIX = 128, 32
USED = [carrier for carrier in range(-36, 37) if carrier]
PILOTS = USED[4::9]
DATA = [carrier for carrier in USED if carrier not in PILOTS]  # 64, so a frame fills 4 symbols
EMPTY = [carrier for carrier in range(-56, 57) if abs(carrier) > 44]
ECHOES = [0.87, 0, 0.2 + 0.3j, 0, 0, -0.25 + 0.15j, 0, 0, 0.15j]
LENGTH, SYMBOLS = "packet_len", "frame_len"  # tags


def places(carriers: list[int]) -> Any:
    return np.array(carriers) + FFT_SIZE // 2


def sync_words() -> list[list[complex]]:
    """Schmidl and Cox's two symbols, of which the first uses every second carrier."""
    words = np.zeros((2, FFT_SIZE), complex)
    words[:, places(USED)] = np.random.default_rng(0).choice([-1, 1], (2, len(USED)))
    words[0] *= np.arange(FFT_SIZE) % 2 * 2**0.5
    return list(words.tolist())


def header_format() -> Any:
    """A packet's length counts its QAM symbols."""
    return digital.packet_header_ofdm([DATA], 1, LENGTH, SYMBOLS, "number", 1, 8, True)


class carrier_snrs(gr.interp_block):
    """Equalised OFDM symbols in; the data symbols and the Es/N0 of each out."""

    def __init__(self) -> None:
        super().__init__(
            "carrier_snrs", [(np.complex64, FFT_SIZE)], [np.complex64, np.float32], len(DATA)
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._powers: Any = np.ones(FFT_SIZE)

    def work(self, inputs: Any, outputs: Any) -> int:
        count = len(outputs[0]) // len(DATA)
        symbols, powers = inputs[0][:count], np.tile(self._powers, (count, 1))
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("ofdm_sync_chan_taps")):
            self._powers = abs(np.array(pmt.c32vector_elements(tag.value))) ** 2
            powers[tag.offset - self.nitems_read(0) :] = self._powers
        # The pilots show how far the phase has turned since the estimate.
        turn = np.angle((symbols * powers)[:, places(PILOTS)].sum(axis=1, keepdims=True))
        # The empty carriers hold noise alone. The estimate's own error adds half as much again.
        noise = 1.5 * np.mean(abs(symbols[:, places(EMPTY)]) ** 2, axis=1, keepdims=True)
        outputs[0][:] = (symbols[:, places(DATA)] * np.exp(-1j * turn)).ravel()
        outputs[1][:] = 10 * np.log10(powers[:, places(DATA)] / noise).ravel()
        return len(outputs[0])


def connect_sender(graph: Any, code: hpcm.Code, source: Any) -> Any:
    frames = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, code.symbols, LENGTH)
    graph.connect(source, hpcm.transmitter(code, packed=True), frames)
    together = blocks.tagged_stream_mux(gr.sizeof_gr_complex, LENGTH)
    graph.connect(
        frames,
        blocks.complex_to_real(),
        blocks.float_to_uchar(),  # The header needs only the packet's length, in bytes.
        digital.packet_headergenerator_bb(header_format().base(), LENGTH),
        digital.chunks_to_symbols_bc(digital.constellation_bpsk().points()),
        together,
    )
    graph.connect(frames, (together, 1))
    gaps = digital.burst_shaper_cc([], 0, 2 * FFT_SIZE, False, LENGTH)
    graph.connect(
        together,
        digital.ofdm_carrier_allocator_cvc(
            FFT_SIZE, [DATA], [PILOTS], [[1] * len(PILOTS)], sync_words(), LENGTH
        ),
        fft.fft_vcc(FFT_SIZE, False, [], True),
        digital.ofdm_cyclic_prefixer(FFT_SIZE, FFT_SIZE + PREFIX, 0, LENGTH),
        gaps,
    )
    return gaps


def connect_receiver(graph: Any, code: hpcm.Code, samples: Any) -> Any:
    timing = digital.ofdm_sync_sc_cfb(FFT_SIZE, PREFIX, False, 0.8)
    mixer = blocks.multiply_cc()
    bursts = digital.header_payload_demux(3, FFT_SIZE, PREFIX, SYMBOLS, "", True)
    graph.connect(samples, timing, analog.frequency_modulator_fc(-2 / FFT_SIZE), mixer, bursts)
    graph.connect(samples, blocks.delay(gr.sizeof_gr_complex, FFT_SIZE + PREFIX), (mixer, 1))
    graph.connect((timing, 1), (bursts, 1))

    bpsk = digital.constellation_bpsk().base()
    # The header's decisions refine the channel estimate.
    refining = digital.ofdm_equalizer_simpledfe(
        FFT_SIZE, bpsk, [DATA], [PILOTS], [[1] * len(PILOTS)], 0, 0.5
    )
    parser = digital.packet_headerparser_b(header_format().base())
    graph.connect(
        bursts,
        fft.fft_vcc(FFT_SIZE, True, [], True),
        digital.ofdm_chanest_vcvc(*sync_words(), 1, 0, 0),
        digital.ofdm_frame_equalizer_vcvc(refining.base(), PREFIX, SYMBOLS, True, 1),
        digital.ofdm_serializer_vcc(FFT_SIZE, [DATA], SYMBOLS),
        digital.constellation_decoder_cb(bpsk),
        parser,
    )
    graph.msg_connect(parser, "header_data", bursts, "header_data")

    dividing = digital.ofdm_equalizer_static(FFT_SIZE, [USED])
    carriers, receiver = carrier_snrs(), hpcm.fused_receiver(code, 0, list_size=8, packed=True)
    graph.connect(
        (bursts, 1),
        fft.fft_vcc(FFT_SIZE, True, [], True),
        digital.ofdm_frame_equalizer_vcvc(dividing.base(), PREFIX, SYMBOLS, True),
        carriers,
        receiver,
    )
    graph.connect((carriers, 1), (receiver, 1))
    graph.python_blocks = [carriers]  # It must outlive this function.
    return receiver


def send(data: bytes, snr_db: float) -> tuple[bytes, Any]:
    """What arrives, and the receiver."""
    code = hpcm.load("qam256-rayleigh-crc")
    frame_bytes = code.info_bits // 8
    sending, sent = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(data + bytes(-len(data) % frame_bytes)))
    sending.connect(connect_sender(sending, code, source), sent)
    sending.run()

    # The silence at the end lets the last burst leave the receiver's buffers.
    air = blocks.vector_source_c([0] * 1000 + sent.data() + [0] * 100_000)
    noise = (FFT_SIZE * 10 ** (-snr_db / 10)) ** 0.5
    channel = channels.channel_model(noise, 0.1 / FFT_SIZE, 1, ECHOES, 1)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(air, channel)
    receiver = connect_receiver(graph, code, channel)
    graph.connect(receiver, sink)
    graph.run()
    return bytes(sink.data()[: len(data)]), receiver


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", type=Path, help="the file to send")
    parser.add_argument("output", type=Path, help="where it arrives")
    parser.add_argument("--snr", type=float, default=25, help="mean Es/N0 in dB (default: 25)")
    options = parser.parse_args()
    data = options.input.read_bytes()
    arrived, receiver = send(data, options.snr)
    options.output.write_bytes(arrived)
    print(f"{receiver.frames()} frames arrived, and {receiver.failed_frames()} failed their CRC")
    print("the bytes are identical" if arrived == data else "the bytes differ")
    return int(arrived != data)


if __name__ == "__main__":
    sys.exit(main())
