"""The kriged mean, Richmond's groups, and what all four methods promise."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import cdist

import geonb as gn
from geonb.declustering import (
    cell,
    kriged_mean,
    polygon,
    richmond,
    scan_kriged_mean,
    scan_richmond,
)
from tests.fields import positions, scattered, variable

MODEL = gn.Nugget(0.1) + gn.Spherical(0.9, 40)
METHODS = {
    "polygon": polygon,
    "cell": partial(cell, size=20),
    "kriged mean": partial(kriged_mean, model=MODEL),
    "groups": partial(richmond, distance=12),
    "groups by area": partial(richmond, distance=12, by="area"),
}


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("name", METHODS)
def test_gaps_get_no_weight_and_repeats_get_the_same(name, dims):
    v = scattered(3, 30, dims)
    v = xr.concat([v, v[5:6] + 1], "sample").assign_coords(sample=range(31))
    weights = METHODS[name](v.where(v.sample != 2))
    assert weights[2] == 0
    assert weights[5] == weights[30] != 0
    assert weights.sum() == pytest.approx(1)
    np.testing.assert_allclose(weights.drop_sel(sample=2), METHODS[name](v.drop_sel(sample=2)))


@pytest.mark.parametrize("name", METHODS)
def test_one_sample_takes_all_the_weight(name):
    assert METHODS[name](variable([[3, 4]], [7.0])).values == pytest.approx([1])


def test_the_kriged_mean_is_generalised_least_squares():
    v, model = scattered(4), gn.Spherical(2, 90)
    solved = np.linalg.solve(model.covariance(cdist(positions(v), positions(v))), np.ones(v.size))
    weights = kriged_mean(v, model)
    np.testing.assert_allclose(weights, solved / solved.sum(), atol=1e-12)
    assert weights.attrs["variance"] == pytest.approx(1 / solved.sum())
    assert weights.attrs["negative"] == np.sum(solved < 0) > 0


def test_the_scan_of_the_kriged_mean_ends_at_the_plain_mean(walker):
    v = walker["V"]
    scan = scan_kriged_mean(v, [0.5, 35], nuggets=[22 / 92, 1])
    np.testing.assert_allclose(scan["mean"], [[435.30, 281.42], [435.30, 435.30]], atol=0.005)
    np.testing.assert_allclose(scan["variance"].sel(nugget=1), v.var() / 470)


def test_models_too_smooth_to_solve_leave_a_gap_in_the_scan():
    with pytest.warns(gn.GeonbWarning, match="1 model too smooth"):
        scan = scan_kriged_mean(scattered(0), [900], nuggets=[0, 0.2], structure=gn.Gaussian)
    assert scan["mean"].isnull().values.tolist() == [[True], [False]]


def test_a_link_is_shorter_than_the_distance():
    v = variable([[0, 0], [3, 4]], [1, 2])
    assert [richmond(v, distance).attrs["groups"] for distance in (5, 5.001)] == [2, 1]


@pytest.mark.parametrize(
    ("dims", "overlap", "within"), [(2, 2 / 3 - 3**0.5 / (2 * np.pi), 1e-3), (3, 5 / 16, 0.02)]
)
def test_groups_by_area_weigh_their_union(dims, overlap, within):
    places = np.array([[0, 0, 0], [0.6, 0.8, 0], [30, 0, 9]])[:, :dims]
    weights = richmond(variable(places, [1, 2, 3]), 1.00001, by="area").values
    assert weights[:2].sum() / weights[2] == pytest.approx(2 - overlap, abs=within)


def test_the_scan_of_the_groups(walker):
    scan = scan_richmond(walker["V"], [0.5, 8, 10, 500])
    np.testing.assert_allclose(scan, [435.30, 270.03, 210.7, 435.30], atol=0.05)
    assert scan.groups.values[[0, -1]].tolist() == [470, 1]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (partial(richmond, by="volume"), "'count' or by 'area'"),
        (partial(scan_richmond, distances=5), "must list"),
        (partial(scan_kriged_mean, nuggets=[22_000]), "from 0 to 1"),
        (partial(scan_kriged_mean, structure="spherical"), "gn.Exponential"),
        (partial(cell, size=(2, 3), proportions=(1, 2)), "one size with proportions"),
        (partial(cell, size=1e-12), "far too small"),
    ],
)
def test_bad_settings_are_refused(attempt, message):
    with pytest.raises(gn.GeonbError, match=message):
        attempt(scattered(0))


def test_a_model_with_no_sill_has_no_mean():
    with pytest.raises(gn.GeonbError, match="no sill"):
        kriged_mean(scattered(0), gn.Linear())
    with pytest.raises(gn.GeonbError, match="has a sill"):
        scan_kriged_mean(scattered(0), structure=gn.Linear)


def test_a_range_far_beyond_the_area_is_warned_of(meuse):
    with pytest.warns(gn.GeonbWarning, match="outermost samples take the weight"):
        kriged_mean(meuse["zinc"], gn.Nugget(0.02) + gn.Exponential(1, 9000))


def test_a_third_dimension_that_the_samples_lack_is_reported(walker):
    with pytest.warns(gn.GeonbWarning, match="third side plays no part"):
        gn.declustering.cell(walker["V"], (20, 20, 5))
    with pytest.warns(gn.GeonbWarning, match="bottom and top play no part"):
        gn.declustering.polygon(walker["V"], (0, 260, 0, 300, 0, 5))
