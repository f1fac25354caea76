# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes: their parameters, their files, and encoding and decoding of arrays."""
