# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands that send and receive packets."""

from __future__ import annotations

import contextlib
import itertools
import math
import shutil
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import IO, Any

from .. import _checks, _files
from ..blocks.packets import packet_rx, packet_tx
from ..code import Code, load, presets
from ..link import flowgraphs, recordings, transfer
from ..link.radios import Radio
from ..link.statistics import LinkStatistics, packet_line
from .arguments import add_command, check_new, number, positive, whole

_CODE, _SPS, _RATE = "qam256-hybrid-crc", 2, 1e6
_STALL_SECONDS = 10
_DRAIN_SECONDS = 0.5  # A radio's buffers still hold samples when the flowgraph has ended.


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "tx", run_tx)
    content = parser.add_mutually_exclusive_group(required=True)
    content.add_argument("-i", "--input", type=Path, metavar="FILE", help="the file to send")
    content.add_argument("--test", type=whole, metavar="COUNT", help="send test packets")
    _add_link_options(parser)
    parser.add_argument(
        "--packet-size", type=whole, default=1500, metavar="BYTES", help="default: 1500"
    )
    parser.add_argument("--repeat", type=whole, default=1, metavar="TIMES", help="default: 1")
    parser.add_argument("--gap", type=number, default=0, metavar="SECONDS", help="between packets")
    parser.add_argument(
        "--padding",
        type=whole,
        default=100,
        metavar="SAMPLES",
        help="of silence on each side of a burst (default: 100)",
    )

    parser = add_command(commands, "rx", run_rx)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="keep the file that arrives"
    )
    _add_link_options(parser)
    parser.add_argument("--list-size", type=whole, default=8, help="default: 8")
    parser.add_argument(
        "--timeout",
        type=positive,
        default=60,
        metavar="SECONDS",
        help="stop when a radio brings no packet for this long (default: 60)",
    )
    parser.add_argument("--record", type=Path, metavar="FILE", help="keep the radio's samples")
    parser.add_argument("-v", "--verbose", action="store_true", help="a line for each packet")


def _add_link_options(parser: Any) -> None:
    medium = parser.add_mutually_exclusive_group(required=True)
    medium.add_argument("--uhd", metavar="DEVICE", help="a USRP, such as type=b200")
    medium.add_argument("--soapy", metavar="DEVICE", help="a SoapySDR radio, such as driver=lime")
    medium.add_argument(
        "--recording", type=Path, metavar="FILE", help=".sigmf-meta, .cf32 or .ci16"
    )
    parser.add_argument("--frequency", type=positive, metavar="HZ", help="required for a radio")
    parser.add_argument("--gain", type=number, metavar="DB", help="required for a radio")
    parser.add_argument("--rate", type=positive, metavar="HZ", help="of samples (default: 1e6)")
    parser.add_argument("--antenna", help="the radio's port")
    parser.add_argument("--lo-offset", type=number, default=0, metavar="HZ", help="for a USRP")
    parser.add_argument("--code", help=f"a preset's name or a code file (default: {_CODE})")
    parser.add_argument("--sps", type=whole, help=f"samples a symbol (default: {_SPS})")
    parser.add_argument("--format", choices=recordings.SAMPLE_BYTES, help="of a recording")
    parser.add_argument("--overwrite", action="store_true", help="replace existing files")


def _radio(options: Namespace) -> Radio:
    if absent := [name for name in ("frequency", "gain") if getattr(options, name) is None]:
        raise ValueError(f"a radio needs {' and '.join(f'--{name}' for name in absent)}")
    driver = "soapy" if options.uhd is None else "uhd"
    settings = options.frequency, options.gain, options.antenna, options.lo_offset
    return Radio(driver, getattr(options, driver), options.rate, *settings)


def _settle_defaults(options: Namespace, known: recordings.Recording | None = None) -> Code:
    """What the command line leaves open comes from the recording, or else is the default."""
    options.rate = options.rate or (known and known.sample_rate) or _RATE
    if options.sps is None:
        options.sps = (known and known.sps) or _SPS
    if options.code is None and known and known.fingerprint:
        for code in map(load, presets()):
            if code.fingerprint == known.fingerprint:
                return code
        raise ValueError(f"the recording's code ({known.fingerprint}) is no preset; give --code")
    return load(options.code or _CODE)


def _recorder(options: Namespace, path: Path, code: Code, stack: contextlib.ExitStack) -> list[Any]:
    known = {"sample_rate": options.rate, "frequency": options.frequency, "sps": options.sps}
    recording = recordings.planned(path, options.format, fingerprint=code.fingerprint, **known)
    for each in (recording.data, path):
        check_new(each, options.overwrite)
    return stack.enter_context(recordings.writer(recording))


def _seekable(path: Path, stack: contextlib.ExitStack) -> IO[bytes]:
    file = stack.enter_context(path.open("rb"))
    if path.is_file() and path.stat().st_size > 0:
        return file
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 (the stack closes it)
    shutil.copyfileobj(file, copy)
    return copy


def run_tx(options: Namespace) -> None:
    """Send a file or test packets through a radio, or into a recording."""
    code = _settle_defaults(options)
    radio = None if options.recording else _radio(options)
    size = _checks.integer("--packet-size", options.packet_size, transfer.LABEL_BYTES + 1, 65535)
    repeat = _checks.integer("--repeat", options.repeat, 1)
    if options.gap < 0 or (options.gap and not radio):
        raise ValueError("--gap must be 0 or more, and works only with a radio")
    modem = packet_tx(code, options.sps, padding=options.padding)
    with contextlib.ExitStack() as stack:
        file = _seekable(options.input, stack) if options.input else None
        if file:
            whole_file = transfer.describe(file, size)
        else:
            count = _checks.integer("--test", options.test, 1, transfer.MAX_PACKETS)
            whole_file = transfer.of_zeros(count, size)
        sink = (
            [radio.open(transmit=True)]
            if radio
            else _recorder(options, options.recording, code, stack)
        )
        rounds = (transfer.packets_of(whole_file, file) for _ in range(repeat))
        packets, patience = (
            itertools.chain.from_iterable(rounds),
            _STALL_SECONDS if radio else math.inf,
        )
        sent = flowgraphs.send(packets, modem, sink, options.gap, patience)
        time.sleep(_DRAIN_SECONDS if radio else 0)
    _print_rows({"sent": f"{whole_file.size} bytes in {sent} packets, code {code.fingerprint}"})


def run_rx(options: Namespace) -> int:
    """Receive from a radio or a recording, and report on the link and on missing packets."""
    recording = options.recording and recordings.find(options.recording, options.format)
    code = _settle_defaults(options, recording)
    radio = None if recording else _radio(options)
    check_new(options.output, options.overwrite)
    modem = packet_rx(code, options.sps, options.list_size, sample_rate=options.rate)
    with tempfile.TemporaryFile() as file, contextlib.ExitStack() as stack:
        recorder = _recorder(options, options.record, code, stack) if options.record else []
        source = [radio.open(transmit=False)] if radio else recording.source()
        assembly, statistics = transfer.Assembly(file if options.output else None), LinkStatistics()
        timeout = options.timeout if radio else math.inf
        with (
            contextlib.suppress(KeyboardInterrupt),
            flowgraphs.receiving(source, modem, recorder, timeout) as packets,
        ):
            for about, data in packets:
                statistics.add(about)
                if "reason" not in about:
                    assembly.add(about["sequence"], data)
                if options.verbose:
                    print(packet_line(about), flush=True)
                elif radio and sys.stderr.isatty():
                    print(statistics.counts(), end="\r", file=sys.stderr)
                if radio and assembly.is_complete:
                    break
        rows = statistics.rows() | _completeness(assembly)
        is_whole = assembly.arrived > 0 and not assembly.missing()
        if options.output:
            is_whole, rows["file"] = _keep(assembly, file, options.output)
    _print_rows(rows)
    return 0 if is_whole else 1


def _completeness(assembly: transfer.Assembly) -> dict[str, str]:
    gaps = assembly.missing()
    lost = sum(map(len, gaps))
    missing = f"{lost} of {lost + assembly.arrived}" + (f": {transfer.spell(gaps)}" if gaps else "")
    if not assembly.arrived:
        return {"missing": "all: no packet arrived"}
    if not assembly.transfer:
        return {"missing": f"{missing} (between the lowest number and the highest)"}
    others = (
        {"ignored": f"{assembly.foreign} packets of other transfers"} if assembly.foreign else {}
    )
    return {"missing": missing} | others


def _keep(assembly: transfer.Assembly, file: IO[bytes], path: Path) -> tuple[bool, str]:
    """Only a whole file gets the name that was asked for."""
    if not assembly.transfer:
        return False, "not written: no packet of a file arrived"
    is_whole = assembly.is_complete and assembly.transfer.checksum in (
        0,
        transfer.checksum_of(file),
    )
    if not is_whole:
        path = path.with_name(f"{path.name}.partial")
    file.seek(0)
    with _files.draft_of(path) as draft, draft.open("wb") as copy:
        shutil.copyfileobj(file, copy)
    if is_whole:
        return True, f"{path}, {assembly.transfer.size} bytes, complete"
    flaw = "its checksum is wrong" if assembly.is_complete else "with zeros in the gaps"
    return False, f"INCOMPLETE, kept as {path}, {flaw}"


def _print_rows(rows: dict[str, str]) -> None:
    for name, text in rows.items():
        print(f"{name + ':':<10}{text}")
