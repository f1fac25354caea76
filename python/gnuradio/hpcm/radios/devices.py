# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs through gr-uhd and other radios through gr-soapy, tuned and checked."""

from __future__ import annotations

import dataclasses
import re
from typing import Any

from ..blocks.soapy_sink import soapy_burst_sink

# Without one of these keys, the drivers would open whichever device they find first.
_NAMING_KEYS = {
    "uhd": ("type", "addr", "resource", "serial", "name", "mgmt_addr"),
    "soapy": ("driver",),
}
_EXAMPLES = {"uhd": "serial=31C9A3F or addr=192.168.10.2", "soapy": "driver=lime"}


@dataclasses.dataclass(frozen=True)
class Radio:
    driver: str  # "uhd" or "soapy"
    device: str
    sample_rate: float
    frequency: float
    gain: float
    antenna: str | None = None
    lo_offset: float = 0

    def __post_init__(self) -> None:
        keys = "|".join(_NAMING_KEYS[self.driver])
        if not re.search(rf"(^|,)\s*({keys})\s*=\s*[^\s,]", self.device):
            raise ValueError(
                f"--{self.driver} must name the device, as in {_EXAMPLES[self.driver]}, "
                f"not '{self.device}'"
            )
        if self.lo_offset and self.driver != "uhd":
            raise ValueError("--lo-offset works only with --uhd")

    def open(self, *, transmit: bool) -> Any:
        """The sink or source block. Nothing is sent until its flowgraph starts."""
        try:
            return self._open_uhd(transmit) if self.driver == "uhd" else self._open_soapy(transmit)
        except (RuntimeError, LookupError) as problem:
            raise RuntimeError(f"{self.driver} device '{self.device}': {problem}") from None

    def _open_uhd(self, transmit: bool) -> Any:
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        if transmit:
            block = uhd.usrp_sink(self.device, stream, "packet_len")
        else:
            block = uhd.usrp_source(self.device, stream)
        gains = block.get_gain_range(0)
        self._check_gain(gains.start(), gains.stop())
        block.set_samp_rate(self.sample_rate)
        block.set_center_freq(uhd.tune_request(self.frequency, self.lo_offset), 0)
        block.set_gain(self.gain, 0)
        if self.antenna:
            self._check_antenna(block.get_antennas(0))
            block.set_antenna(self.antenna, 0)
        self._check_tuning(block.get_samp_rate(), block.get_center_freq(0))
        return block

    def _open_soapy(self, transmit: bool) -> Any:
        from gnuradio import soapy

        if transmit:
            block = soapy_burst_sink(self.device)
        else:
            block = soapy.source(self.device, "fc32", 1, "", "", [""], [""])
        gains = block.get_gain_range(0)
        self._check_gain(gains.minimum(), gains.maximum())
        block.set_sample_rate(0, self.sample_rate)
        block.set_frequency(0, self.frequency)
        if not transmit and block.has_gain_mode(0):
            block.set_gain_mode(0, False)  # A step of gain inside a burst would spoil it.
        block.set_gain(0, self.gain)
        if self.antenna:
            self._check_antenna(block.list_antennas(0))
            block.set_antenna(0, self.antenna)
        self._check_tuning(block.get_sample_rate(0), block.get_frequency(0))
        return block

    def _check_gain(self, low: float, high: float) -> None:
        if not low <= self.gain <= high:
            raise ValueError(
                f"--gain must be from {low:g} to {high:g} dB on this device, not {self.gain:g}"
            )

    def _check_antenna(self, names: list[str]) -> None:
        if self.antenna not in names:
            raise ValueError(f"--antenna must be one of {', '.join(names)}, not '{self.antenna}'")

    def _check_tuning(self, sample_rate: float, frequency: float) -> None:
        """Drivers take the nearest value that they have, and at most warn."""
        if abs(sample_rate / self.sample_rate - 1) > 1e-5:
            raise ValueError(
                f"the device has no --rate of {self.sample_rate:.10g}; "
                f"the nearest is {sample_rate:.10g}"
            )
        if abs(frequency - self.frequency) > 1e-3 * self.sample_rate:
            raise ValueError(
                f"the device has no --frequency of {self.frequency:.10g}; "
                f"the nearest is {frequency:.10g}"
            )
