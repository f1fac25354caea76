# SPDX-License-Identifier: GPL-3.0-or-later
"""What `hpcm tx` and `hpcm rx` share: the radio or the recording, and the code."""

from __future__ import annotations

import argparse
import contextlib
import os
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import _files, _optional
from ..codes.code import Code
from ..codes.loading import LADDER, load_all, presets
from ..recordings import opening, recorder
from ..recordings.sample_formats import NAMES, SampleFormat
from ..recordings.sigmf_metadata import Metadata
from .arguments import (
    STANDARD_OUTPUT,
    check_new,
    code_source,
    number,
    output_file,
    plain_text,
    positive,
)

_CODE, _SPS, _RATE = "qam256-hybrid-crc", 2, 1e6


def _sample_format(text: str) -> SampleFormat:
    try:
        return SampleFormat.named(text, "it")
    except ValueError as problem:
        raise argparse.ArgumentTypeError(str(problem)) from None


def add_format_option(parser: Any) -> None:
    parser.add_argument("--format", type=_sample_format, help=f"of a recording: {', '.join(NAMES)}")


def check_files_differ(flags: str, *given: Path | None) -> None:
    """Else --overwrite would let one of them destroy another."""
    paths = [path for path in given if path]
    groups = [recorder.files_of(path) if opening.is_pair(path) else [path] for path in paths]
    files = [
        os.path.realpath(path) for group in groups for path in group if not _files.is_stream(path)
    ]
    if len(set(files)) < len(files):
        raise ValueError(f"{flags} must be different files")


def add_device_options(parser: Any) -> Any:
    """Returns their group, for the option that stands in for a radio."""
    medium = parser.add_mutually_exclusive_group(required=True)
    medium.add_argument(
        "--uhd", type=plain_text, metavar="DEVICE", help="a USRP, such as type=b200"
    )
    medium.add_argument(
        "--soapy", type=plain_text, metavar="DEVICE", help="a SoapySDR radio, such as driver=lime"
    )
    return medium


def add_tuning_options(parser: Any) -> None:
    """Those that hold for both directions of a radio."""
    parser.add_argument("--frequency", type=positive, metavar="HZ", help="required for a radio")
    parser.add_argument("--rate", type=positive, metavar="HZ", help="of samples (default: 1e6)")
    parser.add_argument("--lo-offset", type=number, default=0, metavar="HZ", help="for a USRP")


def add_json_option(parser: Any, doing: str) -> None:
    parser.add_argument(
        "--json",
        type=output_file,
        nargs="?",
        const=STANDARD_OUTPUT,
        metavar="FILE",
        help=f"{doing} (default: to standard output)",
    )


def add_link_options(parser: Any, recording_type: Any, sps_type: Any) -> None:
    medium = add_device_options(parser)
    medium.add_argument(
        "--recording", type=recording_type, metavar="FILE", help=".sigmf-meta, raw samples, or -"
    )
    add_tuning_options(parser)
    parser.add_argument("--gain", type=number, metavar="DB", help="required for a radio")
    parser.add_argument("--antenna", type=plain_text, help="the radio's port")
    parser.add_argument(
        "--code",
        type=code_source,
        help=f"a preset, a rung, a code file, or ladder (default: {_CODE}; "
        "rx takes any preset or rung)",
    )
    parser.add_argument("--sps", type=sps_type, help=f"samples a symbol (default: {_SPS})")
    add_format_option(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")


def radio_module(name: str) -> Any:
    return _optional.blocks_module(f"radios.{name}", "a radio")


def radio_of(options: Namespace) -> Any:
    if absent := [name for name in ("frequency", "gain") if getattr(options, name) is None]:
        raise ValueError(f"a radio needs {' and '.join(f'--{name}' for name in absent)}")
    driver = "soapy" if options.uhd is None else "uhd"
    settings = options.frequency, options.gain, options.antenna, options.lo_offset
    devices = radio_module("devices")
    return devices.Radio(driver, getattr(options, driver), options.rate, *settings)


def settle_rates(options: Namespace, known: Metadata | None = None) -> None:
    """What the command line leaves open comes from the recording, or else is the default."""
    options.rate = options.rate or (known and known.sample_rate) or _RATE
    if options.sps is None:
        options.sps = (known and known.sps) or _SPS


def settle_defaults(
    options: Namespace, known: Metadata | None = None, *, takes_any: bool = False
) -> list[Code]:
    settle_rates(options, known)
    if options.code is not None or not takes_any:
        return load_all(options.code or _CODE)
    codes = load_all([*presets(), LADDER])
    if known and known.fingerprint and all(code.fingerprint != known.fingerprint for code in codes):
        raise ValueError(f"the recording's code ({known.fingerprint}) is no preset; give --code")
    return codes


def recording_to(
    path: Path, options: Namespace, codes: list[Code], *, keep_on_error: bool
) -> contextlib.AbstractContextManager[recorder.Recorder]:
    for each in recorder.files_of(path):
        check_new(each, options.overwrite)
    settings = (
        options.rate,
        options.frequency,
        options.sps,
        codes[0].fingerprint if len(codes) == 1 else None,
    )
    about = Metadata(recorder.format_of(path, options.format), *settings)
    return recorder.recording_to(path, about, keep_on_error=keep_on_error)


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    for name, text in rows:
        print(f"{name + ':':<10}{text}")
