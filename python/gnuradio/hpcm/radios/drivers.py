# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of gr-uhd and gr-soapy, with the same words for their settings."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..blocks.soapy_sink import soapy_burst_sink
from .devices import Radio

Ranges = list[tuple[float, float]]
_SOAPY_FORMATS = {"sc16": "CS16", "sc12": "CS12", "sc8": "CS8"}


class Choice(NamedTuple):
    names: Callable[[], list[str]]
    get: Callable[[], str]
    set: Callable[[str], object]


class Quantity(NamedTuple):
    ranges: Callable[[], Ranges]  # empty if the driver does not say
    get: Callable[[], float]
    set: Callable[[float], object]


class Driver(NamedTuple):
    block: Any
    output: int  # the block's port that has the channel
    lo_offset: float  # the part that the driver does itself
    tune: Callable[[float], float]  # returns the frequency that it has taken
    is_locked: Callable[[], bool]
    rate: Quantity
    gain: Quantity
    bandwidth: Quantity
    antenna: Choice
    clock_source: Choice
    time_source: Choice


def _usrp_sink(radio: Radio, stream: Any) -> Any:
    """gr-uhd's sink corrupts memory if it refuses a channel, so one on channel 0 asks first."""
    from gnuradio import uhd

    if radio.channel:
        first = uhd.usrp_sink(radio.device, uhd.stream_args("fc32", channels=[0]), "packet_len")
        if radio.subdev:
            first.set_subdev_spec(radio.subdev, 0)
        boards = range(first.get_num_mboards())
        count = sum(len(first.get_subdev_spec(board).split()) for board in boards)
        if radio.channel >= count:
            raise LookupError(f"it has no channel {radio.channel}; the last is {count - 1}")
    # Without a length tag the sink opens an empty burst at its start, which may underflow.
    return uhd.usrp_sink(radio.device, stream, "packet_len")


def open_uhd(radio: Radio, transmit: bool) -> Driver:
    from gnuradio import uhd

    stream = uhd.stream_args(
        cpu_format="fc32",
        otw_format=radio.wire_format or "",
        args=radio.stream_args or "",
        channels=[radio.channel],
    )
    block = _usrp_sink(radio, stream) if transmit else uhd.usrp_source(radio.device, stream)
    if radio.subdev:
        block.set_subdev_spec(radio.subdev, 0)

    def tune(frequency: float) -> float:
        block.set_center_freq(uhd.tune_request(frequency, radio.lo_offset), 0)
        return float(block.get_center_freq(0))

    def is_locked() -> bool:
        has_sensor = "ref_locked" in block.get_mboard_sensor_names(0)
        return not has_sensor or block.get_mboard_sensor("ref_locked", 0).to_bool()

    def span(ask: Callable[[], Any]) -> Ranges:
        try:
            return [(ask().start(), ask().stop())]
        except (RuntimeError, ValueError, LookupError):
            return []

    def quantity(name: str) -> Quantity:
        return Quantity(
            partial(span, partial(getattr(block, f"get_{name}_range"), 0)),
            partial(getattr(block, f"get_{name}"), 0),
            lambda value: getattr(block, f"set_{name}")(value, 0),
        )

    def choice(name: str) -> Choice:
        return Choice(
            partial(getattr(block, f"get_{name}s"), 0),
            partial(getattr(block, f"get_{name}"), 0),
            lambda value: getattr(block, f"set_{name}")(value, 0),
        )

    # UHD clips a rate by itself, and its range holds only for the master clock of the moment.
    rate = Quantity(list, block.get_samp_rate, block.set_samp_rate)
    return Driver(
        block,
        0,
        radio.lo_offset,
        tune,
        is_locked,
        rate,
        quantity("gain"),
        quantity("bandwidth"),
        choice("antenna"),
        choice("clock_source"),
        choice("time_source"),
    )


def open_soapy(radio: Radio, transmit: bool) -> Driver:
    from gnuradio import soapy

    channel = radio.channel
    wire = radio.wire_format and f"WIRE={_SOAPY_FORMATS[radio.wire_format]}"
    stream_args = ",".join(filter(None, [wire, radio.stream_args]))
    if transmit:
        block = soapy_burst_sink(radio.device, channel=channel, stream_args=stream_args)
    else:
        block = soapy.source(radio.device, "fc32", channel + 1, "", stream_args, [""], [""])
        if block.has_gain_mode(channel):
            block.set_gain_mode(channel, False)  # A step of gain inside a burst would spoil it.
    if radio.subdev:
        block.set_frontend_mapping(radio.subdev)
        if not block.get_frontend_mapping():
            raise ValueError("this device has no --subdev; choose a --radio-channel")

    def tune(frequency: float) -> float:
        block.set_frequency(channel, frequency)
        return float(block.get_frequency(channel))

    def quantity(name: str) -> Quantity:
        def ranges() -> Ranges:
            found = getattr(block, f"get_{name}_range")(channel)
            parts = found if isinstance(found, list) else [found]
            return [(each.minimum(), each.maximum()) for each in parts]

        get, set_ = (partial(getattr(block, f"{verb}_{name}"), channel) for verb in ("get", "set"))
        return Quantity(ranges, get, set_)

    def choice(name: str, *where: int) -> Choice:
        methods = f"list_{name}s", f"get_{name}", f"set_{name}"
        return Choice(*(partial(getattr(block, each), *where) for each in methods))

    # Few drivers can move their oscillator away from the signal, so the samples are shifted.
    return Driver(
        block,
        0 if transmit else channel,
        0,
        tune,
        lambda: True,  # gr-soapy 3.10.5 reads a sensor that is true as false.
        quantity("sample_rate"),
        quantity("gain"),
        quantity("bandwidth"),
        choice("antenna", channel),
        choice("clock_source"),
        choice("time_source"),
    )
