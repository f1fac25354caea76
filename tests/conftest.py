# SPDX-License-Identifier: GPL-3.0-or-later
import hypothesis
import pytest
from gnuradio import hpcm
from gnuradio.hpcm import _native

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(params=_native.vector_targets())
def vector_target(request):
    _native.use_vector_target(request.param)
    assert _native.vector_target() == request.param
    yield request.param
    _native.use_vector_target(_native.vector_targets()[0])


@pytest.fixture(scope="session")
def code():
    return hpcm.load("qam256-hybrid")


@pytest.fixture(autouse=True)
def _private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
