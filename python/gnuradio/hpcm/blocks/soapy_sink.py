# SPDX-License-Identifier: GPL-3.0-or-later
"""A sink for SoapySDR radios that loses no burst.

gr-soapy's own drops a burst after one timeout of the driver, leaves a driver's last buffer unsent,
and closes while the radio still holds samples. Here it never runs, and only tunes the device.
"""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from .. import _blocks


def soapy_burst_sink(device: str) -> Any:
    """A one-channel sink that follows the burst tags, for a device such as driver=lime.

    It has the setters, the getters and the port cmd of `soapy.sink`.
    """
    if not hasattr(_blocks, "soapy_sink"):
        raise RuntimeError(
            "this gr-hpcm was built without SoapySDR; install its headers "
            "(Debian: libsoapysdr-dev) and build again"
        )
    from gnuradio import soapy

    settings = soapy.sink(device, "fc32", 1, "", "", [""], [""])
    sink = _blocks.soapy_sink(device, settings)
    for name in set(dir(settings)) - set(dir(gr.sync_block)) - set(dir(sink)):
        setattr(sink, name, getattr(settings, name))
    return sink
