# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, through Companion's own loader and generator."""

import itertools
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
            assert sizes == [
                signature.sizeof_stream_item(i) for i in range(signature.max_streams())
            ]
        for callback in block.get_callbacks():
            assert hasattr(made, callback.removeprefix("self.block.").split("(")[0])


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
