import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import geonb as gn
from tests.fields import scattered, variable

MODEL = gn.Nugget(0.1) + gn.Exponential(1, 60)
METHODS = [
    gn.Kriging(MODEL),
    gn.Kriging(MODEL, mean=5),
    gn.Kriging(MODEL, drift=1, search=gn.Search(9)),
    gn.Kriging(gn.Linear(1, 50), drift=1),
]


@pytest.mark.filterwarnings("ignore:.*to fix the drift")
@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("way", ["one", "groups", "blocks", "folds"])
def test_cross_validation_equals_fitting_again_without_each_group(method, way):
    v = scattered(0, 24)
    blocks = (v.x - v.x.min()) // 40 * 9 + (v.y - v.y.min()) // 40
    options, labels = {
        "one": ({}, np.arange(24)),
        "groups": ({"groups": list("abcd" * 6)}, np.arange(24) % 4),
        "blocks": ({"blocks": 40}, blocks.values),
        "folds": ({"folds": 24}, np.arange(24)),
    }[way]
    errors = gn.cross_validate(method, v, **options)
    for label in np.unique(labels)[:5]:
        again = gn.validate(method, v[labels != label], v[labels == label])
        xr.testing.assert_allclose(errors.isel(sample=labels == label), again)


def test_folds_are_seeded_and_whole_blocks_are_dealt():
    v = scattered(1, 60)
    first, same, other = (
        gn.cross_validate(METHODS[0], v, folds=3, seed=seed) for seed in (1, 1, 2)
    )
    assert first.equals(same)
    assert not first.equals(other)
    dealt = gn.cross_validate(METHODS[0], v, blocks=50, folds=4)
    xr.testing.assert_allclose(dealt, gn.cross_validate(METHODS[0], v, blocks=50))


def test_a_repeat_does_not_give_its_twin_away_and_gaps_stay():
    v = variable([[0, 0], [0, 0], [10, 0], [20, 0]], [1.0, 3.0, 8.0, np.nan])
    with pytest.warns(gn.GeonbWarning, match="repeated position"):
        errors = gn.cross_validate(METHODS[0], v)
    assert_allclose(errors["error"], [7, 5, -6, np.nan])


def test_a_sample_that_alone_fixes_the_drift_gets_nan():
    v = variable([[0, 0], [1, 0], [2, 0], [3, 0], [1, 5]], [1.0, 2, 4, 3, 9])
    with pytest.warns(gn.GeonbWarning, match="1 of 5"):
        errors = gn.cross_validate(gn.Kriging(MODEL, drift=1), v)
    assert errors["estimate"].isnull().values.tolist() == [False] * 4 + [True]


def test_scores_equal_their_definitions():
    errors = gn.cross_validate(METHODS[0], scattered(2))
    observed, estimate, error = (errors[name].values for name in ("observed", "estimate", "error"))
    line, found = stats.linregress(estimate, observed), gn.scores(errors)
    assert_allclose(error, estimate - observed)
    expected = {
        "count": 40,
        "mean_error": error.mean(),
        "mae": np.abs(error).mean(),
        "rmse": np.sqrt(np.mean(error**2)),
        "msse": np.mean(errors["standardised"].values ** 2),
        "correlation": line.rvalue,
        "slope": line.slope,
        "r2": 1 - np.mean(error**2) / observed.var(),
    }
    assert {name: found[name].item() for name in expected} == pytest.approx(expected)
    half = gn.scores(errors, np.arange(40) < 20).drop_vars("count")
    xr.testing.assert_allclose(half, gn.scores(errors.isel(sample=slice(20))).drop_vars("count"))


def test_coverage_and_quantiles_see_variances_four_times_too_small():
    normal = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    errors = xr.Dataset({"standardised": ("sample", 2 * normal[::-1])})
    assert_allclose(
        gn.coverage(errors, [0.5, 0.9]),
        2 * stats.norm.cdf(stats.norm.ppf([0.75, 0.95]) / 2) - 1,
        atol=1e-3,
    )
    quantiles = gn.error_quantiles(errors)
    assert_allclose(quantiles["standardised"], 2 * quantiles["normal"])


def test_a_swath_averages_slices():
    errors = gn.cross_validate(METHODS[0], scattered(3))
    south = errors.y < (errors.y.min() + errors.y.max()) / 2
    found = gn.swath(errors, "y", 2)
    assert found["count"].values.tolist() == [south.sum(), (~south).sum()]
    assert found["estimate"][0] == pytest.approx(errors["estimate"][south].mean().item())


def test_jura_cadmium_at_the_validation_sites():
    """gstat 2.1 reaches a mean absolute error of 0.586 with its own fit."""
    errors = gn.validate(gn.Kriging(), gn.datasets.jura()["Cd"], gn.datasets.jura_validation())
    assert gn.scores(errors)["mae"] == pytest.approx(0.586, rel=0.04)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"folds": 1}, "from 2 to 40"),
        ({"groups": "line"}, "not a coordinate"),
        ({"groups": [0] * 40}, "one group"),
        ({"blocks": 1e4}, "one group"),
        ({"folds": 2, "groups": range(40)}, "not both"),
    ],
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(gn.GeonbError, match=cause):
        gn.cross_validate(METHODS[0], scattered(4), **options)


def test_several_variables_have_a_swath_each():
    v = scattered(0)
    one = xr.Dataset({"observed": v, "estimate": v + 1, "error": 0 * v + 1})
    both = xr.concat([one, 2 * one], xr.DataArray(["a", "b"], dims="variable"))
    found = gn.swath(both, "x", 3)
    assert_allclose(found["estimate"].sel(variable="b"), 2 * gn.swath(one, "x", 3)["estimate"])
    with pytest.raises(gn.GeonbError, match="axis"):
        gn.swath(one.assign_coords(z=0.0), "z")


def test_weights_are_recorded_or_else_refused():
    v, weights = scattered(0), np.ones(40)
    for check, sets in ((gn.cross_validate, [v]), (gn.validate, [v, scattered(1)])):
        with pytest.raises(gn.GeonbError, match=r"gn\.scores"):
            check(gn.InverseDistance(), *sets, weights=weights)
        method = gn.Kriging(MODEL, transform="normal_score")
        assert "weights=weights" in check(method, *sets, weights=weights).attrs["call"]


def test_a_test_set_that_lacks_the_drift_is_explained():
    v = scattered(0)
    data = v.to_dataset().assign(depth=v.x**2)
    with pytest.raises(gn.GeonbError, match="'depth'"):
        gn.validate(gn.Kriging(MODEL, external="depth"), data, scattered(1).to_dataset())


def test_the_fit_to_the_points_is_chosen_unless_it_validates_worse(meuse):
    v = np.log(meuse["zinc"])
    likeliest, experimental = gn.fit_likelihood(v), gn.variogram(v)
    assert gn.choose_model(v) == gn.Kriging().fit(v).model_ == likeliest
    assert gn.choose_model(v, experimental, likeliest=likeliest) == gn.fit_model(experimental)
    noisy = experimental.assign(gamma=experimental["gamma"] + 5)
    assert gn.choose_model(v, noisy, likeliest=likeliest) == likeliest
    with pytest.raises(gn.GeonbError, match=r"gn\.variogram"):
        gn.choose_model(v, likeliest, likeliest=likeliest)
