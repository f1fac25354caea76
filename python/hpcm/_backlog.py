# SPDX-License-Identifier: GPL-3.0-or-later
"""A queue between two threads that is bounded by the weight of its items."""

from __future__ import annotations

import threading
from typing import Generic, TypeVar

T = TypeVar("T")


class Backlog(Generic[T]):
    """Either side may close it. What is in it can then still be taken."""

    def __init__(self, most_weight: int) -> None:
        self.is_closed = False
        self._items: list[T] = []
        self._weight, self._most_weight = 0, most_weight
        self._changed = threading.Condition()

    def put(self, item: T, weight: int, timeout: float | None = None) -> bool:
        """False if it has found no room in that time."""
        with self._changed:
            has_room = self._changed.wait_for(
                lambda: self._weight < self._most_weight or self.is_closed, timeout
            )
            if has_room and not self.is_closed:
                self._items.append(item)
                self._weight += weight
                self._changed.notify_all()
            return has_room

    def take_all(self, timeout: float | None = None) -> list[T]:
        with self._changed:
            self._changed.wait_for(lambda: self._items or self.is_closed, timeout)
            items, self._items, self._weight = self._items, [], 0
            self._changed.notify_all()
            return items

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            self._changed.notify_all()
