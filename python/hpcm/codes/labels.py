# SPDX-License-Identifier: GPL-3.0-or-later
"""The bits that each amplitude carries."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _core


def labels(m: int, split: int) -> NDArray[np.uint8]:
    """The labels of 2**m-PAM: a row for each amplitude from the most negative, level 0 first."""
    packed = _core.labels(_checks.integer("m", m), _checks.integer("split", split))
    return np.unpackbits(packed[:, None], axis=1, count=m, bitorder="little")
