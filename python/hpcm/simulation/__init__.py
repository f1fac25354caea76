# SPDX-License-Identifier: GPL-3.0-or-later
"""Measurements of codes: error rates, latency, and their pictures."""
