# SPDX-License-Identifier: GPL-3.0-or-later
"""What the demapper tells each level about a PAM symbol, when all earlier stages were right."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..codes.labels import labels


def noise_sigma(levels: int, snr_db: float) -> float:
    """The noise's standard deviation, where amplitudes are 1 apart."""
    return float(np.sqrt((4**levels - 1) / 12 / 10 ** (snr_db / 10)))


def right_llrs(
    levels: int, split: int, compound: bool, snr_db: float, noise: NDArray[np.float64]
) -> NDArray[np.float64]:
    """LLRs in favour of the bits that were sent, of shape (amplitude, noise value, level).

    `noise` is in standard deviations.
    """
    label = labels(levels, split)
    points = len(label)
    sigma = noise_sigma(levels, snr_db)
    llrs = np.empty((points, len(noise), levels))
    for sent in range(points):
        distance = (sent - np.arange(points)) / sigma + noise[:, None]
        log_likelihood = -0.5 * distance**2
        agrees = label == label[sent]
        for level in range(levels):
            possible = agrees[:, : min(level, split)].all(axis=1)
            right, wrong = (
                np.logaddexp.reduce(log_likelihood[:, possible & side], axis=1)
                for side in (agrees[:, level], ~agrees[:, level])
            )
            llrs[sent, :, level] = right - wrong
    return _through_compound_kernel(llrs) if compound else llrs


def _through_compound_kernel(gray: NDArray[np.float64]) -> NDArray[np.float64]:
    """Component bit l is the xor of Gray levels l and up, and follows from Gray level l - 1 too."""
    result = gray.copy()
    for level in reversed(range(gray.shape[-1] - 1)):
        a, b = gray[..., level], result[..., level + 1]
        result[..., level] = np.logaddexp(0, a + b) - np.logaddexp(a, b)
    result[..., 1:] += gray[..., :-1]
    return result
