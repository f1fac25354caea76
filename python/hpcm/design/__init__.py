# SPDX-License-Identifier: GPL-3.0-or-later
"""Code construction."""

from .construction import design

__all__ = ["design"]
