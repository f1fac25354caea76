# SPDX-License-Identifier: GPL-3.0-or-later
"""Echoes and the faults of two radios around the channel of radio.py, and an ideal receiver."""

import dataclasses
import functools
import tempfile

import numpy as np
from gnuradio import blocks, channels, gr, hpcm
from radio import CODE, SIGNAL_POWER, bursts_of, harsh, random_packets, receive
from scipy import signal
from support import run

RMS = SIGNAL_POWER**0.5
BAND = np.fft.fftfreq(2048, 1 / 2)  # in symbol rates
RAISED_COSINE = np.cos(np.pi / 2 * np.clip((abs(BAND) - 0.325) / 0.35, 0, 1)) ** 2


def gaussian(random, *shape):
    return random.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5


def turn(random):
    return np.exp(2j * np.pi * random.random())


def unbalanced(x, gain_db, degrees):
    skew = np.radians(degrees)
    y = x.real + 1j * 10 ** (gain_db / 20) * (x.imag * np.cos(skew) - x.real * np.sin(skew))
    return y * (2 / (1 + 10 ** (gain_db / 10))) ** 0.5


def offsets_at(snr_db, random):
    """At its lowest level, 12 bits add noise at -25 dB, which would hide a higher Es/N0."""
    return dataclasses.replace(harsh(snr_db, random), bits=12 if snr_db < 16 else 16)


@dataclasses.dataclass(frozen=True)
class Room:
    decay: float = 0  # the time constant in symbols of Rayleigh taps half a symbol apart
    ray_db: float | None = None  # one more ray, up to 12 symbols before or after the first
    doppler: float = 0  # each tap turns by up to this many cycles a sample
    leak_db: float = -200
    imbalance: tuple = (0, 0)  # dB and degrees, at each end
    swapped: bool = False
    tone_db: float = -200
    backoff_db: float | None = None  # of a Rapp amplifier of order 2
    ramp: float = 0  # the time constant in symbols of the sender's amplitude
    drift: float = 0  # of the carrier, in cycles a sample squared
    impulse_samples: int = 0  # of one impulse at 20 dB, anywhere in the burst
    offsets: tuple = ()  # pairs that replace settings of the harsh channel

    def taps(self, random):
        """They keep the signal's power."""
        taps = np.ones(1, complex)
        if self.decay:
            delays = np.arange(min(int(12 * self.decay), 24) + 1) / 2
            taps = gaussian(random, len(delays)) * np.exp(-delays / self.decay / 2)
        if self.ray_db is not None:
            ray = np.sinc(np.arange(32) - 4 - random.uniform(1, 24)) * turn(random)
            taps = (np.arange(32) == 4) + 10 ** (self.ray_db / 20) * ray
            taps = taps[:: random.choice([-1, 1])]
        return taps / np.mean(2 * RAISED_COSINE * abs(np.fft.fft(taps, len(BAND))) ** 2) ** 0.5

    def spins(self, taps, random):
        """In radians a sample, for each tap."""
        return 2 * np.pi * self.doppler * np.cos(2 * np.pi * random.random(len(taps)))

    def echoed(self, x, random):
        taps = self.taps(random)
        spins = self.spins(taps, random)
        if not self.doppler:
            return signal.convolve(x, taps)
        y = np.zeros(len(x) + len(taps), complex)
        for delay, (tap, spin) in enumerate(zip(taps, spins, strict=True)):
            y[delay:][: len(x)] += tap * x * np.exp(1j * spin * np.arange(len(x)))
        return y

    def __call__(self, burst, snr_db, random, echoes_random):
        times = np.arange(len(burst))
        if self.ramp:
            burst = burst * -np.expm1(-times / (2 * self.ramp))
        if self.drift:
            burst = burst * np.exp(1j * np.pi * self.drift * (times - times.mean()) ** 2)
        x = unbalanced(np.pad(burst, 40), *self.imbalance)
        x = x + RMS * 10 ** (self.leak_db / 20) * turn(random)
        if self.backoff_db is not None:
            bent = x / (1 + (abs(x) / RMS / 10 ** (self.backoff_db / 20)) ** 4) ** 0.25
            x = bent * x.std() / bent.std()
        y = self.echoed(x, echoes_random)
        tone = np.exp(2j * np.pi * random.uniform(-0.3, 0.3) * np.arange(len(y)))
        y = y + RMS * 10 ** (self.tone_db / 20) * turn(random) * tone
        y = dataclasses.replace(offsets_at(snr_db, random), **dict(self.offsets))(y, random)
        if self.impulse_samples:
            start, turns = random.integers(len(y) - 99), random.random(self.impulse_samples)
            y[start:][: len(turns)] += 10 * y.std() * np.exp(2j * np.pi * turns)
        y = unbalanced(y, *self.imbalance)
        return 1j * y.conj() if self.swapped else y

    def samples(self, snr_db, count, code=CODE, seed=0):
        """Packet n meets the same taps at every SNR, and in `ideal_loss`."""
        _, bursts = twenty_packets(code)
        random = np.random.default_rng(seed)
        rooms = [np.random.default_rng([seed, number, 1]) for number in range(count)]
        return np.concatenate(
            [self(bursts[n % 20], snr_db, random, each) for n, each in enumerate(rooms)]
        )

    def loss(self, snr_db, count, code=CODE):
        """The share of 1,500-byte packets that `packet_rx` does not deliver."""
        packets, arrived = twenty_packets(code)[0], 0
        for seed, first in enumerate(range(0, count, 100)):
            good, _ = receive(self.samples(snr_db, min(count - first, 100), code, seed), code)
            assert all(data == packets[about["sequence"]] for about, data in good)
            arrived += len(good)
        return 1 - arrived / count

    def ideal_loss(self, snr_db, count, code=CODE):
        """With an unbounded linear MMSE equaliser that knows the taps, and no other fault."""
        code, lost = hpcm.load(code), 0
        for number in range(count):
            random = np.random.default_rng([number // 100, number % 100, 1])
            taps = self.taps(random)
            spins = self.spins(taps, random) * 2
            lost += is_lost_when_ideal(code, turning(taps, spins), snr_db, random)
        return lost / count


def turning(taps, spins):
    return lambda symbol: taps * np.exp(1j * spins * symbol)


def is_lost_when_ideal(code, taps_at, snr_db, random):
    """Each frame meets the taps of its own middle, which are a function of the symbol."""
    bits = random.integers(2, size=(-(-8 * 1504 // code.info_bits), code.info_bits))
    middles = 224 + (np.arange(len(bits)) + 0.5) * code.symbols * 25 / 24
    response = np.fft.fft([taps_at(symbol) for symbol in middles], len(BAND))
    folded = (RAISED_COSINE * abs(response) ** 2).reshape(len(bits), 2, -1).sum(axis=1)
    turns, noise = 1j ** random.integers(4, size=(len(bits), code.symbols)), 10 ** (-snr_db / 10)
    x = gaussian(random, *folded.shape)
    x[:, : code.symbols] = code.encode(bits) * turns
    heard = (
        np.fft.fft(x) * folded + np.fft.fft(gaussian(random, *x.shape)) * (folded * noise) ** 0.5
    )
    gain = np.mean(folded / (folded + noise), axis=1)
    z = np.fft.ifft(heard / (folded + noise))[:, : code.symbols] / gain[:, None] / turns
    return bool((code.decode(z, 10 * np.log10(gain / (1 - gain)), 8).bits != bits).any())


@functools.cache
def twenty_packets(code):
    packets = random_packets([1500] * 20)
    return packets, bursts_of(packets, code)


def fading_block(decay, doppler, seed):
    """GNU Radio's own, with rays a symbol apart. It does not keep the power."""
    delays = np.arange(int(6 * decay) + 1)
    sizes = np.exp(-delays / decay / 2)
    sizes /= np.linalg.norm(sizes)
    return channels.selective_fading_model(
        8, doppler, False, 4, seed, 2.0 * delays + 4.3, sizes, 36
    )


def through(block, x):
    with tempfile.TemporaryDirectory() as folder:
        x.astype(np.complex64).tofile(f"{folder}/in")
        graph, sink = gr.top_block(), blocks.file_sink(8, f"{folder}/out")
        graph.connect(blocks.file_source(8, f"{folder}/in"), block, sink)
        run(graph)
        sink.close()
        sink.do_update()
        return np.fromfile(f"{folder}/out", np.complex64)


class FadingRuns:
    """Packets through that block, each with a seed of its own. Impulses show its taps."""

    def __init__(self, decay, doppler, count):
        bursts = twenty_packets(CODE)[1]
        self.heard, self.taps = [], []
        for seed in range(count):
            x = np.pad(bursts[seed % 20], (0, 64 - len(bursts[0]) % 64))
            impulses = np.arange(len(x)) % 64 == 0
            taps = through(fading_block(decay, doppler, seed + 1), impulses).reshape(-1, 64)
            size = np.mean(2 * RAISED_COSINE * abs(np.fft.fft(taps, len(BAND))) ** 2) ** 0.5
            self.heard.append(through(fading_block(decay, doppler, seed + 1), x) / size)
            self.taps.append(taps / size)

    def loss(self, snr_db):
        random = np.random.default_rng(0)
        good, _ = receive(
            np.concatenate([offsets_at(snr_db, random)(y, random) for y in self.heard])
        )
        return 1 - len(good) / len(self.heard)

    def ideal_loss(self, snr_db):
        code, random = hpcm.load(CODE), np.random.default_rng(0)
        at = [lambda symbol, taps=taps: taps[int(symbol + 8) // 32] for taps in self.taps]
        return np.mean([is_lost_when_ideal(code, each, snr_db, random) for each in at])
