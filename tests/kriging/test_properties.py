"""What must hold for any data, under any search."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geonb as gn
from tests.fields import positions, scattered, variable
from tests.kriging.brute_force import krige, monomials, nearest, spherical

STRUCTURE = gn.Spherical(1, (50, 25), 30)
SEARCHES = [gn.Search(), gn.Search(12), gn.Search(radius=(90, 60), azimuth=30, per_sector=4)]
any_search = pytest.mark.parametrize("search", SEARCHES, ids=["global", "nearest", "sectors"])
any_drift = pytest.mark.parametrize(
    "options", [{"mean": 5}, {}, {"drift": 1}, {"drift": 2}], ids=str
)


def both(result):
    return np.array([result["estimate"], result["variance"]])


def inner_targets(seed):
    return variable(np.random.default_rng(seed).uniform(25, 75, (19, 2)), np.zeros(19))


@any_search
@pytest.mark.parametrize(
    "options",
    [{"mean": 5}, {}, {"drift": 1}, {"transform": "log"}, {"transform": "normal_score"}],
    ids=str,
)
def test_samples_are_honoured(search, options):
    v = np.exp(scattered(0, 60) - 4) if "transform" in options else scattered(0, 60)
    result = gn.Kriging(gn.Nugget(0.2) + STRUCTURE, search=search, **options).fit(v).predict(v)
    assert_allclose(result["estimate"], v, rtol=1e-14 if "transform" in options else 0)
    assert_allclose(result["variance"], 0, atol=1e-25 if "transform" in options else 0)


@any_search
@pytest.mark.parametrize("dims", [2, 3])
def test_weights_reproduce_the_drift_at_utm_coordinates(search, dims):
    def surface(at):
        x, y, z = np.pad(at, [(0, 0), (0, 3 - dims)]).T
        return 3 + x - 2 * y + 0.5 * z + 0.01 * (x * y - x * x + y * z)

    far, generator = np.array([5e5, 7e6, 300])[:dims], np.random.default_rng(1)
    samples, targets = generator.uniform(0, 100, (150, dims)), generator.uniform(30, 70, (9, dims))
    method = gn.Kriging(gn.Nugget(0.1) + STRUCTURE, drift=2, search=search)
    result = method.fit(variable(samples + far, surface(samples))).predict(
        variable(targets + far, [0] * 9)
    )
    assert_allclose(result["estimate"], surface(targets), atol=1e-6)


@any_search
@any_drift
def test_moving_turning_scaling_and_shuffling_change_nothing(search, options):
    v, targets = scattered(2, 70), inner_targets(3)
    expected = both(
        gn.Kriging(gn.Nugget(0.1) + STRUCTURE, search=search, **options).fit(v).predict(targets)
    )

    turn = np.radians(40)  # clockwise
    change = 1000 * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    order = np.random.default_rng(4).permutation(70)
    moved = variable(positions(v)[order] @ change + 4e6, 10 * v.values[order])
    model = gn.Nugget(10) + gn.Spherical(100, (5e4, 2.5e4), 70)
    if search.radius:
        search = replace(search, radius=(9e4, 6e4), azimuth=70)
    scaled = options | ({"mean": 50} if "mean" in options else {})
    method = gn.Kriging(model, search=search, **scaled).fit(moved)
    found = both(method.predict(variable(positions(targets) @ change + 4e6, targets.values)))
    assert_allclose(found, expected * [[10], [100]], rtol=1e-8)


@pytest.mark.parametrize("most", [None, 15])
@pytest.mark.parametrize("degree", [None, 0, 1, 2])
@pytest.mark.parametrize("length", [12, 300])  # short enough to use tiles of nearby samples, or not
@pytest.mark.filterwarnings("ignore:.*tends to the mean that was given")
def test_a_grid_equals_brute_force(most, degree, length):
    v, grid = scattered(5, 90), gn.grid((0, 100, 0, 100), shape=(23, 29))
    options = {"mean": 0} if degree is None else {"drift": degree}
    model = gn.Nugget(0.1) + gn.Spherical(2, length)
    found = both(gn.Kriging(model, search=gn.Search(most), **options).fit(v).predict(grid))
    nodes = np.column_stack([axis.ravel() for axis in np.meshgrid(grid.x, grid.y)])[::13]
    expected = krige(
        lambda h: 0.1 * (h == 0) + 2 * spherical(h / length),
        positions(v),
        v.values,
        nodes,
        None if degree is None else monomials(degree),
        nearest(positions(v), most),
    )
    assert_allclose(found.reshape(2, -1)[:, ::13], expected[:2], rtol=1e-8, atol=1e-10)


def test_ties_on_a_lattice_do_not_depend_on_the_order_of_rows():
    lattice = np.indices((9, 9)).reshape(2, -1).T
    values, order = (
        np.random.default_rng(6).normal(size=81),
        np.random.default_rng(7).permutation(81),
    )
    method, grid = (
        gn.Kriging(gn.Spherical(1, 5), search=gn.Search(7)),
        gn.grid((0, 8, 0, 8), spacing=0.5),
    )
    first = both(method.fit(variable(lattice, values)).predict(grid))
    assert_array_equal(
        both(method.fit(variable(lattice[order], values[order])).predict(grid)), first
    )
    assert method.explain(3.5, 4.5)["estimate"] == pytest.approx(first[0, 9, 7])


@any_search
@any_drift
def test_a_block_is_the_mean_of_its_points(search, options):
    v, model = scattered(8, 50), gn.Nugget(0.2) + gn.Exponential(1, 60)
    block = gn.Kriging(model, block=8, search=search, **options).fit(v)
    used = block.explain(48, 53)
    fine = gn.grid((44.1, 51.9, 49.1, 56.9), spacing=0.2)
    points = gn.Kriging(model, **options).fit(v.sel(sample=used["sample"])).predict(fine)
    found = block.predict({"x": [48], "y": [53]})
    assert found["estimate"].item() == pytest.approx(points["estimate"].mean().item(), rel=5e-4)
    assert 0 < found["variance"].item() < points["variance"].mean() - 0.2


def test_inputs_are_left_alone():
    v, grid = scattered(9), gn.grid((0, 100, 0, 100), spacing=20)
    before = v.copy(deep=True), grid.copy(deep=True)
    method = gn.Kriging(STRUCTURE)
    gn.cross_validate(method, v)
    assert not hasattr(method, "model_")
    method.fit(v).predict(grid)
    assert v.identical(before[0])
    assert grid.identical(before[1])


def test_the_recorded_call_gives_the_result_again():
    samples, target = scattered(10).to_dataset(), inner_targets(11)
    result = gn.Kriging(drift=1, block=5).fit(samples["v"]).predict(target)
    assert eval(result.attrs["call"], {"gn": gn, "samples": samples, "target": target}).identical(
        result
    )
