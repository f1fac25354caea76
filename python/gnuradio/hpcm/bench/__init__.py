# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed measurements beside gr-fec: what `hpcm bench` does."""
