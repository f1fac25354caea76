# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

DEFAULT_TIMEOUT: float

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
    tail: Tail
    qam: int
    split: int
    symbols: int
    scheme: Scheme
    interleaver: Interleaver
    interleaver_seed: int
    crc: str
    def __init__(
        self,
        qam: int,
        split: int,
        symbols: int,
        scheme: Scheme,
        interleaver: Interleaver,
        interleaver_seed: int,
        crc: str,
        tail: Tail,
        rate_matching: Sequence[Matching],
        /,
    ) -> None: ...
    def stages(self) -> list[Stage]: ...
    def crc_bits(self) -> int: ...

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
    def decode(
        self,
        samples: NDArray[np.complex64],
        snr_db: NDArray[np.float64],
        list_size: int,
        adaptive: bool,
        /,
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]: ...
    def simulate(
        self, snr_db: float, list_size: int, adaptive: bool, seed: int, first: int, count: int, /
    ) -> list[tuple[int, int, bool]]: ...

def message_delay(seconds: float, /) -> gr.block: ...
def levels_of(qam: int, /) -> int: ...
def checked_list_size(list_size: int, /) -> int: ...
def checked_snr_db(snr_db: float, /) -> float: ...
def labels(levels: int, split: int, /) -> NDArray[np.uint8]: ...
def polar_encode(bits: NDArray[np.uint8], mask: NDArray[np.uint8], /) -> NDArray[np.uint8]: ...
def polar_decode(
    llr: NDArray[np.float32], mask: NDArray[np.uint8], list_size: int, /
) -> NDArray[np.uint8]: ...
def ldpc_encode(bits: NDArray[np.uint8], k: int, n: int, /) -> NDArray[np.uint8]: ...
def ldpc_decode(llr: NDArray[np.float32], k: int, n: int, /) -> NDArray[np.uint8]: ...
def nearest_ldpc_bits(k: int, n: int, levels: int, /) -> int: ...
def fec_tail(layout: FrameFormat, encoder: Any, decoder: Any, /) -> TailCodec: ...
def fec_polar_encoder(
    n: int, k: int, frozen: list[int], values: list[int], is_packed: bool, /
) -> Any: ...
def fec_polar_decoder(
    n: int, k: int, frozen: list[int], values: list[int], list_size: int, /
) -> Any: ...
def vector_targets() -> list[str]: ...
def vector_target() -> str: ...
def use_vector_target(name: str, /) -> None: ...

class encoder(gr.block):
    def __init__(self, code: Code, packed: bool, /) -> None: ...
    def partial_items(self) -> int: ...
    def error(self) -> str: ...

class mapper(gr.block):
    def __init__(self, code: Code, /) -> None: ...
    def error(self) -> str: ...

class frame_receiver(gr.block):
    def set_snr_db(self, snr_db: float) -> None: ...
    def snr_db(self) -> float: ...
    def frames(self) -> int: ...
    def failed_frames(self) -> int: ...
    def partial_items(self) -> int: ...
    def error(self) -> str: ...

class fused_receiver(frame_receiver):
    def __init__(
        self, code: Code, snr_db: float, list_size: int, packed: bool, adaptive: bool, /
    ) -> None: ...

class demapper(frame_receiver):
    def __init__(
        self,
        code: Code,
        snr_db: float,
        list_size: int,
        packed: bool,
        timeout: float,
        adaptive: bool,
        /,
    ) -> None: ...
    def refused_messages(self) -> int: ...

class message_decoder(gr.block):
    def refused_messages(self) -> int: ...

class level_decoder(message_decoder):
    def __init__(self, code: Code, level: int, /) -> None: ...

class tail_decoder(message_decoder):
    def __init__(self, code: Code, /) -> None: ...

class awgn_channel(gr.block):
    def __init__(self, snr_db: float, seed: int, /) -> None: ...
    def set_snr_db(self, snr_db: float) -> None: ...
    def snr_db(self) -> float: ...

class error_counter(gr.block):
    def __init__(self, code: Code, packed: bool, /) -> None: ...
    def frames(self) -> int: ...
    def frame_errors(self) -> int: ...
    def bits(self) -> int: ...
    def bit_errors(self) -> int: ...
    def fer(self) -> float: ...
    def ber(self) -> float: ...
    def reset(self) -> None: ...
