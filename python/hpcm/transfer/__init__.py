# SPDX-License-Identifier: GPL-3.0-or-later
"""Files over packets: their pieces, what is kept of them, and the report."""
