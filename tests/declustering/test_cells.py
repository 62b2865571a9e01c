from collections import Counter

import numpy as np
import pytest

import geonb as gn
from tests.fields import positions, scattered, variable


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


@pytest.mark.parametrize("sides", [(30, 10), (30, 20, 5)])
def test_sides_run_east_north_and_up(sides):
    v = scattered(1, 150, len(sides))
    expected = by_counting(positions(v), sides, 4)
    np.testing.assert_allclose(gn.declustering.cell(v, sides, offsets=4), expected)
    shape = tuple(side / 30 for side in sides)
    np.testing.assert_allclose(gn.declustering.cell(v, 30, offsets=4, proportions=shape), expected)


@pytest.mark.parametrize("azimuth", [0, 35, 166])
def test_cells_turn_with_the_samples(azimuth):
    v, angle = scattered(2, 150), np.radians(azimuth)
    along, left = [np.sin(angle), np.cos(angle)], [-np.cos(angle), np.sin(angle)]
    turned = variable(positions(v) @ [along, left], v.values)
    weights = gn.declustering.cell(turned, (30, 10), azimuth=azimuth)
    np.testing.assert_allclose(weights, gn.declustering.cell(v, (30, 10)))


@pytest.mark.parametrize(
    ("sign", "clusters", "chosen"), [(1, "high", "minimum"), (-1, "low", "maximum")]
)
def test_the_extreme_of_the_scan_follows_the_clusters(walker, sign, clusters, chosen):
    v = sign * walker["V"]
    scan, weights = gn.declustering.scan_cells(v), gn.declustering.cell(v)
    assert (weights.attrs["clusters"], weights.attrs["chosen"]) == (clusters, chosen)
    assert (weights * v).sum() == pytest.approx(sign * (sign * scan).min().item())


def test_the_scan_and_the_recorded_call_keep_the_shape_of_the_cells(walker):
    shape = {"proportions": (1, 0.5), "azimuth": 166}
    weights = gn.declustering.cell(walker["V"], **shape)
    scan = gn.declustering.scan_cells(walker["V"], **shape)
    assert (weights * walker["V"]).sum() == pytest.approx(scan.min().item())
    np.testing.assert_array_equal(
        eval(weights.attrs["call"], {"gn": gn, "samples": walker}), weights
    )
