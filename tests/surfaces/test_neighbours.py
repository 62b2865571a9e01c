"""Nearest and natural neighbours, against scipy and against areas measured by shapely."""

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.interpolate import NearestNDInterpolator

import geonb as gn
from tests.fields import positions, scattered, variable

MESH = np.indices((6, 6)).reshape(2, -1).T * 20.0
TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])


@pytest.mark.parametrize("dims", [2, 3])
def test_the_nearest_sample_is_the_one_that_scipy_finds(dims):
    v, targets = scattered(0, 60, dims), scattered(1, 200, dims)
    theirs = NearestNDInterpolator(positions(v), v.values)(positions(targets))
    assert_allclose(gn.NearestNeighbour().fit(v).predict(targets)["estimate"], theirs)


def test_a_radius_leaves_gaps_and_a_tie_ignores_the_order_of_the_rows():
    v, targets = variable([[0, 0], [10, 0]], [1.0, 3.0]), {"x": [5, 14, 17], "y": [0, 0, 0]}
    for data in (v, v[::-1]):
        result = gn.NearestNeighbour(radius=6).fit(data).predict(targets)
        assert_allclose(result["estimate"], [1, 3, np.nan])


def by_areas(places, values, target):
    def polygons(points):
        points, box = shapely.multipoints(points), shapely.box(-1e4, -1e4, 1e4, 1e4)
        return shapely.voronoi_polygons(points, extend_to=box, ordered=True).geoms

    own = polygons(np.r_[places, [target]])[-1]
    return np.average(values, weights=[own.intersection(p).area for p in polygons(places)])


@pytest.mark.parametrize("places", [positions(scattered(2)), MESH], ids=["scattered", "mesh"])
def test_the_weights_are_the_areas_taken_from_the_polygons(places):
    values = np.random.default_rng(0).normal(size=len(places))
    # On the mesh the last three lie on an edge, on a diagonal, and at the centre of four samples.
    targets = np.r_[positions(scattered(3, 15)) * 0.5 + 25, [[40, 47], [45, 45], [50, 50]]]
    result = (
        gn.NaturalNeighbour().fit(variable(places, values)).predict(variable(targets, 18 * [0]))
    )
    assert_allclose(result["estimate"], [by_areas(places, values, t) for t in targets], atol=1e-9)


@pytest.mark.parametrize("origin", [0, 7e6])
@pytest.mark.parametrize("turn", [np.eye(2), TURN], ids=["straight", "turned"])
def test_natural_neighbours_keep_a_plane_and_the_range_right_up_to_the_hull(turn, origin):
    near = np.r_[0, 1e-7, 1e-4, 10, 20 - 1e-7, 20, 33, 100]
    targets = np.stack(np.meshgrid(near, near), axis=-1).reshape(-1, 2)
    target = variable(targets @ turn + origin, targets[:, 0])
    method = gn.NaturalNeighbour().fit(variable(MESH @ turn + origin, MESH @ [1, -2]))
    assert_allclose(method.predict(target)["estimate"], targets @ [1, -2], atol=1e-5)
    rough = method.fit(variable(MESH @ turn + origin, np.arange(36) % 5 % 2)).predict(target)
    assert abs(rough["estimate"] - 0.5).max() <= 0.5 + 1e-6
    outside = variable(np.array([[-1, 50]]) @ turn + origin, [0])
    assert method.predict(outside)["estimate"].isnull()
