# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the frames at one setting, those of the bursts that never came too."""

from __future__ import annotations

from ..codes.code import Code
from ..modem.packet import Packet, diagnostics_of
from . import known_signal
from .known_signal import NUMBERS, Plan
from .tally import Setting, Tally, lost_burst, outcome_of


class Counter:
    """For one step of the plan, from the burst `first` on."""

    def __init__(self, plan: Plan, step: int, first: int, setting: Setting, tally: Tally) -> None:
        ours = {code.fingerprint: code for code in tally.blanks}
        self._codes = [ours.get(fingerprint) for fingerprint in plan.fingerprints]
        self._step, self._next, self._setting, self._tally = step, first, setting, tally

    def wants_more(self) -> bool:
        return any(code and self._tally.wants(code, self._setting) for code in self._codes)

    def _wanted_code(self, number: int) -> Code | None:
        code = self._codes[number % len(self._codes)]
        return code if code and self._tally.wants(code, self._setting) else None

    def miss_until(self, number: int, *, has_overflowed: bool) -> None:
        while self._next < number and self.wants_more():
            if code := self._wanted_code(self._next):
                self._tally.add(
                    code, self._setting, lost_burst(code, is_interrupted=has_overflowed)
                )
            self._next += 1
        self._next = max(self._next, number)

    def take(self, packet: Packet, *, has_overflowed: bool) -> None:
        """`has_overflowed` says whether samples were lost since the packet before."""
        step, number = divmod(packet.sequence or 0, NUMBERS)
        if step != self._step or number < self._next:
            return
        self.miss_until(number, has_overflowed=has_overflowed)
        signs = diagnostics_of(packet).get("symptoms")
        if packet.reason == "truncated" and not signs:  # The stream has ended in it.
            return
        self._next += 1
        if not (code := self._wanted_code(number)):
            return
        if packet.symbols is None:
            is_broken = packet.overflow or bool(signs and (signs["gap"] or signs["jump"]))
            outcome = lost_burst(code, is_interrupted=is_broken)
        else:
            outcome = outcome_of(packet, packet.symbols, code, self._tally.blanks[code])
        self._tally.add(code, self._setting, outcome)


def place_of(packet: Packet, plan: Plan, codes: list[Code]) -> tuple[int, int] | None:
    """The step and the number of a burst of the plan. None for any other."""
    if packet.sequence is None or packet.code is None or packet.code >= len(codes):
        return None
    (step, number), code = divmod(packet.sequence, NUMBERS), codes[packet.code]
    is_ours = (
        step < len(plan.gains)
        and number < plan.bursts
        and code.fingerprint == plan.fingerprints[number % len(plan.fingerprints)]
        and packet.length == known_signal.packet_bytes(code)
    )
    return (step, number) if is_ours else None
