# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem beside gr-ieee802-11, which must be installed, with its wifi_phy_hier on the path."""

from __future__ import annotations

import functools
import importlib
import multiprocessing
import tempfile
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, hpcm

wifi = importlib.import_module("ieee802_11")
phy = importlib.import_module("wifi_phy_hier").wifi_phy_hier

RATE, GAP, PACKETS, BYTES = 20e6, 320, 300, 1500
PAYLOADS = [np.random.default_rng(seed).bytes(BYTES) for seed in range(20)]
ENCODINGS = "QAM64_3_4 QAM64_2_3 QAM16_3_4 QAM16_1_2 QPSK_3_4 QPSK_1_2 BPSK_3_4 BPSK_1_2"
Way = tuple[str, list[Any], Callable[[], Any], str]  # its name, bursts, receiver and good port


@functools.cache
def wifi_bursts(encoding: str) -> list[Any]:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    mac, sender = wifi.mac([1] * 6, [2] * 6, [3] * 6), phy(encoding=getattr(wifi, encoding))
    graph.msg_connect(mac, "phy out", sender, "mac_in")
    graph.connect(blocks.vector_source_c([]), sender, sink)
    graph.start()
    for payload in PAYLOADS:
        pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(BYTES, list(payload)))
        mac.to_basic_block()._post(pmt.intern("app in"), pdu)
    time.sleep(1)
    graph.stop()
    graph.wait()
    return np.split(np.array(sink.data(), np.complex64), len(PAYLOADS))


def wifi_ways() -> Iterable[Way]:
    for encoding in ENCODINGS.split():
        for equalizer in ("LS", "LMS", "STA", "COMB"):
            make = functools.partial(phy, RATE, getattr(wifi, equalizer))
            yield f"{encoding} {equalizer}", wifi_bursts(encoding), make, "mac_out"


def our_ways(snr_db: float, sps: float, rolloff: float) -> Iterable[Way]:
    for code in hpcm.ladder()[::-1]:
        if (code.design_snr_db or 0) < snr_db + 10 * np.log10(sps):
            make = functools.partial(hpcm.packet_rx, code, sps, rolloff=rolloff)
            yield str(code), hpcm.modulate(PAYLOADS, code, sps, rolloff=rolloff), make, "pdus"


def on_the_air(bursts: list[Any], snr_db: float, has_echoes: bool) -> Any:
    """The noise is that in the whole sample rate. The echoes keep the power, and decay in 50 ns."""
    random, profile = np.random.default_rng(1), np.exp(-np.arange(10))
    level, parts = 0.2 / np.concatenate(bursts).std(), []
    for number in range(PACKETS):
        taps = random.normal(size=(10, 2)) @ [1, 1j] * np.sqrt(profile)
        taps /= np.linalg.norm(taps)
        burst = np.r_[level * bursts[number % len(bursts)], np.zeros(GAP)]
        parts.append(np.convolve(burst, taps)[: len(burst)] if has_echoes else burst)
    air = np.concatenate([np.zeros(2000), *parts, np.zeros(50_000)]).astype(np.complex64)
    noise = random.standard_normal(2 * len(air), np.float32).view(np.complex64)
    return air + noise * np.float32(0.2 * 10 ** (-snr_db / 20) / np.sqrt(2))


def received(air: Any, receiver: Any, port: str) -> tuple[int, float]:
    """The good packets, and the samples for each second of processor time."""
    graph, store = gr.top_block(), blocks.message_debug()
    with tempfile.NamedTemporaryFile() as file:
        air.tofile(file.name)
        source = blocks.file_source(8, file.name)
        graph.connect(source, receiver)
        if receiver.output_signature().max_streams():
            graph.connect(receiver, blocks.null_sink(8))
        graph.msg_connect(receiver, port, store, "store")
        start, last = time.process_time(), None
        graph.start()
        while (now := (source.nitems_written(0), store.num_messages())) != last or not now[0]:
            last = now  # The peer's idle sender would keep the graph from ending.
            time.sleep(0.1)
        seconds = time.process_time() - start
        graph.stop()
        graph.wait()
    return store.num_messages(), len(air) / seconds


def best(ways: Iterable[Way], snr_db: float, has_echoes: bool) -> tuple[float, str, float]:
    """The fastest come first, so the search ends at one that could not win."""
    found = 0.0, "", 0.0
    for name, bursts, make, port in ways:
        full_rate = 8 * BYTES * RATE / (len(bursts[0]) + GAP)
        if full_rate <= found[0]:
            break
        good, speed = received(on_the_air(bursts, snr_db, has_echoes), make(), port)
        found = max(found, (full_rate * good / PACKETS, name, speed))
    return found


def row(snr_db: float, has_echoes: bool) -> str:
    sides = wifi_ways(), our_ways(snr_db, 2, 0.35), our_ways(snr_db, 1.5, 0.2)
    found = [best(ways, snr_db, has_echoes) for ways in sides]
    cells = (f"{rate / 1e6:5.1f} {name:<15}{speed / 1e6:5.1f} |" for rate, name, speed in found)
    return f"{'room' * has_echoes:<5}{snr_db} dB {' '.join(cells)} {found[2][0] / found[0][0]:.2f}"


if __name__ == "__main__":
    print("Mb/s, the best way, and million samples a processor second: theirs, ours, ours narrow")
    # The peer's graphs never give their memory back.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for has_echoes in (False, True):
            for snr_db in (10, 20, 30):
                print(pool.apply(row, (snr_db, has_echoes)), flush=True)
