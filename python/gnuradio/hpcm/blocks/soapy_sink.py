# SPDX-License-Identifier: GPL-3.0-or-later
"""A sink for SoapySDR radios that loses no burst.

gr-soapy's own drops a burst after one timeout of the driver, leaves a driver's last buffer unsent,
and closes while the radio still holds samples. Here it never runs, and only tunes the device.
"""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from hpcm import _checks

from .. import _blocks


def soapy_burst_sink(device: str, *, channel: int = 0, stream_args: str = "") -> Any:
    """A one-channel sink that follows the burst tags, for a device such as driver=lime.

    It has the setters, the getters and the port cmd of `soapy.sink`. Give them the same `channel`.
    """
    if not hasattr(_blocks, "soapy_sink"):
        raise RuntimeError(
            "this gr-hpcm was built without SoapySDR; install its headers "
            "(Debian: libsoapysdr-dev) and build again"
        )
    from gnuradio import soapy

    channel = _checks.integer("channel", channel, 0, 63)
    settings = soapy.sink(device, "fc32", channel + 1, "", stream_args, [""], [""])
    sink = _blocks.soapy_sink(device, settings, channel, stream_args)
    for name in set(dir(settings)) - set(dir(gr.sync_block)) - set(dir(sink)):
        setattr(sink, name, getattr(settings, name))
    return sink
