# SPDX-License-Identifier: GPL-3.0-or-later
"""Datagrams and live pipes, one way and without end."""
