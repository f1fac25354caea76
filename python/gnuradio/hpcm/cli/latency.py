# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that times a lone frame."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from hpcm.cli.arguments import (
    add_command,
    add_size_options,
    check_writable,
    number,
    numbers,
    output_file,
    whole,
)


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "latency", run_latency)
    add_size_options(parser, default=256)
    parser.add_argument("--split", type=whole, nargs="+", help="default: every split")
    parser.add_argument(
        "--delay",
        type=numbers,
        default=[0, 100, 1000],
        metavar="US",
        help="microseconds added to each exchange (default: 0,100,1000)",
    )
    parser.add_argument("--frames", type=whole, default=1000, help="to time (default: 1000)")
    parser.add_argument("--target-fer", type=number, default=1e-2, help="default: 1e-2")
    parser.add_argument("--picture", type=output_file, metavar="FILE", help=".png, .svg or .pdf")


def run_latency(options: Namespace) -> None:
    """Time a lone frame through the message-port receiver, for each split."""
    from ..bench.round_trips import latency

    check_writable(options.picture)
    results = latency(
        options.qam,
        options.symbols,
        options.info_bits,
        splits=options.split,
        delays_us=options.delay,
        frames=options.frames,
        fer=options.target_fer,
        picture=options.picture,
    )
    print("delay (us)  split  exchanges  feedback rounds  Es/N0 needed  median (us)  99% (us)")
    for each in results:
        print(
            f"{each.delay_us:10g}{each.split:7}{each.exchanges:11}{each.feedback_rounds:17}"
            f"{each.required_snr_db:14.2f}{each.median_us:13.0f}{each.p99_us:10.0f}"
        )
