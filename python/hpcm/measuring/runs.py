# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways to take a measurement: from a stream, or through one radio in both directions."""

from __future__ import annotations

import contextlib
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

from .._backlog import Backlog
from ..modem.arguments import Samples
from ..recordings.piece import Piece, Source, joined
from .known_signal import Sender
from .listener import Listener
from .tally import Tally

_MAX_SAMPLES = 2**22  # that wait for the modem
_POLL_SECONDS = 0.05
_BURSTS_AHEAD = 512  # of the receiver, which is more than the buffers on the way hold
_SILENT_SECONDS = 3  # after which what has been sent will not be heard any more


@contextlib.contextmanager
def live_pieces(source: Source) -> Iterator[Iterator[Piece | None]]:
    """Gives None whenever nothing has come for a while."""
    waiting = Backlog[Piece](_MAX_SAMPLES)

    def pieces() -> Iterator[Piece | None]:
        while True:
            was_closed = waiting.is_closed
            if some := waiting.take_all(_POLL_SECONDS):
                yield from joined(some)
            elif was_closed:
                return playing.result()
            else:
                yield None

    with ThreadPoolExecutor(1) as pool:
        playing = pool.submit(source.play, lambda piece: waiting.put(piece, len(piece.samples)))
        playing.add_done_callback(lambda _: waiting.close())
        try:
            yield pieces()
        finally:
            source.end()
            waiting.close()


def listen(
    listener: Listener,
    pieces: Iterable[Piece | None],
    has_waited_enough: Callable[[float], bool],
    show: Callable[[], object],
) -> None:
    """Until all is counted or the stream ends. The test takes the seconds since the last burst."""
    last_burst = time.monotonic()
    for piece in pieces:
        if piece and listener.take(piece):
            last_burst = time.monotonic()
            show()
        if listener.is_done() or has_waited_enough(time.monotonic() - last_burst):
            break
    listener.take(None)


class Loopback:
    """Sends each step until the listener in the same process has had enough of it."""

    def __init__(
        self,
        sender: Sender,
        listener: Listener,
        tally: Tally,
        send: Callable[[Iterable[Samples], float | None], object],
    ) -> None:
        self._sender, self._listener, self._tally, self._send = sender, listener, tally, send
        self._is_ending = threading.Event()

    def run(self, pieces: Iterable[Piece | None], show: Callable[[], object]) -> None:
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(self._send_steps)
            try:
                listen(self._listener, pieces, lambda _: sending.done(), show)
            finally:
                self._is_ending.set()
            sending.result()

    def _send_steps(self) -> None:
        assert self._listener.plan
        for step, gain in enumerate(self._listener.plan.gains):
            if not self._is_ending.is_set():
                self._send_step(step, gain)

    def _send_step(self, step: int, gain: float | None) -> None:
        listener, codes = self._listener, list(self._tally.blanks)
        (setting,) = listener.settings(step)

        def is_wanted(place: int) -> bool:
            return self._tally.wants(codes[place], setting)

        def numbers() -> Iterator[int]:
            assert listener.plan
            for number in range(listener.plan.bursts):
                wanted = sum(map(is_wanted, range(len(codes))))
                ahead = _BURSTS_AHEAD * len(codes) // max(wanted, 1)
                if not wanted or not self._wait_for(step, number - ahead):
                    return
                yield number

        if any(map(is_wanted, range(len(codes)))):
            self._send(self._sender.bursts(step, numbers(), is_wanted), gain)
            self._wait_for(step, None)
            if listener.place[0] < step and not self._is_ending.is_set():
                warnings.warn(f"nothing was heard at a transmit gain of {gain:g} dB", stacklevel=1)

    def _wait_for(self, step: int, number: int | None) -> bool:
        """Until the listener has reached that burst, or the step's end. False if it never does."""
        listener, place, since = self._listener, self._listener.place, time.monotonic()
        while not self._is_ending.is_set():
            if number is None:
                has_reached = listener.place[0] == step and listener.has_step_ended
            else:
                has_reached = number < 0 or listener.place >= (step, number)
            if has_reached:
                return True
            if listener.place != place:
                place, since = listener.place, time.monotonic()
            elif time.monotonic() > since + _SILENT_SECONDS:
                return False
            self._is_ending.wait(0.005)
        return False
