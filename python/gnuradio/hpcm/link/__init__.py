# SPDX-License-Identifier: GPL-3.0-or-later
"""Files and test packets over radios and recordings: what `hpcm tx` and `hpcm rx` do."""
