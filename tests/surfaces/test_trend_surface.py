from itertools import combinations

import numpy as np
import pytest
import xarray as xr

import geonb as gn
from tests.fields import positions, scattered, variable

KANSAS = gn.datasets.kansas()["elevation"]


def test_kansas_matches_r():
    # one <- lm(elevation ~ x + y, k); two <- lm(elevation ~ poly(x, y, degree=2, raw=TRUE), k)
    # summary(two); anova(one, two); predict(two, data.frame(x=5, y=3), se.fit=TRUE)
    method, table = gn.TrendSurface(2).fit(KANSAS), gn.compare_degrees(KANSAS).sel(degree=2)
    assert method.r2_ == pytest.approx(0.681697483)
    assert method.anova_["f"] == pytest.approx(78.3849531)
    assert method.anova_["freedom"].values.tolist() == [5, 183, 188]
    assert [table["f"], table["p_value"]] == pytest.approx([51.8788, 2.585291e-24], rel=1e-5)
    result = method.predict({"x": [5], "y": [3]})
    assert [result.estimate.item(), result.variance.item()] == pytest.approx(
        [-1262.500524, 563.426218]
    )


def test_coefficients_are_those_of_the_formula_about_the_origin():
    x, y = (places := np.r_[positions(scattered(0)), [[0, 0], [100, 100]]]).T - 50
    method = gn.TrendSurface().fit(variable(places + 1e6, 4 - 2 * y + 0.5 * x * y))
    assert (method.degree_, method.origin_) == (2, (1e6 + 50, 1e6 + 50))
    assert method.coefficients_.term.values.tolist() == ["1", "x", "y", "x^2", "x y", "y^2"]
    np.testing.assert_allclose(method.coefficients_, [4, 0, -2, 0, 0.5, 0], atol=1e-7)


def test_noise_has_no_trend_and_a_dome_is_found_past_degree_one():
    places = positions(scattered(1, 200))
    noises = np.random.default_rng(1).normal(size=(30, 200))
    dome = -np.sum((places - 50) ** 2, axis=1) / 500
    for trend, degree in ((0, 0), (dome, 2)):
        found = [gn.TrendSurface().fit(variable(places, trend + each)).degree_ for each in noises]
        assert found.count(degree) >= 22


def test_ridge_solves_the_shifted_correlation_equations():
    data = scattered(2)
    places = positions(data)
    standard = (places - places.mean(axis=0)) / places.std(axis=0)
    slopes = np.linalg.solve(np.corrcoef(places.T) + 0.3 * np.eye(2), standard.T @ data.values / 40)
    result = gn.TrendSurface(1, ridge=0.3).fit(data).predict(data)
    np.testing.assert_allclose(result.estimate, data.values.mean() + standard @ slopes)
    assert "variance" not in result


def test_least_deviations_beats_every_plane_through_three_samples():
    data = scattered(3, 15)
    columns = np.c_[np.ones(15), positions(data)]
    planes = [np.linalg.solve(columns[[*k]], data.values[[*k]]) for k in combinations(range(15), 3)]
    least = np.abs(np.array(planes) @ columns.T - data.values).sum(axis=1).min()
    residuals = gn.TrendSurface(1, loss="absolute").fit(data).residuals_
    assert abs(residuals).sum() == pytest.approx(least)


def test_repeated_positions_all_count_and_are_hidden_together():
    data = scattered(4)
    both = xr.concat([data, data[:1] + 5], "sample")
    assert gn.TrendSurface(0).fit(both).coefficients_.item() == pytest.approx(both.mean().item())
    errors = gn.cross_validate(gn.TrendSurface(0), both)
    np.testing.assert_allclose(errors.estimate[[0, -1]], data[1:].mean().item())
