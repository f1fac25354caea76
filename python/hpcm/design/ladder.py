# SPDX-License-Identifier: GPL-3.0-or-later
"""How the codes of `hpcm.ladder()` were designed."""

from __future__ import annotations

import math

from ..codes.code import Code, with_changes
from .construction import design
from .search import required_snr_db

RATES = [steps / 2 for steps in range(2, 21)]  # payload bits in a symbol
# A packet of 1,500 bytes with its CRC-32 and a link's header just fills a whole number of frames.
_PACKET_BITS = 8 * 1536
# Up to a rate: the constellation, which leaves room for shaping, and the most symbols in a frame.
# Short frames suit small packets, but low rates need longer ones to stay near the limit.
_SIZES: list[tuple[float, int, int]] = [
    (1, 4, 1024),
    (2, 16, 512),
    (2.5, 64, 512),
    (3, 64, 256),
    (5, 256, 256),
    (7, 1024, 256),
    (10, 4096, 256),
]
_USUAL_GAP_DB = 1.5  # from Shannon's limit


def design_rung(rate: float) -> Code:
    """Its `design_snr_db` is measured: where a list of 8 loses one frame in 100."""
    qam, most_symbols = next(rest for highest, *rest in _SIZES if rate <= highest)
    frames = math.ceil(_PACKET_BITS / rate / most_symbols)
    info_bits = 8 * math.ceil(_PACKET_BITS / frames / 8)
    code = design(
        qam,
        max(qam.bit_length() // 2 - 2, 1),
        round(info_bits / rate),
        info_bits,
        10 * math.log10(2**rate - 1) + _USUAL_GAP_DB,
        crc="crc11",
        list_size=8,
        shaping=qam > 4,
        frames=60_000,
    )
    measured = required_snr_db(code, list_size=8, errors=300)
    return with_changes(code, design_snr_db=round(measured, 2))
