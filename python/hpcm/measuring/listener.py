# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows a sender's plan in a stream, and counts its frames."""

from __future__ import annotations

import collections
from collections.abc import Callable, Sequence

from ..modem.packet import Packet
from ..recordings.piece import Piece
from .counter import Counter, place_of
from .ears import Ears, Heard
from .known_signal import NUMBERS, Plan, announcement_of
from .tally import Setting, Tally

_MOST_CLIPPING = 0.002  # of a burst's samples, which then have an error 35 dB down
_CLIPPED_BURSTS = 3  # in a row
_MAX_WAITING = 256  # pieces with bursts, which wait for the first announcement

Hearing = dict[float | None, list[Heard]]
Queues = dict[float | None, collections.deque[Heard]]


class Listener:
    """`targets` gives, for a step, each Es/N0 that noise is added to reach, or none."""

    def __init__(
        self,
        ears: Ears,
        tally: Tally,
        targets: Callable[[int], Sequence[float]],
        plan: Plan | None = None,
    ) -> None:
        self.plan = plan
        self.place = -1, 0  # the step, and the number of the next burst
        self.has_step_ended = False
        self._ears, self._tally, self._targets = ears, tally, targets
        self._counters: dict[float | None, Counter] = {}
        self._waiting: collections.deque[Hearing] = collections.deque(maxlen=_MAX_WAITING)
        self._clipped = 0
        self._hears_another_run = plan is not None

    def settings(self, step: int) -> list[Setting]:
        assert self.plan
        targets: list[float | None] = [*self._targets(step)] or [None]
        return [Setting(self.plan.gains[step], target) for target in targets]

    def is_done(self) -> bool:
        if not self.plan or self.place[0] < 0:
            return False
        steps = range(self.place[0] + self.has_step_ended, len(self.plan.gains))
        return not any(
            self._tally.wants(code, setting)
            for step in steps
            for setting in self.settings(step)
            for code in self._tally.blanks
        )

    def take(self, piece: Piece | None) -> bool:
        """None ends the stream. Returns whether there was any burst."""
        targets = self._open_targets()
        hearing = self._ears.hear(piece, targets)
        if any(hearing.values()):
            self._waiting.append(hearing)
        for packet, _ in hearing[None]:
            if not self.plan and (said := announcement_of(packet)):
                self._adopt(said.plan)
        while self.plan and self._waiting:
            self._count(self._waiting.popleft(), self.plan)
        if targets and not self._hears_another_run and not self._ears.can_reach(targets[-1]):
            raise ValueError(
                f"the signal has an Es/N0 of only {self._ears.own_snr_db():.1f} dB, so no added "
                f"noise gives {targets[-1]:g} dB; raise a gain, or lower --snr"
            )
        return bool(hearing[None])

    def _open_targets(self) -> list[float]:
        """The next step may begin inside any piece."""
        step = max(self.place[0], 0)
        ahead = self._targets(step + 1) if self.has_step_ended or not self._is_open() else ()
        done = {target for target, each in self._counters.items() if not each.wants_more()}
        return sorted({*(each for each in self._targets(step) if each not in done), *ahead})

    def _is_open(self) -> bool:
        return not self._counters or any(each.wants_more() for each in self._counters.values())

    def _adopt(self, plan: Plan) -> None:
        for code, point in self._tally.blanks.items():
            if code.fingerprint not in plan.fingerprints:
                raise ValueError(f"the sender does not send {point.code}; give both the same codes")
        self.plan = plan

    def _check_clipping(self, packet: Packet) -> None:
        self._clipped = self._clipped + 1 if packet.clipping > _MOST_CLIPPING else 0
        if self._clipped >= _CLIPPED_BURSTS:
            raise ValueError(
                f"the receiver clips {packet.clipping:.1%} of the samples; lower its gain or the "
                "sender's, or add an attenuator"
            )

    def _count(self, hearing: Hearing, plan: Plan) -> None:
        """The stream as it is tells where the sender has got to, whatever the noise hides."""
        codes = list(self._tally.blanks)
        queues = {
            target: collections.deque(each for each in heard if place_of(each.packet, plan, codes))
            for target, heard in hearing.items()
        }
        for packet, has_overflowed in hearing[None]:
            said = announcement_of(packet)
            if said:
                self._hears_another_run = said.plan != plan
            if self._hears_another_run:
                _drop_up_to(packet, queues)
                continue
            self._check_clipping(packet)
            if said:
                self._reach((said.step, said.number), queues, has_overflowed, is_stated=True)
                self.has_step_ended = said.is_end
            elif place := place_of(packet, plan, codes):
                self._reach(place, queues, has_overflowed, is_stated=False)
        self._hand_out(queues, self.place[1] + len(plan.fingerprints))

    def _reach(
        self, place: tuple[int, int], queues: Queues, has_overflowed: bool, *, is_stated: bool
    ) -> None:
        assert self.plan
        step, number = place
        if self.place[0] < 0 or (is_stated and place < self.place):  # The sender has restarted.
            # Before the first burst the level was not known, so that one has had no noise.
            self._begin(step, number + (not is_stated and bool(self._targets(step))))
        elif step > self.place[0]:
            if not self.has_step_ended:
                self._miss_until(self.plan.bursts, queues, has_overflowed)
            self._begin(step, 0)
        if place >= self.place:
            self._miss_until(number, queues, has_overflowed)
            self.place = place

    def _hand_out(self, queues: Queues, end: int) -> None:
        """The bursts of this step, up to the number `end`."""
        for target, counter in self._counters.items():
            queue = queues.get(target)
            while queue and divmod(queue[0].packet.sequence or 0, NUMBERS) < (self.place[0], end):
                packet, has_overflowed = queue.popleft()
                counter.take(packet, has_overflowed=has_overflowed)

    def _miss_until(self, number: int, queues: Queues, has_overflowed: bool) -> None:
        self._hand_out(queues, number)
        for counter in self._counters.values():
            counter.miss_until(number, has_overflowed=has_overflowed)

    def _begin(self, step: int, first: int) -> None:
        assert self.plan
        self.place, self.has_step_ended = (step, first), False
        self._counters = {
            each.added_noise_snr_db: Counter(self.plan, step, first, each, self._tally)
            for each in self.settings(step)
        }


def _drop_up_to(packet: Packet, queues: Queues) -> None:
    """Noise may have moved the same burst's time a little."""
    for queue in queues.values():
        while queue and (
            queue[0].packet.rx_time <= packet.rx_time or queue[0].packet.sequence == packet.sequence
        ):
            queue.popleft()
