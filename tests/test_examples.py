# SPDX-License-Identifier: GPL-3.0-or-later
import re
import subprocess
import sys

from support import PATIENCE, ROOT


def output_of(name, folder, *arguments):
    subprocess.run(["grcc", "-o", folder, ROOT / "examples" / f"{name}.grc"], check=True)
    command = [sys.executable, f"{name}.py", *arguments]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=PATIENCE)


def test_the_papers_receiver_runs_on_its_own(tmp_path):
    output_of("paper_receiver", tmp_path, "--input-file", ROOT / "LICENSE")
    assert (tmp_path / "received.bin").read_bytes() == (ROOT / "LICENSE").read_bytes()


def test_the_convolutional_tail(tmp_path):
    assert re.search(
        r"^[0-3] of 1000 frames wrong", output_of("convolutional_tail", tmp_path), re.M
    )
