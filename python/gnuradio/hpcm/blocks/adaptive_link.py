# SPDX-License-Identifier: GPL-3.0-or-later
"""A station of a link as a block."""

from __future__ import annotations

import ipaddress
from collections.abc import Iterable
from typing import Any

from gnuradio import gr

from hpcm import _checks
from hpcm._files import StrPath
from hpcm.codes.loading import LADDER, Codes, load_all
from hpcm.link.endpoint import Endpoint, Mode
from hpcm.link.seal import Seal, key_in
from hpcm.modem.air_format import ROLL_OFF
from hpcm.modem.arguments import Sampling

from .link_controller import link_controller
from .packets import checked_queue_seconds, modem_ends, packet_rx, packet_tx

LEAD = 0.006

_SAMPLES = gr.io_signature(1, 1, gr.sizeof_gr_complex)


def _seconds(name: str, value: float) -> float:
    if not 0 <= _checks.real(name, value) <= 60:
        raise ValueError(f"{name} must be from 0 to 60 seconds, not {value}")
    return float(value)


def packed_addresses(addresses: Iterable[str]) -> list[bytes]:
    try:
        texts = addresses.split() if isinstance(addresses, str) else addresses
        return [ipaddress.ip_interface(each).packed for each in texts]
    except (ValueError, TypeError):
        raise ValueError(f"addresses must be like ['10.0.0.1'], not {addresses!r}") from None


class adaptive_link(gr.hier_block2):
    """One station of a link: samples from a radio in, bursts for a radio out.

    PDUs on port pdus_in come out of the other end's pdus_out, in order and once. The link chooses
    among `code` by what the other end reports, and sends lost packets again. It runs in real time,
    at `sample_rate`. Under load, it drops packets so that the others wait about `queue_seconds`.
    The ports symbols and monitor are those of `packet_rx`.

    With `half_duplex`, stations take turns on one frequency, and the input must flow without
    pause. An IP packet then goes to the station with that one among its `addresses`, and any other
    PDU to all. If the radio tags its time, each burst is timed `lead` seconds ahead; 0 turns that
    off. `guard` is the seconds for which the radio stays deaf after it has sent.

    Stations of another `network` are ignored. `key` is a file whose bytes authenticate each burst.
    `buffer_samples` is for a driver that fills each burst up to a multiple of so many.
    """

    def __init__(
        self,
        sample_rate: float,
        code: Codes = LADDER,
        sps: float = 2,
        list_size: int = 8,
        *,
        rolloff: float = ROLL_OFF,
        padding: int = 100,
        queue_seconds: float = 0.06,
        half_duplex: bool = False,
        network: str = "",
        key: StrPath | None = None,
        addresses: Iterable[str] = (),
        lead: float = LEAD,
        guard: float = 0,
        buffer_samples: int = 0,
    ) -> None:
        super().__init__("hpcm_adaptive_link", _SAMPLES, _SAMPLES)
        codes, own = load_all(code), packed_addresses(addresses)
        self._tx = packet_tx(codes, sps, padding=padding, rolloff=rolloff)
        self._rx = packet_rx(codes, sps, list_size, sample_rate=sample_rate, rolloff=rolloff)
        if not _checks.flag("half_duplex", half_duplex) and (own or guard or lead != LEAD):
            raise ValueError("addresses, lead and guard need half_duplex")
        if not isinstance(network, str):
            raise ValueError(f"network must be a name, not {network!r}")
        mode = Mode(
            half_duplex,
            Seal(network, key_in(key) if key else None),
            _checks.integer("buffer_samples", buffer_samples, 0, 2**24) / sps,
            _seconds("guard", guard),
        )
        queue_seconds = checked_queue_seconds(queue_seconds)
        silence = 2 * padding / sps + Sampling(sps, rolloff).native().added_symbols
        endpoint = Endpoint(codes, sample_rate / sps, silence, queue_seconds, mode)
        endpoint.addresses = own
        self._controller = link_controller(
            endpoint,
            *modem_ends(self._tx, self._rx),
            _seconds("lead", lead) if half_duplex else None,
        )
        self.message_port_register_hier_in("pdus_in")
        self.message_port_register_hier_out("pdus_out")
        self.connect(self, self._rx)
        self.connect(self._tx, self)
        self.msg_connect(self, "pdus_in", self._controller, "pdus_in")
        self.msg_connect(self._controller, "pdus_out", self, "pdus_out")
        self.msg_connect(self._controller, "to_modem", self._tx, "pdus")
        for port in ("symbols", "monitor"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._rx, port, self, port)

    def status(self) -> dict[str, Any]:
        """The rung, the SNR both ways, and counters. docs/link.md lists them."""
        return self._controller.status()


def controller_of(link: adaptive_link) -> link_controller:
    return link._controller
