# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves from a plain table, as typed from a paper or saved by a spreadsheet."""

from __future__ import annotations

import csv
import math
import re
from typing import NamedTuple

_AXES = {"Eb/N0": r"e_?b\W*n_?[0o]", "Es/N0": r"e_?s\W*n_?[0o]|snr|sinr|c/n"}
_RATES = {
    "bit": r"(?<![a-z])ber(?![a-z])|bit[\W_]*err",
    "frame": r"(?<![a-z])(f|bl|w|p)er(?![a-z])"
    r"|(frame|block|word|packet)[\W_]*error[\W_]*(rate|prob)",
}
_ANY_RATE = r"error[\W_]*(rate|prob)"
_NAMES = r"curve|label|name|code|scheme|decoder|series"
_COMMENT = r"%|#(?!N/A$|[A-Z/0]+[!?]$)"  # and not a spreadsheet's error
_BLANKS = ("", "-", "--", "\N{EN DASH}", "nan", "na", "n/a", "#n/a")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻\N{MINUS SIGN}\N{EN DASH}", "0123456789---")


class Curve(NamedTuple):
    name: str
    points: list[tuple[float, float]]  # by rising SNR


class _Row(NamedTuple):
    line: int
    cells: list[str]


def _number(cell: str) -> float | None:
    """Also from 1,5, from 3 x 10^-2, and with a unit."""
    text = re.sub(r"(?<=10)(?=⁻)", "^", cell).translate(_SUPERSCRIPTS).lower()
    text = re.sub(r"[\s{}()]|db$|^'", "", text).replace(",", ".")
    text = re.sub(r"^10(\^|\*\*)", "1e", text)
    text = re.sub("[x*·\N{MULTIPLICATION SIGN}]10(\\^|\\*\\*)", "e", text)
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?%?", text, re.ASCII):
        return None
    return float(text.removesuffix("%")) / (100 if "%" in text else 1)


def _rows_of(text: str) -> list[_Row]:
    """With the delimiter under which most lines hold two numbers."""
    lines = text.splitlines()

    def split(delimiter: str) -> list[_Row]:
        plain = [line.strip() if delimiter == " " else line for line in lines]
        reader = csv.reader(plain, delimiter=delimiter, skipinitialspace=True)
        rows = (_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
        return [row for row in rows if any(row.cells) and not re.match(_COMMENT, row.cells[0])]

    return max(map(split, ";\t|, "), key=lambda rows: sum(map(_has_numbers, rows)))


def _has_numbers(row: _Row) -> bool:
    return sum(_number(cell) is not None for cell in row.cells) >= 2


def _matching(header: list[str], pattern: str) -> list[int]:
    return [index for index, name in enumerate(header) if re.search(pattern, name.lower())]


def _is_half_a_point(row: _Row) -> bool:
    """Its error rate is blank, or its SNR is damaged. It must not pass for the header."""
    snr_db, *others = map(_number, row.cells)
    has_rate = any(each is not None and 0 < each < 1 for each in others)
    return snr_db is not None or (has_rate and not _matching(row.cells, "|".join(_AXES.values())))


def _axis_column(header: list[str], rows: list[_Row], ebn0: bool) -> int:
    wanted, other = ("Eb/N0", "Es/N0") if ebn0 else ("Es/N0", "Eb/N0")
    if found := _matching(header, _AXES[wanted]):
        if len(found) > 1:
            raise ValueError(f"it has several columns of {wanted}; keep one")
        return found[0]
    if _matching(header, _AXES[other]) or ebn0:
        cure = "leave out --ebn0" if ebn0 else "plot with --ebn0"
        raise ValueError(f"it has {other}, and no code rate to convert that; {cure}")
    first = next(filter(_has_numbers, rows))
    return next(i for i, cell in enumerate(first.cells) if _number(cell) is not None)


def _rate_columns(header: list[str], others: list[int], ber: bool) -> list[int]:
    wanted, other = ("bit", "frame") if ber else ("frame", "bit")
    excluded = _matching(header, _RATES[other])
    bounds = _matching(header, r"(?<![a-z])(low|high|lower|upper|errors)(?![a-z])")
    for pattern in _RATES[wanted], _ANY_RATE:
        if found := [i for i in _matching(header, pattern) if i not in excluded + bounds]:
            return found
    if excluded:
        cure = "leave out --ber" if ber else "plot with --ber"
        raise ValueError(f"it has only {other} error rates; {cure}")
    return others


def _value(row: _Row, column: int) -> float | None:
    cell = row.cells[column] if column < len(row.cells) else ""
    if cell.lower() in _BLANKS:
        return None
    if (value := _number(cell)) is None or not math.isfinite(value):
        raise ValueError(f"line {row.line}: {cell!r} is no number")
    return value


def plain_curves(text: str, name: str, *, ber: bool, ebn0: bool) -> list[Curve]:
    """One for each column of error rates, and for each name in a column of names."""
    rows = _rows_of(text)
    if not any(map(_has_numbers, rows)):
        raise ValueError("this is no results file, and no table of Es/N0 and error rates")
    start = next(index for index, row in enumerate(rows) if _has_numbers(row))
    while start and _is_half_a_point(rows[start - 1]):
        start -= 1
    above, rows = rows[start - 1].cells if start else [], rows[start:]
    width = max(index + 1 for row in rows for index, cell in enumerate(row.cells) if cell)
    header = above if sum(map(bool, above)) > 1 else [""] * width
    if width > len(header):
        line = next(row.line for row in rows if any(row.cells[len(header) :]))
        raise ValueError(f"line {line} has more cells than the header; write 1.5, and not 1,5")
    axis, names = _axis_column(header, rows, ebn0), _matching(header, f"^({_NAMES})$")
    spare = {axis, *names, *_matching(header, "|".join(_AXES.values()))}
    numbered = {i for row in rows for i, cell in enumerate(row.cells) if _number(cell) is not None}
    columns = _rate_columns(header, sorted(numbered - spare), ber)
    curves: dict[str, dict[float, float]] = {}
    for row, column in ((row, column) for row in rows for column in columns):
        if (rate := _value(row, column)) is None:
            continue
        rate /= 100 if "%" in header[column] and "%" not in row.cells[column] else 1
        if (snr_db := _value(row, axis)) is None or not 0 <= rate <= 1:
            raise ValueError(f"line {row.line} needs an SNR, and an error rate from 0 to 1")
        own = [*(row.cells[i] for i in names if i < len(row.cells))]
        own += [header[column] or f"{name} {column}"] * (len(columns) > 1)
        points = curves.setdefault(", ".join(filter(None, own)) or name, {})
        if points.setdefault(snr_db, rate) != rate:
            raise ValueError(
                f"line {row.line} has {snr_db:g} dB again; name each curve in a column 'label'"
            )
    return [Curve(own, sorted(points.items())) for own, points in curves.items()]
