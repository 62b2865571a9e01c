"""The fast code gives the answers of the plain NumPy versions."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn
from geonb import textbook
from geonb.kriging.likelihood import Likelihood, likelihood_of
from geonb.models.kinds import KINDS
from geonb.models.structures import tabulate
from geonb.simulation.sequential import Neighbourhood, Problem, along_path
from tests.fields import positions, scattered, variable
from tests.kriging.simulated import gaussian_values

MODEL = gn.Nugget(0.1) + gn.Spherical(0.5, 25) + gn.Exponential(0.6, (90, 40, 20), 30, -20, 35)

pytestmark = pytest.mark.parametrize("dims", [2, 3])


def case(dims, count=50):
    v, target = scattered(0, count, dims), scattered(1, 9, dims)
    return v, target, (positions(v), v.values, positions(target))


def from_neighbours(at, drift, values):
    return Likelihood(at, drift[:, :1], values, shared_drift=drift[:, 1:])


def assert_same(result, expected, rtol=1e-8):
    assert_allclose([result["estimate"], result["variance"]], expected, rtol=rtol)


def test_the_variogram(dims):
    v, _, (at, values, _) = case(dims)
    edges = np.array([0, 0.01, 10, 25, 60])
    found = gn.variogram(v, edges=edges).isel(direction=0)
    assert_allclose(
        found[["distance", "gamma", "pairs"]].to_array(), textbook.variogram(at, values, edges)
    )


@pytest.mark.filterwarnings("ignore:gn.Circular is not positive definite")
@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_kriging_under_every_structure(kind, dims):
    v, target, arrays = case(dims)
    model = gn.Nugget(0.2) + kind(1, (60, 30), 100)
    for search, expected in [
        (None, textbook.ordinary_kriging(model, *arrays)),
        (gn.Search(12), textbook.local_kriging(model, *arrays, 12)),
    ]:
        assert_same(gn.Kriging(model, search=search).fit(v).predict(target), expected)


@pytest.mark.parametrize("search", [None, gn.Search(radius=1000)], ids=["global", "moving"])
def test_simple_universal_and_external_drift_kriging(search, dims):
    v, target, arrays = case(dims)
    v, target = (each.assign_coords(depth=np.cos(each.x / 9)) for each in (v, target))
    planes = [np.c_[np.ones(each.size), positions(each)] for each in (v, target)]
    depths = [np.c_[np.ones(each.size), each.depth] for each in (v, target)]
    for options, expected in [
        ({"mean": 4}, textbook.simple_kriging(MODEL, *arrays, 4)),
        ({"drift": 1}, textbook.universal_kriging(MODEL, *arrays, *planes)),
        ({"external": "depth"}, textbook.universal_kriging(MODEL, *arrays, *depths)),
    ]:
        assert_same(gn.Kriging(MODEL, search=search, **options).fit(v).predict(target), expected)


def test_block_kriging(dims):
    """The fast code takes Gauss's four points along each side, and this takes ten even ones."""
    v, target, arrays = case(dims)
    offsets = 0.5 * (np.indices([10] * dims).reshape(dims, -1).T - 4.5)
    expected = textbook.block_kriging(MODEL, *arrays, offsets)
    assert_same(gn.Kriging(MODEL, block=5).fit(v).predict(target), expected, rtol=0.05)


@pytest.mark.parametrize("search", [gn.Search(), gn.Search(radius=1000)], ids=["global", "moving"])
def test_cokriging(search, dims):
    v, target, (at, values, targets) = case(dims)
    data = xr.Dataset({"a": v.where(v.sample < 20), "b": np.cos(v).where(v.sample >= 10)})
    terms = [(gn.Nugget(), [[0.1, 0], [0, 0.2]]), (MODEL, [[1, -0.4], [-0.4, 0.5]])]
    method = gn.Cokriging(gn.Coregionalization(["a", "b"], terms), search=search)
    result = method.fit(data).predict(target)
    rows = np.r_[at[:20], at[10:]], np.r_[values[:20], np.cos(values[10:])], targets
    for wanted in (0, 1):
        expected = textbook.cokriging(terms, *rows, [0] * 20 + [1] * 40, wanted)
        assert_same(result.isel(variable=wanted), expected)


@pytest.mark.parametrize("search", [None, gn.Search(radius=1000)], ids=["global", "moving"])
def test_leave_one_out(search, dims):
    v, _, (at, values, _) = case(dims)
    errors = gn.cross_validate(gn.Kriging(MODEL, search=search), v)
    assert_same(errors, textbook.leave_one_out(MODEL, at, values))


@pytest.mark.parametrize(("count", "likelihood"), [(60, likelihood_of), (20, from_neighbours)])
def test_the_likelihood(count, likelihood, dims):
    """Each is known up to a constant, so two models are compared. 20 neighbours are all of 20."""
    at = positions(scattered(0, count, dims))
    values = gaussian_values(gn.Nugget(0.02) + gn.Exponential(1, 40), at, np.random.default_rng(1))
    drift = np.c_[np.ones(count), at]
    fast = likelihood(np.pad(at, [(0, 0), (0, 3 - dims)]), drift, values)
    found, expected = [], []
    for length in (10, 40):
        terms, factor = fast.deviance(tabulate(gn.Nugget(0.02) + gn.Exponential(1, length)))
        scaled = gn.Nugget(0.02 * factor) + gn.Exponential(factor, length)
        found.append(terms.sum())
        expected.append(-2 * textbook.restricted_likelihood(scaled, at, values, drift))
    assert_allclose(np.diff(found), np.diff(expected), rtol=1e-9)


def test_the_fitted_model_is_the_most_likely_one(dims):
    at = np.random.default_rng(0).uniform(0, 100, (150, dims))
    truth, generator = gn.Nugget(0.3) + gn.Exponential(1, 50), np.random.default_rng(1)
    values = textbook.sequential_simulation(truth, at[:0], np.empty(0), at, generator)
    best = gn.fit_likelihood(variable(at, values), structures=[gn.Exponential], anisotropy=False)
    numbers = np.array([best.nugget, best.structures[1].sill, best.structures[1].range])
    for nugget, sill, length in numbers * np.r_[1 + np.eye(3) / 3, 1 - np.eye(3) / 3]:
        other = gn.Nugget(nugget) + gn.Exponential(sill, length)
        higher, lower = (textbook.restricted_likelihood(m, at, values) for m in (best, other))
        assert higher > lower - 0.05


@pytest.mark.parametrize("known", [0, 30])
def test_sequential_simulation_from_the_same_random_numbers(known, dims):
    at = np.random.default_rng(0).uniform(0, 100, (known + 120, dims))
    scores, in_space = np.sin(np.arange(known)), np.pad(at, [(0, 0), (0, 3 - dims)])
    first, second = np.random.default_rng(5), np.random.default_rng(5)
    expected = textbook.sequential_simulation(MODEL, at[:known], scores, at[known:], first, 10)
    problem = Problem(tabulate(MODEL), in_space[:known], scores, in_space[known:])
    nearest = Neighbourhood(10, np.eye(3), np.inf)
    assert_allclose(along_path(problem, nearest, second.permutation(120), [second])[0], expected)
