# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands that measure and draw. Each imports its libraries late, to keep the others quick."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpcm_launcher.text import print_lines, printable

from ..codes.ldpc_decoder import ITERATIONS, MIN_SUM, SUM_PRODUCT
from . import measure
from .arguments import (
    add_channel_option,
    add_command,
    code_source,
    folder,
    input_file,
    number,
    numbers,
    output_file,
    plain_text,
    whole,
)
from .link_options import refuse, warn_of_radio_options

if TYPE_CHECKING:
    from ..simulation.point import Point

_PICTURE = ".png, .svg or .pdf"
_FRAMES = 10**7


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "simulate", run_simulate)
    _add_counting_options(parser)
    axis = parser.add_mutually_exclusive_group(required=True)
    axis.add_argument("--snr", type=numbers, metavar="DB", help="Es/N0: 14,15 or 13:16:0.25")
    axis.add_argument("--ebn0", type=numbers, metavar="DB", help="Eb/N0, written the same way")
    add_channel_option(parser)
    parser.add_argument(
        "--algorithm", default=MIN_SUM, choices=(MIN_SUM, SUM_PRODUCT), help="for LDPC tails"
    )
    parser.add_argument(
        "--iterations", type=whole, default=ITERATIONS, help=f"of LDPC (default: {ITERATIONS})"
    )
    _add_run_options(parser)

    parser = add_command(commands, "measure", run_measure)
    _add_counting_options(parser)
    measure.add_measuring_options(parser)
    _add_resuming_options(parser)
    parser.set_defaults(settle=measure.settle_recording, frames=None)  # --send must be told

    parser = add_command(commands, "plot", run_plot)
    parser.add_argument(
        "results",
        nargs="+",
        type=input_file,
        metavar="RESULTS",
        help=".json or .csv, or a plain table of Es/N0 and error rates",
    )
    parser.add_argument(
        "-o", "--output", type=output_file, required=True, metavar="FILE", help=_PICTURE
    )
    parser.add_argument("--ber", action="store_true", help="bit instead of frame error rate")
    parser.add_argument("--ebn0", action="store_true", help="Eb/N0 instead of Es/N0")
    parser.add_argument("--no-limits", action="store_true", help="leave out the two limits")
    add_channel_option(parser, None, "default: that of the results")
    parser.add_argument("--title", default="")

    parser = add_command(commands, "reproduce", run_reproduce)
    parser.add_argument("--quick", action="store_true", help="only down to FER 1e-3, not 1e-4")
    parser.add_argument("-o", "--output", type=folder, default="paper-figures", metavar="FOLDER")
    _add_run_options(parser)
    measure.add_bench_options(parser, required=False)


def _add_counting_options(parser: Any) -> None:
    parser.add_argument(
        "codes", nargs="+", type=code_source, metavar="CODE", help="presets' names or code files"
    )
    parser.add_argument("--errors", type=whole, default=100, help="that end a point (default: 100)")
    parser.add_argument("--frames", type=whole, default=_FRAMES, help="at most (default: 1e7)")
    parser.add_argument("--min-fer", type=number, default=0, help="end a curve below this")
    parser.add_argument("--list-size", type=whole, default=1, help="default: 1, SC decoding")
    parser.add_argument("--fixed-list", action="store_true", help="do not try SC first")
    parser.add_argument("--seed", type=whole, default=0, help="default: 0")
    parser.add_argument(
        "-o",
        "--output",
        type=output_file,
        action="append",
        metavar="FILE",
        help=".json or .csv, to write and to resume from; may be given twice",
    )


def _add_resuming_options(parser: Any) -> None:
    parser.add_argument("--overwrite", action="store_true", help="start again; do not resume")
    parser.set_defaults(after_interrupt="; the same command resumes")


def _add_run_options(parser: Any) -> None:
    _add_resuming_options(parser)
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--workers", type=whole, help="threads (default: one for each core)")
    place.add_argument(
        "--scheduler", type=plain_text, metavar="ADDRESS", help="run on this Dask cluster"
    )


def _run_options(options: Namespace) -> dict[str, Any]:
    chosen = {name: getattr(options, name) for name in ("overwrite", "workers", "scheduler")}
    return chosen | {"progress": sys.stderr.isatty()}


class _Table:
    """Prints each point as it ends, and the heading before the first."""

    def __init__(self, longest_name: int) -> None:
        self._width = max(longest_name, 14)  # A rung's or a piped code's name is not known yet.
        self._heading = (
            f"{'code':<{self._width}}   Es/N0  Eb/N0      frames  errors"
            f"       FER {'95% interval':^19}       BER {'95% interval':^19}".rstrip()
        )

    def add(self, point: Point) -> None:
        rates = "".join(
            f"  {rate:.2e} [{low:.1e}, {high:.1e}] "
            for rate, (low, high) in [
                (point.fer, point.fer_interval),
                (point.ber, point.ber_interval),
            ]
        )
        if how := point.measured:
            gain = "" if how.tx_gain is None else f"{how.tx_gain:g}"
            rates += f"{gain:>6}{how.missed_frames:8}{how.interrupted_frames:13}"
        if self._heading:
            print(self._heading + "       gain  missed  interrupted" * bool(how))
        print(
            f"{printable(point.code):<{self._width}} {point.snr_db:7.2f}"
            f"{point.ebn0_db:7.2f}{point.frames:12}{point.frame_errors:8}{rates.rstrip()}",
            flush=True,
        )
        self._heading = ""


def _table_for(options: Namespace) -> _Table:
    names = (Path(each).name.removesuffix(".json") for each in options.codes)
    return _Table(max(len(printable(name)) for name in names))


def run_simulate(options: Namespace) -> None:
    """Measure bit and frame error rates."""
    from ..simulation.sweep import simulate

    table = _table_for(options)
    simulate(
        options.codes,
        options.snr or options.ebn0,
        channel=options.channel,
        ebn0=options.snr is None,
        errors=options.errors,
        frames=options.frames,
        min_fer=options.min_fer,
        list_size=options.list_size,
        adaptive=not options.fixed_list,
        algorithm=options.algorithm,
        iterations=options.iterations,
        seed=options.seed,
        output=options.output or (),
        on_point=table.add,
        **_run_options(options),
    )


def run_measure(options: Namespace) -> None:
    """Measure error rates through the modem: over radios, or from a recording."""
    from ..measuring.session import Job
    from ..measuring.tally import Rules
    from ..simulation.sweep import named_codes

    job = Job(
        dict(named_codes(options.codes)),
        Rules(
            options.errors, _FRAMES if options.frames is None else options.frames, options.min_fer
        ),
        options.list_size,
        not options.fixed_list,
        options.seed,
        options.output or (),
        options.overwrite,
        sys.stderr.isatty(),
        _table_for(options).add,
    )
    if not options.recording:
        refuse(options, "format", "is for a recording")
    if options.send:
        if options.frames is None:
            raise ValueError("--send needs --frames, since it cannot know when enough have failed")
        refuse(options, "snr output rx-gain rx-antenna timeout", "is for the receiver")
        measure.send(options, list(job.codes.values()), options.frames)
    elif options.receive:
        measure.receive(options, job)
    elif options.recording:
        raise ValueError("--recording needs --send or --receive")
    else:
        refuse(options, "timeout", "needs --receive")
        measure.through_one_radio(options, job, options.snr or ())


def run_plot(options: Namespace) -> None:
    """Draw results with their intervals, capacity and the normal approximation."""
    from ..plots.curve_plot import plot

    plot(
        options.results,
        options.output,
        ber=options.ber,
        ebn0=options.ebn0,
        limits=not options.no_limits,
        title=options.title,
        channel=options.channel,
    )


def run_reproduce(options: Namespace) -> None:
    """Measure and draw the paper's figures."""
    from ..plots.paper import reproduce

    if options.uhd is None and options.soapy is None:
        refuse(options, "frequency tx-gain rx-gain", "needs --uhd or --soapy")
        warn_of_radio_options(
            options, "a simulation", "rate", "sps", "rolloff", "tx_antenna", "rx_antenna"
        )
        print_lines(reproduce(options.output, quick=options.quick, **_run_options(options)))
    else:
        refuse(options, "workers scheduler", "is for a simulation, not for a radio")
        print_lines(_reproduce_on_the_air(options))
    print(f"The figures and their results are in {options.output}.")


def _reproduce_on_the_air(options: Namespace) -> object:
    from ..codes.loading import load
    from ..measuring.session import Job
    from ..measuring.tally import Rules
    from ..plots.paper import Sweep, make_figures

    def run(sweep: Sweep) -> list[Point]:
        job = Job(
            {name: load(code) for name, code in sweep.codes.items()},
            Rules(sweep.errors, sweep.frames, sweep.min_fer),
            output=[sweep.output],
            overwrite=sweep.is_first and options.overwrite,
            progress=sys.stderr.isatty(),
        )
        return measure.through_one_radio(options, job, sweep.snr_db)

    return make_figures(options.output, run, quick=options.quick, with_twins=False)
