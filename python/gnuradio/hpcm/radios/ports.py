# SPDX-License-Identifier: GPL-3.0-or-later
"""An open radio in a flowgraph, which takes or gives samples at the rate that was asked for."""

from __future__ import annotations

import contextlib
import math
import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from gnuradio import blocks, gr

from .. import _blocks
from ..flowgraphs.running import check
from ..flowgraphs.streams import widen_buffers
from .devices import Radio
from .drivers import Driver, open_soapy, open_uhd
from .tuning import RATE_TOLERANCE, tune
from .usrp_reports import usrp_reports

_SILENT_SECONDS = 3
_LONGEST_STEP = 0.5  # seconds. A longer pause between two checks is this process's own.


class Faults(NamedTuple):
    underflows: int
    late_bursts: int


def _open(radio: Radio, *, transmit: bool) -> tuple[Driver, float, list[Any]]:
    """The driver, its rate, and the converter if it needs one."""
    try:
        driver = (open_uhd if radio.driver == "uhd" else open_soapy)(radio, transmit)
        rate = tune(driver, radio)
        if radio.driver == "uhd" and (radio.wire_format or radio.stream_args):
            driver.block.start()  # A refusal in the block's own thread would not reach us.
            if not transmit:
                driver.block.stop()
    except (RuntimeError, LookupError) as problem:
        raise RuntimeError(f"{radio.driver} device '{radio.device}': {problem}") from None
    shift = (radio.lo_offset - driver.lo_offset) / rate
    if not shift and abs(rate / radio.sample_rate - 1) <= RATE_TOLERANCE:
        return driver, radio.sample_rate, []
    reason = "to make room for --lo-offset" if shift else "as it lacks that rate"
    warnings.warn(
        f"resampling {radio.sample_rate:.10g} samples a second; the device runs at {rate:.10g}, "
        + reason,
        stacklevel=1,
    )
    if transmit:
        return driver, rate, [_blocks.rate_converter(radio.sample_rate / rate, -shift)]
    return driver, rate, [_blocks.rate_converter(rate / radio.sample_rate, shift)]


class SendingPort:
    """Nothing is sent until its flowgraph starts."""

    def __init__(self, radio: Radio) -> None:
        driver, self.device_rate, self._converter = _open(radio, transmit=True)
        self.sink, self._ratio = driver.block, radio.sample_rate / self.device_rate
        self.usrp = usrp_reports() if radio.driver == "uhd" else None

    @contextlib.contextmanager
    def fed_by(self, graph: gr.top_block, source: Any) -> Iterator[None]:
        for converter in self._converter:
            widen_buffers(converter)
        graph.connect(source, *self._converter, self.sink)
        if self.usrp:
            graph.msg_connect(self.sink, "async_msgs", self.usrp, "reports")
        try:
            yield
        finally:
            if self.usrp:  # The sink goes on reporting, and aborts if its reader is gone.
                graph.msg_disconnect(self.sink, "async_msgs", self.usrp, "reports")

    def device_samples(self, burst_length: int) -> int:
        return math.ceil(burst_length / self._ratio)

    def faults(self) -> Faults:
        if self.usrp:
            return Faults(self.usrp.underflows, self.usrp.late_bursts)
        return Faults(self.sink.underflows(), self.sink.late_bursts())

    def check(self) -> None:
        check(self.sink)


class ReceivingPort:
    def __init__(self, radio: Radio) -> None:
        driver, _, self._converter = _open(radio, transmit=False)
        self._source, self._output = driver.block, driver.output
        widen_buffers(self._source, self._output + 1)
        self._delivered, self._checked, self._silent_seconds = 0, time.monotonic(), 0.0

    def take_turns_with(self, sending: SendingPort, radio: Radio) -> None:
        """For a radio that cannot hear while it sends. gr-soapy's source then only tunes it."""
        self._tuner, self._output = self._source, 0
        self._source = _blocks.soapy_turns(radio.device, radio.channel, radio.stream_args or "")
        widen_buffers(self._source)
        _blocks.take_turns(sending.sink, self._source)

    def feed(self, graph: gr.top_block, sink: Any) -> None:
        graph.connect((self._source, self._output), *self._converter, sink)
        for unused in range(self._output):
            graph.connect((self._source, unused), blocks.null_sink(gr.sizeof_gr_complex))

    def check(self, *, is_held_up: bool = False) -> None:
        """Call this often while the graph runs. To the drivers, a dead radio is a quiet one."""
        check(self._source)
        now, delivered = time.monotonic(), self._source.nitems_written(self._output)
        self._silent_seconds += min(now - self._checked, _LONGEST_STEP)
        if delivered > self._delivered or is_held_up:
            self._silent_seconds = 0
        self._delivered, self._checked = delivered, now
        if self._silent_seconds > _SILENT_SECONDS:
            raise RuntimeError(f"the radio has delivered no samples for {_SILENT_SECONDS} s")
