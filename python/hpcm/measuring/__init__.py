# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates through the real modem: over radios, pipes or recordings."""
