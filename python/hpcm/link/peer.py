# SPDX-License-Identifier: GPL-3.0-or-later
"""What one end of a link knows of the other."""

from __future__ import annotations

import math

from ..codes.code import Code
from .inbox import Inbox
from .rate_control import RateControl, SnrMeter


class Peer:
    """One session of the other end. Until one has been heard, `session` is None."""

    def __init__(self, codes: list[Code], session: int | None = None, floor: int = 0) -> None:
        self.session = session
        self.inbox = Inbox(floor)
        self.meter = SnrMeter()  # how we hear it
        self.rate = RateControl(codes)  # how it hears us
        self.heard_at = -math.inf
        self.reported_at = -math.inf  # when it last said that it hears us
