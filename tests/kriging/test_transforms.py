import numpy as np
import pytest
from numpy.testing import assert_allclose

import geonb as gn
from geonb.kriging.indicators import in_order
from tests.fields import positions, scattered, variable
from tests.kriging.brute_force import krige, monomials, nearest, spherical
from tests.kriging.simulated import gaussian_values

MODEL = gn.Nugget(0.2) + gn.Spherical(0.8, 40)


def covariance(h):
    return 0.2 * (h == 0) + 0.8 * spherical(h / 40)


@pytest.mark.parametrize("most", [None, 5])
@pytest.mark.parametrize("options", [{"mean": 0}, {}, {"drift": 1}], ids=str)
def test_the_lognormal_estimate_has_the_variables_mean(most, options):
    """E[exp(λ·Y + k)] = exp(λCλ/2 + k) must equal E[exp Y] = exp(1/2), whatever the weights."""
    ones = variable(positions(scattered(0, 12)), np.ones(12))  # Y = 0, so the estimate is exp(k)
    method = gn.Kriging(MODEL, transform="log", search=gn.Search(most), **options).fit(ones)
    used = method.explain(40, 55)
    weights, count = used["weight"].values, used.sizes["sample"]
    growth = np.exp(weights @ used["left"].values[:count, :count] @ weights / 2)
    for estimate in (used["estimate"], method.predict({"x": [40], "y": [55]})["estimate"]):
        assert estimate.item() * growth == pytest.approx(np.exp(0.5))


@pytest.mark.parametrize("most", [None, 6])
def test_cross_validation_transforms_back_alike(most):
    v = np.exp(scattered(1, 25))
    errors = gn.cross_validate(gn.Kriging(MODEL, transform="log", search=gn.Search(most)), v)
    at = positions(v)

    def others(target):
        return nearest(at, most and most + 1)(target)[1:]

    y, variance, lagrange = krige(covariance, at, np.log(v.values), at, monomials(0), others)
    assert_allclose(errors["estimate"], np.exp(y + variance / 2 + lagrange))
    assert_allclose(errors["observed"], v)


@pytest.mark.parametrize("transform", ["log", "normal_score"])
def test_on_skewed_fields_the_mean_is_kept_where_the_plain_inverse_loses_it(transform):
    generator = np.random.default_rng(2)
    at = generator.uniform(0, 400, (700, 2))
    fields = np.exp(gaussian_values(MODEL, at, generator, 12))
    estimates, plain = [], []
    for values in fields.T:
        v, hidden = variable(at[:350], values[:350]), variable(at[350:], values[350:])
        estimates.append(
            gn.Kriging(MODEL, transform=transform).fit(v).predict(hidden)["estimate"].mean()
        )
        plain.append(np.exp(gn.Kriging(MODEL).fit(np.log(v)).predict(hidden)["estimate"]).mean())
    assert np.mean(estimates) == pytest.approx(fields[350:].mean(), rel=0.06)
    assert np.mean(plain) < 0.8 * fields[350:].mean()


def test_far_from_the_data_normal_scores_give_the_declustered_mean(walker):
    v = walker["V"]
    weights = gn.declustering.cell(v, size=20)
    method = gn.Kriging(MODEL, mean=0, transform="normal_score").fit(v, weights)
    far, declustered = method.predict({"x": [999], "y": [0]}), gn.describe(v, weights)
    assert far["estimate"].item() == pytest.approx(declustered["mean"].item(), rel=0.01)
    assert far["variance"].item() == pytest.approx(declustered["variance"].item(), rel=0.02)


def test_order_relations_are_corrected_by_the_mean_of_both_passes():
    assert_allclose(in_order(np.array([1.1, 0.6, 0.8, 0.3, -0.1])), [1, 0.7, 0.7, 0.3, 0])


def test_probabilities_fall_with_the_threshold_and_honour_the_samples(meuse):
    v = meuse["zinc"]
    method = gn.IndicatorKriging([200, 400, 800]).fit(v)
    result = method.predict(gn.grid(v, spacing=100))
    assert result["estimate"].dims == ("threshold", "y", "x")
    assert (result["estimate"].diff("threshold") <= 0).all()
    assert 0 == result["estimate"].min() < result["estimate"].max() == 1
    assert result.attrs["corrected"] > 0
    at_samples = method.predict(v)["estimate"]
    assert (at_samples == (v > at_samples["threshold"])).all()


def test_an_indicator_is_validated_as_0_or_1(meuse):
    v, method = meuse["zinc"], gn.IndicatorKriging(400, gn.Nugget(0.05) + gn.Spherical(0.2, 700))
    assert (gn.cross_validate(method, v)["observed"] == (v > 400)).all()
    assert (gn.validate(method, v[::2], v[1::2])["observed"] == (v[1::2] > 400)).all()
    with pytest.raises(gn.GeonbError, match="one threshold"):
        gn.cross_validate(gn.IndicatorKriging([300, 400], method.model), v)
    with pytest.raises(gn.GeonbError, match="ascending"):
        gn.IndicatorKriging([400, 300])
