# SPDX-License-Identifier: GPL-3.0-or-later
"""The `hpcm` command, and packets as `hpcm tx` stamps them, built from docs/air-format.md."""

import json
import struct
import subprocess
import zlib

import numpy as np
from gnuradio import hpcm
from radio import CODE, pdu, transmit_messages
from support import PATIENCE

from hpcm.cli import main

CONTENT = np.random.default_rng(0).bytes(10_000)


def command(capsys, line, status=0):
    """In this process. Gives the report, or the complaint."""
    assert main(line.split()) == status
    printed = capsys.readouterr()
    return printed.err if status == 2 else printed.out


def process(line, status=0, **options):
    result = subprocess.run(
        ["hpcm", *line.split()], capture_output=True, timeout=PATIENCE, check=False, **options
    )
    assert result.returncode == status, result.stderr
    return result


def edit_metadata(path, changes, captures=None):
    fields = json.loads(path.read_text())
    fields["global"] |= changes
    fields["captures"] = captures or fields["captures"]
    path.write_text(json.dumps(fields))


def stamp(checksum, size, piece_bytes=1000):
    return struct.pack(">4sIQH", b"HPC1", checksum, size, piece_bytes)


def packets_of(content, numbers=None):
    start = stamp(zlib.crc32(content), len(content))
    numbers = range(-(-len(content) // 1000)) if numbers is None else numbers
    return [(number, start + content[1000 * number :][:1000]) for number in numbers]


def samples_of(packets):
    messages = [pdu(data, sequence=number) for number, data in packets]
    sink = transmit_messages(hpcm.packet_tx(CODE, padding=100), messages)
    return np.array(sink.data(), np.complex64)
