# SPDX-License-Identifier: GPL-3.0-or-later
"""The air format as docs/air-format.md words it, in NumPy. It shares no code with the modem."""

import zlib

import model
import numpy as np


def outputs(seed, count):
    state = np.uint64(seed) + np.uint64(0x9E3779B97F4A7C15) * np.arange(
        1, count + 1, dtype=np.uint64
    )
    for shift, factor in [(30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)]:
        state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
    return state ^ state >> np.uint64(31)


def random_bytes(seed, count):
    return outputs(seed, count // 8 + 1).astype("<u8").view(np.uint8)[:count]


def turns(seed, count):
    pairs = random_bytes(seed, count // 4 + 1)[:, None] >> np.arange(0, 8, 2) & 3
    return np.array([1, 1j, -1, -1j])[pairs.ravel()[:count]]


def qpsk(seed, count):
    return turns(seed, count) * (1 + 1j) / 2**0.5


def header(length, sequence, code_id, version=1):
    bits = [int(digit) for digit in f"{version:04b}{length:016b}{sequence:032b}{code_id:020b}"]
    remainder = int("".join(map(str, bits)), 2) << 24
    while remainder >> 24:
        remainder ^= 0x1B2B117 << remainder.bit_length() - 25
    weights = (np.arange(256)[:, None] >> np.arange(8) & 1) @ np.round(
        1000 * 2 ** (np.arange(8) / 4)
    )
    u = np.zeros(256, dtype=np.uint8)
    u[np.sort(np.argsort(-weights, kind="stable")[:96])] = bits + [
        int(d) for d in f"{remainder:024b}"
    ]
    amplitudes = (2.0 * model.transform(u) - 1) / 2**0.5
    return amplitudes.view(complex) * turns(3, 128)


def data_symbols(code, packet, sequence):
    plain = packet + zlib.crc32(packet).to_bytes(4, "big")
    count = -(-8 * len(plain) // code.info_bits) * code.info_bits
    padded = np.frombuffer(plain.ljust(count // 8 + 1, b"\0"), np.uint8)
    bits = np.unpackbits(padded ^ random_bytes(2**32 + sequence, len(padded)))[:count]
    symbols = code.encode(bits.reshape(-1, code.info_bits)).ravel()
    return symbols * turns(3, len(symbols))


def burst_symbols(code, packet, sequence, **changes):
    fields = {"length": len(packet), "sequence": sequence, "code_id": int(code.fingerprint[:5], 16)}
    data = data_symbols(code, packet, sequence)
    places = [*range(24, len(data), 24), len(data)]
    body = np.insert(data, places, qpsk(2, len(places)))
    return np.concatenate([qpsk(1, 96), header(**fields | changes), body])


def pulse(sps):
    t = np.arange(-8 * sps, 8 * sps + 1) / sps + 1e-8
    above = np.sin(0.65 * np.pi * t) + 1.4 * t * np.cos(1.35 * np.pi * t)
    return above / (np.pi * t * (1 - (1.4 * t) ** 2))


def burst(code, packet, sequence, sps=2, **changes):
    symbols = burst_symbols(code, packet, sequence, **changes)
    spaced = np.kron(np.pad(symbols, (0, 8 + len(symbols) // 4096)), np.eye(sps)[0])
    return 0.35 * np.convolve(spaced, pulse(sps))
