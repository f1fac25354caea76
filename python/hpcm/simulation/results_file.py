# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as JSON or CSV: the same fields for each point. docs/simulation.md describes them."""

from __future__ import annotations

import contextlib
import csv
import dataclasses
import io
import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from hpcm_launcher.text import printable

from .. import _checks, _core, _files, _streams
from .._files import StrPath
from ..codes.channels import AWGN, is_in_format_2, recorded_name
from ..codes.ldpc_decoder import FAST, ITERATIONS, MIN_SUM, ldpc_decoder
from .point import Measured, Point, alphabet_of

# Fading needs format 2. Measurements, a chosen LDPC decoder, and newer channels and constellations
# need 3. An older reader would take any of these for a plain simulation in white noise.
FORMAT = 3
MAX_BYTES = 64 * 2**20

_OPTIONAL = {
    "shaped": False,
    "channel": AWGN,
    **FAST._asdict(),
    "constellation": "",
}  # A file has such a field only if some point needs it.
_STORED = [
    each.name for each in dataclasses.fields(Point) if each.name not in (*_OPTIONAL, "measured")
]
_MEASURED = [field.name for field in dataclasses.fields(Measured)]
_SETTINGS = ("frequency", "tx_gain", "rx_gain", "sample_rate", "added_noise_snr_db")
_DERIVED = ["ebn0_db", "fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high"]
_TEXTS = ("code", "fingerprint", "device", "date", "constellation")
# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_NEEDS_APOSTROPHE = re.compile(r"\s*[=+\-@']|[\t\r]")
_UNFIT_FOR_CSV = re.compile(r"[\0\ud800-\udfff]")
_LOOKS_LIKE_NUMBER = re.compile(r"\d+(e\d+)?")


def is_csv(path: StrPath) -> bool:
    suffix = ".json" if _streams.is_standard(path) else Path(path).suffix.lower()
    if suffix not in (".json", ".csv"):
        raise ValueError(f"a results file must end in .json or .csv, not '{path}'")
    return suffix == ".csv"


def _row(point: Point) -> dict[str, Any]:
    derived = (point.ebn0_db, point.fer, *point.fer_interval, point.ber, *point.ber_interval)
    rounded = (float(f"{value:.6g}") for value in derived)
    fields = dataclasses.asdict(point)
    how: dict[str, Any] = fields.pop("measured") or dict.fromkeys(_MEASURED)
    return fields | how | dict(zip(_DERIVED, rounded, strict=True))


def _as_cell(text: str) -> str:
    text = _UNFIT_FOR_CSV.sub(lambda found: printable(found[0]), text)
    at_risk = _NEEDS_APOSTROPHE.match(text) or _LOOKS_LIKE_NUMBER.fullmatch(text)
    return f"'{text}" if at_risk else text


def save_results(points: Iterable[Point], path: StrPath) -> None:
    """Writes JSON or CSV, by the path's ending, whole or not at all."""
    rows = [_row(point) for point in points]
    used = [name for name, usual in _OPTIONAL.items() if any(row[name] != usual for row in rows)]
    number = 2 if "channel" in used else 1
    if any(name in used for name in FAST._fields):
        number, used = 3, [*used, "channel", *FAST._fields]
    if "constellation" in used:
        number, used = 3, [*used, "channel"]
    if not all(is_in_format_2(row["channel"]) for row in rows):
        number = 3
    if any(row["device"] is not None for row in rows):
        number, used = 3, [*used, "channel", *_MEASURED]
    names = [*_STORED, *dict.fromkeys(used), *_DERIVED]
    rows = [{name: row[name] for name in names} for row in rows]
    if is_csv(path):
        output = io.StringIO()
        writer = csv.DictWriter(output, ["format", *names])
        writer.writeheader()
        for row in rows:
            texts = {key: _as_cell(row[key]) for key in _TEXTS if row.get(key)}
            writer.writerow({"format": number} | row | texts)
        text = output.getvalue()
    else:
        lines = ",\n".join(f"    {json.dumps(row)}" for row in rows)
        text = f'{{\n  "format": {number},\n  "points": [\n{lines}\n  ]\n}}\n'
    _files.write_atomically(path, text.encode())


def load_results(path: StrPath) -> list[Point]:
    """The points of a file that `simulate` or `hpcm measure` wrote."""
    with naming_problems(path):
        return points_in(_files.read_text(Path(path), MAX_BYTES), path)


@contextlib.contextmanager
def naming_problems(path: StrPath) -> Iterator[None]:
    try:
        yield
    except (ValueError, csv.Error) as problem:
        raise ValueError(f"{_streams.input_name(path)}: {problem}") from None


def _is_json(text: str, path: StrPath) -> bool:
    return Path(path).suffix.lower() == ".json" or text.lstrip().startswith("{")


def is_ours(text: str, path: StrPath) -> bool:
    return _is_json(text, path) or "fingerprint" in text.lower()


def points_in(text: str, path: StrPath) -> list[Point]:
    points = []
    for place, row in _json_rows(text) if _is_json(text, path) else _csv_rows(text):
        try:
            points.append(_point_from(row))
        except ValueError as problem:
            raise ValueError(f"{place}: {problem}") from None
    return points


def _json_rows(text: str) -> list[tuple[str, dict[str, Any]]]:
    fields = _files.parse_json_object(text)
    _files.check_format(fields, "results file", FORMAT)
    rows = fields.get("points")
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError("this is no results file: it needs a list of 'points'")
    return [
        (f"point {number}", row | {"format": fields["format"]})
        for number, row in enumerate(rows, 1)
    ]


def _csv_rows(text: str) -> list[tuple[str, dict[str, Any]]]:
    lines = io.StringIO(text, newline="").readlines()
    # A title or a spreadsheet's "sep=" line may come first.
    start = next((i for i, line in enumerate(lines) if "fingerprint" in line.lower()), None)
    if start is None:
        raise ValueError("this is no results file: no header names a 'fingerprint' column")
    delimiter = max(",;\t|", key=lines[start].count)
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    header = [re.sub(r"[\s-]+", "_", name.strip().lower()) for name in next(reader)]
    for name in ("format", *_STORED):
        if header.count(name) != 1:
            raise ValueError(f"the header must name the column '{name}' once")
    width = max(index for index, name in enumerate(header) if name) + 1
    rows = []
    for cells in reader:
        if not "".join(cells).strip():
            continue
        place = f"line {start + reader.line_num}"
        if len(cells) < width or "".join(cells[width:]).strip():
            raise ValueError(f"{place} has {len(cells)} cells, and the header has {width}")
        row = {
            name: _from_cell(name, cell.strip(), delimiter)
            for name, cell in zip(header, cells, strict=False)
        }
        _files.check_format(row, "results file", FORMAT)
        rows.append((place, row))
    return rows


def _from_cell(name: str, cell: str, delimiter: str) -> object:
    if name in _MEASURED and not cell:
        return None
    if name in (*_TEXTS, "channel", "algorithm"):
        return cell.removeprefix("'")
    if name in ("adaptive", "shaped"):
        return {"true": True, "false": False}.get(cell.lower(), cell)
    if name in ("snr_db", *_SETTINGS):
        try:
            return float(
                cell.replace("\N{MINUS SIGN}", "-").replace(",", "." if delimiter != "," else ",")
            )
        except ValueError:
            return cell
    # Anything else, such as 1.000 or 1.2E+07, may have lost digits: it stays text and is refused.
    whole = re.fullmatch(r"(\d+)([.,]00?)?", cell, re.ASCII)
    return int(whole[1]) if whole else cell


def _point_from(row: dict[str, Any]) -> Point:
    groups = [each for each in (_MEASURED, FAST._fields) if any(name in row for name in each)]
    for name in itertools.chain(
        _STORED, ["channel"] * (row["format"] > 1), *groups * (row["format"] > 2)
    ):
        if name not in row:
            raise ValueError(f"the field '{name}' is missing")
    if not isinstance(row["code"], str):
        raise ValueError(f"code must be text, not {row['code']!r}")
    fingerprint = str(row["fingerprint"]).strip().lower()
    if not re.fullmatch("[0-9a-f]{16}", fingerprint):
        raise ValueError(f"fingerprint must be 16 hex digits, not {row['fingerprint']!r}")

    def count(name: str, low: int = 0, high: int = 2**63) -> int:
        return _checks.integer(name, row[name], low, high)

    qam, symbols, frames = count("qam", 2, 4096), count("symbols", 1, 2**20), count("frames")
    constellation = str(row.get("constellation") or "").strip()
    symbol_bits = qam.bit_length() - 1 if constellation else 2 * _core.levels_of(qam)
    info_bits = count("info_bits", 1, symbols * symbol_bits)
    frame_errors = count("frame_errors", 0, frames)
    bit_errors = count("bit_errors", 0, frame_errors * info_bits)
    point = Point(
        code=row["code"].strip(),
        fingerprint=fingerprint,
        qam=qam,
        symbols=symbols,
        info_bits=info_bits,
        list_size=count("list_size", 1),
        adaptive=_checks.flag("adaptive", row["adaptive"]),
        seed=count("seed"),
        revision=count("revision", 1),
        snr_db=_checks.snr_db(row["snr_db"]),
        frames=frames,
        frame_errors=frame_errors,
        undetected_errors=count("undetected_errors", 0, frame_errors),
        bit_errors=bit_errors,
        squared_bit_errors=count("squared_bit_errors", bit_errors, bit_errors * info_bits),
        shaped=_checks.flag("shaped", row.get("shaped", False)),
        channel=recorded_name("channel", row.get("channel", AWGN)),
        measured=_measured_from(row, frame_errors) if row["format"] > 2 else None,
        **ldpc_decoder(row.get("algorithm", MIN_SUM), row.get("iterations", ITERATIONS))._asdict(),
        constellation=constellation,
    )
    alphabet_of(point)
    return point


def _measured_from(row: dict[str, Any], frame_errors: int) -> Measured | None:
    if all(row.get(name) is None for name in _MEASURED):
        return None
    fields: dict[str, Any] = {}
    for name in _MEASURED:
        value = row[name]
        if name in _SETTINGS:
            if value is not None or name == "sample_rate":
                value = _checks.real(name, value)
                if not math.isfinite(value):
                    raise ValueError(f"{name} must be finite, not {value}")
        elif name not in _TEXTS:
            value = _checks.integer(name, value, 0, frame_errors)
        elif not isinstance(value, str):
            raise ValueError(f"{name} must be text, not {value!r}")
        fields[name] = value
    return Measured(**fields)
