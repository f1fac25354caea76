# SPDX-License-Identifier: GPL-3.0-or-later
"""How Ctrl-C and SIGTERM end the `hpcm` command.

Until a command runs there is nothing to undo, and the process ends at once. Then either signal
raises KeyboardInterrupt, so that drafts are removed and workers end. Python can raise that at any
line, and libraries garble or swallow it, so a timer looks after it until the process has ended.
"""

from __future__ import annotations

import contextlib
import os
import select
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

_SIGNALS = signal.SIGINT, signal.SIGTERM
_HANG_UP = [signal.SIGHUP] if hasattr(signal, "SIGHUP") else []
_TICK_SECONDS = 0.05
# Signals closer than this count as one: `timeout` signals a program, and then its group.
_REPEAT_SECONDS = 1
_EXIT_SECONDS = 10  # after which an interrupted Python that has not ended is killed
_STALL_SECONDS = 0.5  # after which the reader of a full pipe is given up


class _Interruption:
    def __init__(self) -> None:
        self.kind: int | None = None
        self.has_something_to_undo = False
        self.postponements = 0
        self.is_accepted = False
        self.is_forced = False
        self._time = 0.0
        self._full_since: dict[int, float] = {}

    def handle(self, kind: int, frame: FrameType | None) -> None:
        if self.kind is None:
            self.kind, self._time = kind, time.monotonic()
            if not self.has_something_to_undo:
                if select.select([], [2], [], 0)[1]:
                    os.write(2, b"hpcm: interrupted\n")
                os._exit(128 + kind)
            self._raise_if_safe(frame)
        elif time.monotonic() > self._time + _REPEAT_SECONDS:
            self.is_forced = True
            if not self.is_accepted:
                raise KeyboardInterrupt
            os._exit(128 + self.kind)

    def tick(self, _: int, frame: FrameType | None) -> None:
        if self.kind is None:  # The command has a handler of its own.
            return
        self._give_up_stalled_readers()
        if sys.exc_info()[1] is None:  # Nothing is being undone: it was postponed or swallowed.
            self._raise_if_safe(frame)

    def _raise_if_safe(self, frame: FrameType | None) -> None:
        if not (self.is_accepted or self.postponements or _is_importing(frame)):
            raise KeyboardInterrupt

    def _give_up_stalled_readers(self) -> None:
        """Closing a file writes its buffer, and would wait for ever. It goes to nowhere instead."""
        now = time.monotonic()
        self._full_since = {each: self._full_since.get(each, now) for each in _full_pipes()}
        for descriptor, since in self._full_since.items():
            if now > since + _STALL_SECONDS:
                with open(os.devnull, "wb") as nowhere:
                    os.dup2(nowhere.fileno(), descriptor)


def _is_importing(frame: FrameType | None) -> bool:
    """An extension that is interrupted while it loads prints a traceback, or aborts."""
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


def _full_pipes() -> Iterator[int]:
    import fcntl

    for descriptor in map(int, os.listdir("/dev/fd") if os.path.isdir("/dev/fd") else "12"):
        try:
            is_output = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_WRONLY
            is_pipe = is_output and stat.S_ISFIFO(os.fstat(descriptor).st_mode)
            is_full = (is_pipe or descriptor in (1, 2)) and not any(
                select.select([], [descriptor], [], 0)
            )
        except (OSError, ValueError):  # It has been closed since.
            continue
        if is_full:
            yield descriptor


_interruption = _Interruption()


def supervise(command: Callable[[], int]) -> int:
    """Runs the command as the rest of this process's life, and returns its exit code."""
    if not hasattr(signal, "SIGALRM"):  # On Windows, Python's own KeyboardInterrupt must do.
        return command()
    # A shell's background job ignores Ctrl-C, and must go on doing so.
    heeded = [kind for kind in _SIGNALS if signal.getsignal(kind) != signal.SIG_IGN]
    for kind in heeded:
        signal.signal(kind, _interruption.handle)
    sys.unraisablehook = _report_unraisable
    try:
        with _timer_after_any_signal():
            status = command()
            if _interruption.kind:
                with contextlib.suppress(OSError):
                    sys.stdout.flush()  # While the timer runs, this cannot wait for ever.
        if _interruption.is_forced:
            os._exit(status)  # Threads may still be running.
        return status
    finally:
        for kind in heeded:  # The twin of a signal must not change the exit code.
            signal.signal(kind, signal.SIG_IGN if _interruption.kind else signal.SIG_DFL)
        if _interruption.kind:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(_EXIT_SECONDS)


@contextlib.contextmanager
def _timer_after_any_signal() -> Iterator[None]:
    """A handler cannot start the timer: a signal that reaches another thread, or that comes just
    before a system call, leaves the main thread asleep and the handler waiting for it.
    """
    reader, writer = map(_above_standard_streams, os.pipe())
    main_thread, has_ended = threading.get_ident(), threading.Event()

    def tick() -> None:
        os.read(reader, 1)
        while not has_ended.wait(_TICK_SECONDS):
            signal.pthread_kill(main_thread, signal.SIGALRM)

    timer = threading.Thread(target=tick, daemon=True)
    os.set_blocking(writer, False)
    signal.signal(signal.SIGALRM, _interruption.tick)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    timer.start()
    try:
        yield
    finally:
        has_ended.set()
        signal.set_wakeup_fd(-1)
        os.close(writer)
        timer.join()
        os.close(reader)


def _above_standard_streams(descriptor: int) -> int:
    """It would otherwise pass for a standard stream that the shell has closed."""
    import fcntl

    moved = fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, 3)
    os.close(descriptor)
    return moved


def _report_unraisable(report: Any) -> None:
    """A destructor or a callback cannot pass an interrupt on. The timer raises it again."""
    if not isinstance(report.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(report)


@contextlib.contextmanager
def unwinding() -> Iterator[None]:
    """An interrupt in here comes out as KeyboardInterrupt. `report` must follow."""
    _interruption.has_something_to_undo = True
    try:
        yield
    except Exception as problem:
        # Other errors are the interrupt in disguise, or a reader that it has ended too.
        is_real = isinstance(problem, OSError) and not isinstance(problem, BrokenPipeError)
        if is_real or not _interruption.kind:
            raise
    finally:
        was_accepted, _interruption.is_accepted = (
            _interruption.is_accepted,
            bool(_interruption.kind),
        )
        _interruption.has_something_to_undo = False
    if _interruption.kind and not was_accepted:
        raise KeyboardInterrupt


def report(advice: str = "") -> int:
    """Says that the command was interrupted, and returns the exit code for that."""
    _interruption.is_accepted = True
    with contextlib.suppress(OSError):
        print(f"hpcm: interrupted{advice}", file=sys.stderr, flush=True)
    return 128 + (_interruption.kind or signal.SIGINT)


@contextlib.contextmanager
def postponed() -> Iterator[None]:
    """For a step that must not be left half done. Only a repeated signal interrupts it."""
    _interruption.postponements += 1
    try:
        yield
    finally:
        _interruption.postponements -= 1


@contextlib.contextmanager
def as_normal_end() -> Iterator[None]:
    """For a command that runs until it is interrupted."""
    try:
        yield
    except KeyboardInterrupt:
        _interruption.is_accepted = True


@contextlib.contextmanager
def first_calls(action: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C, SIGTERM or hang-up in here only calls `action`. A later one acts as usual.

    A hang-up stays ignored under `nohup`. Scripts stop a receiver in the background with SIGINT.
    """
    is_main = threading.current_thread() is threading.main_thread()
    usual = {kind: signal.getsignal(kind) for kind in (*_SIGNALS, *_HANG_UP) if is_main}
    usual = {k: old for k, old in usual.items() if k not in _HANG_UP or old != signal.SIG_IGN}
    first: list[float] = []

    def restore() -> None:
        for kind, handler in usual.items():
            signal.signal(kind, handler)

    def handle(kind: int, _: FrameType | None) -> None:
        if kind in _HANG_UP:  # One hang-up can come twice: from the terminal and the shell.
            usual[signal.SIGHUP] = signal.SIG_IGN
        if not first:
            first.append(time.monotonic())
            action()
        elif time.monotonic() > first[0] + _REPEAT_SECONDS:
            restore()
            signal.raise_signal(kind)

    for kind in usual:
        signal.signal(kind, handle)
    try:
        yield
    finally:
        restore()
