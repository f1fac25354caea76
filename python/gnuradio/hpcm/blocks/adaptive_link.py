# SPDX-License-Identifier: GPL-3.0-or-later
"""An end of a link as a block."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from hpcm.codes.loading import LADDER, Codes, load_all
from hpcm.link import wire
from hpcm.link.endpoint import Endpoint

from .packets import checked_queue_seconds, packet_rx, packet_tx

_SAMPLES = gr.io_signature(1, 1, gr.sizeof_gr_complex)
_SEQUENCE, _CODE, _SNR = map(pmt.intern, ("sequence", "code", "snr_db"))
_TO_MODEM, _TO_USER = pmt.intern("to_modem"), pmt.intern("pdus_out")
_POLL_SECONDS = 0.001


def pdu_of(data: bytes, metadata: Any = pmt.PMT_NIL) -> Any:
    return pmt.cons(metadata, pmt.init_u8vector(len(data), list(data)))


class _controller(gr.basic_block):
    """Runs an endpoint between the user's ports and the modem's, by the wall clock."""

    def __init__(self, endpoint: Endpoint, bursts_taken: Callable[[], int]) -> None:
        super().__init__("hpcm_link_controller", None, None)
        self.deliver: Callable[[bytes], object] | None = None  # in place of the port
        self._endpoint, self._bursts_taken = endpoint, bursts_taken
        self._bursts = 0
        self._refused: dict[str, int] = {}
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        handlers = {"pdus_in": self._take_pdu, "good": self._take_good, "fail": self._take_failed}
        for name, handler in handlers.items():
            self.message_port_register_in(pmt.intern(name))
            self.set_msg_handler(pmt.intern(name), handler)
        self.message_port_register_out(_TO_MODEM)
        self.message_port_register_out(_TO_USER)

    def start(self) -> bool:
        self._thread = threading.Thread(target=self._send_bursts, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        with self._changed:
            thread, self._thread = self._thread, None
            self._changed.notify()
        if thread:
            thread.join()
        return True

    def status(self) -> dict[str, Any]:
        with self._changed:
            return self._endpoint.status(time.monotonic())

    def offer(self, packet: bytes) -> bool:
        with self._changed:
            is_taken = self._endpoint.offer(packet)
            self._changed.notify()
        return is_taken

    def _warn(self, text: str) -> None:
        count = self._refused[text] = self._refused.get(text, 0) + 1
        if count.bit_count() == 1:  # ever more rarely
            gr.logger(self.alias()).warn(f"{text} ({count} so far)")

    def _take_pdu(self, message: Any) -> None:
        is_pdu = pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))
        if not is_pdu or not 0 < pmt.length(pmt.cdr(message)) <= wire.MAX_PACKET_BYTES:
            self._warn(f"refused a message that is no PDU of 1 to {wire.MAX_PACKET_BYTES} bytes")
        elif not self.offer(bytes(pmt.u8vector_elements(pmt.cdr(message)))):
            self._warn("dropped a packet, as the queue is full; send more slowly, or lengthen it")

    def _take_good(self, message: Any) -> None:
        sequence, code, snr_db = (
            pmt.to_python(pmt.dict_ref(pmt.car(message), key, pmt.PMT_NIL))
            for key in (_SEQUENCE, _CODE, _SNR)
        )
        data = bytes(pmt.u8vector_elements(pmt.cdr(message)))
        try:
            with self._changed:
                ready = self._endpoint.hear(time.monotonic(), sequence, data, snr_db, code)
                self._changed.notify()
        except ValueError as problem:
            self._warn(f"ignored a burst: {problem}")
            return
        for packet in ready:
            if self.deliver:
                self.deliver(packet)
            else:
                self.message_port_pub(_TO_USER, pdu_of(packet))

    def _take_failed(self, message: Any) -> None:
        reason, sequence, snr_db = (
            pmt.to_python(pmt.dict_ref(pmt.car(message), key, pmt.PMT_NIL))
            for key in (pmt.intern("reason"), _SEQUENCE, _SNR)
        )
        if reason == "crc":
            with self._changed:
                self._endpoint.miss(time.monotonic(), sequence, snr_db)
                self._changed.notify()

    def _send_bursts(self) -> None:
        with self._changed:
            while self._thread:
                now = time.monotonic()
                if self._bursts_taken() < self._bursts:  # The radio is behind.
                    self._changed.wait(max(self._endpoint.due(now) - now, _POLL_SECONDS))
                elif burst := self._endpoint.next_burst(now):
                    about = pmt.dict_add(pmt.make_dict(), _CODE, pmt.from_long(burst.code))
                    about = pmt.dict_add(about, _SEQUENCE, pmt.from_uint64(burst.sequence))
                    self.message_port_pub(_TO_MODEM, pdu_of(burst.data, about))
                    self._bursts += 1
                else:
                    self._changed.wait(self._endpoint.due(now) - now)


class adaptive_link(gr.hier_block2):
    """One end of a full-duplex link: samples from a radio in, bursts for a radio out.

    PDUs on port pdus_in come out of the other end's pdus_out, in order and once. The link chooses
    among `code` by what the other end reports, and sends lost packets again. It runs in real time,
    at `sample_rate`. When packets for `queue_seconds` are waiting, further ones are dropped.
    The ports symbols and monitor are those of `packet_rx`.
    """

    def __init__(
        self,
        sample_rate: float,
        code: Codes = LADDER,
        sps: int = 2,
        list_size: int = 8,
        *,
        padding: int = 100,
        queue_seconds: float = 0.06,
    ) -> None:
        super().__init__("hpcm_adaptive_link", _SAMPLES, _SAMPLES)
        codes = load_all(code)
        sender = self._tx = packet_tx(codes, sps, padding=padding)
        self._rx = packet_rx(codes, sps, list_size, sample_rate=sample_rate)
        queue_seconds = checked_queue_seconds(queue_seconds)
        endpoint = Endpoint(codes, sample_rate / sps, 2 * padding / sps, queue_seconds)
        self._controller = _controller(
            endpoint, lambda: sender.packets() + sender.refused_messages()
        )
        self.message_port_register_hier_in("pdus_in")
        self.message_port_register_hier_out("pdus_out")
        self.connect(self, self._rx)
        self.connect(self._tx, self)
        self.msg_connect(self, "pdus_in", self._controller, "pdus_in")
        self.msg_connect(self._controller, "pdus_out", self, "pdus_out")
        self.msg_connect(self._controller, "to_modem", self._tx, "pdus")
        self.msg_connect(self._rx, "pdus", self._controller, "good")
        self.msg_connect(self._rx, "fail", self._controller, "fail")
        for port in ("symbols", "monitor"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._rx, port, self, port)

    def status(self) -> dict[str, Any]:
        """The rung, the SNR both ways, and counters. docs/link.md lists them."""
        return self._controller.status()


def bypass_ports(
    link: adaptive_link, deliver: Callable[[bytes], object]
) -> Callable[[bytes], bool]:
    """Packets then go to `deliver`, and come from the function that this returns."""
    link._controller.deliver = deliver
    return link._controller.offer
