# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
from pathlib import Path

import hypothesis
import pytest
from gnuradio import hpcm
from gnuradio.hpcm import _native
from radio import VirtualAir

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


@pytest.fixture(scope="session")
def virtual_radio_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("virtual_radio")
    source = Path(__file__).with_name("virtual_radio.cc")
    command = ["c++", "-std=c++17", "-shared", "-fPIC", source, "-lSoapySDR"]
    subprocess.run([*command, "-o", folder / "libvirtual.so"], check=True)
    return folder


@pytest.fixture
def air(virtual_radio_folder, tmp_path, monkeypatch):
    """Child processes find the virtual radio, and no other SoapySDR module."""
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(virtual_radio_folder))
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(virtual_radio_folder))
    monkeypatch.setenv("MALLOC_PERTURB_", "1")  # gr-soapy's sink must not depend on luck.
    return VirtualAir(tmp_path / "air")
