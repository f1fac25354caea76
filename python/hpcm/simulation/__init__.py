# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates by simulation, and the files that hold them."""
