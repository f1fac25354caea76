# SPDX-License-Identifier: GPL-3.0-or-later
"""Includes and imports point only downwards. docs/contributing.md has the picture."""

import ast
import importlib.util
import re

import pytest
from support import ROOT

CPP_LAYERS = [
    "base",
    "coding",
    "dsp",
    "modulation",
    "scheme",
    "channel",
    "packet",
    "waveform",
    "modem",
    "blocks",
]
PUBLIC_HEADERS = {"tail_codec.h": "coding", "code.h": "scheme"}  # The others are the blocks'.
BLOCKS_LIBRARIES = ("gnuradio/", "pmt/", "SoapySDR/")
PYTHON_LAYERS = [
    "hpcm._",
    *(f"hpcm.{name}" for name in ("codes", "design", "simulation", "plots", "cli")),
    "gnuradio.hpcm._",
    *(f"gnuradio.hpcm.{name}" for name in ("blocks", "companion", "link", "bench", "cli")),
]


def layer_of_header(name, own):
    if name.startswith("gnuradio/hpcm/"):
        return PUBLIC_HEADERS.get(name.split("/")[-1], "blocks")
    if name.startswith(BLOCKS_LIBRARIES) or name.startswith(".."):
        return "blocks"
    return name.split("/")[0] if name.split("/")[0] in CPP_LAYERS else own


def upward_includes(text, own):
    names = re.findall(r'^\s*#\s*include\s*["<]([^">]+)', text, re.M)
    return [n for n in names if CPP_LAYERS.index(layer_of_header(n, own)) > CPP_LAYERS.index(own)]


def rank_of(module):
    if ranks := [rank for rank, start in enumerate(PYTHON_LAYERS) if module.startswith(start)]:
        return ranks[0]
    if module.startswith("gnuradio.hpcm"):
        return len(PYTHON_LAYERS)
    if module.startswith(("gnuradio", "pmt")):
        return PYTHON_LAYERS.index("gnuradio.hpcm._")
    return PYTHON_LAYERS.index("hpcm.cli") if module.split(".")[0] == "hpcm" else -1


def upward_imports(text, module):
    names = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom):
            source = "." * node.level + (node.module or "")
            source = importlib.util.resolve_name(source, module.rpartition(".")[0])
            names += [f"{source}.{each.name}" for each in node.names]
    return [name for name in names if rank_of(name) > own_rank(module)]


def own_rank(module):
    tops = {"hpcm.__init__": "hpcm", "gnuradio.hpcm.__init__": "gnuradio.hpcm"}
    return rank_of(tops.get(module, module))


def test_no_include_points_upwards():
    layers = {path: path.relative_to(ROOT).parts[1] for path in ROOT.glob("lib/*/**/*.[hc]*")}
    layers |= {ROOT / "include/gnuradio/hpcm" / name: own for name, own in PUBLIC_HEADERS.items()}
    layers |= dict.fromkeys(ROOT.glob("python/hpcm/bindings/*"), "channel")
    assert set(layers.values()) == set(CPP_LAYERS)
    found = {path.name: upward_includes(path.read_text(), own) for path, own in layers.items()}
    assert {name: wrong for name, wrong in found.items() if wrong} == {}


def test_no_import_points_upwards():
    found = {}
    for path in ROOT.glob("python/**/hpcm/**/*.py"):
        module = ".".join(path.relative_to(ROOT / "python").with_suffix("").parts)
        found[module] = upward_imports(path.read_text(), module)
    assert len(found) > 50
    assert {name: wrong for name, wrong in found.items() if wrong} == {}


@pytest.mark.parametrize("name", ["<gnuradio/hpcm/code.h>", '"scheme/verdict.h"', "<pmt/pmt.h>"])
def test_a_wrong_include_is_found(name):
    assert upward_includes(f"#include {name}", "coding") == [name[1:-1]]


@pytest.mark.parametrize("line", ["from ..plots import x", "import pmt", "from gnuradio import gr"])
def test_a_wrong_import_is_found(line):
    assert len(upward_imports(line, "hpcm.design.search")) == 1
