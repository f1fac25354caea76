# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations other than square QAM: their points, labels and LLRs."""

import numpy as np
import pytest
from gnuradio import digital
from scipy.special import logsumexp

import hpcm
from hpcm import _core
from hpcm.codes.constellations import alphabet_from, grid
from hpcm.codes.parameters import frame_format
from hpcm.design.labeling import hybrid_labels


def points_of(given):
    return np.array(alphabet_from(given).values)


def exact_llrs(points, labels, y, snr_db, decided, levels):
    known = len(decided)
    lower = sum(bits.astype(int) << level for level, bits in enumerate(decided)) + np.zeros(
        len(y), int
    )
    weights = -(abs(y[:, None] - points) ** 2) * np.reshape(10 ** (snr_db / 10), (-1, 1))
    weights[labels % 2**known != lower[:, None]] = -np.inf
    ones = [labels >> level & 1 == 1 for level in range(known, known + levels)]
    return np.array([logsumexp(weights[:, ~x], 1) - logsumexp(weights[:, x], 1) for x in ones])


@pytest.mark.usefixtures("vector_target")
@pytest.mark.parametrize("snr_db", [-10, 12, 40, "each"])
@pytest.mark.parametrize(("levels", "split"), [(1, 0), (3, 1), (4, 0), (5, 5), (8, 2), (8, 6)])
def test_the_llrs_are_exact(levels, split, snr_db):
    random, count = np.random.default_rng(levels), 77
    points = points_of(random.normal(size=(2**levels, 2)))
    labels = random.permutation(2**levels)
    layout = frame_format(constellation=points, labels=labels, split=split, symbols=count)
    snr = (
        random.uniform(-5, 30, count).astype("f4") if snr_db == "each" else np.array(float(snr_db))
    )
    y = (random.normal(0, 0.8, (count, 2)) @ [1, 1j]).astype("c8")
    y[5] = complex(1, np.nan)
    decided = random.integers(2, size=(levels, count), dtype=np.uint8)
    for stage in range(len(layout.stages())):
        found = _core.demap(layout, y, snr, decided[:stage], False)
        exact = exact_llrs(
            points, labels, np.nan_to_num(y.astype(complex)), snr, decided[:stage], len(found)
        )
        exact[:, 5] = 0
        assert np.allclose(found, exact, rtol=1e-4, atol=1e-4 + 2e-6 * 10 ** (snr.max() / 10))
        if snr.max() < 15 and levels > 1:  # Surer LLRs are scaled down.
            soft = _core.demap(layout, y, snr, decided[:stage], True)
            assert np.abs(soft - exact)[abs(exact) < 60].max() < 0.015


def test_own_labels_on_square_qam_are_demapped_exactly():
    labels, y = np.array([3, 6, 0, 5, 1, 7, 2, 4]), np.linspace(-1.3, 1.3, 18, dtype="f4")
    layout = frame_format(qam=64, labels=labels, split=0, symbols=9)
    found = _core.demap(layout, y.view("c8"), np.array(14.0), np.zeros((0, 18), "u1"), False)
    exact = exact_llrs(np.arange(-7, 8, 2) / 42**0.5, labels, y, 14, [], 3)
    assert np.allclose(found, exact, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "outside"),
    [("BPSK", digital.constellation_bpsk), ("8-PSK", digital.constellation_8psk_natural)],
)
def test_a_name_and_gnu_radios_object_give_the_same_shape(name, outside):
    ours, theirs = (points_of(each) for each in (name, outside()))
    assert np.allclose(*(np.sort(abs(x[:, None] - x), None) for x in (ours, theirs)), atol=1e-5)


@pytest.mark.parametrize(
    ("name", "rings"),
    [
        ("16apsk", {1: 4, 2.85: 12}),
        ("16-APSK:2/3", {1: 4, 3.15: 12}),
        ("32apsk", {1: 4, 2.84: 12, 5.27: 16}),
        ("32qam", {1: 4, 2.24: 8, 3: 4, 3.61: 8, 4.12: 8}),
    ],
)
def test_the_rings(name, rings):
    radii = abs(points_of(name))
    assert (
        dict(zip(*np.unique((radii / radii.min()).round(2), return_counts=True), strict=True))
        == rings
    )
    assert np.mean(radii**2) == pytest.approx(1, abs=1e-5)


def least_distances(points, labels, levels):
    gaps = abs(points[:, None] - points) + 9 * np.eye(len(points))
    return [
        gaps[np.bitwise_xor.outer(labels, labels) % 2**level == 0].min() for level in range(levels)
    ]


@pytest.mark.parametrize(
    ("given", "growth"),
    [
        ("8psk", [1, 1.848, 2.613]),
        (grid(8), 2 ** (np.arange(6) / 2)),
        ("128qam", [1, 2**0.5, 2, 8**0.5]),
    ],
)
def test_the_partition_is_ungerboecks(given, growth):
    labels = hybrid_labels(alphabet_from(given), len(growth))
    distances = least_distances(points_of(given), labels, len(growth))
    assert np.divide(distances, distances[0]) == pytest.approx(growth, abs=1e-3)


@pytest.mark.parametrize(
    ("given", "bits"), [("16psk", 1), (grid(16), 1), ("32qam", 7 / 6), ("128qam", 1.11)]
)
def test_without_a_split_the_labels_are_gray(given, bits):
    """Cross QAM has no Gray labels. Those of J. G. Smith (1975) flip 7/6 and about 1.07 bits."""
    points, labels = points_of(given), hybrid_labels(alphabet_from(given), 0)
    gaps = abs(points[:, None] - points) + 9 * np.eye(len(points))
    near = [np.flatnonzero(row < 1.01 * gaps.min()) for row in gaps]
    flips = [
        np.mean([(labels[a] ^ labels[b]).bit_count() for b in row]) for a, row in enumerate(near)
    ]
    assert np.mean(flips) <= bits + 1e-9


def test_the_labels_do_not_depend_on_the_order():
    points, order = points_of("32apsk"), np.random.default_rng(0).permutation(32)
    labels = np.array(hybrid_labels(alphabet_from(points), 2))
    assert hybrid_labels(alphabet_from(points[order]), 2) == labels[order].tolist()


def test_the_limits():
    assert hpcm.limit_snr_db("bpsk", 100, 50) + 3.0103 == pytest.approx(0.187, abs=0.005)
    assert hpcm.limit_snr_db(grid(8), 256, 768, 1e-2) == pytest.approx(9.72, abs=0.01)
    assert hpcm.limit_snr_db("16apsk", 256, 768, 1e-2) == pytest.approx(9.98, abs=0.02)
    assert hpcm.capacity(grid(4), 9, "rayleigh") == pytest.approx(
        hpcm.capacity(16, 9, "rayleigh"), 1e-3
    )
    assert sum(hpcm.level_capacities("8psk", 3, 6)) == pytest.approx(hpcm.capacity("8psk", 6))


@pytest.mark.parametrize(
    "text",
    [
        "1 0\n0 0.5\n-1 0\n0 -0.5",
        "I;Q\r\n1;0\r\n0;0,5\r\n-1;0\r\n0;-0,5\r\n;\r\n",
        "Ours, 4 points\nQ,I\n0,1\n0.5,0\n0,-1\n-0.5,0",
        "# ours\n(1+0j)\n0 + 0.5i\n-1\n-5e-1j",
        '"1","0"\n0, .5\n-1, 0\n0, -.5',
    ],
)
def test_a_text_file(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    assert alphabet_from(tmp_path / "a.txt") == alphabet_from([2, 1j, -2, -1j])


@pytest.mark.parametrize("damaged", ["NA", "about 1"])
def test_a_damaged_first_point_is_not_taken_for_a_header(tmp_path, damaged):
    (tmp_path / "a.txt").write_text(f"I,Q\n{damaged},0.5\n1,0\n-1,0")
    with pytest.raises(ValueError, match="line 2"):
        alphabet_from(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"constellation": [1, 1j, 1, -1]}, "coincide: numbers 0 and 2"),
        ({"constellation": [0, 0]}, "coincide"),
        ({"constellation": [1, np.inf]}, "finite"),
        ({"constellation": [1, 2, 3]}, "power of two"),
        ({"constellation": np.arange(512)}, "to 256 points"),
        ({"constellation": "9psk"}, "a name such as"),
        ({"constellation": "8psk", "qam": 16}, "give only one"),
        ({"constellation": "bpsk", "labels": [1, 1]}, "label 1 repeats"),
        ({"constellation": "bpsk", "labels": [0, 2]}, "too many bits"),
        ({"qam": 16, "labels": [0, 1, 2]}, "must be 4 labels"),
        ({"constellation": "8psk", "split": 4}, "from 0 to 3"),
        ({"constellation": "16apsk", "shaping": True}, "shaping needs square QAM"),
        ({"constellation": "8psk", "scheme": "compound"}, "needs square QAM"),
        ({}, "needs qam"),
    ],
)
def test_what_cannot_be_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        hpcm.design(**options)
