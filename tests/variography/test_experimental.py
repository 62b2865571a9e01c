from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geonb as gn
from tests.fields import positions, scattered, variable


def classes(v, edges, azimuth=None, dip=0, tolerance=90, bandwidth=np.inf):
    """The pairs of each class, by testing every one."""
    first, second = np.triu_indices(v.size, 1)
    lags = np.pad(positions(v), [(0, 0), (0, 3 - positions(v).shape[1])])
    lags = lags[second] - lags[first]
    distance, (a, d) = np.linalg.norm(lags, axis=1), np.radians([azimuth or 0, dip])
    aside = np.linalg.norm(
        np.cross(lags, [np.sin(a) * np.cos(d), np.cos(a) * np.cos(d), np.sin(d)]), axis=1
    )
    aligned = (aside <= distance * np.sin(np.radians(tolerance)) + 1e-9) & (aside <= bandwidth)
    for low, high in pairwise(edges):
        inside = aligned & (distance > low) & (distance <= high)
        yield first[inside], second[inside]


def covariance(a, b):
    return np.mean(a * b) - np.mean([a, b]) ** 2


FORMULAS = {
    "matheron": ("gamma", lambda a, b: np.mean((a - b) ** 2) / 2),
    "cressie": (
        "gamma",
        lambda a, b: np.mean(np.abs(a - b) ** 0.5) ** 4 / (0.914 + 0.988 / a.size),
    ),
    "madogram": ("gamma", lambda a, b: np.mean(np.abs(a - b)) / 2),
    "pairwise_relative": ("gamma", lambda a, b: np.mean(((a - b) / ((a + b) / 2)) ** 2) / 2),
    "covariance": ("covariance", covariance),
    "correlogram": ("correlation", lambda a, b: np.corrcoef(np.r_[a, b], np.r_[b, a])[0, 1]),
}


@pytest.mark.parametrize("estimator", FORMULAS)
def test_each_estimator_equals_its_formula(estimator):
    v, (name, formula) = scattered(0, 150), FORMULAS[estimator]
    expected = [formula(v.values[i], v.values[j]) for i, j in classes(v, np.arange(0, 60, 10))]
    assert_allclose(gn.variogram(v, lag=10, n_lags=5, estimator=estimator)[name][0], expected)


@pytest.mark.parametrize(("dims", "count"), [(2, 1300), (3, 600)])
def test_directions_bands_and_uneven_edges_equal_brute_force(dims, count):
    v, edges = scattered(1, count, dims), [2, 9, 14, 33]
    azimuths, dips = [10, 100, 0], [0, -30, 90] if dims == 3 else [0, 0, 10]
    found = gn.variogram(v, edges=edges, azimuths=azimuths, dips=dips, tolerance=30, bandwidth=8)
    for k, angles in enumerate(zip(azimuths, dips, strict=True)):
        pairs = list(classes(v, edges, *angles, 30, 8))
        assert_array_equal(found["pairs"][k], [i.size for i, _ in pairs])
        assert_allclose(
            found["gamma"][k], [FORMULAS["matheron"][1](v.values[i], v.values[j]) for i, j in pairs]
        )


def test_a_distance_on_an_edge_belongs_to_the_class_below_and_zero_to_none():
    line = variable([[k / 10, 0] for k in (0, 0, 1, 2, 3)], np.arange(5.0))
    assert_array_equal(gn.variogram(line, lag=0.1, n_lags=4)["pairs"][0], [4, 3, 2, 0])
    assert np.isnan(gn.variogram(line, lag=0.1, n_lags=4)["gamma"][0, 3])


def test_pairs_count_by_the_product_of_their_weights():
    v, weights = scattered(2, 80), np.random.default_rng(3).uniform(0, 1, 80)
    expected = [
        np.average((v.values[i] - v.values[j]) ** 2 / 2, weights=weights[i] * weights[j])
        for i, j in classes(v, [0, 15, 30])
    ]
    assert_allclose(gn.variogram(v, lag=15, n_lags=2, weights=weights)["gamma"][0], expected)


def test_a_rescaled_madogram_has_the_level_of_a_variogram():
    v = scattered(4, 100)
    plain, scaled = gn.variogram(v), gn.variogram(v, estimator="madogram", rescale=True)
    assert (scaled.gamma * scaled.pairs).sum() == pytest.approx(
        (plain.gamma * plain.pairs).sum().item()
    )
    with pytest.warns(gn.GeonbWarning, match="rescale=True"):
        gn.fit_model(gn.variogram(v, estimator="madogram"))


def test_the_cloud_averages_to_the_variogram_and_names_its_samples():
    v = scattered(5, 90).where(np.arange(90) % 7 > 0)
    direction = {"tolerance": 30, "bandwidth": 12}
    lags = gn.variogram(v, lag=10, n_lags=4, azimuths=60, **direction)
    cloud = gn.variogram_cloud(v, max_distance=40, azimuth=60, **direction)
    assert_allclose(
        cloud["gamma"].groupby(np.ceil(cloud["distance"] / 10)).mean(), lags["gamma"][0]
    )
    assert_array_equal(v.values[cloud["second"]], cloud["head"])
    assert (v.x.values[cloud["second"]] > v.x.values[cloud["first"]]).all()
    scatter = gn.h_scatter(v, (10, 20), azimuth=60, **direction)
    assert scatter.sizes["pair"] == lags["pairs"][0, 1]
    assert scatter["correlation"] == pytest.approx(
        np.corrcoef(scatter["tail"], scatter["head"])[0, 1]
    )


def test_a_huge_cloud_is_thinned_openly():
    with pytest.warns(gn.GeonbWarning, match="fixed seed"):
        cloud = gn.variogram_cloud(scattered(6, 2000), max_distance=50, max_pairs=5000)
    assert 3500 < cloud.sizes["pair"] < 6500


def test_the_variogram_map_of_a_plane():
    lattice = np.indices((12, 12)).reshape(2, -1).T
    found = gn.variogram_map(variable(lattice, lattice @ [2.0, -1.0]), lag=1, n_lags=3)
    expected = ((2 * found.x - found.y) ** 2 / 2).transpose().where((found.x != 0) | (found.y != 0))
    assert_allclose(found["gamma"], expected)
    assert found["pairs"].sel(x=2, y=-1) == 10 * 11


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lag": 0}, "lag must be greater"),
        ({"n_lags": 2.5}, "whole number"),
        ({"lag": 1e-6, "n_lags": 2}, "No two samples"),
        ({"edges": [5, 3]}, "ascending"),
        ({"edges": [0, 3], "lag": 1}, "not both"),
        ({"azimuths": [10, 190]}, "same direction"),
        ({"azimuths": [0, 90], "dips": [0, 0, 90]}, "one for each"),
        ({"azimuths": 0, "tolerance": 100}, "half-angle"),
        ({"bandwidth": 3}, "give azimuths"),
        ({"estimator": "robust"}, "'cressie'"),
        ({"estimator": "pairwise_relative", "drift": 1}, "0 or more"),
        ({"weights": [1, 2]}, "one for each sample"),
    ],
    ids=str,
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(gn.GeonbError, match=cause):
        gn.variogram(scattered(7), **options)


@pytest.mark.parametrize("function", [gn.variogram, gn.variogram_cloud])
def test_a_tolerance_without_a_direction_is_not_dropped_silently(function):
    with pytest.warns(gn.GeonbWarning, match="pooled"):
        function(scattered(0), tolerance=10)


@pytest.mark.filterwarnings("ignore:About")
@pytest.mark.parametrize("function", [gn.variogram_cloud, gn.variogram_map])
def test_the_call_remakes_a_thinned_view(function):
    v = scattered(0)
    view = function(v, max_pairs=50)
    assert eval(view.attrs["call"], {"gn": gn, "samples": v.to_dataset()}).identical(view)


@pytest.mark.parametrize("moved", [1, 60])
def test_a_stray_sample_or_a_distant_area_leaves_the_lags_about_as_they_were(moved):
    v = scattered(0, 120)
    apart = v.assign_coords(x=v.x + 5e5 * (np.arange(120) < moved))
    lags = gn.variogram(apart)
    assert lags.attrs["edges"][-1] == pytest.approx(gn.variogram(v).attrs["edges"][-1], rel=0.3)
    assert lags["pairs"].all()


@pytest.mark.parametrize("offset", [(693_585.1, 5_652_509.7), (-2e7, 1e7)])
@pytest.mark.parametrize("step", [1.2, 0.1, 0.035])
def test_pairs_on_a_mesh_keep_their_classes_far_from_the_origin(step, offset):
    mesh = step * np.indices((10, 10)).reshape(2, -1).T
    near, far = (variable(mesh + each, np.arange(100.0) ** 2) for each in (0, offset))
    assert gn.variogram(far, lag=step, n_lags=3)["pairs"].values.tolist() == [[180, 322, 556]]
    for view in (
        lambda v: gn.variogram(v, edges=step * np.array([1, 2, 5]))["pairs"],
        lambda v: gn.variogram(v, lag=step, n_lags=5, azimuths=[0, 90], tolerance=45)["pairs"],
        lambda v: gn.variogram(v, lag=step, n_lags=5, azimuths=0, bandwidth=step)["pairs"],
        lambda v: gn.cross_covariance(v.to_dataset().assign(w=-v), lag=step, n_lags=3)["pairs"],
        lambda v: gn.variogram_map(v, lag=2 * step, n_lags=2)["pairs"],
        lambda v: gn.h_scatter(v, (step, 2 * step))["first"],
        lambda v: gn.variogram_cloud(v, max_distance=3 * step, azimuth=0, tolerance=45)["head"],
    ):
        np.testing.assert_array_equal(view(far), view(near))


def test_results_carry_the_labels_of_their_axes(meuse):
    zinc = meuse["zinc"].assign_attrs(long_name="zinc", units="ppm")
    for result in (gn.variogram(zinc), gn.variogram_cloud(zinc), gn.variogram_map(zinc)):
        assert result["gamma"].attrs == {"long_name": "semivariance of zinc", "units": "(ppm)^2"}
    assert gn.variogram(zinc, estimator="madogram")["gamma"].attrs["units"] == "ppm"
    pairs = gn.h_scatter(zinc, (0, 100))
    assert (pairs["head"].attrs["units"], pairs["distance"].attrs["units"]) == ("ppm", "m")
