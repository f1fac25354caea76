# SPDX-License-Identifier: GPL-3.0-or-later
"""What `hpcm rx` says at its end, in rows for people and in fields for programs."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

from ..modem.band_survey import Survey
from ..modem.diagnosis import likely_causes
from ..modem.statistics import LinkStatistics
from .arrival import Arrival
from .assembly import Assembly
from .number_set import spell
from .rung_sweep import RungSweep

Row = tuple[str, str]


@dataclasses.dataclass
class Report:
    statistics: LinkStatistics
    sweep: RungSweep
    assembly: Assembly
    survey: Survey
    symbol_rate: float
    list_size: int
    is_whole: bool
    kept: dict[Arrival, str] | None  # a line on each file, if files were to be kept
    overflows: int
    dropped: int  # packets
    skipped: int  # lines

    @property
    def _has_found_a_rung(self) -> bool:
        return bool(self.sweep and self.sweep.best() and not self.assembly.awaits_file)

    @property
    def is_success(self) -> bool:
        return self.is_whole or self._has_found_a_rung

    def rows(self) -> list[Row]:
        rows = [*self.statistics.rows().items(), *self._troubles()]
        if self.sweep:
            rows = [row for row in rows if row[0] != "code"] + self.sweep.rows()
        if not self.sweep or self.assembly.awaits_file:
            rows += self._completeness()
        if self.kept is not None:
            lines = self.kept.values() or ["not written: no packet of a file arrived"]
            rows += [("file", line) for line in lines]
        return rows + [("cause", line) for line in self._causes()]

    def fields(self) -> dict[str, Any]:
        return {
            "format": 1,
            "complete": self.is_whole,
            "list_size": self.list_size,
            **self.statistics.fields(),
            **(self.sweep.fields() if self.sweep else {}),
            "overflows": self.overflows,
            "dropped": self.dropped,
            "missing": [[gap[0], gap[-1]] for gap in self._gaps()],
            "causes": self._causes(),
        }

    def _causes(self) -> list[str]:
        if self._has_found_a_rung:
            return []
        return likely_causes(
            self.statistics, self.survey, self.symbol_rate, has_gaps=bool(self._gaps())
        )

    def _troubles(self) -> Iterator[Row]:
        if count := self.overflows:
            yield "overflow", f"samples are missing in {count} place{'s' * (count > 1)}"
        if self.dropped:
            yield "dropped", f"{self.dropped} packets that came faster than they could be stored"
        if self.skipped:
            yield "skipped", f"{self.skipped} lines that came faster than they were read"

    def _gaps(self) -> list[range]:
        main = self.assembly.main()
        return main.numbers.gaps(main.transfer.packets) if main else self.assembly.plain.gaps()

    def _completeness(self) -> Iterator[Row]:
        assembly, gaps = self.assembly, self._gaps()
        main = assembly.main()
        numbers = main.numbers if main else assembly.plain
        lost = sum(map(len, gaps))
        missing = f"{lost} of {lost + numbers.count}" + (f": {spell(gaps)}" if gaps else "")
        if not assembly.packets:
            yield "missing", "all: no packet arrived"
        elif not main:
            yield "missing", f"{missing} (between the lowest number and the highest)"
        else:
            yield "missing", missing
            if not gaps and not main.is_whole and self.kept is None:
                yield "wrong", "all packets have arrived, but the file's checksum does not hold"
            if others := assembly.packets - sum(
                each.packets for each in {main, *(self.kept or ())}
            ):
                yield "ignored", f"{others} packets of other transfers"
