# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes the packets of a stream, follows its sender, and says what has become of it."""

from __future__ import annotations

import collections
import dataclasses
import time
import warnings
from collections.abc import Callable, Iterator

from ..modem.packet import Packet
from ..transfer.report import Outcome, Row
from . import wire
from .framing import GROUP_SECONDS
from .pipes import PipeOutlet
from .reassembly import Counts, Reassembly
from .udp import UdpOutlet

_HANDOVER_SECONDS = 1  # of silence, after which another sender takes over
_MOST_WAITING = 1024  # packets of that other sender
_PATIENCE_BURSTS = 4


class StreamTaker:
    def __init__(
        self,
        outlet: UdpOutlet | PipeOutlet | None,
        timeout: float,
        seconds_on_air: Callable[[Packet], float],
    ) -> None:
        self._outlet, self._timeout, self._seconds_on_air = outlet, timeout, seconds_on_air
        self._counts, self._shown_lost = Counts(), 0
        self._ignored: collections.Counter[str] = collections.Counter()
        self._senders = _Senders(self._new_reassembly, self._ignored)
        self._heard, self._longest_burst = time.monotonic(), 0.0

    def _new_reassembly(self) -> Reassembly:
        return Reassembly(self._outlet.write if self._outlet else lambda _: None, self._counts)

    def add(self, packet: Packet) -> float:
        self._heard = time.monotonic()
        if packet.ok:
            try:
                shard = wire.parse(packet.data)
            except ValueError as problem:
                self._ignored[str(problem)] += 1
            else:
                self._longest_burst = max(self._longest_burst, self._seconds_on_air(packet))
                self._senders.add(shard, sum(packet.rx_time))
        if self._counts.lost > 2 * self._shown_lost:
            self._shown_lost = self._counts.lost
            warnings.warn(f"{self._shown_lost} datagrams are lost so far", stacklevel=1)
        is_over = isinstance(self._outlet, PipeOutlet) and self._senders.has_ended
        return 0 if is_over else self._timeout

    def idle(self) -> None:
        patience = 2 * GROUP_SECONDS + _PATIENCE_BURSTS * self._longest_burst
        if (silence := time.monotonic() - self._heard) > patience:
            self._senders.give_up(may_change=silence > _HANDOVER_SECONDS)

    def finish(self) -> Outcome:
        self._senders.finish()
        counts, unsent = self._counts, self._outlet.unsent if self._outlet else 0
        # Datagrams stand alone, but a pipe's bytes are whole only with their start and their end.
        if isinstance(self._outlet, PipeOutlet):
            has_all = self._senders.has_ended and not counts.before_start
        else:
            has_all = counts.datagrams > 0
        stream = dataclasses.asdict(counts) | {"unsent": unsent, "ended": self._senders.has_ended}
        return Outcome(
            has_all and not counts.lost and not unsent,
            list(self._rows(unsent)),
            {"missing": [], "stream": stream},
            has_gaps=counts.lost > 0,
        )

    def close(self) -> None:
        if self._outlet:
            self._outlet.close()

    def _rows(self, unsent: int) -> Iterator[Row]:
        counts = self._counts
        yield "stream", f"{counts.bytes} bytes in {counts.datagrams} datagrams"
        yield "lost", f"{counts.lost} of {counts.lost + counts.datagrams} datagrams"
        if counts.repaired:
            yield "repaired", f"{counts.repaired} packets"
        if counts.before_start:
            yield "joined", f"after the first {counts.before_start} datagrams"
        if isinstance(self._outlet, PipeOutlet) and not self._senders.has_ended:
            yield "cut", "the stream's end has not arrived"
        if unsent:
            yield "unsent", f"{unsent} datagrams that the network refused"
        for reason, count in self._ignored.items():
            yield "ignored", f"{count} packets: {reason}"


class _Senders:
    """Follows one sender. Another's packets wait, as the first may have been restarted."""

    def __init__(self, new: Callable[[], Reassembly], ignored: collections.Counter[str]) -> None:
        self._new, self._ignored = new, ignored
        self._session: int | None = None
        self._stream, self._heard = new(), 0.0
        self._waiting: list[wire.Shard] = []

    @property
    def has_ended(self) -> bool:
        return self._stream.has_ended

    def add(self, shard: wire.Shard, seconds: float) -> None:
        if shard.session == self._session:
            self._heard = seconds
            self._forget_others()
            self._stream.add(shard)
            return
        if self._session is None and shard.kind == wire.Kind.END and shard.group:
            return  # of a stream that was over before this receiver began
        self._waiting.append(shard)
        is_silent = abs(seconds - self._heard) > _HANDOVER_SECONDS
        is_free = self._session is None or self.has_ended
        if is_free or is_silent or len(self._waiting) >= _MOST_WAITING:
            self._heard = seconds
            self._change()

    def give_up(self, *, may_change: bool) -> None:
        if may_change and self._waiting:
            self._change()
        self._stream.give_up()

    def finish(self) -> None:
        self.give_up(may_change=not self.has_ended)
        self._stream.finish()

    def _change(self) -> None:
        self._stream.finish()
        self._session, self._stream = self._waiting[-1].session, self._new()
        own = [each for each in self._waiting if each.session == self._session]
        self._waiting = [each for each in self._waiting if each.session != self._session]
        self._forget_others()
        for each in own:
            self._stream.add(each)

    def _forget_others(self) -> None:
        if self._waiting:
            self._ignored["they are from a second sender"] += len(self._waiting)
            self._waiting = []
