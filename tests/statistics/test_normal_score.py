import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

import geonb as gn

EVEN_SCORES = norm.ppf((np.arange(200_000) + 0.5) / 200_000)


def test_equal_weights_give_the_textbook_scores():
    scores = gn.NormalScore().fit([30, 10, 20, 40]).transform([10, 20, 30, 40])
    np.testing.assert_allclose(scores, norm.ppf([1 / 8, 3 / 8, 5 / 8, 7 / 8]))


def test_tied_values_share_the_score_at_the_middle_of_their_weight():
    normal = gn.NormalScore().fit([0, 0, 0, 5, 9], weights=[1, 2, 3, 3, 1])
    np.testing.assert_allclose(normal.transform([0, 5, 9]), norm.ppf([0.3, 0.75, 0.95]))


@pytest.mark.parametrize("seed", range(20))
def test_the_inverse_is_exact_at_the_samples_monotonic_and_bounded(seed):
    generator = np.random.default_rng(seed)
    values = generator.lognormal(size=generator.integers(1, 60)).round(seed % 3)
    weights = generator.exponential(size=values.size) * (generator.random(values.size) > 0.3)
    weights[0] = 1
    normal = gn.NormalScore().fit(values, weights)
    np.testing.assert_array_equal(normal.inverse(normal.transform(values)), values)
    assert np.all(np.diff(normal.scores_) > 0)
    back = normal.inverse(np.r_[-np.inf, np.linspace(-9, 9, 2000), np.inf])
    assert np.all(np.diff(back) >= 0)
    assert (back[0], back[-1]) == (values.min(), values.max())
    between = np.linspace(values.min(), values.max(), 77)
    np.testing.assert_allclose(normal.inverse(normal.transform(between)), between, atol=1e-6)


def test_normal_scores_come_back_with_the_weighted_distribution(walker):
    v = walker["V"]
    weights = gn.declustering.polygon(v, domain=(0.5, 260.5, 0.5, 300.5))
    back = gn.NormalScore().fit(v, weights).inverse(EVEN_SCORES)
    wanted = gn.describe(v, weights)
    assert back.mean() == pytest.approx(wanted["mean"].item(), rel=2e-4)
    assert back.var() == pytest.approx(wanted["variance"].item(), rel=2e-3)
    assert np.mean(back == 0) == pytest.approx(weights[v == 0].sum().item(), abs=0.003)


def test_an_outlier_of_no_weight_stays_out_of_the_distribution():
    normal = gn.NormalScore().fit([1, 2, 3, 1000], weights=[1, 1, 1, 0])
    assert normal.inverse(EVEN_SCORES).mean() == pytest.approx(2, abs=0.05)


def test_tails_run_evenly_out_to_the_bounds():
    normal = gn.NormalScore(lower=0, upper=100).fit([10, 20, 30, 40])
    scores = norm.ppf([0, 1 / 16, 1 / 8, 7 / 8, 15 / 16, 1])
    np.testing.assert_allclose(normal.inverse(scores), [0, 5, 10, 40, 70, 100])
    np.testing.assert_allclose(normal.transform([5, 70]), scores[[1, 4]])
    assert np.isfinite(normal.transform([-5, 0, 100, 200])).all()


def test_shapes_labels_and_gaps_are_kept(meuse):
    zinc = meuse["zinc"].where(meuse["zinc"] < 1500)
    normal = gn.NormalScore().fit(zinc)
    scores = normal.transform(zinc)
    assert "units" not in scores.attrs
    xr.testing.assert_equal(normal.inverse(scores), zinc)
    assert normal.inverse(scores).attrs["units"] == zinc.attrs["units"]
    assert normal.inverse(np.zeros((2, 3, 4))).shape == (2, 3, 4)
    assert normal.transform(500).shape == ()


def test_bad_input_is_refused():
    with pytest.raises(gn.GeonbError, match="no data yet"):
        gn.NormalScore().inverse([0])
    with pytest.raises(gn.GeonbError, match="Widen the bounds"):
        gn.NormalScore(upper=2).fit([1, 3])
    with pytest.raises(gn.GeonbError, match="all are missing"):
        gn.NormalScore().fit([np.nan])
    with pytest.raises(gn.GeonbError, match="numbers"):
        gn.NormalScore().fit([1, 2]).transform(["a"])
