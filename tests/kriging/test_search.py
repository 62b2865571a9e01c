from itertools import product

import numpy as np
import pytest

import geonb as gn
from geonb.kriging.search import Finder
from tests.fields import scattered

generator = np.random.default_rng(0)
LAYOUTS = {
    "uniform": generator.uniform(0, 100, (3000, 3)) * [1, 1, 0],
    "clustered": (
        generator.uniform(0, 100, (6, 1, 3)) + generator.normal(0, 0.5, (6, 200, 3))
    ).reshape(-1, 3),
    "lines": np.array([[x / 4, y, 0] for y in range(0, 100, 20) for x in range(400)]),
    "lattice": np.array(list(product(range(0, 100, 10), repeat=3)), dtype=float),
    "three": np.eye(3),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("most", "radius", "per_sector"),
    [(20, None, None), (None, 10, None), (9, 30, 2), (None, None, 3)],
)
def test_the_search_equals_brute_force(layout, most, radius, per_sector):
    samples = LAYOUTS[layout]
    is_3d = bool(np.ptp(samples[:, 2]))
    walk = [[x, y, 35 * is_3d] for y in (-20, 15, 50) for x in np.arange(-10, 110, 2.5)]
    targets = np.r_[walk, samples[::97]]
    found = Finder(gn.Search(most, radius=radius, per_sector=per_sector), samples).find(targets)
    for target, row in zip(targets, found, strict=True):
        squares = ((samples - target) ** 2).sum(axis=1)
        order = np.argsort(squares, kind="stable")
        order = order[squares[order] <= (radius or np.inf) ** 2]
        if per_sector:
            sector = (samples[order] >= target) @ [1, 2, 4]
            rank = np.cumsum(sector[:, None] == np.arange(8), axis=0)[np.arange(order.size), sector]
            order = order[rank <= per_sector]
        assert sorted(row[row >= 0]) == sorted(order[:most])


def test_an_ellipse_reaches_along_its_azimuth():
    samples = np.array([[0, 0, 0], [6, 6, 0], [-6, -6, 0], [2, -2, 0], [8, 8, 0]], dtype=float)
    found = Finder(gn.Search(radius=(10, 2), azimuth=45), samples).find(np.zeros((1, 3)))
    assert sorted(found[0]) == [0, 1, 2]


def test_nodes_with_too_few_samples_are_nan_and_counted():
    v = scattered(0)
    method = gn.Kriging(gn.Spherical(1, 30), search=gn.Search(min_samples=3, radius=15)).fit(v)
    grid = gn.grid((0, 100, 0, 100), spacing=10)
    too_few = (np.hypot(grid.x - v.x, grid.y - v.y) <= 15).sum("sample") < 3
    with pytest.warns(gn.GeonbWarning, match=f"{int(too_few.sum())} of 121 targets"):
        result = method.predict(grid)
    assert (result["estimate"].isnull() == too_few).all()
    with pytest.raises(gn.GeonbError, match="finds 0 samples"):
        method.explain(200, 200)


def test_the_default_is_global_for_few_samples_and_moving_for_many():
    method = gn.Kriging(gn.Spherical(1, 30))
    assert method.fit(scattered(0, 50)).search_ == gn.Search()
    assert method.fit(scattered(0, 2001)).search_ == gn.Search(max_samples=32)


@pytest.mark.parametrize(
    "arguments",
    [
        {"max_samples": 0},
        {"max_samples": 2.5},
        {"max_samples": 3, "min_samples": 4},
        {"radius": -1},
        {"radius": (1, 2, 3, 4)},
        {"per_sector": 0},
        {"azimuth": "north"},
    ],
    ids=str,
)
def test_a_bad_search_is_refused(arguments):
    with pytest.raises(gn.GeonbError, match=list(arguments)[-1]):
        gn.Search(**arguments)
