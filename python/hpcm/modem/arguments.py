# SPDX-License-Identifier: GPL-3.0-or-later
"""What the modem's callers pass, as the C++ side takes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core
from .._system import core_count
from ..codes.code import Code, native
from ..codes.ldpc_decoder import FAST, LdpcDecoder

Samples = NDArray[np.complex64]

_MOST_SAMPLES = 2**20  # in one call, which bounds a converted copy and the wait for Ctrl-C
_USUAL_WORKERS = 4  # The search, which is one thread, cannot keep more busy.


class Sampling(NamedTuple):
    """How symbols become samples."""

    sps: float = 2
    rolloff: float = _core.ROLL_OFF

    def native(self, *, for_sending: bool = False) -> _core.Sampling:
        sps, rolloff = _checks.real("sps", self.sps), _checks.real("rolloff", self.rolloff)
        return _core.Sampling(sps, rolloff, 32 if for_sending else 1000)


def demodulation(
    sampling: Sampling,
    sample_rate: float,
    list_size: int,
    workers: int | None,
    first_decoded: int = 0,
) -> _core.Demodulation:
    count = min(core_count(), _USUAL_WORKERS) if workers is None else workers
    return _core.Demodulation(
        sampling.native(),
        _checks.real("sample_rate", sample_rate),
        _checks.integer("list_size", list_size),
        _checks.integer("workers", count, 1, 64),
        first_decoded,
    )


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
