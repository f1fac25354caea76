# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles paper_receiver.grc, sends a file through it, and says whether it arrived whole."""

from __future__ import annotations

import argparse
import contextlib
import filecmp
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from gnuradio import gr
from gnuradio.hpcm.flowgraphs.running import run_to_end

from hpcm import _streams
from hpcm.cli.arguments import STANDARD_OUTPUT, input_file, output_file
from hpcm_launcher import interrupts
from hpcm_launcher.text import printing_only_text

FLOWGRAPH = Path(__file__).with_name("paper_receiver.grc")
# A real file of a useful size that every user has.
DEFAULT_INPUT = Path(gr.gr_python.__file__)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run demo", description=__doc__)
    parser.add_argument(
        "--input", type=input_file, default=DEFAULT_INPUT, metavar="FILE", help="the file to send"
    )
    parser.add_argument("--output", type=output_file, metavar="FILE", help="keep what arrives here")
    parser.add_argument(
        "--snr", type=float, default=18.0, metavar="DB", help="Es/N0 (default: %(default)s)"
    )
    return parser.parse_args()


def compile_flowgraph(folder: Path) -> Any:
    """The class that GNU Radio Companion generates."""
    compiled = subprocess.run(
        ["grcc", "-o", folder, FLOWGRAPH], capture_output=True, text=True, check=False
    )
    if compiled.returncode != 0:
        raise RuntimeError(f"grcc failed: {' '.join((compiled.stdout + compiled.stderr).split())}")
    return runpy.run_path(str(folder / f"{FLOWGRAPH.stem}.py"))[FLOWGRAPH.stem]


def send(source: Path, destination: Path | None, snr_db: float, folder: Path) -> bool:
    files = [path for path in (source, destination) if path and not _streams.is_standard(path)]
    if len(files) == 2 and files[1].exists() and files[1].samefile(source):
        raise ValueError(f"--output would overwrite the input, {source}")
    # A copy has a known size and can be compared afterwards, even if the input is a pipe.
    sent, received = folder / "sent", folder / "received"
    copy(source, sent)

    graph = compile_flowgraph(folder)(
        input_file=str(sent), output_file=str(received), snr_db=snr_db
    )
    start = time.perf_counter()
    run_to_end(graph)
    seconds = time.perf_counter() - start
    graph.sink.close()
    graph.sink.do_update()  # Only this flushes the file.
    if error := graph.demapper.error():
        raise RuntimeError(error)

    if destination:
        copy(received, destination)
    identical = filecmp.cmp(sent, received, shallow=False)
    size, counter = sent.stat().st_size, graph.counter
    print(f"input:       {_streams.input_name(source.name)} ({size} bytes)")
    print(f"link:        256-QAM, split 2, rate 1/2, Es/N0 {snr_db:g} dB")
    print(f"frames:      {graph.demapper.frames()}")
    print(f"errors:      {counter.frame_errors()} frames, {counter.bit_errors()} bits")
    print(f"throughput:  {8e-6 * size / seconds:.1f} Mb/s, transmitter and channel included")
    print(f"result:      {'the bytes are identical' if identical else 'DAMAGED, the bytes differ'}")
    return identical


def copy(source: Path, destination: Path) -> None:
    is_piped = _streams.is_standard(destination)
    with (
        _streams.open_input(source) as reader,
        _streams.open_output() if is_piped else destination.open("wb") as writer,
    ):
        shutil.copyfileobj(reader, writer)


@printing_only_text()
def main() -> int:
    arguments = parse_arguments()
    # A last frame that is filled up with zeros is expected here, and needs no warning.
    gr.logging().set_default_level(gr.log_levels.err)
    try:
        is_piped = arguments.output is STANDARD_OUTPUT
        with (
            interrupts.unwinding(),
            _streams.output_reserved() if is_piped else contextlib.nullcontext(),
            tempfile.TemporaryDirectory() as folder,
        ):
            return 0 if send(arguments.input, arguments.output, arguments.snr, Path(folder)) else 1
    except KeyboardInterrupt:
        return interrupts.report()
    except (OSError, ValueError, RuntimeError) as problem:
        print(f"demo: {problem}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(interrupts.supervise(main))
