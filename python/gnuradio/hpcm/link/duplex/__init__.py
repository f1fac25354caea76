# SPDX-License-Identifier: GPL-3.0-or-later
"""A full-duplex link that picks its own rate, and sends lost packets again."""
