# SPDX-License-Identifier: GPL-3.0-or-later
"""From the symptoms of failed bursts to their likely cause, and its cure.

A wrong cause is worse than none. Each rule therefore asks for a fault that is clearly there, and
strong enough to defeat the code. A fault can fake the symptoms of the rules below its own, so only
the first that holds is named.
"""

from __future__ import annotations

import collections
import math
import statistics as stats
from collections.abc import Callable, Iterator, Sequence

from .band_survey import LEAK, Survey, what_is_on_the_air
from .statistics import LinkStatistics

_LONG_PACKET_MARGIN = 1.4  # A packet of many frames needs this much less noise than one frame.
_HEADER_NOISE = 0.04  # Phase noise spoils the header as soon as it does a code that bears this.
_LARGEST_OFFSET = 0.1  # of the symbol rate
_LARGEST_CLOCK = 7e-4
_LARGEST_DRIFT = 4e-5  # radians a symbol squared
_STRONGEST_TONE = 2
_FADING_SLOPE = 1e-4  # nepers a symbol

_TONE = "a tone is stronger than the signal; change --frequency"
_RISE = "the sender's power is still rising in the burst; raise --padding"
_BREAKS = {
    "fade": "the signal fades within a burst; lower --packet-size, or raise --rate",
    "intruder": "impulses or another sender interfere; find the source, or change --frequency",
    "gap": "the signal stops inside bursts; against underruns lower --rate, or raise --padding",
    "jump": "the receiver's computer has lost samples inside bursts; lower --rate",
}


def likely_causes(
    statistics: LinkStatistics, survey: Survey, symbol_rate: float, *, has_gaps: bool
) -> list[str]:
    """`has_gaps` says that packets are missing, which they can be without any failure."""
    causes = []
    if statistics.reasons["overflow"]:
        causes.append("the receiver's computer has lost samples; lower --rate")
    if statistics.reasons["code"]:
        causes.append("the two ends have different codes; give both the same --code")
    if not statistics.readings:
        return [what_is_on_the_air(survey, symbol_rate)]
    if not statistics.symptoms and not has_gaps:
        return causes
    if cause := next(_at_the_limits(statistics, symbol_rate), None):
        return [*causes, cause]
    if statistics.symptoms:
        bursts = _FailedBursts(statistics.symptoms, statistics.usual_code().needed_snr_db)
        cause = next(bursts.steady_causes(symbol_rate), None)
        causes += [cause] if cause else bursts.breaks() or list(bursts.marginal_causes())[:1]
    return causes


def _at_the_limits(statistics: LinkStatistics, symbol_rate: float) -> Iterator[str]:
    """What hides whole bursts from the search shows in those that it still finds."""
    readings = statistics.readings
    if abs(offset := readings["frequency_offset"].mean) > _LARGEST_OFFSET * symbol_rate:
        yield f"the carrier is {offset:.0f} Hz off, which is too far; correct --frequency"
    if "tone_db" in readings and readings["tone_db"].mean > 10 * math.log10(_STRONGEST_TONE):
        yield _TONE
    # The data of a good packet cannot be clearer than its start, unless it is stronger.
    if statistics.good and readings["snr_db"].mean > readings["input_snr_db"].mean + 6:
        yield _RISE


class _FailedBursts:
    def __init__(self, bursts: Sequence[dict[str, float]], needed_db: float) -> None:
        self._bursts = bursts
        self._needed_db = needed_db
        self._tolerated = 10 ** (-self._needed_db / 10)
        self._usual = usual = {
            name: stats.median(each[name] for each in bursts) for name in bursts[0]
        }
        self._error = usual["noise"] * usual["echo_loss"]
        # Other faults can raise either measure. The floor is rough, and a radio may filter it.
        self._noise = min(usual["noise"], 1.5 * usual["floor"]) / max(usual["growth"], 1)
        self._is_rising = usual["slope"] > 0 and self._most(2, lambda each: each["growth"] > 1.5)
        # A short ramp does no harm, and its end is in every burst.
        slope = stats.median(abs(each["slope"]) for each in bursts)
        is_ramp = self._most(1, lambda each: each["slope"] > 0)
        self._is_fading = slope > max(3 * usual["slope_doubt"], _FADING_SLOPE) and not is_ramp
        # A limiting amplifier, or a huge DC, also puts many samples near the largest I or Q.
        is_limited = usual["corners"] < 1.2 and usual["compression"] > 0.2
        is_offset = usual["clipping"] > 0.9 and usual["compression"] < 0.05
        self._clipped = 0 if is_limited or is_offset else usual["clipping"]

    def _most(self, least: int, test: Callable[[dict[str, float]], bool]) -> bool:
        return sum(map(test, self._bursts)) >= max(least, 0.8 * len(self._bursts))

    def _scatter(self, of_one_burst: float) -> float:
        """Four standard deviations of a median."""
        return 5 * of_one_burst / math.sqrt(min(len(self._bursts), 16))

    def _clipping(self) -> str:
        return f"the receiver clips {self._clipped:.1%} of the samples; lower its gain"

    def _weakness(self) -> str:
        return (
            f"the signal is too weak, at {-10 * math.log10(self._noise):.1f} dB where this code "
            f"needs about {self._needed_db + 1:.0f}; raise the gain, or use a code of lower rate"
        )

    def steady_causes(self, symbol_rate: float) -> Iterator[str]:
        yield from self._of_the_levels()
        yield from self._of_the_oscillators(symbol_rate)
        yield from self._of_the_room()
        if self._usual["leak"] > 0.1:
            yield LEAK

    def _of_the_levels(self) -> Iterator[str]:
        usual, tolerated = self._usual, self._tolerated
        # A clipped sample is off by about a fifth of the signal's power.
        if self._clipped / 5 > tolerated:
            yield self._clipping()
        if usual["tone"] > _STRONGEST_TONE:
            yield _TONE
        if usual["leak"] > 1:
            yield LEAK
        # The image is undone to first order, and its square remains.
        if usual["image"] ** 2 > max(tolerated / 2, self._error**2):
            yield "I and Q are far out of balance; calibrate the radios, or use --lo-offset"
        if max(usual["compression"], 0) ** 2 > max(tolerated / 2, self._error):
            yield "the sender's amplifier compresses; lower its gain"
        if usual["impulses"] > 10 and not self._is_fading:
            yield _BREAKS["intruder"]
        if self._noise * (1 if self._is_rising else _LONG_PACKET_MARGIN) > tolerated:
            yield self._weakness()

    def _of_the_oscillators(self, symbol_rate: float) -> Iterator[str]:
        """The scatters are those of fits to the preamble alone."""
        usual = self._usual
        clock, drift, walk = abs(usual["clock"]), usual["drift"], max(usual["phase_walk"], 0)
        if clock > max(_LARGEST_CLOCK, 3 * abs(drift), self._scatter(1.4e-3 * self._error**0.5)):
            yield "the symbol rates differ by about 0.1% or more; check --rate and --sps"
        is_beyond = abs(drift) > max(_LARGEST_DRIFT, self._scatter(3.3e-3 * walk**0.5))
        if is_beyond and self._most(3, lambda each: each["drift"] * drift > 0):
            hertz = drift * symbol_rate**2 / (2 * math.pi)
            yield f"the carrier drifts by {hertz:.0f} Hz a second; retune with it, or raise --rate"
        if self._is_rising and (
            usual["slope"] > self._scatter(usual["slope_doubt"]) or usual["growth"] > 4
        ):
            yield _RISE
        if self._is_fading:
            yield _BREAKS["fade"]
        # Between pilots the walk builds up, and it moves the outer symbols furthest.
        if walk > max(min(self._tolerated, _HEADER_NOISE) / 100, self._scatter(self._error / 50)):
            degrees = math.degrees(math.sqrt(walk))
            yield f"phase noise is {degrees:.1f} degrees a symbol; raise --rate, or share a clock"

    def _of_the_room(self) -> Iterator[str]:
        usual = self._usual
        if usual["echo_loss"] > 1.25:
            if usual["pilot_error"] > max(3 * self._error, self._tolerated / 8):
                yield "the echoes change within a burst; lower --packet-size, or raise --rate"
            if self._noise * usual["echo_loss"] * _LONG_PACKET_MARGIN > self._tolerated:
                loss_db = 10 * math.log10(usual["echo_loss"])
                yield f"echoes cost {loss_db:.1f} dB; move an antenna, or lower --rate"

    def breaks(self) -> list[str]:
        """What has happened to a good part of the bursts, after a sound start."""
        counts = collections.Counter(map(self._break_of, self._bursts))
        names = [name for name in _BREAKS if 3 * counts[name] >= len(self._bursts)]
        return [_BREAKS[name] for name in (["fade"] if "fade" in names else names)]

    def _break_of(self, burst: dict[str, float]) -> str | None:
        is_start_hit = burst["noise"] > max(10 * burst["floor"], self._tolerated)
        is_broken = burst["fade"] or burst["gap"] or burst["jump"]
        if (burst["impulses"] and not is_broken) or (is_start_hit and burst["growth"] < 1):
            return "intruder"
        return next((name for name in _BREAKS if burst[name]), None)

    def marginal_causes(self) -> Iterator[str]:
        """If there is nothing else, a fault that only rare packets succumb to."""
        if self._noise * 2 > self._tolerated:
            yield self._weakness()
        if self._clipped > 0.005:
            yield self._clipping()
