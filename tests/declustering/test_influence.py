"""Polygons and volumes of influence."""

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull, KDTree

import geonb as gn
from tests.fields import positions, scattered, variable

polygon, outline = gn.declustering.polygon, gn.declustering.outline
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]


def by_pixels(v, inside, radius=np.inf):
    axis = np.arange(0.125, 100, 0.25)
    x, y = (each.ravel() for each in np.meshgrid(axis, axis))
    distances, nearest = KDTree(positions(v)).query(np.c_[x, y])
    counts = np.bincount(nearest, inside(x, y) & (distances <= radius), v.size)
    return counts / counts.sum()


@pytest.mark.filterwarnings("ignore:.*outside the domain")
@pytest.mark.parametrize("radius", [None, 9])
def test_an_outline_with_a_hole_agrees_with_counting_pixels(radius):
    v, hole = scattered(0), [(20, 20), (60, 20), (60, 50), (20, 50)]
    weights = polygon(v, outline(hole, SQUARE), radius=radius)
    expected = by_pixels(v, lambda x, y: (abs(x - 40) > 20) | (abs(y - 35) > 15), radius or np.inf)
    np.testing.assert_allclose(weights, expected, atol=3e-4)


def test_rings_make_holes_islands_and_unions():
    def box(low, high):
        return shapely.box(low, low, high, high)

    assert outline(box(0, 10), box(2, 8), box(4, 5), box(20, 21)).area == 100 - 36 + 1 + 1
    assert outline(box(0, 2), box(1, 3)).area == 7


def test_the_hull_is_the_convex_hull():
    v = scattered(1)
    assert polygon(v, "hull").attrs["area"] == pytest.approx(ConvexHull(positions(v)).volume)


def test_a_radius_alone_bounds_the_polygons():
    weights = polygon(variable([[0, 0], [1, 0], [50, 0]], [1, 2, 3]), radius=1)
    cut_disc = np.pi - (np.pi / 3 - 3**0.5 / 4)
    np.testing.assert_allclose(weights * weights.attrs["area"], [cut_disc, cut_disc, np.pi], 2e-4)


def test_samples_on_the_edge_are_inside():
    corners = variable([*SQUARE, (50, 0)], range(5))
    assert polygon(corners, (0, 100, 0, 100)).min() > 0
    slanting = variable([[0.1, 0.3], [0.2, 0.6], [0.7, 2.1], [1, 1]], range(4))
    assert polygon(slanting, [(0, 0), (1, 3), (2, 0)]).min() > 0


def test_samples_outside_keep_what_lies_inside():
    v = variable([[1, 1], [11, 1], [30, 1]], [1, 2, 3])
    with pytest.warns(gn.GeonbWarning, match="2 samples outside"):
        np.testing.assert_allclose(polygon(v, (0, 10, 0, 2)), [0.6, 0.4, 0])
    with pytest.raises(gn.GeonbError, match="No sample lies in the domain"):
        polygon(v, (100, 110, 0, 2))


def test_volumes_of_a_lattice_are_its_blocks():
    lattice = np.reshape(np.meshgrid([1, 3], [1, 5], [1, 2, 6], indexing="ij"), (3, -1)).T
    weights = polygon(variable(lattice, range(12)), (0, 10, 0, 6, 0, 8))
    blocks = np.einsum("i,j,k", [2, 8], [3, 3], [1.5, 2.5, 4]).ravel()
    np.testing.assert_allclose(weights * weights.attrs["volume"], blocks, rtol=0.01)


def test_volumes_respect_an_outline_and_a_radius():
    v = variable([[20, 20, 0], [80, 10, 10]], [1, 2])
    triangle = [(0, 0), (100, 0), (0, 100)]
    height = 10 + np.linalg.norm([60, 10, 10])
    assert polygon(v, triangle).attrs["volume"] == pytest.approx(5000 * height, rel=0.005)
    assert polygon(v, radius=10).attrs["volume"] == pytest.approx(8000 * np.pi / 3, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"domain": "hull"}, "on one line"),
        ({"domain": "box"}, "cannot be 'box'"),
        ({"domain": [(0, 0), (9, 9), (9, 0), (0, 9)]}, "not a proper polygon"),
        ({"radius": 0}, "greater than 0"),
    ],
)
def test_bad_domains_are_refused(arguments, message):
    with pytest.raises(gn.GeonbError, match=message):
        polygon(variable([[1, 1], [2, 2], [3, 3]], [1, 2, 3]), **arguments)
