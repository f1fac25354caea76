# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that makes two radios a network link."""

from __future__ import annotations

import contextlib
import json
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from typing import IO, Any

from gnuradio import gr

from hpcm import _streams
from hpcm.cli.arguments import (
    add_command,
    check_new,
    code_source,
    input_file,
    number,
    output_file,
    plain_text,
    positive,
    whole,
)
from hpcm.cli.link_options import (
    add_device_options,
    add_json_option,
    add_padding_option,
    add_radio_options,
    check_files_differ,
    padding_of,
    radio_of,
    warn_of_radio_options,
)
from hpcm.codes.loading import LADDER
from hpcm.link import wire
from hpcm.link.tun import Tun
from hpcm.recordings import opening, recorder
from hpcm.recordings.named_pipes import held_open
from hpcm.recordings.player import Player
from hpcm.recordings.sample_formats import SampleFormat
from hpcm.recordings.sigmf_metadata import Metadata
from hpcm_launcher import interrupts

from ..blocks.adaptive_link import adaptive_link, bypass_ports
from ..flowgraphs.running import check, running
from ..flowgraphs.streams import array_source, piece_sink
from ..radios.devices import Radio, check_full_duplex
from ..radios.ports import Faults, ReceivingPort, SendingPort

_WAYS = {"tx": "sending", "rx": "receiving"}
_CHECK_SECONDS = 0.2


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "link", run_link)
    parser.add_argument("--tun", required=True, metavar="NAME", help="the interface to make")
    parser.add_argument("--address", help="of the interface, such as 10.0.0.1/24")
    medium = add_device_options(parser)
    medium.add_argument(
        "--send-to", type=output_file, metavar="PIPE", help="raw cf32, for no radio"
    )
    parser.add_argument("--receive-from", type=input_file, metavar="PIPE", help="with --send-to")
    for way, doing in _WAYS.items():
        parser.add_argument(f"--{way}-frequency", type=positive, metavar="HZ", help=f"for {doing}")
        parser.add_argument(f"--{way}-gain", type=number, metavar="DB", help="default: --gain")
        parser.add_argument(
            f"--{way}-antenna", type=plain_text, metavar="PORT", help=f"for {doing}"
        )
    parser.add_argument("--gain", type=number, metavar="DB", help="for both ways")
    add_radio_options(parser)
    parser.add_argument("--rate", type=positive, default=1e6, metavar="HZ", help="default: 1e6")
    parser.add_argument("--sps", type=whole, default=2, help="samples a symbol (default: 2)")
    parser.add_argument(
        "--code", type=code_source, nargs="+", default=LADDER, help="default: ladder"
    )
    parser.add_argument("--list-size", type=whole, default=8, help="default: 8")
    add_padding_option(parser)
    add_json_option(parser, "log the status as lines of JSON")
    parser.add_argument(
        "--interval", type=positive, default=1, metavar="SECONDS", help="of the status (default: 1)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an existing log")


def _radios(options: Namespace) -> tuple[Radio, Radio]:
    if options.receive_from:
        raise ValueError("--receive-from goes with --send-to, not with a radio")
    radios = []
    for way in _WAYS:
        frequency, gain, antenna = (
            getattr(options, f"{way}_{name}") for name in ("frequency", "gain", "antenna")
        )
        gain = options.gain if gain is None else gain
        if frequency is None or gain is None:
            raise ValueError(f"a radio needs --{way}-frequency, and --{way}-gain or --gain")
        settings = {"frequency": frequency, "gain": gain, "antenna": antenna}
        radios.append(radio_of(Namespace(**vars(options) | settings)))
    sending, receiving = radios
    if abs(sending.frequency - receiving.frequency) < sending.signal_width:
        raise ValueError(
            "--tx-frequency and --rx-frequency must differ by more than the signal's width"
        )
    check_full_duplex(sending, receiving)
    return sending, receiving


class _Radios:
    def __init__(
        self, graph: Any, link: Any, radios: tuple[Radio, Radio], stack: contextlib.ExitStack
    ) -> None:
        self._sending, self._receiving = SendingPort(radios[0]), ReceivingPort(radios[1])
        self._receiving.feed(graph, link)
        stack.enter_context(self._sending.fed_by(graph, link))
        self.ends: list[Callable[[], None]] = []

    def check(self) -> None:
        self._sending.check()
        self._receiving.check()

    def faults(self) -> Faults:
        return self._sending.faults()


class _Pipes:
    def __init__(
        self, graph: Any, link: Any, options: Namespace, stack: contextlib.ExitStack
    ) -> None:
        stack.enter_context(held_open(options.send_to, options.receive_from))
        if options.send_to.is_file():
            raise ValueError(f"{options.send_to} is a file; --send-to needs a pipe")
        cf32 = SampleFormat.named("cf32")
        heard = stack.enter_context(opening.opened(options.receive_from, cf32))
        writing = recorder.recording_to(
            options.send_to, Metadata(cf32, options.rate), keep_on_error=False
        )
        self._writer, player = stack.enter_context(writing), Player(heard, options.rate)
        self._source = array_source(piece.samples for piece in player.pieces())
        self._sink = piece_sink(self._writer.write)
        graph.connect(self._source, link, self._sink)
        self.ends: list[Callable[[], None]] = [self._writer.end, player.end]

    def check(self) -> None:
        check(self._writer, self._source)

    def faults(self) -> Faults:
        return Faults(0, 0)


class _Report:
    def __init__(self, log: IO[bytes] | None) -> None:
        self._log, self._start = log, time.monotonic()
        self._width = 0
        self._last: dict[str, Any] = {"seconds": 0, "tx_bytes": 0, "rx_bytes": 0}

    def add(self, status: dict[str, Any]) -> None:
        now = {"format": 1, "seconds": round(time.monotonic() - self._start, 3), **status}
        elapsed = max(now["seconds"] - self._last["seconds"], 1e-3)
        for way in _WAYS:
            moved = now[f"{way}_bytes"] - self._last[f"{way}_bytes"]
            now[f"{way}_goodput"] = round(8 * moved / elapsed)
        self._last = now
        if self._log:
            self._log.write(f"{json.dumps(now)}\n".encode())
            self._log.flush()
        if sys.stderr.isatty():
            self._width = max(self._width, len(_line(now)))  # to cover the line before
            print(f"\r{_line(now):<{self._width}}", end="", file=sys.stderr, flush=True)
        elif not self._log:
            print(_line(now), flush=True)


def _line(status: dict[str, Any]) -> str:
    if not status["up"]:
        return "waiting for the other end"
    return (
        f"rung {status['rung']} ({status['bits_per_symbol']:.1f} bits)  "
        f"SNR {status['tx_snr_db'] or 0:.1f}/{status['rx_snr_db'] or 0:.1f} dB  "
        f"goodput {status['tx_goodput'] / 1e6:.2f}/{status['rx_goodput'] / 1e6:.2f} Mb/s out/in  "
        f"repeats {status['repeats']}"
    ) + "".join(f"  {name} {status[name]}" for name in Faults._fields if status.get(name))


def run_link(options: Namespace) -> None:
    """Carry IP packets to a second radio, at the best rate that the channel holds."""
    if options.send_to and not options.receive_from:
        raise ValueError("--send-to needs --receive-from")
    radios = None if options.send_to else _radios(options)
    if not radios:
        names = (f"{way}_{name}" for way in _WAYS for name in ("frequency", "gain", "antenna"))
        warn_of_radio_options(options, "--send-to", *names)
    check_new(options.json, options.overwrite)
    check_files_differ("--receive-from and --json", options.receive_from, options.json)
    link = adaptive_link(
        options.rate, options.code, options.sps, options.list_size, padding=padding_of(options)
    )
    with contextlib.ExitStack() as stack:
        tun = stack.enter_context(contextlib.closing(Tun(options.tun, options.address)))
        graph = gr.top_block()
        medium = (
            _Radios(graph, link, radios, stack) if radios else _Pipes(graph, link, options, stack)
        )
        log = None
        if options.json:
            log = (
                _streams.open_output()
                if _streams.is_standard(options.json)
                else options.json.open("wb")
            )
            stack.enter_context(log)
        report = _Report(log)
        offer = bypass_ports(link, tun.write)
        stack.enter_context(interrupts.as_normal_end())
        waiter = stack.enter_context(running(graph, *medium.ends))
        stack.callback(print, end="\n" * sys.stderr.isatty(), file=sys.stderr)
        next_check, next_report = 0.0, time.monotonic() + options.interval
        while waiter.is_alive():
            packet = tun.read(min(max(next_report - time.monotonic(), 0), _CHECK_SECONDS))
            if packet and len(packet) <= wire.MAX_PACKET_BYTES:
                offer(packet)
            if time.monotonic() >= next_check:
                medium.check()
                next_check = time.monotonic() + _CHECK_SECONDS
            if time.monotonic() >= next_report:
                report.add(link.status() | medium.faults()._asdict())
                next_report = time.monotonic() + options.interval
        medium.check()
        raise RuntimeError("the stream of received samples has ended")
