"""Quantiles, exceedance, the Box–Cox transform, bounds and blocks under a transform."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import cdist

import geonb as gn
from tests.fields import positions, scattered
from tests.kriging.brute_force import krige, monomials, spherical

MODEL = gn.Nugget(0.1) + gn.Spherical(0.9, 60)
PLACES = {"x": [20.0, 55.0, 140.0], "y": [30.0, 70.0, 50.0]}
AT = np.column_stack([PLACES["x"], PLACES["y"]])
LOGS = scattered(1) - 5
SKEWED = np.exp(LOGS).assign_attrs(units="ppm")


def covariance(h):
    return 0.1 * (h == 0) + 0.9 * spherical(h / 60)


def kriged(values):
    estimate, variance, _ = krige(covariance, positions(LOGS), values, AT, monomials(0))
    return estimate, np.sqrt(variance)


def test_answers_follow_the_normal_and_the_lognormal_law():
    centre, deviation = kriged(LOGS.values)
    laws = [
        (None, LOGS, stats.norm(centre, deviation)),
        ("log", SKEWED, stats.lognorm(deviation, scale=np.exp(centre))),
        (0, SKEWED, stats.lognorm(deviation, scale=np.exp(centre))),
    ]
    for transform, data, law in laws:
        method = gn.Kriging(MODEL, transform=transform).fit(data)
        result = method.predict(PLACES, probabilities=[0.05, 0.7], cutoffs=[-1, 0.5, 3])
        assert_allclose(result["quantiles"], law.ppf([[0.05], [0.7]]))
        assert_allclose(result["exceedance"], law.sf([[-1], [0.5], [3]]), atol=1e-8)
    assert result["quantiles"].attrs == {"long_name": "quantile of v", "units": "ppm"}


@pytest.mark.parametrize("transform", [None, "log", "normal_score", "box_cox", "logit"])
def test_a_sample_is_certain_and_does_not_exceed_itself(transform):
    method = gn.Kriging(MODEL, transform=transform, bounds=(0, 50)).fit(SKEWED)
    limits = SKEWED.values[:5]
    result = method.predict(SKEWED, probabilities=[0.01, 0.99], cutoffs=limits)
    assert_allclose(result["quantiles"], [SKEWED.values] * 2)
    assert_allclose(result["exceedance"], SKEWED.values > limits[:, None])


def test_box_cox_finds_scipys_power_and_comes_back_by_integration():
    data = (scattered(1) / 2) ** 2.5
    method = gn.Kriging(MODEL, transform="box_cox", mean=3).fit(data)
    assert method.power_ == pytest.approx(stats.boxcox(data.values)[1], abs=0.006)
    values = stats.boxcox(data.values, method.power_)
    assert_allclose(gn.transformed(data, "box_cox"), values)

    roots = gn.Kriging(MODEL, transform=0.5, mean=4).fit(data).predict(PLACES)
    centre, variance, _ = krige(covariance, positions(data), 2 * data.values**0.5 - 6, AT)
    assert_allclose(roots["estimate"], ((centre + 6) ** 2 + variance) / 4, rtol=1e-5)


@pytest.mark.parametrize("transform", [None, "box_cox", "logit", "normal_score"])
def test_percentages_keep_to_their_bounds(transform):
    shares = (50 + 60 * LOGS).clip(0, 100)
    method = gn.Kriging(transform=transform, bounds=(0, 100)).fit(shares)
    asked = {"probabilities": [0.001, 0.999], "cutoffs": [-1, 100]}
    result = method.predict(gn.grid(shares, spacing=5), **asked)
    assert (result["quantiles"].min(), result["quantiles"].max()) == (0, 100)
    assert result["estimate"].min() >= 0
    assert result["estimate"].max() <= 100
    assert_allclose(result["exceedance"].mean(["x", "y"]), [1, 0])


def test_blocks_under_a_transform_match_simulated_blocks():
    side = (np.arange(12) - 5.5) * 20 / 12
    nodes = AT[1] + np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    at = positions(LOGS)
    weights = np.linalg.solve(covariance(cdist(at, at)), covariance(cdist(at, nodes)))
    errors = 0.9 * spherical(cdist(nodes, nodes) / 60) - covariance(cdist(nodes, at)) @ weights
    draws = np.random.default_rng(0).multivariate_normal(LOGS.values @ weights, errors, 20_000)
    means = np.exp(draws + 0.1 / 2).mean(axis=1)  # the nugget averages out

    method = gn.Kriging(MODEL, mean=0, transform="log", block=20).fit(SKEWED)
    result = method.predict(PLACES, probabilities=[0.05, 0.5, 0.95], cutoffs=np.median(means))
    result = result.isel(sample=1)
    assert_allclose(result["estimate"], means.mean(), rtol=0.01)
    assert_allclose(result["variance"], means.var(), rtol=0.1)  # the model is approximate
    assert_allclose(result["quantiles"], np.quantile(means, [0.05, 0.5, 0.95]), rtol=0.03)
    assert_allclose(result["exceedance"], 0.5, atol=0.02)
    assert_allclose(method.explain(*AT[1])["estimate"], result["estimate"])


def test_indicator_kriging_answers_pass_through_its_thresholds():
    method = gn.IndicatorKriging([0.5, 2], MODEL).fit(SKEWED)
    result = method.predict(PLACES, cutoffs=[0, 0.5 + 1e-9, 2, 99], probabilities=[0.01, 0.99])
    assert_allclose(result["exceedance"], [[1] * 3, *result["estimate"].values, [0] * 3], atol=1e-6)
    assert SKEWED.min() <= result["quantiles"].min() < result["quantiles"].max() <= SKEWED.max()


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (lambda: gn.Kriging(MODEL).fit(LOGS).predict(PLACES, probabilities=90), "90% as 0.9"),
        (lambda: gn.Kriging(MODEL).fit(LOGS).predict(PLACES, probabilities=1), "between 0 and 1"),
        (lambda: gn.Kriging(MODEL).fit(LOGS).predict(PLACES, cutoffs=["a"]), "finite number"),
        (lambda: gn.Kriging(bounds=(0, 1)).fit(SKEWED), "beyond the bounds"),
        (lambda: gn.Kriging(bounds=(1, 0)), "out of order"),
        (lambda: gn.Kriging(bounds=0), "least and the greatest"),
        (lambda: gn.Kriging(transform=-1), "from 0 to 2"),
        (lambda: gn.Kriging(transform="logit").fit(SKEWED), "two bounds"),
        (lambda: gn.Kriging(transform="box_cox").fit(LOGS), "is negative"),
        (lambda: gn.Kriging(transform=2).fit(SKEWED * 1e-9), "smaller unit"),
    ],
)
def test_what_cannot_be_answered_is_refused(wrong, words):
    with pytest.raises(gn.GeonbError, match=words):
        wrong()


def test_scores_of_distributions_match_their_definitions():
    for transform, data in ((None, LOGS), ("log", SKEWED)):
        errors = gn.cross_validate(gn.Kriging(MODEL, transform=transform), data)
        plain = gn.cross_validate(gn.Kriging(MODEL), LOGS)
        centre, deviation = plain["estimate"].values, np.sqrt(plain["variance"].values)
        law = stats.norm(centre, deviation)
        law = stats.lognorm(deviation, scale=np.exp(centre)) if transform else law
        z = np.linspace(-8, 80, 20_001)[:, None]
        crps = np.sum((law.cdf(z) - (z >= data.values)) ** 2, axis=0) * (z[1] - z[0])
        low, high = law.interval(0.9)
        missed = (low - data.values).clip(0) + (data.values - high).clip(0)
        scores = gn.scores(errors)
        assert_allclose(scores["crps"], crps.mean(), rtol=0.003)
        assert_allclose(scores["interval_score"], np.mean(high - low + 20 * missed))
        assert_allclose(scores["coverage"], np.mean(missed == 0))
        assert_allclose(gn.coverage(errors, normal=False), gn.coverage(plain))
    rough = gn.scores(gn.cross_validate(gn.InverseDistance(), LOGS))
    assert_allclose(rough["crps"], rough["mae"])
    assert np.isnan(rough["coverage"])


@pytest.mark.parametrize("transform", [None, "box_cox"])
def test_refitting_equals_validating_each_fold_from_nothing(transform):
    method, halves = gn.Kriging(transform=transform), np.arange(40) % 2
    errors = gn.cross_validate(method, SKEWED, groups=halves, refit=True)
    alone = gn.validate(method, SKEWED[halves == 0], SKEWED[halves == 1])
    xr.testing.assert_allclose(errors.isel(sample=halves == 1), alone)
    once = gn.cross_validate(method, SKEWED, groups=halves)
    assert abs(once["estimate"] - errors["estimate"]).max() > 1e-3
