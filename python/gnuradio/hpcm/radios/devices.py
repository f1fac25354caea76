# SPDX-License-Identifier: GPL-3.0-or-later
"""What is asked of a radio, and what can be refused before it is opened."""

from __future__ import annotations

import dataclasses
import re

from hpcm.modem.air_format import ROLL_OFF

# Without one of these keys, the drivers would open whichever device they find first.
_NAMING_KEYS = {
    "uhd": ("type", "addr", "resource", "serial", "name", "mgmt_addr"),
    "soapy": ("driver",),
}
_EXAMPLES = {"uhd": "serial=31C9A3F or addr=192.168.10.2", "soapy": "driver=lime"}
_MAX_PPM = 1000
_BUFFER_SAMPLES = {"hackrf": 131_072, "pluto(sdr)?": 4096, "bladerf": 4096}


@dataclasses.dataclass(frozen=True)
class Radio:
    """One direction of a device. What is None stays as the driver has it, but for `bandwidth`."""

    driver: str  # "uhd" or "soapy"
    device: str
    sample_rate: float
    frequency: float
    gain: float
    antenna: str | None = None
    lo_offset: float = 0
    sps: float = 2
    rolloff: float = ROLL_OFF
    ppm: float = 0  # by which the device's oscillator is too high
    bandwidth: float | None = None  # of the analogue filter, or fitted to the signal
    channel: int = 0
    subdev: str | None = None
    clock_source: str | None = None
    time_source: str | None = None
    wire_format: str | None = None
    stream_args: str | None = None

    def __post_init__(self) -> None:
        keys = "|".join(_NAMING_KEYS[self.driver])
        if not re.search(rf"(^|,)\s*({keys})\s*=\s*[^\s,]", self.device):
            raise ValueError(
                f"--{self.driver} must name the device, as in {_EXAMPLES[self.driver]}, "
                f"not '{self.device}'"
            )
        if abs(self.ppm) > _MAX_PPM:
            raise ValueError(f"--ppm must be from -{_MAX_PPM} to {_MAX_PPM}, not {self.ppm:g}")
        if not 0 <= self.channel < 64:
            raise ValueError(f"--radio-channel must be from 0 to 63, not {self.channel}")
        if self.stream_args and not re.fullmatch(
            r"[^=,]+=[^=,]+(,[^=,]+=[^=,]+)*", self.stream_args
        ):
            raise ValueError(f"--stream-args must be like spp=200,a=b, not '{self.stream_args}'")
        if self.bandwidth is not None and self.bandwidth < self.occupied_band:
            raise ValueError(
                f"--bandwidth must be at least {self.occupied_band:.10g}, "
                "which is the signal's width and twice any --lo-offset"
            )

    def is_like(self, driver: str) -> bool:
        return bool(re.search(rf"(^|,)\s*(driver|like)\s*=\s*{driver}\b", self.device, re.I))

    @property
    def buffer_samples(self) -> int:
        """The driver fills each burst up to a multiple of so many."""
        return next((size for name, size in _BUFFER_SAMPLES.items() if self.is_like(name)), 0)

    @property
    def signal_width(self) -> float:
        return (1 + self.rolloff) * self.sample_rate / max(self.sps, 1)

    @property
    def occupied_band(self) -> float:
        """The narrowest band around the oscillator that holds the signal."""
        return self.signal_width + 2 * abs(self.lo_offset)


def check_full_duplex(sending: Radio, receiving: Radio) -> None:
    """Refuses to send and receive at once where that cannot work."""
    if (sending.driver, sending.device) == (receiving.driver, receiving.device):
        if sending.is_like("hackrf"):
            raise ValueError("a HackRF cannot send and receive at once")
        if receiving.antenna == "TX/RX" and sending.channel == receiving.channel:
            raise ValueError("the port TX/RX cannot receive while the radio sends; use RX2")
    if sending.frequency == receiving.frequency:
        return
    for radio, other, name in (sending, receiving, "sender"), (receiving, sending, "receiver"):
        oscillator = radio.frequency + radio.lo_offset
        if radio.lo_offset and abs(oscillator - other.frequency) < other.signal_width / 2:
            raise ValueError(
                f"--lo-offset puts the {name}'s oscillator at {oscillator:.10g}, "
                "inside the signal of the other direction"
            )
