# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands that make and describe codes."""

from __future__ import annotations

import inspect
import math
from argparse import Action, BooleanOptionalAction, Namespace
from typing import Any

from hpcm_launcher.text import print_lines

from .. import _streams
from ..codes.channels import channels_of
from ..codes.constellations import settled
from ..codes.loading import LADDER, ladder, load, presets
from ..design import design
from ..design.advice import advised_split, rate_of
from ..design.candidates import OPEN_INTERLEAVER, is_contested
from .arguments import (
    add_channel_option,
    add_command,
    add_size_options,
    check_new,
    check_writable,
    code_rate,
    code_source,
    folder,
    number,
    output_file,
    whole,
)


class _Channels(Action):
    """Gathers them, whether they follow one --channel or several."""

    def __call__(self, _: object, options: Namespace, values: Any, __: object = None) -> None:
        options.channel = [*(options.channel if isinstance(options.channel, list) else []), *values]


def add_commands(commands: Any) -> None:
    add_command(commands, "presets", run_presets)

    parser = add_command(commands, "ladder", run_ladder)
    parser.add_argument(
        "--design", type=folder, metavar="FOLDER", help="design the rungs anew into this folder"
    )

    parser = add_command(commands, "design", run_design)
    add_size_options(parser).add_argument(
        "--rate", type=code_rate, help="the payload's share of the bits sent, such as 3/4"
    )
    parser.add_argument(
        "--split", type=whole, help="set-partition levels (default: chosen for you)"
    )
    parser.add_argument(
        "--constellation",
        metavar="NAME",
        help="in the place of --qam: bpsk, 8psk, 16psk, 16apsk, 32apsk, 32qam, 128qam, or a file",
    )
    parser.add_argument("--labels", metavar="FILE", help="your own, for each point or amplitude")
    parser.add_argument("--scheme", default="hybrid", help="hybrid (default) or compound")
    parser.add_argument(
        "--interleaver",
        default=OPEN_INTERLEAVER,
        help="block or random (default: block, or under fading the better)",
    )
    parser.add_argument("--interleaver-seed", type=whole, default=0, metavar="SEED")
    parser.add_argument("--crc", help="crc6, crc11, crc16, crc24a, crc24b, crc24c or crc32")
    parser.add_argument(
        "--tail",
        default="polar",
        choices=("polar", "ldpc", "best", "nr-polar"),
        help="the tail's code",
    )
    parser.add_argument("--list-size", type=whole, default=1, help="of the decoder (default: 1)")
    parser.add_argument(
        "--precoded",
        action=BooleanOptionalAction,
        help="make frozen bits depend on the bits before them (default: with a list)",
    )
    parser.add_argument(
        "--shaping",
        type=whole,
        nargs="?",
        const=True,
        default=False,
        metavar="BITS",
        help="favour symbols of low energy, with so many shaping bits (default: the best number)",
    )
    add_channel_option(
        parser, about="default: awgn; give several for one code on all", nargs="+", action=_Channels
    )
    aim = parser.add_mutually_exclusive_group()
    aim.add_argument("--snr", type=number, metavar="DB", help="the Es/N0 to design for")
    aim.add_argument(
        "--target-fer",
        type=number,
        default=1e-3,
        metavar="FER",
        help="design for the Es/N0 that gives this frame error rate (default: 1e-3)",
    )
    parser.add_argument("--frames", type=whole, help="of the Monte Carlo run (default: by length)")
    parser.add_argument("--seed", type=whole, default=0, help="of the Monte Carlo run")
    parser.add_argument("-o", "--output", type=output_file, required=True, metavar="FILE")
    parser.add_argument("--overwrite", action="store_true", help="replace an existing file")
    parser.set_defaults(after_interrupt="; the same command resumes")

    parser = add_command(commands, "info", run_info)
    parser.add_argument(
        "code", type=code_source, metavar="CODE", help="a preset's name or a code file"
    )
    parser.add_argument("--snr", type=number, metavar="DB", help="default: the design SNR")
    parser.add_argument("--picture", type=output_file, metavar="FILE", help=".png, .svg or .pdf")
    add_channel_option(parser, None, "default: that of the design")

    parser = add_command(commands, "vectors", run_vectors)
    parser.add_argument(
        "code", type=code_source, metavar="CODE", help="a preset's name or a code file"
    )
    parser.add_argument("-o", "--output", type=folder, required=True, metavar="FOLDER")
    parser.add_argument("--snr", type=number, metavar="DB", help="default: the design SNR")
    parser.add_argument("--frames", type=whole, default=4, help="default: 4")
    parser.add_argument("--list-size", type=whole, default=1, help="of the decoder (default: 1)")
    parser.add_argument("--seed", type=whole, default=0, help="default: 0")


def run_presets(_: Namespace) -> None:
    """List the codes that come with the module."""
    from ..plots.code_info import describe

    for name in presets():
        code = load(name)
        size = f"{code.info_bits} bits in {code.symbols} symbols"
        print(f"{name:<21}{size:<27}{describe(code)}{f', {code.crc}' if code.crc else ''}")


def run_ladder(options: Namespace) -> None:
    """List the codes of rising rate from which a link chooses."""
    from ..design.ladder import RATES, design_rung

    paths = [options.design / f"{LADDER}-{rate:g}.json" for rate in RATES] if options.design else []
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        check_new(path, overwrite=False)
    print("rung          QAM  symbols   bits  shaping   Es/N0  from Shannon's limit")
    for index, rate in enumerate(RATES):
        code = design_rung(rate) if paths else ladder()[index]
        if paths:
            code.save(paths[index])
        snr_db = code.design_snr_db or 0
        gap = snr_db - 10 * math.log10(2 ** (code.info_bits / code.symbols) - 1)
        print(
            f"{f'{LADDER}-{rate:g}':<12}{code.qam:5}{code.symbols:9}{code.info_bits:7}"
            f"{code.shaping_bits:9}{snr_db:8.2f}{gap:6.2f} dB",
            flush=True,
        )


def run_design(options: Namespace) -> None:
    """Construct a code and write it to a code file."""
    # A design cannot be repeated exactly, so a code file in use may be the only copy.
    check_new(options.output, options.overwrite)
    wanted = inspect.signature(design).parameters
    chosen = {name: value for name, value in vars(options).items() if name in wanted}
    if options.qam is None and options.constellation is None:
        raise ValueError("give --qam, or --constellation")
    chosen |= settled(options.qam, options.constellation, options.labels)
    if options.rate:
        sent = options.symbols * (chosen["qam"].bit_length() - 1)
        chosen["info_bits"] = max(round(options.rate * sent), 1)
    code = design(**chosen, snr_db=options.snr, progress=True)
    code.save(options.output)
    is_by_rule = not is_contested(chosen, channels_of(options.channel))
    is_by_rule &= not (options.shaping and code.tail == "ldpc")
    if options.split is None and code.scheme != "compound" and is_by_rule:
        rate = rate_of(code.qam, code.symbols, chosen["info_bits"])
        print("split {}, because {}".format(*advised_split(code.qam, code.tail, rate)))
    bits = " + ".join(str(bits) for _, bits in code.stage_sizes)
    name = _streams.output_name(options.output)
    shaping = f", {code.shaping_bits} of them for shaping" if code.shaping_bits else ""
    print(f"{name}: {bits} bits{shaping}, designed at {code.design_snr_db:.2f} dB")


def run_info(options: Namespace) -> None:
    """Show a code's stages, rates and capacities, and how it fares on several channels."""
    from ..plots.code_info import info

    check_writable(options.picture)
    print_lines(info(options.code, options.snr, options.picture, channel=options.channel))


def run_vectors(options: Namespace) -> None:
    """Write a code's test vectors, stage by stage, for MATLAB and for hardware test benches."""
    from ..simulation.vectors import export_vectors

    settings = {name: getattr(options, name) for name in ("frames", "list_size", "seed")}
    vectors = export_vectors(options.code, options.output, snr_db=options.snr, **settings)
    print(f"{options.output}: {len(vectors)} vectors of {options.frames} frames")
