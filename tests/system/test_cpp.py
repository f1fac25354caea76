# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess

from support import BUILD_LOCK, ROOT


def test_the_cpp_tests_pass():
    subprocess.run([*BUILD_LOCK, "ninja", "-C", ROOT / "build", "hpcm-tests"], check=True)
    assert b"Status: SUCCESS" in subprocess.check_output(ROOT / "build/tests/cpp/hpcm-tests")
