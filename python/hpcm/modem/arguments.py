# SPDX-License-Identifier: GPL-3.0-or-later
"""What the modem's callers pass, as the C++ side takes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core
from ..codes.code import Code, native
from ..codes.ldpc_decoder import FAST, LdpcDecoder

Samples = NDArray[np.complex64]

_MOST_SAMPLES = 2**20  # in one call, which bounds a converted copy and the wait for Ctrl-C


def native_list(codes: Sequence[Code], ldpc: LdpcDecoder = FAST) -> _core.CodeList:
    return _core.CodeList([native(code, ldpc) for code in codes])


def pieces_of(samples: ArrayLike) -> Iterator[Samples]:
    """Of one array, or of a list of arrays that follow each other."""
    is_nested = isinstance(samples, list | tuple) and any(np.ndim(each) for each in samples[:1])
    for array in map(np.asarray, samples if is_nested else [samples]):  # type: ignore[arg-type]
        if array.ndim != 1 or array.dtype.kind not in "fc":
            raise ValueError(
                "samples must be complex numbers in one dimension, "
                f"not {array.dtype} in shape {array.shape}"
            )
        for first in range(0, len(array), _MOST_SAMPLES):
            yield _checks.floats("samples", array[first : first + _MOST_SAMPLES], np.complex64)
