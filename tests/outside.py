# SPDX-License-Identifier: GPL-3.0-or-later
"""Inputs that outside software was given, and digests of its answers. data/README.md has more."""

import hashlib
import itertools
import json

import model
import numpy as np
from support import ROOT


def digest(bits):
    return hashlib.sha256(np.packbits(np.asarray(bits, np.uint8)).tobytes()).hexdigest()


def uniform(seed, *shape):
    numbers = itertools.islice(model.split_mix(seed), int(np.prod(shape)))
    return np.reshape([number / 2**64 for number in numbers], shape)


def messages():
    return (uniform(1, 5, 100) < 0.5).astype(np.uint8)


def polar_case(n, k):
    """An information mask, and rows of LLRs that are too noisy to give the zeros back."""
    weights = (np.arange(n)[:, None] >> np.arange(8) & 1) @ 2 ** (np.arange(8) / 4)
    return weights >= np.sort(weights)[n - k], 6 * uniform(n, 20, n) - 2.5


ANSWERS = json.loads((ROOT / "tests/data/outside-digests.json").read_text())
