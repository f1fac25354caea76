# SPDX-License-Identifier: GPL-3.0-or-later
"""A file that changes while it is sent."""

import os
import subprocess
from pathlib import Path

import pytest
from commands import CONTENT
from support import PATIENCE

from hpcm.transfer.sent_file import SentFile

pytestmark = pytest.mark.usefixtures("in_folder")
LARGE = 40 * CONTENT


@pytest.fixture
def file(in_folder):
    Path("sent").write_bytes(LARGE)
    with open("sent", "r+b", 0) as opened:
        yield opened


@pytest.mark.parametrize("change", ["written", "cut"])
def test_no_piece_of_a_changed_file_goes_out(file, change):
    pieces = SentFile(file, "sent", 1500).pieces()
    gone = [next(pieces)]
    if change == "cut":
        file.truncate(300_000)
    else:
        os.pwrite(file.fileno(), b"changed", 300_000)
    with pytest.raises(ValueError, match="sent changed while it was being sent"):
        gone.extend(pieces)
    assert LARGE.startswith(b"".join(gone))


def test_a_file_that_grows_is_sent_as_it_was_with_a_warning(file):
    sent = SentFile(file, "sent", 1500)
    os.pwrite(file.fileno(), b"more", len(LARGE))
    assert b"".join(sent.pieces()) == LARGE
    with pytest.warns(UserWarning, match="sent as it was before"):
        sent.warn_if_changed()


def test_the_command_fails_on_a_change_between_repeats(file):
    line = ["hpcm", "tx", "-i", "sent", "--repeat", "2", "--recording", "-", "--format", "ci8"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as tx:
        tx.stdout.read(1)
        file.write(b"changed")
        assert b"changed while it was being sent" in tx.communicate(timeout=PATIENCE)[1]
    assert tx.returncode == 2
