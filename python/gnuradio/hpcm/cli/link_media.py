# SPDX-License-Identifier: GPL-3.0-or-later
"""What `hpcm link` sends and hears through: radios, or pipes."""

from __future__ import annotations

import contextlib
import os
from argparse import Namespace
from typing import Any

from hpcm import _streams
from hpcm.cli.link_options import radio_of, warn_of_radio_options
from hpcm.recordings import named_pipes

from .. import _blocks
from ..flowgraphs.running import check
from ..radios.devices import Radio, check_full_duplex
from ..radios.ports import Faults, ReceivingPort, SendingPort

WAYS = {"tx": "sending", "rx": "receiving"}

_SETTINGS = "frequency", "gain", "antenna"
_SAMPLE_BYTES, _GATHERING_SECONDS = 8, 0.005
# A HackRF is deaf until its last buffer has surely left, and its first one has come back.
_DEAF_BUFFERS, _DEAF_SECONDS = 8, 0.15


def _radio(options: Namespace, way: str) -> Radio:
    frequency, gain, antenna = (getattr(options, f"{way}_{name}") for name in _SETTINGS)
    frequency, gain = frequency or options.frequency, options.gain if gain is None else gain
    if frequency is None or gain is None:
        raise ValueError(
            f"a radio needs --{way}-frequency or --frequency, and --{way}-gain or --gain"
        )
    settings = {"frequency": frequency, "gain": gain, "antenna": antenna}
    radio: Radio = radio_of(Namespace(**vars(options) | settings))
    return radio


class Radios:
    def __init__(self, options: Namespace) -> None:
        if options.receive_from:
            raise ValueError("--receive-from goes with --send-to, not with a radio")
        if options.frequency and (options.tx_frequency or options.rx_frequency):
            raise ValueError("give one --frequency, or --tx-frequency and --rx-frequency")
        self._radios = sending, receiving = _radio(options, "tx"), _radio(options, "rx")
        self.is_half_duplex = bool(options.frequency or options.half_duplex)
        if not self.is_half_duplex:
            if abs(sending.frequency - receiving.frequency) < sending.signal_width:
                raise ValueError(
                    "--tx-frequency and --rx-frequency must differ by more than the signal's "
                    "width; or give one --frequency"
                )
            check_full_duplex(sending, receiving)
        self._ports: list[Any] = []

    def open(self) -> dict[str, Any]:
        """Gives the link's arguments that depend on the radio."""
        sending, receiving = self._radios
        self._ports = [SendingPort(sending), ReceivingPort(receiving)]
        seconds = sending.buffer_samples / self._ports[0].device_rate
        arguments: dict[str, Any] = {"buffer_samples": round(seconds * sending.sample_rate)}
        if sending.is_like("hackrf"):
            if sending.driver != "soapy":
                raise ValueError("a HackRF needs --soapy")
            self._ports[1].take_turns_with(self._ports[0], receiving)
            arguments["guard"] = _DEAF_BUFFERS * seconds + _DEAF_SECONDS
        return arguments

    def connect(self, graph: Any, link: Any, stack: contextlib.ExitStack) -> None:
        self._ports[1].feed(graph, link)
        stack.enter_context(self._ports[0].fed_by(graph, link))

    def faults(self) -> Faults:
        """Raises if one has ended the link."""
        for port in self._ports:
            port.check()
        found: Faults = self._ports[0].faults()
        return found


class Pipes:
    def __init__(self, options: Namespace) -> None:
        if not options.receive_from:
            raise ValueError("--send-to needs --receive-from")
        names = (f"{way}_{name}" for way in WAYS for name in _SETTINGS)
        warn_of_radio_options(options, "--send-to", "frequency", *names)
        self.is_half_duplex, self._options = bool(options.half_duplex), options
        self._ends: list[Any] = []

    def open(self) -> dict[str, Any]:
        return {}

    def connect(self, graph: Any, link: Any, stack: contextlib.ExitStack) -> None:
        sent, heard = self._options.send_to, self._options.receive_from
        stack.enter_context(named_pipes.held_open(sent, heard))
        if sent.is_file():
            raise ValueError(f"{sent} is a file; --send-to needs a pipe")
        reading = stack.enter_context(_streams.open_input(heard, 0)).fileno()
        output = _streams.open_output() if _streams.is_standard(sent) else sent.open("wb", 0)
        writing = stack.enter_context(output).fileno()
        os.set_blocking(writing, False)
        stack.callback(os.set_blocking, writing, True)
        for descriptor in reading, writing:
            named_pipes.widen(descriptor, _SAMPLE_BYTES * self._options.rate)
        gathering = 0 if self.is_half_duplex else _GATHERING_SECONDS  # Turns cannot wait.
        self._ends = [_blocks.pipe_end.source(reading, gathering), _blocks.pipe_end.sink(writing)]
        graph.connect(self._ends[0], link, self._ends[1])

    def faults(self) -> Faults:
        check(*self._ends)
        return Faults(0, 0)
