# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that the commands run."""
