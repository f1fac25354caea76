# SPDX-License-Identifier: GPL-3.0-or-later
"""The protocol of the two-way link, without a radio or a clock."""
