# SPDX-License-Identifier: GPL-3.0-or-later
"""An incomplete file, and beside it the record that lets a later run fill its gaps.

docs/radios.md describes both.
"""

from __future__ import annotations

import glob
import itertools
import json
import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hpcm import _checks, _files

from .number_set import NumberSet
from .pieces import PieceFile, Run, checksum_of
from .transfer import MAX_PACKETS, Transfer

FORMAT = 1
_MAX_RECORD_BYTES = 64 * 2**20
# Not every file system has holes, so the zeros in the gaps may all be written.
_FREE_GAP_BYTES, _GAP_BYTES_PER_BYTE = 16 * 2**20, 16


class Partial(NamedTuple):
    path: Path
    transfer: Transfer
    runs: list[range]
    is_packed: bool  # whether the gaps are left out
    checksum: int  # of the pieces that it has

    def open(self) -> PieceFile | None:
        """None, with a warning, unless it still holds what its record says."""
        runs, held = [], 0
        for run in self.runs:
            place = held if self.is_packed else run.start
            runs.append(Run(run.start, len(run), place * self.transfer.chunk))
            held += len(run)
        try:
            if self.path.stat().st_size >= (held - 1) * self.transfer.chunk:
                pieces = PieceFile(self.path.open("rb"), self.transfer, runs)
                found = (pieces.get(number) or b"" for number in NumberSet(self.runs))
                if checksum_of(found) == self.checksum:
                    return pieces
                pieces.close()
            cause = "it has changed since it was written"
        except OSError as problem:
            cause = str(problem.strerror)
        warnings.warn(f"{self.path} is not used: {cause}", stacklevel=1)
        return None

    def remove(self) -> None:
        for path in (_record_of(self.path), self.path):
            path.unlink(missing_ok=True)


def _record_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def unused_name(path: Path, *, numbered: bool = False) -> Path:
    """The path itself unless `numbered`, or else with .2, .3 and so on."""
    others = (path.with_name(f"{path.name}.{number}") for number in itertools.count(2))
    return next(
        each
        for each in itertools.chain([] if numbered else [path], others)
        if not os.path.lexists(each) and not os.path.lexists(_record_of(each))
    )


def first_name(output: Path) -> Path:
    return output.with_name(f"{output.name}.partial")


def find(output: Path) -> Iterator[Partial]:
    """What earlier runs have left for this output."""
    for record in sorted(output.parent.glob(f"{glob.escape(first_name(output).name)}*.json")):
        try:
            fields = _files.parse_json_object(_files.read_text(record, _MAX_RECORD_BYTES))
            yield _from_record(record.with_suffix(""), fields)
        except (ValueError, OSError) as problem:
            warnings.warn(f"{record} is not used: {problem}", stacklevel=1)


def _from_record(path: Path, fields: dict[str, Any]) -> Partial:
    _files.check_format(fields, "record of a partial file", FORMAT)

    def count(name: str, low: int, high: int) -> int:
        return _checks.integer(name, fields.get(name), low, high)

    checksums = [count(name, 0, 2**32 - 1) for name in ("file_crc", "pieces_crc")]
    transfer = Transfer(checksums[0], count("size", 0, 2**64 - 1), count("piece_bytes", 1, 65535))
    listed = fields.get("pieces")
    if not isinstance(listed, list) or not all(isinstance(x, list) and len(x) == 2 for x in listed):
        raise ValueError("pieces must be a list of pairs: a first number and a last")
    runs, last = [], min(transfer.packets, MAX_PACKETS) - 1
    lowest = 0
    for pair in listed:
        first = _checks.integer("a number in pieces", pair[0], lowest, last)
        runs.append(range(first, _checks.integer("a number in pieces", pair[1], first, last) + 1))
        lowest = runs[-1].stop + 1
    return Partial(path, transfer, runs, _checks.flag("packed", fields.get("packed")), checksums[1])


def write(
    path: Path, transfer: Transfer, numbers: NumberSet, piece: Callable[[int], bytes]
) -> Partial:
    runs = numbers.runs()
    gap_bytes = (runs[-1].stop - numbers.count) * transfer.chunk
    is_packed = gap_bytes > _FREE_GAP_BYTES + _GAP_BYTES_PER_BYTE * numbers.count * transfer.chunk
    with _files.draft_of(path) as file, _files.errors_naming(path):
        for run in runs:
            if not is_packed:
                file.seek(run.start * transfer.chunk)
            file.writelines(map(piece, run))
    partial = Partial(path, transfer, runs, is_packed, checksum_of(map(piece, numbers)))
    if numbers.count < transfer.packets:  # Else a piece is wrong, and none can be trusted.
        fields = {
            "format": FORMAT,
            "file_crc": transfer.checksum,
            "size": transfer.size,
            "piece_bytes": transfer.chunk,
            "packed": is_packed,
            "pieces_crc": partial.checksum,
            "pieces": [[run[0], run[-1]] for run in runs],
        }
        _files.write_atomically(_record_of(path), f"{json.dumps(fields)}\n".encode())
    return partial
