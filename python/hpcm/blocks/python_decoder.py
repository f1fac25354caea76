# SPDX-License-Identifier: GPL-3.0-or-later
"""A level decoder in Python. It uses nothing but the documented messages: copy it for your own."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks
from ..code import CodeLike, load

_LLR = pmt.intern("llr")
_BITS = pmt.intern("bits")


def _field(metadata: Any, key: str, kind: type) -> Any:
    value = pmt.dict_ref(metadata, pmt.intern(key), pmt.PMT_NIL)
    if kind is str and pmt.is_symbol(value):
        return pmt.symbol_to_string(value)
    if kind is int and (
        pmt.is_uint64(value) or (pmt.is_integer(value) and pmt.to_long(value) >= 0)
    ):
        return pmt.to_uint64(value)
    raise ValueError(f"its metadata has no valid '{key}'")


class python_level_decoder(gr.basic_block):
    """Takes the place of `level_decoder`, with the same ports and the same decisions."""

    def __init__(self, code: CodeLike, level: int) -> None:
        # numba takes a second to import, which users of the other blocks should not pay.
        from .numba_sc import decode_rows

        super().__init__("hpcm_python_level_decoder", in_sig=None, out_sig=None)
        code = load(code)
        self._stage = code._native.level_stage(_checks.integer("level", level))
        self._fingerprint = code.fingerprint
        self._mask = code.info_masks[self._stage]
        self._decode_rows = decode_rows
        self._refused = 0
        # Compile now, while no demapper is waiting.
        decode_rows(np.zeros((0, len(self._mask)), dtype=np.float32), self._mask)
        self.message_port_register_in(_LLR)
        self.message_port_register_out(_BITS)
        self.set_msg_handler(_LLR, self._handle)

    def refused_messages(self) -> int:
        """Messages that were malformed, or meant for another stage or code."""
        return self._refused

    def start(self) -> bool:
        self._reply({"block": pmt.intern(self.alias())})
        return True

    def _reply(self, fields: dict[str, Any], bits: list[int] | None = None) -> None:
        metadata = pmt.to_pmt({"code": self._fingerprint, "stage": self._stage})
        for key, value in fields.items():
            metadata = pmt.dict_add(metadata, pmt.intern(key), value)
        bits = bits or []
        self.message_port_pub(_BITS, pmt.cons(metadata, pmt.init_u8vector(len(bits), bits)))

    def _handle(self, message: Any) -> None:
        try:
            self._answer(message)
        except (ValueError, TypeError) as problem:  # PMT raises these for a wrong type too
            self._refused += 1
            if self._refused.bit_count() == 1:  # ever more rarely
                gr.logger(self.alias()).warn(f"stage {self._stage}: refused a message: {problem}")

    def _answer(self, message: Any) -> None:
        if not pmt.is_pair(message) or not pmt.is_dict(pmt.car(message)):
            raise ValueError("it is not a pair of metadata and a vector")
        metadata, data = pmt.car(message), pmt.cdr(message)
        frames = _field(metadata, "frames", int)
        echo = {
            "frame": pmt.from_uint64(_field(metadata, "frame", int)),
            "frames": pmt.from_uint64(frames),
        }
        about = _field(metadata, "code", str), _field(metadata, "stage", int)
        if about != (self._fingerprint, self._stage):
            reason = f"it was sent the LLRs of stage {about[1]} of code {about[0]}"
            self._reply({**echo, "error": pmt.intern(reason)})
            raise ValueError(reason)
        length = len(self._mask)
        if not frames or not pmt.is_f32vector(data) or pmt.length(data) != frames * length:
            raise ValueError(f"its data is not an f32vector of {frames} frames of {length}")
        llr = np.array(pmt.f32vector_elements(data), dtype=np.float32).reshape(frames, length)
        self._reply(echo, self._decode_rows(llr, self._mask).ravel().tolist())
