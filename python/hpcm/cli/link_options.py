# SPDX-License-Identifier: GPL-3.0-or-later
"""What `hpcm tx` and `hpcm rx` share: the radio or the recording, and the code."""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from .. import _files, _optional
from ..codes.code import Code
from ..codes.loading import LADDER, load_all, presets
from ..modem.air_format import LEAST_SPS, ROLL_OFF
from ..modem.arguments import Sampling
from ..recordings import opening, recorder
from ..recordings.sample_formats import NAMES, SampleFormat
from ..recordings.sigmf_metadata import Metadata
from ..streams import udp
from .arguments import (
    STANDARD_OUTPUT,
    check_new,
    code_source,
    number,
    output_file,
    plain_text,
    positive,
    whole,
)

_CODE, _SPS, _RATE = "qam256-hybrid-crc", 2, 1e6
_LEAST_PADDING, _PADDING_SECONDS = 100, 100e-6
# The field of Radio that each option sets.
_RADIO_FIELDS = {
    name: name.removeprefix("radio_")
    for name in (
        *("gain", "antenna", "lo_offset", "ppm", "bandwidth", "radio_channel", "subdev"),
        *("clock_source", "time_source", "wire_format", "stream_args"),
    )
}


class Unchosen(int):
    """A default, which can be told from the same number on the command line."""


def _sample_format(text: str) -> SampleFormat:
    try:
        return SampleFormat.named(text, "it")
    except ValueError as problem:
        raise argparse.ArgumentTypeError(str(problem)) from None


def or_udp(file_type: Callable[[str], Path]) -> Callable[[str], Path | udp.Address]:
    def file_or_address(text: str) -> Path | udp.Address:
        try:
            return udp.address_from(text) if udp.is_address(text) else file_type(text)
        except ValueError as problem:
            raise argparse.ArgumentTypeError(str(problem)) from None

    return file_or_address


def refuse(options: Namespace, names: str, reason: str) -> None:
    for name in names.split():
        if getattr(options, name.replace("-", "_")) is not None:
            raise ValueError(f"--{name} {reason}")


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
    parser.add_argument(
        "--frequency", type=positive, metavar="HZ", help="required for a radio; tunes in a capture"
    )
    parser.add_argument("--rate", type=positive, metavar="HZ", help="of samples (default: 1e6)")
    add_radio_options(parser)


def add_radio_options(parser: Any) -> None:
    add = parser.add_argument_group("a radio's other settings").add_argument
    add(
        "--lo-offset",
        type=number,
        default=0,
        metavar="HZ",
        help="of the oscillator from the signal",
    )
    add("--ppm", type=number, help="by which the radio's oscillator is too high")
    add("--bandwidth", type=positive, metavar="HZ", help="of its filter (default: fits the signal)")
    add("--radio-channel", type=whole, metavar="INDEX", help="default: 0")
    add("--subdev", type=plain_text, metavar="SPEC", help="the front end, such as A:B")
    add("--clock-source", type=plain_text, metavar="NAME", help="such as external or gpsdo")
    add("--time-source", type=plain_text, metavar="NAME", help="such as external or gpsdo")
    add("--wire-format", choices=("sc16", "sc12", "sc8"), help="of the samples on the cable")
    add("--stream-args", type=plain_text, metavar="ARGS", help="for the driver, such as spp=200")


def add_padding_option(parser: Any) -> None:
    parser.add_argument(
        "--padding",
        type=whole,
        default=Unchosen(_LEAST_PADDING),
        metavar="SAMPLES",
        help="of silence on each side of a burst (default: 100, and on a radio at least 100 us)",
    )


def default_padding(rate: float) -> int:
    """A radio's filters need a count of samples, and its transmitter needs time to come on."""
    return max(_LEAST_PADDING, math.ceil(round(_PADDING_SECONDS * rate, 6)))


def padding_of(options: Namespace) -> int:
    has_radio = options.uhd is not None or options.soapy is not None
    is_fitted = has_radio and isinstance(options.padding, Unchosen)
    return default_padding(options.rate) if is_fitted else int(options.padding)


def warn_of_radio_options(
    options: Namespace, medium: str, *more: str, is_read: bool = False
) -> None:
    """Released command lines may have them, so they are not refused."""
    values = {name: getattr(options, name, None) for name in (*_RADIO_FIELDS, *more)}
    values["lo_offset"] = values["lo_offset"] or None
    if is_read:
        del values["radio_channel"]
    flags = [f"--{name.replace('_', '-')}" for name, value in values.items() if value is not None]
    if flags:
        warnings.warn(f"only a radio uses {' and '.join(flags)}; {medium} does not", stacklevel=1)


def warn_of_format() -> None:
    warnings.warn("only a recording uses --format; a radio has --wire-format", stacklevel=1)


def add_json_option(parser: Any, doing: str) -> None:
    parser.add_argument(
        "--json",
        type=output_file,
        nargs="?",
        const=STANDARD_OUTPUT,
        metavar="FILE",
        help=f"{doing} (default: to standard output)",
    )


def add_rolloff_option(parser: Any) -> None:
    parser.add_argument(
        "--rolloff", type=positive, help=f"of the pulse, from 0.1 (default: {ROLL_OFF})"
    )


def add_speed_options(parser: Any) -> None:
    speed = parser.add_mutually_exclusive_group()
    speed.add_argument("--sps", type=positive, help=f"samples a symbol (default: {_SPS})")
    speed.add_argument("--symbol-rate", type=positive, metavar="HZ", help="in place of --sps")
    add_rolloff_option(parser)


def add_link_options(parser: Any, recording_type: Any) -> None:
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
    add_speed_options(parser)
    add_format_option(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")


def radio_module(name: str) -> Any:
    return _optional.blocks_module(f"radios.{name}", "a radio")


def radio_of(options: Namespace) -> Any:
    if absent := [name for name in ("frequency", "gain") if getattr(options, name) is None]:
        raise ValueError(f"a radio needs {' and '.join(f'--{name}' for name in absent)}")
    driver = "soapy" if options.uhd is None else "uhd"
    given = {field: getattr(options, name) for name, field in _RADIO_FIELDS.items()}
    settings = {field: value for field, value in given.items() if value is not None}
    return radio_module("devices").Radio(
        driver,
        getattr(options, driver),
        options.rate or _RATE,
        options.frequency,
        sps=options.sps or _SPS,
        rolloff=options.rolloff or ROLL_OFF,
        **settings,
    )


def settle_rates(options: Namespace, known: Metadata | None = None) -> None:
    """What the command line leaves open comes from the recording, or else is the default."""
    options.rolloff = options.rolloff or (known and known.rolloff) or ROLL_OFF
    symbol_rate, least = options.symbol_rate, max(LEAST_SPS, 1 + options.rolloff)
    usual = _SPS * symbol_rate if symbol_rate else _RATE
    options.rate = options.rate or (known and known.sample_rate) or usual
    if symbol_rate:
        options.sps = options.rate / symbol_rate
        if abs(options.sps - round(options.sps)) < 1e-9:
            options.sps = round(options.sps)
        if not least - 1e-9 <= options.sps <= 1000:
            raise ValueError(
                f"at {options.rate:.10g} samples a second, --symbol-rate must be from "
                f"{options.rate / 1000:.10g} to {options.rate / least:.10g}"
            )
    elif options.sps is None:
        options.sps = (known and known.sps) or _SPS


def sampling_of(options: Namespace) -> Sampling:
    return Sampling(options.sps, options.rolloff)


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
    path: Path,
    options: Namespace,
    codes: list[Code],
    *,
    keep_on_error: bool,
    copied: Metadata | None = None,
) -> contextlib.AbstractContextManager[recorder.Recorder]:
    for each in recorder.files_of(path):
        check_new(each, options.overwrite)
    about = Metadata(
        recorder.format_of(path, options.format),
        options.rate,
        (copied and copied.frequency) or options.frequency,
        None if getattr(options, "search", False) else options.sps,
        codes[0].fingerprint if len(codes) == 1 else None,
        date=copied.date if copied else None,
        rolloff=options.rolloff,
    )
    return recorder.recording_to(path, about, keep_on_error=keep_on_error)


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    for name, text in rows:
        print(f"{name + ':':<10}{text}")
