# SPDX-License-Identifier: GPL-3.0-or-later
"""From the readings of failed packets to their likely cause, and its cure."""

from __future__ import annotations

from collections.abc import Iterator

from hpcm.codes.code import Code

from .statistics import LinkStatistics

_NOTABLE_DB = 1.5
_UNSEEN = (
    "the pilots are good and the data is not; lower the sender's gain against compression, or "
    "raise its --padding"
)


def likely_causes(statistics: LinkStatistics) -> list[str]:
    causes = []
    if statistics.reasons["overflow"]:
        causes.append("the computer has lost samples; lower --rate")
    if statistics.reasons["code"]:
        causes.append("the two ends have different codes; give both the same --code")
    if statistics.reasons["truncated"] > 1:
        causes.append("bursts break off; if the sender has underruns, lower --rate")
    if statistics.reasons["header"] > statistics.good + statistics.reasons["crc"]:
        causes.append("even the headers fail; raise the gain, or look for interference")
    if statistics.wrong_readings:
        mean = {
            name: each.mean
            for name, each in (statistics.readings | statistics.wrong_readings).items()
        }
        causes += list(_causes_of_wrong_packets(mean, statistics.usual_code())) or [_UNSEEN]
    return causes


def _causes_of_wrong_packets(mean: dict[str, float], code: Code) -> Iterator[str]:
    # Our codes work about 2 dB from Shannon's limit, and their design SNR says it better.
    needed_db = code.design_snr_db or 3 * code.info_bits / code.symbols + 2
    input_db, lost_db = mean["input_snr_db"], mean["input_snr_db"] - mean["snr_db"]
    is_clipped, has_echoes = mean["clipping"] > 0.005, mean["delay_spread"] > 0.25
    is_weak = input_db < needed_db + _NOTABLE_DB and not is_clipped
    if is_clipped:
        yield f"the receiver clips {mean['clipping']:.1%} of the samples; lower its gain"
    if is_weak:
        yield (
            f"the signal is too weak, at {input_db:.1f} dB where this code needs about "
            f"{needed_db + 0.5:.0f}; raise the gain, or use a code of lower rate"
        )
    if has_echoes and lost_db > _NOTABLE_DB:
        yield f"echoes cost {lost_db:.1f} dB; move an antenna, or lower --rate"
    if mean.get("compression_db", 0) > 0.5:
        yield "the sender's amplifier compresses; lower its gain"
    elif lost_db > _NOTABLE_DB and not has_echoes and not is_clipped:
        yield (
            f"the data is {lost_db:.1f} dB worse than the noise explains; lower the sender's gain "
            "against compression, or raise --rate against phase noise"
        )
    if mean["tone_db"] > -3:
        yield "a tone is about as strong as the signal; change --frequency"
    if mean["leak_db"] > -10:
        yield "the sender's carrier leaks strongly; give it --lo-offset"
