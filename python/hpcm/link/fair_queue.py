# SPDX-License-Identifier: GPL-3.0-or-later
"""A queue with a share for each flow, and CoDel in each share (RFC 8290)."""

from __future__ import annotations

import collections
import math
import zlib
from typing import NamedTuple

from .ip import Flows

_BUCKETS = 1024
_QUANTUM = 1514  # bytes that a flow may send in a round
_ENTRY_BYTES = 16  # so that tiny packets are bounded too
_BURST_BYTES = 72_000  # the largest datagram in fragments, which must get through at any rate
_MEMORY_INTERVALS = 16


class Patience(NamedTuple):
    target: float  # seconds that packets may go on waiting
    interval: float  # seconds in which a sender answers a drop
    rate: float  # bytes a second


class _Flow:
    def __init__(self, bucket: int) -> None:
        self.packets: collections.deque[tuple[float, bytes]] = collections.deque()
        self.bucket, self.bytes, self.credit = bucket, 0, _QUANTUM
        self._drop_at, self._dropped_at, self._drops = math.inf, -math.inf, 0

    def pop(self) -> tuple[float, bytes]:
        entry = self.packets.popleft()
        self.bytes -= len(entry[1]) + _ENTRY_BYTES
        return entry

    def must_drop(self, now: float, waited: float, patience: Patience) -> bool:
        target, interval, rate = patience
        if waited < target or self.bytes <= 2 * _QUANTUM:
            self._drop_at, self._drops = math.inf, 0
            return False
        if math.isinf(self._drop_at):
            is_known = now < self._dropped_at + _MEMORY_INTERVALS * interval
            self._drop_at = now + (interval if is_known else max(interval, _BURST_BYTES / rate))
        if now >= self._drop_at:
            self._drops, self._dropped_at = self._drops + 1, now
            self._drop_at = now + interval / math.sqrt(self._drops)
            return True
        # CoDel alone would take minutes to catch up with a sender that ignores it.
        return self._drops > 2 and waited > 2 * target + interval


class FairQueue:
    """The packets of a flow keep their order, and so do all that are no IP packets."""

    def __init__(self) -> None:
        self.bytes = self.dropped = 0
        self._names, self._flows = Flows(), dict[int, _Flow]()
        self._new: collections.deque[_Flow] = collections.deque()
        self._old: collections.deque[_Flow] = collections.deque()

    def put(self, now: float, packet: bytes, patience: Patience) -> None:
        bucket = zlib.crc32(self._names.of(packet)) % _BUCKETS
        if (flow := self._flows.get(bucket)) is None:
            flow = self._flows[bucket] = _Flow(bucket)
            self._new.append(flow)
        flow.packets.append((now, packet))
        flow.bytes += len(packet) + _ENTRY_BYTES
        self.bytes += len(packet) + _ENTRY_BYTES
        most = 2 * _BURST_BYTES + patience.rate * (2 * patience.target + patience.interval)
        while self.bytes > most:
            self._pop(max(self._flows.values(), key=lambda each: each.bytes))
            self.dropped += 1

    def _pop(self, flow: _Flow) -> tuple[float, bytes]:
        entry = flow.pop()
        self.bytes -= len(entry[1]) + _ENTRY_BYTES
        return entry

    def take(self, now: float, patience: Patience) -> bytes:
        """There must be some `bytes`. A flow's last packet is never dropped."""
        while True:
            line = self._new or self._old
            flow = line[0]
            if flow.credit <= 0 or (not flow.packets and line is self._new):
                flow.credit += _QUANTUM * (flow.credit <= 0)
                self._old.append(line.popleft())
            elif not flow.packets:
                del self._flows[line.popleft().bucket]
            else:
                since, packet = self._pop(flow)
                if not flow.must_drop(now, now - since, patience):
                    flow.credit -= len(packet)
                    return packet
                self.dropped += 1

    def clear(self) -> None:
        for flow in self._flows.values():
            self.dropped += len(flow.packets)
            flow.packets.clear()
            flow.bytes = 0
        self.bytes = 0
