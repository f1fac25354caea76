# SPDX-License-Identifier: GPL-3.0-or-later
"""The block behind the window that shows a link."""

from __future__ import annotations

import collections
import time
from typing import Any

import pmt
from gnuradio import gr

from hpcm import _checks
from hpcm.modem.history import History

_PORT, _RECEIVER = pmt.intern("monitor"), pmt.intern("receiver")
_MOST_WAITING = 50  # Each digest has the totals, so a busy window may skip some.


def plain(value: Any) -> Any:
    """PMT's own conversion tries every type for each value, and takes an empty list for a dict."""
    if pmt.is_real(value):
        return pmt.to_double(value)
    if pmt.is_null(value):
        return None
    if pmt.is_tuple(value):
        return tuple(plain(pmt.tuple_ref(value, i)) for i in range(pmt.length(value)))
    if not pmt.is_dict(value):
        return pmt.to_python(value)
    entries = (pmt.nth(i, value) for i in range(pmt.length(value)))
    return {pmt.symbol_to_string(pmt.car(each)): plain(pmt.cdr(each)) for each in entries}


class monitor(gr.basic_block):
    """Shows what port monitor of a `packet_rx` or an `adaptive_link` says, over `seconds`.

    Put its `widget()` into a Qt window. All its work is done in Qt's thread.
    """

    def __init__(self, title: str = "", seconds: float = 30) -> None:
        super().__init__("hpcm_monitor", None, None)
        if not 0 < _checks.real("seconds", seconds) <= 3600:
            raise ValueError(f"seconds must be above 0 and at most 3600, not {seconds}")
        self._title, self._seconds, self._history = title, seconds, History(seconds)
        self._waiting: collections.deque[tuple[Any, float]] = collections.deque(
            maxlen=_MOST_WAITING
        )
        self._is_miswired = False
        self._widget: Any = None
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self._take)

    def _take(self, message: Any) -> None:
        if _is_digest(message):
            self._waiting.append((message, time.monotonic()))
        elif not self._is_miswired:
            self._is_miswired = True
            gr.logger(self.alias()).warn("ignoring messages that are not from a port monitor")

    def _updated_history(self) -> History:
        while self._waiting:
            message, seconds = self._waiting.popleft()
            self._history.add(plain(message), seconds)
        return self._history

    def widget(self) -> Any:
        """A QWidget. There must be a QApplication by now."""
        from .monitor_window import MonitorWindow

        if self._widget is None:
            self._widget = MonitorWindow(self._title, self._seconds, self._updated_history)
        return self._widget


def _is_digest(message: Any) -> bool:
    try:
        return bool(pmt.dict_has_key(message, _RECEIVER))
    except (ValueError, TypeError, RuntimeError):
        return False
