# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, through Companion's own loader and generator."""

import itertools
import sys
import types

import pytest
from gnuradio import gr, hpcm
from gnuradio.grc.core.platform import Platform
from support import PAPER_PRESETS, ROOT

BLOCK_IDS = sorted(
    path.name.removesuffix(".block.yml") for path in ROOT.glob("grc/hpcm_*.block.yml")
)


@pytest.fixture(scope="module")
def platform():
    result = Platform(version=gr.version(), prefs=gr.prefs())
    result.build_library()
    return result


def place(platform, block_id, **values):
    graph = platform.make_flow_graph()
    block = graph.new_block(block_id)
    for key, value in {"id": "block", **values}.items():
        block.params[key].set_value(value)
    graph.rewrite()
    block.validate()
    return block


def complaints(block):
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


@pytest.mark.parametrize("block_id", BLOCK_IDS)
def test_every_choice_makes_the_block_that_is_drawn(platform, block_id):
    own = {key: param for key, param in place(platform, block_id).params.items() if param.is_enum()}
    for values in itertools.product(*(param.options for param in own.values())):
        block = place(platform, block_id, **dict(zip(own, values, strict=True)))
        assert complaints(block) == []
        made = eval(block.templates.render("make"), {"hpcm": hpcm})
        for ports, signature in [
            (block.active_sinks, made.input_signature()),
            (block.active_sources, made.output_signature()),
        ]:
            sizes = [{"byte": 1, "float": 4, "complex": 8}.get(port.dtype) for port in ports]
            sizes = [size for size in sizes if size]
            taken = [signature.sizeof_stream_item(i) for i in range(signature.max_streams())]
            has_one_snr = "snr_input" in own and block.params["snr_input"].get_value() == "False"
            assert sizes == (taken[:1] if has_one_snr else taken)
        for callback in block.get_callbacks():
            eval(callback, {"self": types.SimpleNamespace(block=made)})


@pytest.mark.parametrize("name", PAPER_PRESETS)
def test_the_demapper_shows_a_pair_of_ports_for_each_stage(platform, name):
    block = place(platform, "hpcm_demapper", code=f"hpcm.load('{name}')")
    stages = range(hpcm.load(name).stages)
    assert [port.key for port in block.active_sinks[1:]] == [f"bits{j}" for j in stages]
    assert [port.key for port in block.active_sources[1:]] == [f"llr{j}" for j in stages]


@pytest.mark.parametrize(
    ("block_id", "values"),
    [
        ("hpcm_level_decoder", {"level": "2"}),
        ("hpcm_tail_decoder", {"code": "hpcm.load('qam64-ml')"}),
        ("hpcm_receiver", {"snr_db": "1000"}),
        ("hpcm_mapper", {"code": "42"}),
    ],
)
def test_a_wrong_value_is_marked_before_running(platform, block_id, values):
    assert complaints(place(platform, block_id, **values))


@pytest.mark.parametrize("copies", [0, 2])
@pytest.mark.parametrize(("kind", "size"), [("encoder", 8), ("decoder", 16)])
def test_the_fec_definitions_make_coders(platform, kind, size, copies):
    block = place(platform, f"variable_hpcm_polar_{kind}_def", parallelism=str(copies))
    assert complaints(block) == []
    names = {"hpcm": hpcm, "self": types.SimpleNamespace()}
    exec(block.templates.render("var_make"), names)
    coders = names["block"] if copies else [names["block"]]
    assert [coder.get_input_size() for coder in coders] == [size] * max(copies, 1)


def code_from(block):
    names = {"hpcm": hpcm, "self": types.SimpleNamespace()}
    exec(block.templates.render("var_make"), names)
    return names["block"]


def shown_code(block):
    return block.parent_flowgraph.namespace["block"]


def test_the_code_block_offers_every_preset(platform):
    names = list(place(platform, "variable_hpcm_code").params["preset"].options)
    assert sorted(names) == hpcm.presets()
    for name in names:
        block = place(platform, "variable_hpcm_code", preset=name)
        assert complaints(block) == []
        assert code_from(block) == shown_code(block) == hpcm.load(name)


@pytest.mark.parametrize("name", ["my code.json", 'it\'s "quoted" \\n.json', "'); exit() #"])
def test_the_code_block_takes_a_file_whose_name_stays_text(platform, tmp_path, code, name):
    code.save(tmp_path / name)
    block = place(platform, "variable_hpcm_code", source="file", path=str(tmp_path / name))
    assert complaints(block) == []
    assert code_from(block) == code


def test_every_design_choice_is_drawn_as_it_will_be_made(platform):
    small = {"source": "design", "split": "0", "symbols": "32", "info_bits": "8"}
    choices = place(platform, "variable_hpcm_code").params
    for key in ("qam", "scheme", "tail", "crc", "interleaver"):
        for option in choices[key].options:
            block = place(platform, "variable_hpcm_code", **small, **{key: option})
            assert complaints(block) == []
            shown, made = shown_code(block), code_from(block)
            assert str(getattr(made, key)).lower() == option
            for name in (key, "stages", "info_bits", "has_tail"):
                assert getattr(shown, name) == getattr(made, name)


def test_editing_designs_nothing_and_running_designs_once(platform, monkeypatch):
    values = {"source": "design", "qam": "16", "symbols": "20", "info_bits": "33"}
    first = code_from(place(platform, "variable_hpcm_code", **values))
    monkeypatch.setattr(sys.modules[hpcm.cached_design.__module__], "design", None)
    assert code_from(place(platform, "variable_hpcm_code", **values)) == first
    assert complaints(place(platform, "variable_hpcm_code", source="design", symbols="30000")) == []


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"source": "design", "split": "5"}, "from 0 to 4"),
        ({"source": "design", "info_bits": "5000"}, "from 1 to 2048"),
        ({"source": "design", "tail": "ldpc", "split": "4"}, "no tail"),
        ({"source": "file", "path": "/absent.json"}, "neither a file nor a preset"),
    ],
)
def test_the_code_block_names_what_is_wrong(platform, values, cause):
    assert cause in "".join(complaints(place(platform, "variable_hpcm_code", **values)))
