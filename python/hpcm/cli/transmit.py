# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that sends packets."""

from __future__ import annotations

import contextlib
import os
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import IO, Any

from .. import _checks, _files, _streams
from ..modem.air_format import MAX_PACKET_BYTES
from ..modem.modulator import new_modulator
from ..recordings.piece import Piece
from ..transfer import stamp
from ..transfer.sent_file import SentFile
from .arguments import add_command, input_file, number, output_file, whole
from .link_options import (
    add_link_options,
    add_padding_option,
    padding_of,
    print_rows,
    radio_module,
    radio_of,
    recording_to,
    settle_defaults,
    warn_of_format,
    warn_of_radio_options,
)

_MAX_PIPED_BYTES = 4 * 2**30


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "tx", run_tx)
    content = parser.add_mutually_exclusive_group(required=True)
    content.add_argument("-i", "--input", type=input_file, metavar="FILE", help="the file to send")
    content.add_argument(
        "--test", type=whole, metavar="COUNT", help="send test packets, so many on each code"
    )
    add_link_options(parser, output_file, whole)
    parser.add_argument(
        "--packet-size", type=whole, default=1500, metavar="BYTES", help="default: 1500"
    )
    parser.add_argument("--repeat", type=whole, default=1, metavar="TIMES", help="default: 1")
    parser.add_argument("--gap", type=number, default=0, metavar="SECONDS", help="between packets")
    add_padding_option(parser)


def _seekable(path: Path, stack: contextlib.ExitStack) -> IO[bytes]:
    """Every packet carries the file's size and checksum, so a pipe is read to its end first."""
    file, name = stack.enter_context(_streams.open_input(path)), _streams.input_name(path)
    if _streams.is_regular(file) and file.tell() == 0 and os.fstat(file.fileno()).st_size > 0:
        return file
    with _files.errors_naming(f"the copy of {name} in {tempfile.gettempdir()}"):
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 (the stack closes it)
        while block := file.read(2**20):
            if copy.tell() + len(block) > _MAX_PIPED_BYTES:
                limit = _MAX_PIPED_BYTES // 2**30
                raise ValueError(f"{name} gives more than {limit} GiB; send that from a file")
            copy.write(block)
        copy.flush()
    return copy


def run_tx(options: Namespace) -> int:
    """Send a file or test packets through a radio, or into a recording."""
    codes = settle_defaults(options)
    if len(codes) > 1 and options.input:
        raise ValueError(
            "--code ladder sweeps the rungs with --test; for a file name one, such as ladder-4"
        )
    radio = None if options.recording else radio_of(options)
    if not radio:
        warn_of_radio_options(options, "--recording")
    elif options.format:
        warn_of_format()
    size = _checks.integer(
        "--packet-size", options.packet_size, stamp.STAMP_BYTES + 1, MAX_PACKET_BYTES
    )
    repeat = _checks.integer("--repeat", options.repeat, 1)
    if options.gap < 0 or (options.gap and not radio):
        raise ValueError("--gap must be 0 or more, and works only with a radio")
    modem = new_modulator(codes, options.sps, padding_of(options))
    underflows = late_bursts = 0
    with contextlib.ExitStack() as stack:
        file = None
        if options.input:
            name = _streams.input_name(options.input)
            file = SentFile(_seekable(options.input, stack), name, size)
            whole_file = file.transfer
        else:
            count = _checks.integer("--test", options.test, 1, stamp.MAX_PACKETS // len(codes))
            whole_file = stamp.of_zeros(count * len(codes), size)
        bursts = (
            modem.modulate(data, sequence, sequence % len(codes))
            for _ in range(repeat)
            for sequence, data in stamp.packets_of(whole_file, file.pieces() if file else None)
        )
        if radio:
            underflows, late_bursts = radio_module("sending").send(bursts, radio, options.gap)
        else:
            with recording_to(options.recording, options, codes, keep_on_error=False) as sink:
                for burst in bursts:
                    sink.write_or_raise(Piece(burst))
        if file:
            file.warn_if_changed()
    sent = repeat * whole_file.packets
    used = f"code {codes[0].fingerprint}" if len(codes) == 1 else f"{len(codes)} rungs in turn"
    print_rows([("sent", f"{whole_file.size} bytes in {sent} packets, {used}")])
    if not (underflows or late_bursts):
        return 0
    counts = f"underflows {underflows}, late bursts {late_bursts}"
    print_rows([("faults", f"{counts}; lower --rate, or the computer's load")])
    return 1
