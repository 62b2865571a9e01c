from collections import Counter

import numpy as np
import pytest

import geonb as gn
from tests.fields import positions, scattered


def by_counting(places, size, offsets, margin=0.0):
    """GSLIB's rule: the origin steps down the diagonal from `margin` below the least corner."""
    weights = np.zeros(len(places))
    for step in range(offsets):
        origin = places.min(axis=0) - margin - np.multiply(size, step / offsets)
        cells = [tuple(cell) for cell in (places - origin) // size]
        counts = Counter(cells)
        weights += [1 / (counts[cell] * len(counts) * offsets) for cell in cells]
    return weights


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize(("size", "offsets"), [(7, 1), (23, 5), (60, 25)])
def test_cells_agree_with_counting(dims, size, offsets):
    v = scattered(size, 150, dims)
    weights = gn.declustering.cell(v, size, offsets=offsets)
    np.testing.assert_allclose(weights, by_counting(positions(v), size, offsets))


def test_samples_on_cell_edges_fall_as_in_gslib(walker):
    weights = gn.declustering.cell(walker["V"], 20, offsets=5)
    np.testing.assert_allclose(weights, by_counting(positions(walker), 20, 5, margin=0.01))
