# SPDX-License-Identifier: GPL-3.0-or-later
"""Memory stays bounded between a source and a slow reader of its packets."""

import threading

import pytest
from support import PATIENCE

import hpcm
from hpcm.recordings.piece import Piece
from hpcm.transfer import reception
from hpcm.transfer.tuner import Tuner

CODE = "qam256-hybrid-crc"


def tuner(kind=hpcm.Demodulator):
    return Tuner(lambda sps: kind(CODE, sps), 2, 1)


class Bursts:
    def __init__(self, count, may_wait, problem=None):
        self.count, self.may_wait, self.problem, self.played = count, may_wait, problem, 0

    def play(self, take):
        (burst,) = hpcm.modulate([b"x"], CODE)
        while self.played < self.count:
            self.played += 1
            take(Piece(burst))
        if self.problem:
            raise self.problem

    def end(self):
        pass


@pytest.fixture(autouse=True)
def little_room(monkeypatch):
    for name, limit in {"_MAX_SAMPLES": 10_000, "_PAUSE_BYTES": 5000, "_MAX_BYTES": 10_000}.items():
        monkeypatch.setattr(reception, name, limit)


def test_a_recording_waits_for_a_slow_reader():
    source = Bursts(2000, may_wait=True)
    with reception.Reception(source, tuner()).running() as packets:
        ahead = [source.played - taken for taken, _ in enumerate(packets)]
    assert (len(ahead), max(ahead) < 40) == (2000, True)


def test_a_radio_cannot_wait_so_what_finds_no_room_is_counted():
    has_ended = threading.Event()

    class Modem(hpcm.Demodulator):
        def flush(self):
            has_ended.set()
            return super().flush()

    listener = reception.Reception(Bursts(100, may_wait=False), tuner(Modem))
    with listener.running() as packets:
        assert has_ended.wait(PATIENCE)
        assert (len(list(packets)), listener.dropped) == (10, 90)


def test_what_came_before_a_failure_is_delivered():
    problem = OSError("unplugged")
    listener = reception.Reception(Bursts(3, True, problem), tuner())
    with listener.running() as packets:
        assert [each.ok for each in packets] == [True] * 3
    assert listener.problem is problem
