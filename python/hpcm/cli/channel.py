# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that stands for two radios and a room."""

from __future__ import annotations

import contextlib
import inspect
import os
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import _streams
from ..modem.channel import Channel, delay_samples, impairments_of, steady_channel
from ..modem.shared_air import Pace, SharedAir
from ..recordings import opening, recorder
from ..recordings.named_pipes import held_open
from ..recordings.paced_player import PacedPlayer
from ..recordings.piece import Piece
from ..recordings.player import Player
from ..recordings.sample_formats import SampleFormat
from ..recordings.sigmf_metadata import Metadata
from ..recordings.station_pipes import StationPipes
from .arguments import (
    STANDARD_INPUT,
    STANDARD_OUTPUT,
    add_command,
    check_new,
    input_file,
    number,
    output_file,
    positive,
    whole,
)
from .link_options import add_format_option, check_files_differ, refuse

_MOST_SAMPLES = 2**15  # in one step

_IMPAIRMENTS = {
    "--snr": ("snr_db", "DB", "Es/N0 (default: no noise)"),
    "--echoes": ("echoes", "SYMBOLS", "the time constant with which their power decays"),
    "--doppler": ("doppler", "HZ", "how fast the echoes drift"),
    "--offset": ("offset", "HZ", "between the two carriers"),
    "--clock": ("clock_ppm", "PPM", "between the two sample clocks"),
    "--phase-noise": ("phase_noise", "DEGREES", "the phase's random step in one symbol"),
    "--leak": ("leak_db", "DB", "the sender's carrier"),
    "--dc": ("dc_db", "DB", "the receiver's offset"),
    "--imbalance": ("imbalance_db", "DB", "between I and Q, at both ends"),
    "--skew": ("skew_degrees", "DEGREES", "between I and Q, at both ends"),
    "--tone": ("tone_db", "DB", "a steady interferer"),
    "--tone-frequency": ("tone_frequency", "HZ", "default: a fifth of the symbol rate"),
    "--backoff": ("backoff_db", "DB", "the amplifier's saturation"),
    "--clip": ("clip_db", "DB", "the full scale of the receiver's converter"),
    "--ramp": ("ramp", "SYMBOLS", "the time constant with which each burst rises"),
    "--drift": ("drift", "HZ_A_SECOND", "of the carrier, from each burst's start"),
    "--impulses": ("impulses", "A_SECOND", "spikes or bursts of noise, at random times"),
    "--impulse-level": ("impulse_db", "DB", "default: 20"),
    "--impulse-length": ("impulse_length", "SAMPLES", "default: 1"),
}


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "channel", run_channel)
    parser.add_argument(
        "-i", "--input", type=input_file, default=STANDARD_INPUT, metavar="FILE", help="default: -"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=output_file,
        default=STANDARD_OUTPUT,
        metavar="FILE",
        help="default: -",
    )
    parser.add_argument(
        "--station",
        type=Path,
        nargs=2,
        action="append",
        metavar=("SENT", "HEARD"),
        help="the named pipes of one of several stations on one frequency",
    )
    parser.add_argument(
        "--loss",
        type=number,
        nargs=3,
        action="append",
        metavar=("A", "B", "DB"),
        help="between two stations, counted from 0",
    )
    parser.add_argument("--delay", type=number, default=0, metavar="SECONDS", help="default: 0")
    add_format_option(parser)
    parser.add_argument(
        "--radio-channel", type=whole, metavar="INDEX", help="of a recording with several"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")
    parser.add_argument("--sps", type=positive, help="samples a symbol (default: 2)")
    parser.add_argument(
        "--rate", type=positive, metavar="HZ", help="run in real time, and fill pauses with noise"
    )
    parser.add_argument(
        "--forever",
        action="store_true",
        help="keep named pipes open while their other ends come and go",
    )
    parser.add_argument(
        "--snr-from",
        type=Path,
        metavar="PIPE",
        help="a named pipe, each of whose lines sets --snr anew",
    )
    parser.add_argument("--seed", type=whole, help="of the echoes and the noise (default: 0)")
    group = parser.add_argument_group("impairments", "Levels in dB are relative to a burst.")
    for flag, (name, unit, meaning) in _IMPAIRMENTS.items():
        kind = whole if unit == "SAMPLES" else number
        group.add_argument(flag, dest=name, type=kind, metavar=unit, help=meaning)
    group.add_argument("--swap", action="store_true", help="I and Q change places")


@contextlib.contextmanager
def _lines_of(pipe: Path | None) -> Iterator[Callable[[], list[bytes]]]:
    """Gives a function that returns the lines that have come, without waiting."""
    if pipe is None:
        yield list
        return
    if not pipe.is_fifo():
        raise ValueError(f"--snr-from must be a named pipe, and {pipe} is none")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb", 0) as file:
        yield lambda: (file.read(4096) or b"").split()


def _follow(channel: Channel | SharedAir, line: bytes) -> None:
    try:
        channel.change(snr_db=float(line))
    except ValueError as problem:
        warnings.warn(f"--snr-from: {problem}", stacklevel=1)


def _impairments(options: Namespace, sps: float, rate: float) -> dict[str, Any]:
    wanted = inspect.signature(impairments_of).parameters
    given = {name: value for name, value in vars(options).items() if value is not None}
    return {name: given[name] for name in given.keys() & wanted} | {"sps": sps, "sample_rate": rate}


def _share_air(options: Namespace) -> None:
    if options.input != STANDARD_INPUT or options.output != STANDARD_OUTPUT:
        raise ValueError("--station takes the place of --input and --output")
    refuse(options, "radio-channel", "is for a recording, not for --station")
    paths = [os.path.realpath(path) for pair in options.station for path in pair]
    if len(set(paths)) < len(paths):
        raise ValueError("each --station needs two pipes of its own")
    rate, kind = options.rate or 1e6, options.format or SampleFormat.named("cf32")
    losses = {
        tuple(int(each) if each == int(each) else each for each in pair): loss_db
        for *pair, loss_db in options.loss or ()
    }
    faults = _impairments(options, options.sps or 2, rate)
    air, pace, played = (
        SharedAir(len(options.station), losses, options.delay, **faults),
        Pace(rate),
        0,
    )
    with contextlib.ExitStack() as stack:
        stations = [StationPipes(pair, kind, rate, stack) for pair in options.station]
        stack.enter_context(held_open(*filter(None, [options.snr_from])))
        new_lines = stack.enter_context(_lines_of(options.snr_from))
        while True:
            for line in new_lines():
                _follow(air, line)
            count = min(pace.due_after(played), _MOST_SAMPLES)
            heard = air.heard([each.sent(count) for each in stations], count)
            for station, samples in zip(stations, heard, strict=True):
                station.hear(samples)
            played += count


def run_channel(options: Namespace) -> None:
    """Pass samples through the echoes and faults of radios in a room."""
    if options.station:
        _share_air(options)
    refuse(options, "loss", "needs --station")
    check_files_differ("--input and --output", options.input, options.output)
    for path in recorder.files_of(options.output):
        check_new(path, options.overwrite)

    def format_for(path: Any) -> SampleFormat | None:
        is_pipe = _streams.is_standard(path) or path.is_fifo()
        return options.format or (SampleFormat.named("cf32") if is_pipe else None)

    lasting = [options.input, options.output] * options.forever
    with (
        held_open(*lasting, *filter(None, [options.snr_from])),
        opening.opened(
            options.input, format_for(options.input), options.radio_channel
        ) as recording,
        _lines_of(options.snr_from) as new_lines,
    ):
        known = recording.about
        rate, sps = options.rate or known.sample_rate or 1e6, options.sps or known.sps or 2
        delay = delay_samples(options.delay, rate)
        channel = steady_channel(None, delay, **_impairments(options, sps, rate))
        source = (PacedPlayer if options.rate else Player)(recording, rate)
        written = recorder.format_of(options.output, format_for(options.output))
        about = Metadata(
            written,
            rate,
            known.frequency,
            sps,
            known.fingerprint,
            date=known.date,
            rolloff=known.rolloff,
        )
        with recorder.recording_to(options.output, about, keep_on_error=False) as sink:
            for piece in source.pieces():
                for line in new_lines():
                    _follow(channel, line)
                heard = channel.path.apply(piece.samples)
                sink.write_or_raise(Piece(heard, retuned_to=piece.retuned_to))
            if delay:
                sink.write_or_raise(Piece(channel.path.apply(np.zeros(delay, np.complex64))))
