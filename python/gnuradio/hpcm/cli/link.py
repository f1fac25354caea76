# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that makes radios a network link."""

from __future__ import annotations

import contextlib
import sys
import time
import warnings
from argparse import Namespace
from typing import Any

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
    add_rolloff_option,
    check_files_differ,
    padding_of,
)
from hpcm.codes.loading import LADDER
from hpcm.link.tun import Tun
from hpcm.modem.air_format import ROLL_OFF
from hpcm_launcher import interrupts

from ..blocks.adaptive_link import LEAD, adaptive_link, controller_of
from ..blocks.link_controller import link_controller
from ..flowgraphs.running import running
from .link_media import WAYS, Pipes, Radios
from .link_report import reporting

_CHECK_SECONDS, _ADDRESS_SECONDS, _STILL_SECONDS = 0.2, 5, 3
_MOST_LEAD = 0.1


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "link", run_link)
    parser.add_argument("--tun", required=True, metavar="NAME", help="the interface to make")
    parser.add_argument("--address", help="of the interface, such as 10.0.0.1/24")
    medium = add_device_options(parser)
    medium.add_argument(
        "--send-to", type=output_file, metavar="PIPE", help="raw cf32, for no radio"
    )
    parser.add_argument("--receive-from", type=input_file, metavar="PIPE", help="with --send-to")
    parser.add_argument(
        "--frequency", type=positive, metavar="HZ", help="one for all stations, which take turns"
    )
    parser.add_argument("--half-duplex", action="store_true", help="take turns, also on pipes")
    parser.add_argument(
        "--network", type=plain_text, default="", metavar="NAME", help="others are ignored"
    )
    parser.add_argument("--key", type=input_file, metavar="FILE", help="authenticates each burst")
    parser.add_argument(
        "--queue",
        type=positive,
        default=0.06,
        metavar="SECONDS",
        help="that packets may wait under load (default: 0.06)",
    )
    for way, doing in WAYS.items():
        parser.add_argument(f"--{way}-frequency", type=positive, metavar="HZ", help=f"for {doing}")
        parser.add_argument(f"--{way}-gain", type=number, metavar="DB", help="default: --gain")
        parser.add_argument(
            f"--{way}-antenna", type=plain_text, metavar="PORT", help=f"for {doing}"
        )
    parser.add_argument("--gain", type=number, metavar="DB", help="for both ways")
    add_radio_options(parser)
    parser.add_argument("--rate", type=positive, default=1e6, metavar="HZ", help="default: 1e6")
    parser.add_argument("--sps", type=positive, default=2, help="samples a symbol (default: 2)")
    add_rolloff_option(parser)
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


class _Turns:
    """What a station on one frequency has to look after now and then."""

    def __init__(self, controller: link_controller, tun: Tun) -> None:
        self._controller, self._tun = controller, tun
        self._late_bursts, self._start, self._next_look = 0, time.monotonic(), 0.0

    def follow(self, late_bursts: int) -> None:
        modem, now = self._controller.modem, time.monotonic()
        factor = 1.5 if late_bursts > self._late_bursts else 0.99
        modem.lead = min(max(factor * (modem.lead or 0), LEAD), _MOST_LEAD)
        self._late_bursts = late_bursts
        if now >= self._next_look:
            self._controller.endpoint.addresses = self._tun.addresses()
            self._next_look = now + _ADDRESS_SECONDS
        if now > self._start + _STILL_SECONDS and not modem.mailbox.latest().seconds:
            warnings.warn(
                "no samples come, and turns are timed by them; run hpcm channel with --rate",
                stacklevel=1,
            )


def run_link(options: Namespace) -> None:
    """Carry IP packets between radios, at the best rate that the channel holds."""
    medium = Pipes(options) if options.send_to else Radios(options)
    check_new(options.json, options.overwrite)
    check_files_differ("--receive-from and --json", options.receive_from, options.json)
    check_files_differ("--key and --json", options.key, options.json)
    with contextlib.ExitStack() as stack:
        tun = stack.enter_context(contextlib.closing(Tun(options.tun, options.address)))
        link = adaptive_link(
            options.rate,
            options.code,
            options.sps,
            options.list_size,
            rolloff=options.rolloff or ROLL_OFF,
            padding=padding_of(options),
            queue_seconds=options.queue,
            half_duplex=medium.is_half_duplex,
            network=options.network,
            key=options.key,
            **medium.open(),
        )
        graph, controller, log = gr.top_block(), controller_of(link), None
        controller.deliver = tun.write
        medium.connect(graph, link, stack)
        if options.json:
            is_standard = _streams.is_standard(options.json)
            log = _streams.open_output() if is_standard else options.json.open("wb")
            stack.enter_context(log)
        stack.callback(print, end="\n" * sys.stderr.isatty(), file=sys.stderr)
        report = stack.enter_context(reporting(log))
        turns = _Turns(controller, tun) if medium.is_half_duplex else None
        stack.enter_context(interrupts.as_normal_end())
        waiter = stack.enter_context(running(graph))
        next_check, next_report = 0.0, time.monotonic() + options.interval
        while waiter.is_alive():
            if (now := time.monotonic()) >= next_check:
                faults, next_check = medium.faults(), now + _CHECK_SECONDS
                if turns:
                    turns.follow(faults.late_bursts)
            if now >= next_report:
                report(link.status() | faults._asdict())
                next_report = now + options.interval
            if packets := tun.read(min(next_report, next_check) - now):
                controller.offer(packets)
        medium.faults()
        raise RuntimeError("the stream of received samples has ended")
