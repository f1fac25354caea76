# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that receives packets."""

from __future__ import annotations

import contextlib
import json
import select
import sys
import time
from argparse import Namespace
from typing import Any

from hpcm_launcher import interrupts

from .. import _files, _streams
from ..modem.band_survey import Survey
from ..modem.demodulator import Demodulator, shown_burst, survey_levels
from ..modem.packet import Packet
from ..modem.statistics import LinkStatistics, packet_line
from ..recordings import opening
from ..recordings.piece import Source
from ..recordings.player import Player
from ..transfer.assembly import Assembly
from ..transfer.delivery import Delivery
from ..transfer.ending import Ending
from ..transfer.reception import Reception
from ..transfer.report import Report
from ..transfer.rung_sweep import RungSweep
from .arguments import (
    add_command,
    check_new,
    check_writable,
    input_file,
    output_file,
    positive,
    whole,
)
from .link_options import (
    add_json_option,
    add_link_options,
    check_files_differ,
    print_rows,
    radio_module,
    radio_of,
    recording_to,
    settle_defaults,
    warn_of_format,
    warn_of_radio_options,
)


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
    add_json_option(parser, "write the report as JSON too")
    parser.add_argument(
        "--picture",
        type=output_file,
        metavar="FILE",
        help="draw a burst's constellation, spectrum and channel: .png, .svg or .pdf",
    )


class _Progress:
    """What is printed while packets come. A radio cannot wait for the reader of these lines."""

    def __init__(self, is_verbose: bool, is_live: bool, may_wait: bool) -> None:
        self.skipped = 0
        self._is_verbose, self._is_live, self._may_wait = is_verbose, is_live, may_wait

    def show(self, packet: Packet, statistics: LinkStatistics) -> None:
        if self._is_verbose and (self._may_wait or self._has_room(sys.stdout)):
            print(packet_line(packet), flush=True)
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
            recording = stack.enter_context(opening.opened(options.recording, options.format))
            warn_of_radio_options(options, "--recording")
        elif options.format and not options.record:
            warn_of_format()
        codes = settle_defaults(options, recording.about if recording else None, takes_any=True)
        check_new(options.output, options.overwrite)
        files = options.recording, options.record, options.output, options.json, options.picture
        check_files_differ("--recording, --record, --output, --json and --picture", *files)
        check_writable(options.json)
        if options.picture:
            from ..plots import burst_picture, figures

            check_writable(options.picture)
            figures.picture_kind(options.picture)
        modem = Demodulator(codes, options.sps, options.list_size, sample_rate=options.rate)
        delivery = Delivery(options.output, overwrite=options.overwrite) if options.output else None
        assembly = delivery.assembly if delivery else Assembly()
        stack.callback(assembly.close)
        copy_to = None
        if options.record:
            keeping = recording_to(options.record, options, codes, keep_on_error=True)
            copy_to = stack.enter_context(keeping)
        if recording:
            source: Source = Player(recording, options.rate)
        else:
            source = radio_module("receiving").RadioSource(radio_of(options))

        is_live = not recording or recording.is_live
        reception, statistics = Reception(source, modem, copy_to), LinkStatistics(codes)
        progress = _Progress(options.verbose, is_live, may_wait=source.may_wait)
        sweep = RungSweep(codes)
        ending = Ending(assembly, sweep, options.timeout) if is_live else None
        if is_live:
            reception.timeout = options.timeout
        try:
            with interrupts.first_calls(reception.end):
                _receive(reception, assembly, statistics, sweep, progress, ending, options)
        finally:
            # Whatever went wrong, what has arrived is kept.
            is_whole, kept = delivery.keep() if delivery else (assembly.lacks_nothing(), None)
        symbol_rate = options.rate / options.sps
        report = Report(
            statistics,
            sweep,
            assembly,
            Survey(survey_levels(modem), options.rate),
            symbol_rate,
            options.list_size,
            is_whole,
            kept,
            modem.overflows(),
            reception.dropped,
            progress.skipped,
        )
        try:
            print_rows(report.rows())
        finally:
            if options.json:
                text = json.dumps(report.fields(), indent=2)
                _files.write_atomically(options.json, f"{text}\n".encode())
            if options.picture:
                burst_picture.draw(shown_burst(modem), symbol_rate, options.picture)
        if delivery and delivery.problem:
            raise delivery.problem
        if reception.problem:
            raise reception.problem
    return 0 if report.is_success else 1


def _receive(
    reception: Reception,
    assembly: Assembly,
    statistics: LinkStatistics,
    sweep: RungSweep,
    progress: _Progress,
    ending: Ending | None,
    options: Namespace,
) -> None:
    with reception.running() as packets:
        for packet in packets:
            statistics.add(packet)
            sweep.add(packet)
            transfer = None
            if packet.ok and packet.sequence is not None:
                with _files.errors_naming(_streams.output_name(options.output or "")):
                    transfer = assembly.add(packet.sequence, packet.data)
            progress.show(packet, statistics)
            if ending:
                reception.timeout = ending.seconds_left(transfer, time.monotonic())
                if reception.timeout <= 0:
                    return
