# SPDX-License-Identifier: GPL-3.0-or-later
"""Text from users' files, made fit to be shown."""

import unicodedata


def printable(text: str) -> str:
    """Control characters would steer a terminal, and SVG cannot hold them at all."""
    return "".join(
        ascii(each)[1:-1] if unicodedata.category(each) in ("Cc", "Cs", "Cn") else each
        for each in text
    )
