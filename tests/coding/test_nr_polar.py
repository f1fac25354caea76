# SPDX-License-Identifier: GPL-3.0-or-later
"""The polar code of 5G, against an outside encoder."""

import json

import numpy as np
import pytest
from gnuradio import hpcm
from outside import digest, uniform
from support import ROOT, noisy, payloads, rows, stream

DIGESTS = json.loads((ROOT / "tests/data/nr-polar-digests.json").read_text())


def code_of(k, n):
    return hpcm.Code(qam=256, split=0, symbols=n // 8, tail="nr-polar", tail_bits=k, info_masks=[])


def bits_by_38_211(symbols):
    """Section 5.1.5 backwards."""
    amplitudes, bits = symbols.view(np.float32).reshape(-1, 2) * 170**0.5, []
    for half in (8, 4, 2, 1):
        bits.append(amplitudes < 0)
        amplitudes = half - abs(amplitudes)
    return np.hstack(bits).ravel()


@pytest.mark.parametrize("size", DIGESTS)
def test_it_sends_the_standards_bits_and_decodes_them(size):
    k, n = map(int, size.split())
    code, bits = code_of(k, n), uniform(k, k) < 0.5
    assert digest(~bits_by_38_211(code.encode(bits))) == DIGESTS[size]  # Our labels are inverted.
    many = payloads(code, 5)
    assert (code.decode(noisy(code.encode(many), 32), 32, 4).bits == many).all()


@pytest.mark.parametrize(("k", "n"), [(19, 128), (1707, 4096), (100, 104), (300, 8200)])
def test_a_size_outside_the_standard_is_refused(k, n):
    with pytest.raises(ValueError, match="20 to 1706 bits"):
        code_of(k, n)


@pytest.mark.parametrize("block", [hpcm.receiver, hpcm.fused_receiver])
def test_every_receiver_gives_it_the_list(block):
    code = hpcm.load("qam256-nr-polar")
    bits = payloads(code, 100)
    y = noisy(code.encode(bits), 15.8)
    alone, listed = (code.decode(y, 15.8, size).bits for size in (1, 16))
    assert (alone != bits).any(axis=1).sum() > 4 * (listed != bits).any(axis=1).sum()
    assert (rows(stream(y.ravel(), block(code, 15.8, 16)), 1024) == listed).all()
