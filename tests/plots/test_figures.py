# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from matplotlib.colors import to_hex

from hpcm.plots.figures import distinct_colours


@pytest.mark.parametrize("count", [1, 4, 8, 16, 64])
def test_each_subset_has_a_colour_of_its_own(count):
    assert len(set(map(to_hex, distinct_colours(count))) - {"#000000"}) == count
