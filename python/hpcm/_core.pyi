# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

VERSION: str

class Scheme:
    hybrid: ClassVar[Scheme]
    compound: ClassVar[Scheme]
    name: str

class Interleaver:
    block: ClassVar[Interleaver]
    random: ClassVar[Interleaver]
    name: str

class Tail:
    polar: ClassVar[Tail]
    ldpc: ClassVar[Tail]
    external: ClassVar[Tail]
    name: str

class Matching:
    __members__: ClassVar[dict[str, Matching]]
    shorten: ClassVar[Matching]
    shorten_spread: ClassVar[Matching]
    puncture: ClassVar[Matching]
    puncture_spread: ClassVar[Matching]
    name: str

class TailCodec:
    info_bits: int

class Stage:
    length: int
    code_length: int
    matching: Matching
    is_polar: bool
    info_bits: int
    sources: NDArray[np.uint32]

class FrameFormat:
    def __getattr__(self, parameter: str) -> Any: ...
    def stages(self) -> list[Stage]: ...
    def crc_bits(self) -> int: ...
    def spacing(self) -> float: ...
    def check_shapeable(self) -> None: ...

class Fading:
    def __init__(self, rice_factor: float, block: int, powers: NDArray[np.float32], /) -> None: ...
    def apply(
        self, seed: int, first: int, snr_db: float, symbols: NDArray[np.complex64], /
    ) -> tuple[NDArray[np.complex64], NDArray[np.float32]]: ...

class Code:
    stages: list[Stage]
    levels: int
    info_bits: int
    fingerprint: str
    has_tail: bool
    def __init__(
        self,
        layout: FrameFormat,
        masks: Sequence[NDArray[np.uint8]],
        tail_bits: int,
        tail: TailCodec | None,
        /,
    ) -> None: ...
    def level_stage(self, level: int, /) -> int: ...
    def encode(self, bits: NDArray[np.uint8], /) -> NDArray[np.complex64]: ...
    def demap(
        self,
        samples: NDArray[np.complex64],
        snr_db: NDArray[Any],
        stage: int,
        decided: NDArray[np.uint8],
        /,
    ) -> NDArray[np.float32]: ...
    def simulate(
        self,
        snr_db: float,
        list_size: int,
        adaptive: bool,
        seed: int,
        first: int,
        count: int,
        channel: Fading | None,
        /,
    ) -> list[tuple[int, int, bool]]: ...

class Decoder:
    def __init__(self, code: Code, list_size: int, adaptive: bool, /) -> None: ...
    def decode(
        self, samples: NDArray[np.complex64], snr_db: NDArray[Any], /
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]: ...
    def decode_singly(self, samples: NDArray[np.complex64], snr_db: float, /) -> None: ...

def demap(
    layout: FrameFormat,
    samples: NDArray[np.complex64],
    snr_db: NDArray[Any],
    decided: NDArray[np.uint8],
    as_soft: bool,
    /,
) -> NDArray[np.float32]: ...
def noise(seed: int, first: int, count: int, /) -> NDArray[np.complex64]: ...
def holds_bits(values: NDArray[np.uint8], /) -> bool: ...
def levels_of(qam: int, /) -> int: ...
def checked_list_size(list_size: int, /) -> int: ...
def checked_snr_db(snr_db: float, /) -> float: ...
def labels(levels: int, split: int, /) -> NDArray[np.uint8]: ...
def polar_encode(bits: NDArray[np.uint8], mask: NDArray[np.uint8], /) -> NDArray[np.uint8]: ...
def polar_decode(
    llr: NDArray[Any], mask: NDArray[np.uint8], list_size: int, /
) -> NDArray[np.uint8]: ...
def polar_decode_if_ready(
    llr: object, mask: object, list_size: object, /
) -> NDArray[np.uint8] | None: ...
def ldpc_encode(bits: NDArray[np.uint8], k: int, n: int, /) -> NDArray[np.uint8]: ...
def ldpc_decode(llr: NDArray[np.float32], k: int, n: int, /) -> NDArray[np.uint8]: ...
def ldpc_is_decodable(k: int, n: int, /) -> bool: ...
def ldpc_positions(k: int, n: int, levels: int, /) -> list[int]: ...
def nearest_ldpc_bits(k: int, n: int, levels: int, /) -> int: ...
def vector_targets() -> list[str]: ...
def vector_target() -> str: ...
def use_vector_target(name: str, /) -> None: ...

BURST_LEVEL: float
ROLL_OFF: float
CRC_BYTES: int
MAX_PACKET_BYTES: int

_Samples = NDArray[np.complex64]

def burst_symbols(code: Code, packet_bytes: int, /) -> tuple[int, int]: ...
def with_noise(samples: _Samples, power: float, seed: int, first: int, /) -> _Samples: ...
def spectrogram(samples: _Samples, bins: int, frames: int, /) -> NDArray[np.float32]: ...
def estimates_share(code: Code, packet_bytes: int, /) -> float: ...
def packet_bits(code: Code, packet: bytes, sequence: int, /) -> NDArray[np.uint8]: ...

class CodeList:
    def __init__(self, codes: list[Code], /) -> None: ...

class Modulator:
    def __init__(self, codes: CodeList, sps: int, padding: int, /) -> None: ...
    def modulate(self, packet: bytes, sequence: int, code: int, /) -> _Samples: ...

class Demodulator:
    def __init__(
        self,
        codes: CodeList,
        sps: float,
        rate: float,
        list_size: int,
        symbols: bool,
        first_decoded: int,
        /,
    ) -> None: ...
    def restart(self) -> None: ...
    def tune(self, cycles: float, /) -> None: ...
    def mark(self, time: tuple[int, float] | None, is_gap: bool, /) -> None: ...
    def feed(
        self, samples: _Samples, is_last: bool, /
    ) -> list[tuple[dict[str, Any], bytes, _Samples | None]]: ...
    def overflows(self) -> int: ...
    def survey(self) -> list[tuple[int, list[float]]]: ...
    def shown(self) -> tuple[_Samples, _Samples, _Samples] | None: ...

class RadioImpairments:
    def __setattr__(self, name: str, value: object) -> None: ...

class RadioPath:
    def __init__(self, impairments: RadioImpairments, /) -> None: ...
    def change(self, impairments: RadioImpairments, /) -> None: ...
    def apply(self, samples: _Samples, /) -> _Samples: ...
