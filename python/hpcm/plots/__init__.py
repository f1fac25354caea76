# SPDX-License-Identifier: GPL-3.0-or-later
"""Summaries and pictures of codes and results."""
