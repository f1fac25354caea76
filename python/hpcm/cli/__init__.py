# SPDX-License-Identifier: GPL-3.0-or-later
"""The `hpcm` command."""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Sequence

from hpcm_launcher import interrupts
from hpcm_launcher.text import printing_only_text

from .. import _core, _optional, _streams
from . import channel, codes, measurements, receive, transmit
from .arguments import STANDARD_INPUT, STANDARD_OUTPUT, Parser, add_command, uses

_BLOCK_COMMANDS = ("latency", "bench", "link")


def _why_not(problem: ImportError) -> str:
    if isinstance(problem, _optional.BlocksMissingError):
        return str(problem)
    return f"{_one_line(problem)}; run 'hpcm doctor' for the cure"


def run_doctor(_: object) -> int:
    """Check the installation, and print the cure for what is wrong."""
    from hpcm_launcher.doctor import run

    return run()


@printing_only_text()
def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser(prog="hpcm", description="Hybrid polar coded modulation.")
    parser.add_argument("--version", action="version", version=f"hpcm {_core.VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for group in (codes, measurements, transmit, channel, receive):
        group.add_commands(commands)
    add_command(commands, "doctor", run_doctor)
    words = (sys.argv[1:] if arguments is None else list(arguments)) or ["--help"]
    if words[0] not in (*commands.choices, "--version"):  # These need not load GNU Radio.
        try:
            _optional.blocks_module("cli", f"'{words[0]}'").add_commands(commands)
        except ImportError as problem:
            if words[0] in _BLOCK_COMMANDS:
                print(f"hpcm: {_why_not(problem)}", file=sys.stderr)
                return 2
            for name in _BLOCK_COMMANDS:
                commands.add_parser(name, help="Needs the GNU Radio blocks.")
    options = parser.parse_args(words)
    getattr(options, "settle", lambda _: None)(options)
    try:
        uses(options, STANDARD_INPUT)
        is_piped = uses(options, STANDARD_OUTPUT)
        with (
            interrupts.unwinding(),
            _streams.output_reserved() if is_piped else contextlib.nullcontext(),
            warnings.catch_warnings(),
        ):
            warnings.showwarning = _show_warning
            status = options.run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return interrupts.report(getattr(options, "after_interrupt", ""))
    except BrokenPipeError:
        # The reader, `head` for one, has all it wants. Keep Python from flushing again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, RuntimeError, ImportError) as problem:
        print(f"hpcm: {_one_line(problem)}", file=sys.stderr)
        return 2
    return status or 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"hpcm: warning: {message}", file=sys.stderr)


def _one_line(problem: Exception) -> str:
    if isinstance(problem, OSError) and problem.filename:
        return f"{problem.filename}: {problem.strerror}"
    if isinstance(problem, ValueError):
        return str(problem)  # A line break here is a name's, and is printed as \n.
    return " ".join(str(problem).splitlines())
