# SPDX-License-Identifier: GPL-3.0-or-later
"""What `hpcm rx` says at its end, in rows for people and in fields for programs."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..modem.band_survey import Survey
from ..modem.diagnosis import likely_causes
from ..modem.packet import Packet
from ..modem.statistics import LinkStatistics

if TYPE_CHECKING:
    from ..modem.search import Signal

Row = tuple[str, str]


class Outcome(NamedTuple):
    """Of what the packets have carried."""

    is_whole: bool
    rows: list[Row]
    fields: dict[str, Any]
    has_gaps: bool
    is_sweep: bool = False
    has_found_a_rung: bool = False
    problem: BaseException | None = None


class Taker(Protocol):
    def add(self, packet: Packet) -> float:
        """Returns the seconds for which another packet is worth waiting."""

    def idle(self) -> None:
        """Is called often while no packet comes."""

    def finish(self) -> Outcome:
        """Keeps what has arrived."""

    def close(self) -> None: ...


@dataclasses.dataclass
class Report:
    statistics: LinkStatistics
    outcome: Outcome
    survey: Survey
    symbol_rate: float
    list_size: int
    found: list[Signal] | None  # by a search
    overflows: int
    dropped: int  # packets
    skipped: int  # lines

    @property
    def is_success(self) -> bool:
        return self.outcome.is_whole or self.outcome.has_found_a_rung

    def rows(self) -> list[Row]:
        rows = [*self._signals(), *self.statistics.rows().items(), *self._troubles()]
        if self.outcome.is_sweep:
            rows = [row for row in rows if row[0] != "code"]
        return rows + self.outcome.rows + [("cause", line) for line in self._causes()]

    def fields(self) -> dict[str, Any]:
        levels = self.survey.levels_db()
        return {
            "format": 1,
            "complete": self.outcome.is_whole,
            "list_size": self.list_size,
            **self.statistics.fields(),
            "level_db": levels and levels[0],
            **({} if self.found is None else {"found": [each._asdict() for each in self.found]}),
            "overflows": self.overflows,
            "dropped": self.dropped,
            **self.outcome.fields,
            "causes": self._causes(),
        }

    def _causes(self) -> list[str]:
        if self.outcome.has_found_a_rung:
            return []
        if self.found == [] and not self.statistics.readings:
            return ["no burst of ours is in this band; --picture shows what is"]
        return likely_causes(
            self.statistics, self.survey, self.symbol_rate, has_gaps=self.outcome.has_gaps
        )

    def _signals(self) -> Iterator[Row]:
        for index, each in enumerate(self.found or ()):
            place = f"{each.frequency:.0f} Hz" + " from the centre" * (not self.survey.centre)
            yield (
                "also" if index else "found",
                f"{each.symbol_rate:.6g} symbols a second at {place}, "
                f"{each.snr_db:.1f} dB, from {each.seconds:.3f} s",
            )

    def _troubles(self) -> Iterator[Row]:
        if not self.statistics.good and (levels := self.survey.levels_db()):
            yield "level", f"{levels[0]:.1f} dB of full scale, and {levels[1]:.1f} at its loudest"
        if count := self.overflows:
            yield "overflow", f"samples are missing in {count} place{'s' * (count > 1)}"
        if self.dropped:
            yield "dropped", f"{self.dropped} packets that came faster than they could be stored"
        if self.skipped:
            yield "skipped", f"{self.skipped} lines that came faster than they were read"
