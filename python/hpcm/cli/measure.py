# SPDX-License-Identifier: GPL-3.0-or-later
"""The command that measures error rates through the modem."""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import math
import secrets
import warnings
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ..measuring import known_signal
from ..modem.arguments import Samples
from ..recordings import opening
from ..recordings.piece import Piece
from ..recordings.player import Player
from .arguments import input_file, number, numbers, output_file, plain_text, positive
from .link_options import (
    add_device_options,
    add_format_option,
    add_padding_option,
    add_speed_options,
    add_tuning_options,
    check_files_differ,
    padding_of,
    print_rows,
    radio_module,
    radio_of,
    recording_to,
    refuse,
    sampling_of,
    settle_rates,
    warn_of_radio_options,
)

if TYPE_CHECKING:  # They need SciPy, which the other commands should not wait for.
    from ..codes.code import Code
    from ..measuring.session import Job
    from ..simulation.point import Measured, Point


def add_bench_options(parser: Any, *, required: bool = True) -> Any:
    """Returns the group of the devices."""
    medium = add_device_options(parser)
    medium.required = required
    add_tuning_options(parser)
    parser.add_argument("--tx-gain", type=numbers, metavar="DB", help="one, or a sweep: 20:40:2")
    parser.add_argument("--rx-gain", type=number, metavar="DB", help="required for a radio")
    for way in ("tx", "rx"):
        parser.add_argument(f"--{way}-antenna", type=plain_text, metavar="PORT")
    add_speed_options(parser)
    add_padding_option(parser)
    return medium


def add_measuring_options(parser: Any) -> None:
    medium = add_bench_options(parser)
    medium.add_argument("--recording", metavar="FILE", help="with --send or --receive")
    add_format_option(parser)
    end = parser.add_mutually_exclusive_group()
    end.add_argument("--send", action="store_true", help="only send; needs --frames")
    end.add_argument("--receive", action="store_true", help="only receive and count")
    parser.add_argument(
        "--snr", type=numbers, metavar="DB", help="add noise to reach each Es/N0: 13:16:0.5"
    )
    parser.add_argument(
        "--timeout",
        type=positive,
        metavar="SECONDS",
        help="with --receive, stop after this long without a burst (default: 60)",
    )


def settle_recording(options: Namespace) -> None:
    """Whether it is read or written is known only from the other options."""
    if options.recording:
        options.recording = (output_file if options.send else input_file)(options.recording)


def _radio(options: Namespace, way: str, gain: float | None) -> Any:
    if gain is None:
        raise ValueError(f"a radio needs --{way}-gain")
    antenna = getattr(options, f"{way}_antenna")
    return radio_of(Namespace(**vars(options), gain=gain, antenna=antenna))


def _gains(options: Namespace) -> list[float]:
    return sorted(set(options.tx_gain or ()))


def _sender(options: Namespace, plan: known_signal.Plan, codes: list[Code]) -> known_signal.Sender:
    return known_signal.Sender(plan, codes, sampling_of(options), padding_of(options))


def _send_at(radio: Any, bursts: Iterable[Samples], gain: float | None) -> None:
    troubles = radio_module("sending").send(bursts, dataclasses.replace(radio, gain=gain))
    if any(troubles):
        warnings.warn(
            f"at a gain of {gain:g} dB the sender had {troubles.underflows} underflows and "
            f"{troubles.late_bursts} late bursts; lower --rate",
            stacklevel=1,
        )


def _how(options: Namespace, device: str) -> Measured:
    from ..simulation.point import Measured

    date = datetime.datetime.now(datetime.timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")
    return Measured(device, options.frequency, None, options.rx_gain, options.rate, date, None)


def _device(options: Namespace) -> str:
    return f"soapy {options.soapy}" if options.uhd is None else f"uhd {options.uhd}"


def send(options: Namespace, codes: list[Code], frames: int) -> None:
    settle_rates(options)
    gains: list[float | None] = [*_gains(options)] or [None]
    plan = known_signal.plan_for(codes, gains, frames)
    sender = _sender(options, plan, codes)
    if options.recording:
        refuse(options, "tx-gain tx-antenna", "needs a radio")
        warn_of_radio_options(options, "a recording")
        with recording_to(options.recording, options, codes, keep_on_error=False) as sink:
            for burst in sender.bursts(0, range(plan.bursts)):
                sink.write_or_raise(Piece(burst))
    else:
        radio = _radio(options, "tx", gains[0])
        for step, gain in enumerate(gains):
            _send_at(radio, sender.bursts(step, range(plan.bursts)), gain)
    steps = f" at each of {len(gains)} gains" * (len(gains) > 1)
    print_rows([("sent", f"{frames} frames of each code in {plan.bursts} bursts{steps}")])


@contextlib.contextmanager
def _stream(options: Namespace) -> Iterator[tuple[Iterable[Piece | None], str, bool]]:
    """Gives the pieces, the name of their source, and whether that is a file."""
    from ..measuring.runs import live_pieces

    if not options.recording:
        settle_rates(options)
        source = radio_module("receiving").RadioSource(_radio(options, "rx", options.rx_gain))
        with live_pieces(source) as pieces:
            yield pieces, _device(options), False
        return
    refuse(options, "rx-antenna", "needs a radio")
    warn_of_radio_options(options, "a recording", is_read=True)
    check_files_differ("--recording and --output", options.recording, *options.output or ())
    with opening.opened(options.recording, options.format, options.radio_channel) as recording:
        settle_rates(options, recording.about)
        centre = recording.about.frequency
        if centre and options.frequency not in (None, centre):
            raise ValueError(f"--frequency must be the recording's, {centre:.10g}; only rx tunes")
        options.frequency = options.frequency or centre
        player = Player(recording, options.rate)
        if recording.is_live:
            with live_pieces(player) as pieces:
                yield pieces, "pipe", False
        else:
            yield player.pieces(), f"recording {options.recording.name}", True


def receive(options: Namespace, job: Job) -> list[Point]:
    from ..measuring.listener import Listener
    from ..measuring.runs import listen
    from ..measuring.session import session

    refuse(options, "tx-gain tx-antenna", "is for the sender")
    targets = sorted(set(options.snr or ()))
    with (
        _stream(options) as (pieces, device, is_file),
        session(
            job, _how(options, device), sampling_of(options), len(targets) or 1, repeats=is_file
        ) as run,
    ):
        listener = Listener(run.ears, run.tally, lambda _: targets)
        timeout = math.inf if is_file else options.timeout or 60
        listen(listener, pieces, lambda seconds: seconds > timeout, run.show)
        if not listener.plan:
            raise ValueError(
                "nothing from 'hpcm measure --send' was heard; 'hpcm rx' says what is on the air"
            )
    return run.points


def through_one_radio(options: Namespace, job: Job, snrs: Iterable[float]) -> list[Point]:
    from ..measuring.listener import Listener
    from ..measuring.runs import Loopback, live_pieces
    from ..measuring.session import session

    settle_rates(options)
    codes, gains, targets = list(job.codes.values()), _gains(options), sorted(set(snrs))
    if targets and len(gains) > 1:
        raise ValueError("give one --tx-gain with --snr, or a sweep of gains without it")
    sending = _radio(options, "tx", gains[0] if gains else None)
    receiving = _radio(options, "rx", options.rx_gain)
    radio_module("devices").check_full_duplex(sending, receiving)
    plan = known_signal.plan_for(codes, gains * (len(targets) or 1), job.rules.frames)
    plan = plan._replace(run=secrets.randbelow(2**31))
    sender, how = _sender(options, plan, codes), _how(options, _device(options))
    with (
        session(job, how, sampling_of(options), len(plan.gains), repeats=False) as run,
        live_pieces(radio_module("receiving").RadioSource(receiving)) as pieces,
    ):
        listener = Listener(run.ears, run.tally, lambda step: targets[step : step + 1], plan)
        loopback = Loopback(
            sender, listener, run.tally, lambda bursts, gain: _send_at(sending, bursts, gain)
        )
        loopback.run(pieces, run.show)
    if not run.points:
        raise ValueError("nothing was heard; check the cable, the antenna ports and the gains")
    return run.points
