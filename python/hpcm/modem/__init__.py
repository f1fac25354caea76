# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem on arrays, and what its readings say."""
