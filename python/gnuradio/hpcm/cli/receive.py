# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that receives packets."""

from __future__ import annotations

import contextlib
import json
import select
import signal
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

from hpcm import _files, _streams
from hpcm.cli.arguments import (
    STANDARD_OUTPUT,
    add_command,
    check_new,
    check_writable,
    input_file,
    output_file,
    positive,
    whole,
)

from ..blocks.packets import packet_rx
from ..link import recordings
from ..link.arrival import Arrival
from ..link.assembly import Assembly
from ..link.delivery import Delivery
from ..link.diagnosis import likely_causes
from ..link.ending import Ending
from ..link.number_set import spell
from ..link.player import player
from ..link.receiving import Reception
from ..link.statistics import LinkStatistics, packet_line
from .link_options import (
    add_link_options,
    check_files_differ,
    print_rows,
    radio_of,
    recording_to,
    settle_defaults,
)

Row = tuple[str, str]


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "rx", run_rx)
    parser.add_argument(
        "-o", "--output", type=output_file, metavar="FILE", help="keep the file that arrives"
    )
    add_link_options(parser, input_file, positive)
    parser.add_argument("--list-size", type=whole, default=8, help="default: 8")
    parser.add_argument(
        "--timeout",
        type=positive,
        default=60,
        metavar="SECONDS",
        help="stop when a radio or a pipe brings no packet for this long (default: 60)",
    )
    parser.add_argument(
        "--record", type=output_file, metavar="FILE", help="keep the radio's samples"
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="a line for each packet")
    parser.add_argument(
        "--json",
        type=output_file,
        nargs="?",
        const=STANDARD_OUTPUT,
        metavar="FILE",
        help="write the report as JSON too (default: to standard output)",
    )
    parser.add_argument(
        "--picture",
        type=output_file,
        metavar="FILE",
        help="draw a burst's constellation, spectrum and channel: .png, .svg or .pdf",
    )


@contextlib.contextmanager
def _first_interrupt_calls(action: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C, `kill` and a hang-up then end the reception in order. A second one acts as usual."""
    is_main = threading.current_thread() is threading.main_thread()
    kinds = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if is_main else ()
    usual = {kind: signal.getsignal(kind) for kind in kinds}
    if usual.get(signal.SIGHUP) == signal.SIG_IGN:  # by `nohup`
        del usual[signal.SIGHUP]

    def restore() -> None:
        for kind, handler in usual.items():
            signal.signal(kind, handler)

    def handle(kind: int, _: object) -> None:
        if kind == signal.SIGHUP:  # One hang-up can come twice: from the terminal and the shell.
            usual[signal.SIGHUP] = signal.SIG_IGN
        restore()
        action()

    for kind in usual:
        signal.signal(kind, handle)
    try:
        yield
    finally:
        restore()


class _Progress:
    """What is printed while packets come. A radio cannot wait for the reader of these lines."""

    def __init__(self, is_verbose: bool, is_live: bool, may_wait: bool) -> None:
        self.skipped = 0
        self._is_verbose, self._is_live, self._may_wait = is_verbose, is_live, may_wait

    def show(self, about: dict[str, Any], statistics: LinkStatistics) -> None:
        if self._is_verbose and (self._may_wait or self._has_room(sys.stdout)):
            print(packet_line(about), flush=True)
        elif self._is_verbose:
            self.skipped += 1
        elif self._is_live and sys.stderr.isatty() and self._has_room(sys.stderr):
            print(statistics.counts(), end="\r", file=sys.stderr)

    @staticmethod
    def _has_room(stream: Any) -> bool:
        try:
            return bool(select.select([], [stream], [], 0)[1])
        except (OSError, ValueError, TypeError):  # It is no file.
            return True


def run_rx(options: Namespace) -> int:
    """Receive from a radio or a recording, and report on the link and on missing packets."""
    with contextlib.ExitStack() as stack:
        recording = None
        if options.recording:
            recording = stack.enter_context(recordings.opened(options.recording, options.format))
        codes = settle_defaults(options, recording.about if recording else None, takes_any=True)
        check_new(options.output, options.overwrite)
        files = options.recording, options.record, options.output, options.json, options.picture
        check_files_differ("--recording, --record, --output, --json and --picture", *files)
        check_writable(options.json)
        if options.picture:
            from ..link import burst_picture  # Matplotlib takes a second to import.

            burst_picture.check_name(options.picture)
        modem = packet_rx(codes, options.sps, options.list_size, sample_rate=options.rate)
        delivery = Delivery(options.output, overwrite=options.overwrite) if options.output else None
        assembly = delivery.assembly if delivery else Assembly()
        stack.callback(assembly.close)
        copy_to = None
        if options.record:
            keeping = recording_to(options.record, options, codes, keep_on_error=True)
            copy_to = stack.enter_context(keeping)
        if recording:
            source = player(recording, options.rate)
        else:
            source = radio_of(options).open(transmit=False)

        is_live = not recording or recording.is_live
        reception, statistics = Reception(source, modem, copy_to), LinkStatistics(codes)
        progress = _Progress(options.verbose, is_live, may_wait=bool(recording))
        try:
            with _first_interrupt_calls(reception.end):
                _receive(reception, assembly, statistics, progress, options, is_live)
        finally:
            # Whatever went wrong, what has arrived is kept.
            is_whole, kept = delivery.keep() if delivery else (assembly.lacks_nothing(), {})
        rows = [*statistics.rows().items(), *_troubles(modem, reception, progress)]
        sweep = statistics.sweep
        rows += sweep.rows() if sweep else _completeness(assembly, kept)
        if delivery:
            lines = kept.values() or ["not written: no packet of a file arrived"]
            rows += [("file", line) for line in lines]
        causes = [] if sweep and sweep.best() else likely_causes(statistics)
        print_rows([*rows, *(("cause", line) for line in causes)])
        if options.json:
            fields = {
                "format": 1,
                "complete": is_whole,
                **statistics.fields(),
                "overflows": modem.overflows(),
                "dropped": reception.dropped,
                "missing": [[gap[0], gap[-1]] for gap in _gaps(assembly)],
                "causes": causes,
            }
            _files.write_atomically(options.json, f"{json.dumps(fields, indent=2)}\n".encode())
        if options.picture:
            burst_picture.draw(modem._bursts.shown(), options.rate / options.sps, options.picture)
        if delivery and delivery.problem:
            raise delivery.problem
        if recording and source.problem:
            raise source.problem
    return 0 if is_whole or (sweep and sweep.best() and not assembly.awaits_file) else 1


def _receive(
    reception: Reception,
    assembly: Assembly,
    statistics: LinkStatistics,
    progress: _Progress,
    options: Namespace,
    is_live: bool,
) -> None:
    ending = Ending(assembly, statistics.sweep, options.timeout)
    if is_live:
        reception.timeout = options.timeout
    with reception.running() as packets:
        for about, data in packets:
            statistics.add(about, data)
            transfer = None
            if "reason" not in about:
                with _files.errors_naming(_streams.output_name(options.output or "")):
                    transfer = assembly.add(about["sequence"], data)
            progress.show(about, statistics)
            if is_live:
                reception.timeout = ending.seconds_left(transfer, time.monotonic())
                if reception.timeout <= 0:
                    return


def _troubles(modem: packet_rx, reception: Reception, progress: _Progress) -> Iterator[Row]:
    if count := modem.overflows():
        yield "overflow", f"samples are missing in {count} place{'s' * (count > 1)}"
    if reception.dropped:
        yield "dropped", f"{reception.dropped} packets that came faster than they could be stored"
    if progress.skipped:
        yield "skipped", f"{progress.skipped} lines that came faster than they were read"


def _gaps(assembly: Assembly) -> list[range]:
    main = assembly.main()
    return main.numbers.gaps(main.transfer.packets) if main else assembly.plain.gaps()


def _completeness(assembly: Assembly, kept: dict[Arrival, str]) -> Iterator[Row]:
    main = assembly.main()
    numbers = main.numbers if main else assembly.plain
    gaps = _gaps(assembly)
    lost = sum(map(len, gaps))
    missing = f"{lost} of {lost + numbers.count}" + (f": {spell(gaps)}" if gaps else "")
    if not assembly.packets:
        yield "missing", "all: no packet arrived"
    elif not main:
        yield "missing", f"{missing} (between the lowest number and the highest)"
    else:
        yield "missing", missing
        if others := assembly.packets - sum(each.packets for each in {main, *kept}):
            yield "ignored", f"{others} packets of other transfers"
