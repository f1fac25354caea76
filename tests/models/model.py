# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheme in plain NumPy, to be read beside the paper. It shares no code with the module.

Arrays have one row for each frame. Amplitudes are the paper's: -(2^m - 1), ..., -1, 1, ...
"""

import numpy as np
from scipy.special import logsumexp

# TS 38.212 section 5.1 and IEEE 802.3, as the powers in each generator polynomial.
CRC_POWERS = {
    "crc6": (6, 5, 0),
    "crc11": (11, 10, 9, 5, 0),
    "crc16": (16, 12, 5, 0),
    "crc24a": (24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0),
    "crc24b": (24, 23, 6, 5, 1, 0),
    "crc24c": (24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0),
    "crc32": (32, 26, 23, 22, 16, 12, 11, 10, 8, 7, 5, 4, 2, 1, 0),
}


def amplitudes(m):
    return np.arange(1 - 2**m, 2**m, 2.0)


def unit_power_scale(m):
    return np.sqrt(2 * np.mean(amplitudes(m) ** 2))


def gray_code(bits):
    """Built by reflection, with the first level changing fastest."""
    if bits == 0:
        return [[]]
    shorter = gray_code(bits - 1)
    return [[*word, 0] for word in shorter] + [[*word, 1] for word in reversed(shorter)]


def labels(m, s):
    """Section III-B: set partitioning for s levels, then Gray labels within each subset."""
    rows = [[(i >> j) & 1 for j in range(s)] + gray_code(m - s)[i >> s] for i in range(2**m)]
    return np.array(rows, dtype=np.uint8)


def compound_kernel(m):
    """K_m of section II-D."""
    return np.eye(m, dtype=int) + np.eye(m, k=-1, dtype=int)


def level_llrs(m, s, y, snr_db, level, decided):
    """Section III-A: one level's LLRs from PAM samples y, given the levels in `decided`."""
    x, label = amplitudes(m), labels(m, s)
    variance = np.mean(x**2) / 10 ** (np.asarray(snr_db, dtype=float) / 10)
    if variance.ndim:  # one for each QAM symbol
        variance = np.repeat(variance, 2, axis=-1)[..., None]
    # Without the y^2 that all points share, which would swamp the rest far from the constellation.
    log_w = (2 * y[..., None] * x - x**2) / (2 * variance)
    for j, bits in enumerate(decided):
        log_w = np.where(label[:, j] == bits[..., None], log_w, -np.inf)
    zero, one = (logsumexp(log_w[..., label[:, level] == b], axis=-1) for b in (0, 1))
    return zero - one


def compound_llrs(m, y, snr_db, decided):
    """The next component's LLRs when the Gray levels are taken as independent channels."""
    gray = np.stack([level_llrs(m, 0, y, snr_db, level, []) for level in range(m)], axis=-1)
    components = labels(m, m)
    log_w = -gray @ (components @ compound_kernel(m) % 2).T
    for j, bits in enumerate(decided):
        log_w = np.where(components[:, j] == bits[..., None], log_w, -np.inf)
    zero, one = (logsumexp(log_w[..., components[:, len(decided)] == b], axis=-1) for b in (0, 1))
    return zero - one


def stage_llrs(m, s, compound, samples, snr_db, decided):
    """The LLRs of the stage after `decided`; the tail's come level after level."""
    y = np.stack([samples.real, samples.imag], axis=-1).astype(float) * unit_power_scale(m)
    y = y.reshape(*samples.shape[:-1], -1)
    if compound:
        return compound_llrs(m, y, snr_db, decided)
    levels = [len(decided)] if len(decided) < s else range(s, m)
    return np.concatenate([level_llrs(m, s, y, snr_db, j, decided) for j in levels], axis=-1)


def halves(values):
    half = values.shape[-1] // 2
    return values[..., :half], values[..., half:]


def transform(u):
    """u times the Kronecker power of K_2."""
    if u.shape[-1] == 1:
        return u
    first, second = halves(u)
    return transform(np.stack([first ^ second, second], axis=-2)).reshape(u.shape)


def mix(state):
    """SplitMix64's first output, for an array of states."""
    z = state + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> np.uint64(31)


class Precoder:
    """The frozen bits of a stage, one position after another, as docs/code-files.md defines them.

    It has a key for each frame or path. Without `seeds`, all frozen bits are 0.
    """

    def __init__(self, mask, sent=(), seeds=None):
        self.mask, self.position = mask, 0
        self.keys = None if seeds is None else seeds.astype(np.uint64)
        self.filled = np.isin(np.arange(len(mask)), sent) & ~mask & (len(mask) >= 64)
        blocks = (slice(start, start + 64) for start in range(0, len(mask), 64))
        self.working = [mask[block].any() and self.filled[block].any() for block in blocks]

    def _is_at_work(self):
        return self.keys is not None and self.working[self.position // 64]

    def frozen_bit(self):
        if not self._is_at_work():
            return np.uint8(0)
        if self.position % 64 == 0:
            self.keys = mix(self.keys)
        bit = self.keys >> np.uint64(self.position % 64) & np.uint64(self.filled[self.position])
        return bit.astype(np.uint8)

    def take(self, bits, parents=None):
        if self.keys is not None and parents is not None:
            self.keys = np.take_along_axis(self.keys, parents, 1)
        if self._is_at_work() and self.mask[self.position]:
            self.keys = self.keys ^ bits.astype(np.uint64) << np.uint64(self.position % 64)
        self.position += 1


def precoder_of(code, stage, decided, shape):
    """`decided` has the bits that the stages before have sent, for frames or paths of `shape`."""
    keys = np.zeros(shape, dtype=np.uint64)
    for start in range(0, decided[-1].shape[-1] if decided else 0, 64):
        bits = decided[-1][..., start : start + 64].astype(np.uint64)
        keys = mix(keys ^ (bits << np.arange(bits.shape[-1], dtype=np.uint64)).sum(axis=-1))
    seeds = keys.astype(np.uint32) if code.precoded else None
    return Precoder(code.info_masks[stage], sent_positions(code, stage), seeds)


def polar_encode(bits, mask, precoder=None):
    u = np.zeros((len(bits), len(mask)), dtype=np.uint8)
    u[:, mask] = bits
    for position in range(len(mask) if precoder and precoder.keys is not None else 0):
        u[:, position] |= precoder.frozen_bit()
        precoder.take(u[:, position])
    return transform(u)


def exact_check(a, b):
    return np.logaddexp(0, a + b) - np.logaddexp(a, b)


def min_sum_check(a, b):
    return np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))


def sc_codeword(llr, mask, check, ties=None, limit=np.inf, precoder=None):
    """Marks in `ties` the rows in which an information bit has an LLR of exactly 0."""
    llr = llr if limit == np.inf else np.clip(llr, -limit, limit)
    precoder = precoder or Precoder(mask)
    if len(mask) == 1:
        if ties is not None and mask[0]:
            ties |= llr[..., 0] == 0
        bits = ((llr[..., 0] < 0) & mask).astype(np.uint8) | precoder.frozen_bit()
        precoder.take(bits)
        return bits[..., None]
    (a, b), (first_mask, second_mask) = halves(llr), halves(mask)
    first = sc_codeword(check(a, b), first_mask, check, ties, limit, precoder)
    second = sc_codeword(b + np.where(first, -a, a), second_mask, check, ties, limit, precoder)
    return np.concatenate([first ^ second, second], axis=-1)


def polar_decode(llr, mask, check=min_sum_check):
    return transform(sc_codeword(llr, mask, check))[:, mask]


def crc_parity(bits, name):
    """Long division."""
    powers = CRC_POWERS[name]
    divisor = np.isin(np.arange(powers[0], -1, -1), powers).astype(np.uint8)
    rest = np.pad(bits, ((0, 0), (0, powers[0])))
    for i in range(bits.shape[1]):
        rest[:, i : i + len(divisor)] ^= rest[:, i, None] * divisor
    return rest[:, bits.shape[1] :]


def split_mix(state):
    while True:
        yield int(mix(np.array([state], dtype=np.uint64))[0])
        state = (state + 0x9E3779B97F4A7C15) % 2**64


def sent_positions(code, stage):
    """The codeword bit that each place sends, as docs/code-files.md defines it."""
    count, length = 2 * code.symbols, code.stage_sizes[stage][0]
    sent, method = np.arange(length), [*code.rate_matching, None][stage]
    if method:

        def kept(wanted, spread):
            digits = (wanted - 1).bit_length()
            order = [int(f"{i:0{digits}b}"[:: -1 if spread else 1], 2) for i in range(2**digits)]
            return np.isin(
                np.arange(2**digits), order[:wanted] if "shorten" in method else order[-wanted:]
            )

        sent = np.flatnonzero(
            np.outer(kept(length // count, False), kept(count, "spread" in method))
        )
    places = list(range(length))
    if code.interleaver == "random" and length > count:
        numbers = split_mix(code.interleaver_seed)
        for last in range(length - 1, 0, -1):
            other = next(numbers) % (last + 1)
            places[last], places[other] = places[other], places[last]
    return sent[np.argsort(places)]


def codeword_llrs(code, stage, llr, certain=1e30):
    """A shortened bit is known to be 0, and nothing is known of a punctured one."""
    unsent = certain if "shorten" in str(code.rate_matching[stage]) else 0.0
    whole = np.full((*llr.shape[:-1], len(code.info_masks[stage])), unsent)
    whole[..., sent_positions(code, stage)] = llr
    return whole


def scrambled(code, payloads):
    """Its own inverse. Only a shaped code scrambles."""
    if not code.shaping_bits:
        return payloads
    words = split_mix(round(code.shaped_energy * 1e6))
    data = np.array([next(words) for _ in range(0, code.info_bits, 64)], dtype="<u8")
    return payloads ^ np.unpackbits(data.view(np.uint8), bitorder="little")[: code.info_bits]


def is_shaping(code):
    """For each information bit of the frame."""
    last = np.isin(np.flatnonzero(code.info_masks[-1]), code.shaping_set)
    return np.pad(last, (sum(mask.sum() for mask in code.info_masks[:-1]), 0))


def amplitude_indices(code, info):
    """Section III-C, from the information bits of all stages."""
    m, sent = code.levels, []
    for stage, mask in enumerate(code.info_masks):
        bits, info = np.split(info, [mask.sum()], axis=1)
        precoder = precoder_of(code, stage, sent, len(bits))
        sent.append(polar_encode(bits, mask, precoder)[:, sent_positions(code, stage)])
    tuples = np.hstack(sent).reshape(len(info), m, -1).transpose(0, 2, 1)
    if code.scheme == "compound":
        tuples = tuples @ compound_kernel(m) % 2
    return (tuples[..., None, :] == labels(m, code.split)).all(axis=-1).argmax(axis=-1), sent


def search(llr, costs, free, known, precoder):
    """The shaping search, for LLRs (frames, paths, n), as docs/code-files.md defines it.

    `known` has the bits of u that the payload sets. Returns codewords, costs and parents.
    """
    frames, stay = np.arange(len(llr))[:, None], np.indices(costs.shape)[1]
    if len(free) >= 8 and free.all():
        codewords = (llr < 0).astype(np.uint8)
        for bits in np.moveaxis(transform(codewords), -1, 0):
            precoder.frozen_bit()
            precoder.take(bits)
        return codewords, costs, stay
    if len(free) == 1:
        options = np.hstack([costs + np.maximum(sign * llr[..., 0], 0) for sign in (-1, 1)])
        best = np.argsort(options, axis=1, kind="stable")[:, :8]
        fixed = known | precoder.frozen_bit()
        best = best if free[0] else fixed * costs.shape[1] + stay
        bits, parents = np.divmod(best, costs.shape[1])
        precoder.take(bits, parents)
        return bits[..., None].astype(np.uint8), options[frames, best], parents
    (a, b), free, known = halves(llr), halves(free), halves(known)
    first, costs, parents = search(min_sum_check(a, b), costs, free[0], known[0], precoder)
    a, b = a[frames, parents], b[frames, parents]
    second, costs, later = search(b + np.where(first, -a, a), costs, free[1], known[1], precoder)
    both = np.concatenate([first[frames, later] ^ second, second], axis=-1)
    return both, costs, parents[frames, later]


def shaping_bits(code, info):
    """Those that the encoder chooses, from information bits in which they are 0."""
    mask, stage = code.info_masks[-1], code.stages - 1
    index, sent = amplitude_indices(code, info)
    half, width = 2 ** (code.levels - 1), 1 << (2 * code.symbols - 1).bit_length()
    x = amplitudes(code.levels)
    saved_by_zero = (x[index % half + half] ** 2 - x[index % half] ** 2) / (4 * half)
    in_stage = np.tile(saved_by_zero, len(mask) // width)
    llr = codeword_llrs(code, stage, in_stage, 32767)[:, None, -width:]

    u = np.zeros((len(info), len(mask)), dtype=np.uint8)
    u[:, mask] = info[:, info.shape[1] - mask.sum() :]
    precoder = precoder_of(code, stage, [each[:, None] for each in sent[:-1]], (len(info), 1))
    for bits in u.T[:-width]:
        precoder.frozen_bit()
        precoder.take(bits[:, None])
    free = np.isin(np.arange(len(mask)), code.shaping_set)[-width:]
    codewords, costs, _ = search(llr, np.zeros((len(info), 1)), free, u[:, -width:], precoder)
    return transform(codewords[np.arange(len(info)), costs.argmin(axis=1)])[:, free]


def information_bits(code, payloads):
    bits = scrambled(code, payloads)
    if code.crc:
        bits = np.hstack([bits, crc_parity(bits, code.crc)])
    info = np.zeros((len(bits), len(is_shaping(code))), dtype=np.uint8)
    info[:, ~is_shaping(code)] = bits
    if code.shaping_bits:
        info[:, is_shaping(code)] = shaping_bits(code, info)
    return info


def encode(code, payloads):
    index, _ = amplitude_indices(code, information_bits(code, payloads))
    x = amplitudes(code.levels)[index] / unit_power_scale(code.levels) / code.shaped_energy**0.5
    return x[:, 0::2] + 1j * x[:, 1::2]


def as_uniform(code, samples, snr_db):
    """Samples and an SNR for which uniform QAM has the LLRs of the code's own prior."""
    shrink = 1 / (1 + 10 ** (-snr_db / 10)) if code.shaping_bits else 1
    scaled = samples * shrink * code.shaped_energy**0.5
    return scaled, snr_db - 10 * np.log10(shrink * code.shaped_energy)


def decode(code, samples, snr_db, check=min_sum_check, llrs=stage_llrs, **options):
    """The receiver of the paper's figure 3."""
    decided, info = [], []
    samples, snr_db = as_uniform(code, samples, snr_db)
    for stage, mask in enumerate(code.info_masks):
        llr = llrs(code.levels, code.split, code.scheme == "compound", samples, snr_db, decided)
        options["precoder"] = precoder_of(code, stage, decided, len(samples))
        codeword = sc_codeword(codeword_llrs(code, stage, llr), mask, check, **options)
        decided.append(codeword[:, sent_positions(code, stage)])
        info.append(transform(codeword)[:, mask])
    return scrambled(code, np.hstack(info)[:, ~is_shaping(code)][:, : code.info_bits])


def list_codewords(llr, metrics, mask, size, exact=False, precoder=None):
    """Bit-by-bit list decoding of LLRs (frames, paths, n) with metrics (frames, paths).

    Returns the survivors' codewords, their metrics, and the path that each one extends.
    """
    precoder = precoder or Precoder(mask)
    if len(mask) == 1:
        frozen = precoder.frozen_bit() + np.zeros(metrics.shape, dtype=np.uint8)
        llr = np.where(frozen[..., None], -llr, llr)
        cost = (lambda x: np.logaddexp(0, x)) if exact else (lambda x: np.maximum(x, 0))
        options = np.hstack([metrics + cost(sign * llr[..., 0]) for sign in (-1, 1)[: 1 + mask[0]]])
        best = np.argsort(options, axis=1, kind="stable")[:, :size]
        bits, parents = np.divmod(best, metrics.shape[1])
        bits = bits.astype(np.uint8) | np.take_along_axis(frozen, parents, 1)
        precoder.take(bits, parents)
        return bits[..., None], np.take_along_axis(options, best, 1), parents
    frames = np.arange(len(llr))[:, None]
    (a, b), (first_mask, second_mask) = halves(llr), halves(mask)
    check = exact_check if exact else min_sum_check
    first, metrics, parents = list_codewords(
        check(a, b), metrics, first_mask, size, exact, precoder
    )
    a, b = a[frames, parents], b[frames, parents]
    second, metrics, later = list_codewords(
        b + np.where(first, -a, a), metrics, second_mask, size, exact, precoder
    )
    both = np.concatenate([first[frames, later] ^ second, second], axis=-1)
    return both, metrics, parents[frames, later]


def list_decode(code, samples, snr_db, size, exact=False, llrs=stage_llrs):
    """One list across all stages. Returns the payloads and the CRC's verdicts."""
    frames = np.arange(len(samples))[:, None]
    metrics, decided, info = np.zeros((len(samples), 1)), [], []
    scaled, snr_db = as_uniform(code, samples, snr_db)
    for stage, mask in enumerate(code.info_masks):
        copies = np.repeat(scaled[:, None], metrics.shape[1], axis=1)
        llr = llrs(code.levels, code.split, code.scheme == "compound", copies, snr_db, decided)
        if not exact:
            metrics = metrics + np.logaddexp(0, -abs(llr)).sum(axis=-1)
        llr = codeword_llrs(code, stage, llr)
        precoder = precoder_of(code, stage, decided, metrics.shape)
        codewords, metrics, parents = list_codewords(llr, metrics, mask, size, exact, precoder)
        decided = [
            *(each[frames, parents] for each in decided),
            codewords[..., sent_positions(code, stage)],
        ]
        info = [*(each[frames, parents] for each in info), transform(codewords)[..., mask]]
    info = np.concatenate(info, axis=-1)
    payloads, parity = np.split(info[..., ~is_shaping(code)], [code.info_bits], axis=-1)
    flat = payloads.reshape(-1, code.info_bits)
    passes = np.ones(metrics.shape, dtype=bool)
    if code.crc:
        passes = (crc_parity(flat, code.crc).reshape(parity.shape) == parity).all(axis=-1)
    payloads = scrambled(code, payloads)
    if code.shaping_bits and code.crc in ("crc6", "crc11") and passes.any():
        passes[passes] = (information_bits(code, payloads[passes]) == info[passes]).all(axis=-1)
    # The nearest of those that pass, or else the best metric, which comes first.
    distance = np.full(metrics.shape, np.inf)
    if passes.any():
        away = (
            encode(code, payloads[passes]) * code.shaped_energy**0.5 - scaled[passes.nonzero()[0]]
        )
        distance[passes] = (abs(away) ** 2).sum(axis=-1)
    return payloads[frames[:, 0], distance.argmin(axis=1)], passes.any(axis=1)
