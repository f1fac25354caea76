# SPDX-License-Identifier: GPL-3.0-or-later
import model
import numpy as np
import pytest
from gnuradio import hpcm

# The paper's figure of 16-PAM, from -15 to 15, with the first level on the left.
PAPER_ROWS = {
    0: "0000 1000 1100 0100 0110 1110 1010 0010 0011 1011 1111 0111 0101 1101 1001 0001",
    4: "0000 1000 0100 1100 0010 1010 0110 1110 0001 1001 0101 1101 0011 1011 0111 1111",
    2: "0000 1000 0100 1100 0010 1010 0110 1110 0011 1011 0111 1111 0001 1001 0101 1101",
}


@pytest.mark.parametrize("labels", [hpcm.labels, model.labels])
@pytest.mark.parametrize("split", PAPER_ROWS)
def test_labels_are_the_papers(labels, split):
    assert ["".join(map(str, row)) for row in labels(4, split)] == PAPER_ROWS[split].split()


@pytest.mark.parametrize("m", range(1, 7))
def test_every_split_follows_the_papers_rule(m):
    for split in range(m + 1):
        assert hpcm.labels(m, split).dtype == np.uint8
        np.testing.assert_array_equal(hpcm.labels(m, split), model.labels(m, split))


@pytest.mark.parametrize(
    ("m", "split", "cause"),
    [(0, 0, "m must"), (7, 0, "m must"), (4, 5, "split"), (4, -1, "split"), (4.5, 1, "m must")],
)
def test_impossible_labels_are_refused(m, split, cause):
    with pytest.raises(ValueError, match=cause):
        hpcm.labels(m, split)
