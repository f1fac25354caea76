# SPDX-License-Identifier: GPL-3.0-or-later
"""Code construction."""

from .construction import cached_design, design

__all__ = ["cached_design", "design"]
