"""Each gives a right answer, or a GeonbError that names the cause."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn
from tests.fields import positions, scattered, variable

MODEL = gn.Nugget(0.1) + gn.Spherical(1, 40)
GRID = gn.grid((0, 100, 0, 100), spacing=5)
any_search = pytest.mark.parametrize(
    "search", [gn.Search(), gn.Search(8)], ids=["global", "moving"]
)


@any_search
def test_repeated_positions_are_averaged(search):
    v, method = scattered(0), gn.Kriging(MODEL, search=search)
    with pytest.warns(gn.GeonbWarning, match="40 repeated positions"):
        twice = method.fit(xr.concat([v - 1, v + 1], "sample")).predict(GRID)
    xr.testing.assert_allclose(twice, method.fit(v).predict(GRID))


@any_search
def test_missing_and_infinite_values_are_skipped(search):
    v, method = scattered(1), gn.Kriging(MODEL, search=search)
    expected = method.fit(v[2:]).predict(GRID)
    v[:2] = [np.nan, np.inf]
    with pytest.warns(gn.GeonbWarning, match="Left out 1 sample"):
        xr.testing.assert_allclose(method.fit(v).predict(GRID), expected)
    with pytest.raises(gn.GeonbError, match="'v' has 0"):
        method.fit(v * np.nan)


@any_search
def test_a_constant_gives_a_flat_map_and_says_so(search):
    with pytest.warns(gn.GeonbWarning, match="constant"):
        result = gn.Kriging(search=search).fit(scattered(2) * 0 + 0.7).predict(GRID)
    assert (result["estimate"] == 0.7).all()
    assert (result["variance"] == 0).all()


def test_two_samples_and_one():
    v = variable([[0, 0], [10, 0]], [1.0, 3.0])
    middle = gn.Kriging(gn.Linear(1)).fit(v).predict({"x": [2.5], "y": [0]})
    assert_allclose([middle["estimate"], middle["variance"]], [[1.5], [2 * 2.5 * 7.5 / 10]])
    with pytest.warns(gn.GeonbWarning, match="pure nugget"):
        assert gn.Kriging().fit(v).model_ == gn.Nugget(2)
    assert (gn.Kriging(MODEL).fit(v[:1]).predict(GRID)["estimate"] == 1).all()
    with pytest.raises(gn.GeonbError, match="single position"):
        gn.Kriging().fit(v[:1])


@any_search
@pytest.mark.parametrize("slope", [0, 0.7])
def test_samples_on_a_line(search, slope):
    along = np.linspace(0, 100, 40)
    v = variable(np.c_[along, slope * along], np.sin(along / 9) + 0.05 * np.cos(7 * along))
    result = gn.Kriging(search=search).fit(v).predict(GRID)
    assert np.abs(result["estimate"]).max() < 2
    assert result["variance"].min() >= 0
    with pytest.raises(gn.GeonbError, match="cannot determine the drift"):
        gn.Kriging(MODEL, drift=1, search=search).fit(v)


def test_neighbourhoods_that_cannot_fix_the_drift_are_nan():
    lines = np.array([[x, y] for y in (0, 50) for x in range(50)])
    v = variable(lines, lines @ [1, 2])
    with pytest.warns(gn.GeonbWarning, match="1 of 2 targets.*to fix the drift"):
        result = (
            gn.Kriging(MODEL, drift=1, search=gn.Search(8))
            .fit(v)
            .predict({"x": [20, 20], "y": [5, 25]})
        )
    assert_allclose(result["estimate"], [np.nan, 70])


def test_the_automatic_map_is_the_same_at_utm_coordinates():
    v = scattered(3, 80)
    far = variable(positions(v) + np.array([6e5, 7.5e6]), v.values)
    there = gn.Kriging().fit(far).predict(GRID.assign_coords(x=GRID.x + 6e5, y=GRID.y + 7.5e6))
    assert_allclose(there["estimate"], gn.Kriging().fit(v).predict(GRID)["estimate"], rtol=2e-3)


@pytest.mark.parametrize("search", [gn.Search(), gn.Search(32)], ids=["global", "moving"])
@pytest.mark.parametrize("length", [25, 40, 100, 1000])
def test_a_gaussian_with_no_nugget_on_rough_data_is_refused(walker, search, length):
    method = gn.Kriging(gn.Gaussian(90_000, length), search=search)
    with pytest.raises(gn.GeonbError, match=r"Gaussian.*[nN]ugget"):
        method.fit(walker["V"]).predict(gn.grid(walker, spacing=4))


def test_a_gaussian_with_no_nugget_on_smooth_data_is_right():
    at = positions(scattered(4, 60))
    result = gn.Kriging(gn.Gaussian(1, 70)).fit(variable(at, np.sin(at[:, 0] / 30))).predict(GRID)
    assert np.abs(result["estimate"] - np.sin(GRID.x / 30))[4:-4, 4:-4].max() < 2e-3
    assert result["variance"].min() >= 0


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda v: gn.Kriging("spherical"), "variogram model is needed"),
        (lambda v: gn.Kriging(MODEL, search=32), "gn.Search"),
        (lambda v: gn.Kriging(MODEL).predict(GRID), "no data yet"),
        (lambda v: gn.Kriging(MODEL).fit(v.values), "not a ndarray"),
        (lambda v: gn.Kriging(MODEL).fit(v.to_dataset().assign(w=v)), "'v', 'w'"),
        (lambda v: gn.Kriging(gn.Nugget(0)).fit(v), "sills are all 0"),
        (lambda v: gn.Kriging(gn.Linear(), mean=0).fit(v), "no sill"),
        (lambda v: gn.Kriging(mean=0, drift=1), "either known"),
        (lambda v: gn.Kriging(drift=3), "from 0 to 2"),
        (lambda v: gn.Kriging(MODEL, drift=2, search=gn.Search(5)).fit(v), "6 terms"),
        (lambda v: gn.Kriging(MODEL, block=(1, 2, 3)).fit(v), "2 axes"),
        (lambda v: gn.Kriging(transform="sqrt"), "'log', 'normal_score'"),
        (lambda v: gn.Kriging(transform="log").fit(v - 5), "no logarithm"),
        (lambda v: gn.Kriging(MODEL, external="d").fit(v), "no numeric variable 'd'"),
        (lambda v: gn.Kriging(MODEL, external="d").fit(v.assign_coords(d=v * 0)), "same at every"),
        (
            lambda v: gn.Kriging(MODEL, external="d").fit(v.assign_coords(d=v**2)).predict(GRID),
            "target needs",
        ),
        (lambda v: gn.Kriging(MODEL).fit(scattered(0, dims=3)).predict(GRID), "no z"),
        (lambda v: gn.Kriging(MODEL, search=gn.Search()).fit(scattered(0, 12_001)), "too large"),
    ],
)
def test_bad_input_names_its_cause(action, cause):
    with pytest.raises(gn.GeonbError, match=cause):
        action(scattered(5))
