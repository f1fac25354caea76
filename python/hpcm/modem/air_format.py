# SPDX-License-Identifier: GPL-3.0-or-later
"""What others need to know of the air format. The C++ modem defines it."""

from __future__ import annotations

import math

from .. import _core
from ..codes.code import Code, native

BURST_LEVEL = _core.BURST_LEVEL  # the root mean square of a burst's samples
ROLL_OFF = _core.ROLL_OFF  # the usual one, and the largest
LEAST_SPS = _core.LEAST_SPS
CRC_BYTES = _core.CRC_BYTES
MAX_PACKET_BYTES = _core.MAX_PACKET_BYTES


def data_symbols(code: Code, packet_bytes: int) -> int:
    return _core.burst_symbols(native(code), packet_bytes)[0]


def symbols_on_air(code: Code, packet_bytes: int) -> int:
    """The length of a whole burst, with the usual pulse and without any padding."""
    return _core.burst_symbols(native(code), packet_bytes)[1]


def needed_snr_db(code: Code) -> float:
    """Where a list of 8 loses about one frame in 100. That is some 2 dB from Shannon's limit."""
    return code.design_snr_db or 10 * math.log10(2 ** (code.info_bits / code.symbols) - 1) + 2
