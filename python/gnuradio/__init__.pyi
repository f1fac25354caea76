# SPDX-License-Identifier: GPL-3.0-or-later
# For mypy alone: the rest of GNU Radio has no type information. It is not installed.
from typing import Any

def __getattr__(name: str) -> Any: ...
