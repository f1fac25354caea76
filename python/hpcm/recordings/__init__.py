# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in files and pipes."""
