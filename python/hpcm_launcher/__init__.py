# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the `hpcm` command. It lies outside hpcm so that it runs when that cannot."""

import sys


def main() -> int:
    if sys.argv[1:] == ["doctor"]:
        from .doctor import run

        return run()
    try:
        from hpcm.cli import main as run_command
    except ImportError as problem:
        reason = str(problem).strip().splitlines()[0]
        print(f"hpcm: {reason}; run 'hpcm doctor' for the cure", file=sys.stderr)
        return 2
    return int(run_command())
