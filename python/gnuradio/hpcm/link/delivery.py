# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts what has arrived where the user asked for it."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from hpcm import _files, _streams

from . import partial_files
from .assembly import Arrival, Assembly


class Delivery:
    """Only a whole file gets the name that was asked for, and no other file is overwritten."""

    def __init__(self, output: Path) -> None:
        self._output = output
        self.name = _streams.output_name(output)
        # What cannot go to standard output or a device stays in the working folder.
        self._base = Path("stdout") if _streams.is_standard(output) else output
        if _files.is_stream(output) and output.absolute().parts[1] in ("dev", "proc"):
            self._base = Path(output.name)
        # The temporary folder is often in memory, so a file's pieces wait in its own folder.
        is_stream = _files.is_stream(output)
        spool = Path(tempfile.gettempdir() if is_stream else os.path.realpath(output.parent))
        with _files.errors_naming(self.name):
            tempfile.TemporaryFile(dir=spool).close()
        self.assembly = Assembly(spool, partial_files.find(self._base))

    def keep(self) -> tuple[bool, dict[Arrival, str]]:
        """Whether the main transfer is whole, and a line on each file that was written."""
        main = self.assembly.main()
        if not main:
            return False, {}
        is_whole = main.is_whole()
        lines = {
            main: self._keep_whole(main, self._output) if is_whole else self._keep_partial(main)
        }
        for each in self.assembly.arrivals:
            if each is not main and not each.is_test and each.is_whole():
                path = partial_files.unused_name(self._base, numbered=True)
                lines[each] = self._keep_whole(each, path)
        return is_whole, lines

    def _keep_whole(self, arrival: Arrival, path: Path) -> str:
        name = _streams.output_name(path)
        with _files.draft_of(path) as file, _files.errors_naming(name):
            file.writelines(arrival.pieces())
        line = f"{name}, {arrival.transfer.size} bytes, complete"
        if not arrival.earlier:
            return line
        arrival.earlier.remove()
        return f"{line} with the pieces of {arrival.earlier.path}"

    def _keep_partial(self, arrival: Arrival) -> str:
        if arrival.earlier and not arrival.is_complete:
            path = arrival.earlier.path
        else:
            path = partial_files.unused_name(partial_files.first_name(self._base))
        partial = partial_files.write(path, arrival.transfer, arrival.numbers, arrival.piece)
        if arrival.is_complete:
            return f"INCOMPLETE, kept as {path}, its checksum is wrong"
        form = "without its gaps" if partial.is_packed else "with zeros in the gaps"
        return f"INCOMPLETE, kept as {path}, {form}; receive it again to fill them"
