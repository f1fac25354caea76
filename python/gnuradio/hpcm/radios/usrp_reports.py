# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts what a USRP says about the bursts that it was given."""

from __future__ import annotations

from typing import Any

import pmt
from gnuradio import gr

_PORT, _EVENTS = pmt.intern("reports"), pmt.intern("event_code")
# A sequence error is a packet lost on the way to the radio, which leaves a hole as well.
_HOLES = {"underflow", "underflow_in_packet", "seq_error", "seq_error_in_burst"}


class usrp_reports(gr.basic_block):
    """Takes the port async_msgs of gr-uhd's sink."""

    def __init__(self) -> None:
        super().__init__("hpcm_usrp_reports", None, None)
        self.underflows = self.late_bursts = self.sent_bursts = 0
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.count)

    def count(self, message: Any) -> None:
        listed = pmt.dict_ref(pmt.cdr(message), _EVENTS, pmt.PMT_NIL)
        events = {pmt.symbol_to_string(pmt.nth(i, listed)) for i in range(pmt.length(listed))}
        self.underflows += bool(events & _HOLES)
        self.late_bursts += "time_error" in events
        self.sent_bursts += "burst_ack" in events
