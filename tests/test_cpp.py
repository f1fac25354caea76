# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess

from support import ROOT


def test_the_cpp_tests_pass():
    subprocess.run(["ninja", "-C", ROOT / "build", "hpcm-tests"], check=True)
    assert b"Status: SUCCESS" in subprocess.check_output(ROOT / "build/tests/cpp/hpcm-tests")
