# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that sends packets."""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from hpcm_launcher import interrupts

from .. import _checks, _files, _streams
from ..modem.air_format import MAX_PACKET_BYTES
from ..modem.modulator import new_modulator
from ..recordings.piece import Piece
from ..streams import pipes, udp, wire
from ..streams.framing import Framing
from ..transfer import stamp
from ..transfer.report import Row
from ..transfer.sent_file import SentFile
from .arguments import add_command, input_file, number, output_file, positive, whole
from .link_options import (
    add_link_options,
    add_padding_option,
    or_udp,
    padding_of,
    print_rows,
    radio_module,
    radio_of,
    recording_to,
    refuse,
    sampling_of,
    settle_defaults,
    warn_of_format,
    warn_of_radio_options,
)

_MAX_PIPED_BYTES = 4 * 2**30
_QUEUE_SECONDS, _MOST_REPAIR = 0.5, 4
_CURE = "send less, or raise --rate, the code's rate or --queue"


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "tx", run_tx)
    content = parser.add_mutually_exclusive_group(required=True)
    content.add_argument(
        "-i",
        "--input",
        type=or_udp(input_file),
        metavar="FILE",
        help="the file to send, or udp://ADDRESS:PORT to listen on",
    )
    content.add_argument(
        "--test", type=whole, metavar="COUNT", help="send test packets, so many on each code"
    )
    add_link_options(parser, output_file)
    parser.add_argument(
        "--packet-size", type=whole, default=1500, metavar="BYTES", help="default: 1500"
    )
    parser.add_argument("--repeat", type=whole, default=1, metavar="TIMES", help="default: 1")
    parser.add_argument("--gap", type=number, default=0, metavar="SECONDS", help="between packets")
    add_padding_option(parser)
    add = parser.add_argument_group("streams").add_argument
    add("--stream", action="store_true", help="send a pipe's bytes as they come")
    add(
        "--repair",
        type=number,
        metavar="SHARE",
        help="add so many packets, such as 0.25, to make up for lost ones",
    )
    add(
        "--queue",
        type=positive,
        metavar="SECONDS",
        help=f"drop a datagram that has waited this long (default: {_QUEUE_SECONDS})",
    )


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


class _File:
    """A file, or test packets."""

    def __init__(self, options: Namespace, codes: int, stack: contextlib.ExitStack) -> None:
        refuse(options, "repair queue", "is for a stream; add --stream, or give -i udp://...")
        size = _checks.integer(
            "--packet-size", options.packet_size, stamp.STAMP_BYTES + 1, MAX_PACKET_BYTES
        )
        self._repeat, self._file = _checks.integer("--repeat", options.repeat, 1), None
        if options.input:
            name = _streams.input_name(options.input)
            self._file = SentFile(_seekable(options.input, stack), name, size)
            self._transfer = self._file.transfer
        else:
            count = _checks.integer("--test", options.test, 1, stamp.MAX_PACKETS // codes)
            self._transfer = stamp.of_zeros(count * codes, size)

    def packets(self) -> Iterator[tuple[int, bytes]]:
        for _ in range(self._repeat):
            yield from stamp.packets_of(self._transfer, self._file.pieces() if self._file else None)

    def finish(self) -> tuple[str, list[Row]]:
        """What was sent, and what went wrong."""
        if self._file:
            self._file.warn_if_changed()
        return f"{self._transfer.size} bytes in {self._repeat * self._transfer.packets} packets", []


class _Stream:
    def __init__(self, options: Namespace, stack: contextlib.ExitStack) -> None:
        if not options.input or options.repeat != 1:
            raise ValueError("a stream needs -i, and has --repair in place of --repeat")
        if not 0 <= (options.repair or 0) <= _MOST_REPAIR:
            raise ValueError(f"--repair must be from 0 to {_MOST_REPAIR}, such as 0.25")
        size = _checks.integer(
            "--packet-size", options.packet_size, wire.LEAST_PACKET_BYTES, MAX_PACKET_BYTES
        )
        self._framing = Framing(size, options.repair or 0)
        self._inlet: udp.UdpInlet | pipes.PipeInlet
        if isinstance(options.input, udp.Address):
            self._inlet = udp.UdpInlet(options.input, options.queue or _QUEUE_SECONDS)
        else:
            refuse(options, "queue", "is for UDP; a pipe's writer waits instead")
            self._inlet = pipes.PipeInlet(options.input, size - wire.OVERHEAD)
        stack.callback(self._inlet.close)
        stack.enter_context(interrupts.first_calls(self._inlet.end))

    def packets(self) -> Iterator[tuple[int, bytes]]:
        if isinstance(self._inlet, udp.UdpInlet):
            print(f"hpcm: listening on {self._inlet.address}", file=sys.stderr, flush=True)
        shown = 0
        for count, packet in enumerate(self._framing.packets(self._inlet)):
            yield count % stamp.MAX_PACKETS, packet
            if self._framing.dropped > 2 * shown:
                shown = self._framing.dropped
                warnings.warn(f"{shown} datagrams are dropped so far; {_CURE}", stacklevel=1)

    def finish(self) -> tuple[str, list[Row]]:
        framing = self._framing
        repair = f" with {framing.repair_packets} repair packets" * bool(framing.repair_packets)
        dropped = self._inlet.count - framing.datagrams
        faults = [("dropped", f"{dropped} of {self._inlet.count} datagrams; {_CURE}")]
        sent = f"{framing.bytes} bytes in {framing.datagrams} datagrams{repair}"
        return sent, faults if dropped else []


def run_tx(options: Namespace) -> int:
    """Send a file, a stream or test packets through a radio, or into a recording."""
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
    if options.gap < 0 or (options.gap and not radio):
        raise ValueError("--gap must be 0 or more, and works only with a radio")
    modem = new_modulator(codes, sampling_of(options), padding_of(options))
    is_stream = options.stream or isinstance(options.input, udp.Address)
    underflows = late_bursts = 0
    with contextlib.ExitStack() as stack:
        content = _Stream(options, stack) if is_stream else _File(options, len(codes), stack)
        bursts = (
            modem.modulate(data, sequence, sequence % len(codes))
            for sequence, data in content.packets()
        )
        if radio:
            sending = radio_module("sending")
            paced = sending.in_real_time(bursts, options.rate) if is_stream else bursts
            underflows, late_bursts = sending.send(paced, radio, options.gap)
        else:
            with recording_to(options.recording, options, codes, keep_on_error=False) as sink:
                for burst in bursts:
                    sink.write_or_raise(Piece(burst))
        sent, faults = content.finish()
    if underflows or late_bursts:
        counts = f"underflows {underflows}, late bursts {late_bursts}"
        faults.append(("faults", f"{counts}; lower --rate, or the computer's load"))
    used = f"code {codes[0].fingerprint}" if len(codes) == 1 else f"{len(codes)} rungs in turn"
    print_rows([("sent", f"{sent}, {used}"), *faults])
    return 1 if faults else 0
