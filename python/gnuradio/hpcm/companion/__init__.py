# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block definitions in grc/ call while a flowgraph is edited. Nothing here is public."""

from .checks import check
from .codes import lacks_stage, made_or_none, shown_code

__all__ = ["check", "lacks_stage", "made_or_none", "shown_code"]
