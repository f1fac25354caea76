# SPDX-License-Identifier: GPL-3.0-or-later
"""The Es/N0 at which `packet_rx` loses a tenth of its packets, beside perfect synchronisation."""

from __future__ import annotations

import functools
import importlib
import sys
from pathlib import Path

from gnuradio import hpcm

from hpcm.design.search import crossing

sys.path += [str(Path(__file__).parents[1] / folder) for folder in ("tests", "tests/models")]
radio = importlib.import_module("radio")

FRAMES_IN_A_PACKET = 12


def main() -> None:
    fer = 1 - 0.9 ** (1 / FRAMES_IN_A_PACKET)
    ideal = hpcm.required_snr_db(radio.CODE, fer, list_size=8, errors=1000)
    print(f"perfect synchronisation  {ideal:.2f} dB")
    for name, echoes_db in [("all impairments", ()), ("and two echoes", (-15, -20))]:
        lost = functools.partial(radio.lost_share, count=1500, echoes_db=echoes_db)
        needed = crossing(lost, 0.1, ideal + 0.2 + 0.15 * len(echoes_db), 0.2, 0.25)
        print(f"{name:<25}{needed:.2f} dB, {needed - ideal:.2f} more", flush=True)


if __name__ == "__main__":
    main()
