# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that receives packets."""

from __future__ import annotations

import contextlib
import json
import math
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hpcm_launcher import interrupts

from .. import _files, _system
from ..codes.code import Code
from ..modem.air_format import symbols_on_air
from ..modem.band_survey import Survey
from ..modem.demodulator import Demodulator, shown_burst, survey_levels
from ..modem.packet import Packet
from ..modem.statistics import LinkStatistics, facts_of, packet_line
from ..recordings import opening
from ..recordings.opening import Recording
from ..recordings.piece import Source
from ..recordings.player import Player
from ..streams import pipes, udp, wire
from ..streams.stream_taker import StreamTaker
from ..transfer.file_taker import FileTaker
from ..transfer.reception import Reception
from ..transfer.report import Report, Taker
from ..transfer.tuner import Tuner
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
    Unchosen,
    add_json_option,
    add_link_options,
    check_files_differ,
    or_udp,
    print_rows,
    radio_module,
    radio_of,
    recording_to,
    refuse,
    settle_defaults,
    warn_of_format,
    warn_of_radio_options,
)

if TYPE_CHECKING:  # It needs SciPy, which takes long to load.
    from ..modem.search import Search


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "rx", run_rx)
    parser.add_argument(
        "-o",
        "--output",
        type=or_udp(output_file),
        metavar="FILE",
        help="keep the file that arrives, or send a stream to udp://ADDRESS:PORT",
    )
    add_link_options(parser, input_file)
    parser.add_argument("--stream", action="store_true", help="write a stream's bytes as they come")
    parser.add_argument(
        "--search", action="store_true", help="find the signal's frequency and symbol rate"
    )
    parser.add_argument("--list-size", type=whole, default=8, help="default: 8")
    parser.add_argument(
        "--timeout",
        type=positive,
        default=Unchosen(60),
        metavar="SECONDS",
        help="stop when a radio or a pipe brings no packet for this long "
        "(default: 60, but a stream has none)",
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
        help="draw a burst, or the band if there is none: .png, .svg or .pdf",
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
            return _system.is_writable(stream, 0)
        except (OSError, ValueError, TypeError):  # It is no file.
            return True


def _check_files(options: Namespace) -> None:
    output = None if isinstance(options.output, udp.Address) else options.output
    check_new(output, options.overwrite)
    files = options.recording, options.record, output, options.json, options.picture
    check_files_differ("--recording, --record, --output, --json and --picture", *files)
    check_writable(options.json)
    if options.picture:
        from ..plots import figures

        check_writable(options.picture)
        figures.picture_kind(options.picture)


def _tune_in(recording: Recording, frequency: float, tuner: Tuner, rate: float) -> None:
    if not tuner.centre:
        warnings.warn(
            f"{recording.name} does not state its centre frequency, so --frequency cannot tune; "
            "the signal is taken to be in the centre, and --search finds it elsewhere",
            stacklevel=1,
        )
        return
    centres = {tuner.centre, *(each.frequency or tuner.centre for each in recording.about.captures)}
    if all(abs(frequency - each) > rate / 2 for each in centres):
        raise ValueError(
            f"--frequency must be from {min(centres) - rate / 2:.10g} to "
            f"{max(centres) + rate / 2:.10g}, which is what {recording.name} holds"
        )
    if centres != {frequency} or rate > 2 * tuner.symbol_rate:
        tuner.tune_to(frequency)


def _tuner_for(
    options: Namespace, codes: list[Code], recording: Recording | None
) -> tuple[Tuner, Search | None]:
    def new_modem(sps: float) -> Demodulator:
        return Demodulator(
            codes, sps, options.list_size, sample_rate=options.rate, rolloff=options.rolloff
        )

    centre = (recording.about.frequency if recording else options.frequency) or 0
    tuner = Tuner(new_modem, options.sps, options.rate, centre)
    search = None
    if options.search:
        from ..modem.search import Search

        search = Search(codes, options.rate, centre)
    if search and recording and not recording.is_live:
        start = recording.file.tell()
        for piece in Player(recording, options.rate).pieces():
            search.add(piece.samples, piece.retuned_to)
        search.finish()
        recording.file.seek(start)
        if search.found:
            tuner.lock_on(search.found[0])
    elif search:
        tuner.await_signal(search)
    elif recording and options.frequency:
        _tune_in(recording, options.frequency, tuner, options.rate)
    return tuner, search


def _stream_taker(options: Namespace, codes: list[Code], tuner: Tuner) -> StreamTaker:
    def seconds_on_air(packet: Packet) -> float:
        return symbols_on_air(codes[packet.code or 0], len(packet.data)) / tuner.symbol_rate

    outlet: udp.UdpOutlet | pipes.PipeOutlet | None = None
    if isinstance(options.output, udp.Address):
        outlet = udp.UdpOutlet(options.output)
    elif options.output:
        outlet = pipes.PipeOutlet(options.output, overwrite=options.overwrite)
    return StreamTaker(outlet, options.timeout, seconds_on_air)


def run_rx(options: Namespace) -> int:
    """Receive from a radio or a recording, and report on the link and on missing packets."""
    if options.search:
        told = "sps symbol-rate" + " frequency" * bool(options.recording)
        refuse(options, told, "is what --search finds; give only one of them")
    is_stream = options.stream or isinstance(options.output, udp.Address)
    if is_stream and isinstance(options.timeout, Unchosen):
        options.timeout = math.inf
    with contextlib.ExitStack() as stack:
        recording = None
        if options.recording:
            where = options.recording, options.format, options.radio_channel
            recording = stack.enter_context(opening.opened(*where))
            warn_of_radio_options(options, "--recording", is_read=True)
        elif options.format and not options.record:
            warn_of_format()
        known, is_live = recording and recording.about, not recording or recording.is_live
        codes = settle_defaults(options, known, takes_any=True)
        _check_files(options)
        tuner, search = _tuner_for(options, codes, recording)
        if is_stream:
            taker: Taker = _stream_taker(options, codes, tuner)
        else:
            timeout = options.timeout if is_live else None
            taker = FileTaker(codes, options.output, timeout, overwrite=options.overwrite)
        stack.callback(taker.close)
        copy_to = None
        if options.record:
            keeping = recording_to(options.record, options, codes, keep_on_error=True, copied=known)
            copy_to = stack.enter_context(keeping)
        if recording:
            source: Source = Player(recording, options.rate)
        else:
            source = radio_module("receiving").RadioSource(radio_of(options))

        reception, statistics = Reception(source, tuner, copy_to), LinkStatistics(facts_of(codes))
        progress = _Progress(options.verbose, is_live, may_wait=source.may_wait)
        if is_live:
            reception.timeout = options.timeout

        def note(packet: Packet) -> None:
            statistics.add(packet)
            progress.show(packet, statistics)
            if not is_stream and packet.ok and wire.is_of_a_stream(packet.data):
                warnings.warn("a stream is coming in; add --stream, or -o udp://...", stacklevel=1)

        try:
            with interrupts.first_calls(reception.end):
                _receive(reception, taker, note, is_live=is_live)
        finally:
            outcome = taker.finish()  # Whatever went wrong, what has arrived is kept.
        survey = Survey(survey_levels(tuner.modem), options.rate, tuner.centre, tuner.frequency)
        report = Report(
            statistics,
            outcome,
            survey,
            tuner.symbol_rate,
            options.list_size,
            search.found if search else None,
            tuner.modem.overflows(),
            reception.dropped,
            progress.skipped,
        )
        _publish(report, tuner.modem, options)
        if problem := outcome.problem or reception.problem:
            raise problem
    return 0 if report.is_success else 1


def _receive(
    reception: Reception, taker: Taker, note: Callable[[Packet], None], *, is_live: bool
) -> None:
    with reception.running(taker.idle if is_live else lambda: None) as packets:
        for packet in packets:
            seconds_left = taker.add(packet)
            note(packet)
            if is_live:
                reception.timeout = seconds_left
                if seconds_left <= 0:
                    return


def _publish(report: Report, modem: Demodulator, options: Namespace) -> None:
    try:
        print_rows(report.rows())
    finally:
        if options.json:
            text = json.dumps(report.fields(), indent=2)
            _files.write_atomically(options.json, f"{text}\n".encode())
        if options.picture:
            from ..plots import burst_picture

            burst_picture.draw(
                shown_burst(modem), report.survey, report.symbol_rate, options.picture
            )
