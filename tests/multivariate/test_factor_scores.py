import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

import geonb as gn
from geonb.multivariate.spatial import quadratics
from tests.multivariate.coregionalized import NAMES, TARGET, fields, samples_of, simulated

SAMPLES = simulated(0, 120)
VALUES = SAMPLES.to_dataarray().values.T
DISTANCES = cdist(*[np.c_[SAMPLES.x, SAMPLES.y]] * 2)
SHAPE = gn.Nugget(0.2) + gn.Spherical(0.8, 40)
COMPLETE = [gn.PrincipalComponents, gn.MinMaxFactors, gn.SpatialFactors]
each_kind = pytest.mark.parametrize("kind", COMPLETE)

# Five variables made of a long factor, a short one, and a little noise of their own.
LOADINGS = np.array([[1, 0.9, 0.2, -0.6, 0.1], [0.2, -0.4, 1, 0.7, -0.9]]).T
AT, FIELDS = fields(3, [gn.Spherical(range=45), gn.Spherical(range=10), *[gn.Nugget()] * 5], 700)
MIXED = samples_of(AT, LOADINGS @ FIELDS[:2] + 0.3 * FIELDS[2:])


def likeness(first, second):
    return abs(np.corrcoef(first, second)[0, 1])


def test_principal_components_follow_section_4_1():
    models = [gn.Spherical(1.5, 50), SHAPE, gn.Nugget(0.3) + gn.Exponential(0.1, 10)]
    mean, deviation = VALUES.mean(axis=0), VALUES.std(axis=0, ddof=1)
    scores, sizes, axes = np.linalg.svd((VALUES - mean) / deviation, full_matrices=False)
    kriged = [
        gn.Kriging(model).fit(SAMPLES["a"].copy(data=score)).predict(TARGET).to_dataarray()
        for model, score in zip(models, (scores * sizes).T, strict=True)
    ]
    back, (estimates, variances) = deviation[:, None] * axes.T, np.swapaxes(kriged, 0, 1)
    method = gn.PrincipalComponents(models).fit(SAMPLES)
    result = method.predict(TARGET)
    assert_allclose(result["estimate"], mean[:, None] + back @ estimates)
    assert_allclose(result["variance"], back**2 @ variances)
    assert_allclose(method.factors_["eigenvalue"], sizes**2 / 119)
    assert_allclose(abs(method.predict_factors(TARGET)["estimate"]), abs(estimates))

    first = gn.PrincipalComponents(models[0], keep=1).fit(SAMPLES).predict(TARGET)
    lost = back[:, 1:] ** 2 @ sizes[1:] ** 2 / 119
    assert_allclose(first["estimate"], mean[:, None] + back[:, :1] @ estimates[:1])
    assert_allclose(first["variance"], back[:, :1] ** 2 @ variances[:1] + lost[:, None])


@pytest.mark.parametrize("kind", COMPLETE[1:])
def test_one_model_for_every_factor_gives_kriging_with_its_variance(kind):
    method = kind(SHAPE)
    result, errors = (
        method.fit(SAMPLES).predict(TARGET),
        gn.cross_validate(method, SAMPLES, folds=5),
    )
    for name, variance in zip(NAMES, VALUES.var(axis=0, ddof=1), strict=True):
        kriging = gn.Kriging(gn.Nugget(0.2 * variance) + gn.Spherical(0.8 * variance, 40))
        alone = kriging.fit(SAMPLES[name]).predict(TARGET)
        xr.testing.assert_allclose(result.sel(variable=name, drop=True), alone)
        alone = gn.cross_validate(kriging, SAMPLES[name], folds=5)
        xr.testing.assert_allclose(errors.sel(variable=name, drop=True), alone)


def test_chapter_5_gives_one_answer_by_all_three_methods():
    # Every variogram there is a spherical of range 1,200, so no method can differ from kriging.
    wells, shape = gn.datasets.wells36(), gn.Spherical(range=1200)
    together = gn.Coregionalization(["V1", "V2"], [(shape, [[0.91, 0.8], [0.8, 0.77]])])
    components = gn.PrincipalComponents([gn.Spherical(1.34, 1200), gn.Spherical(0.5, 1200)])
    for method in (components, gn.FactorialKriging(together)):
        errors = gn.cross_validate(method, wells)["error"].sel(variable="V1")
        assert float((errors**2).mean()) == pytest.approx(1.0053, abs=5e-5)


def test_the_thesis_search_gives_the_kriged_values_of_table_a_2():
    method = gn.PrincipalComponents(
        gn.Spherical(1, 1200), search=gn.Search(radius=1000, per_sector=4)
    )
    with pytest.warns(gn.GeonbWarning, match="1 of 36"):  # the first well needs a longer radius
        estimates = gn.cross_validate(method, gn.datasets.wells36())["estimate"].sel(variable="V1")
    printed = [0.309, -0.019, -1.040, -0.455, -0.197, 0.884, -0.573, 0.958, -0.375, 0.683]
    assert_allclose(estimates[1:11], printed, atol=6e-4)


@each_kind
def test_the_table_holds_together_and_the_samples_are_honoured(kind):
    method = kind().fit(SAMPLES)
    table, given = method.factors_, SAMPLES.to_dataarray()
    assert_allclose(table["mean"] + xr.dot(table["loading"], table["score"]), given)
    scores = xr.dot(table["coefficient"].T, given - table["mean"], dim="variable")
    assert_allclose(scores, table["score"], atol=1e-12)
    assert_allclose(table["correlation"], np.corrcoef(given, table["score"])[:3, 3:], atol=1e-12)
    result = method.predict(SAMPLES)
    assert_allclose(result["estimate"], given)
    assert_allclose(result["variance"], 0, atol=1e-12)
    again = eval(result.attrs["call"], {"gn": gn, "samples": SAMPLES, "target": SAMPLES})
    xr.testing.assert_allclose(result, again)


def test_min_max_factors_solve_their_eigenproblem():
    first, second = np.nonzero((DISTANCES > 0) & (DISTANCES <= 12))
    steps = VALUES[first] - VALUES[second]
    roughness, vectors = eigh(steps.T @ steps / (2 * len(steps)), np.cov(VALUES.T))
    table = gn.MinMaxFactors(SHAPE, lag=12).fit(SAMPLES).factors_
    assert_allclose(table["eigenvalue"], 1 - roughness)
    assert_allclose(abs(table["coefficient"]), abs(vectors))


def test_spatial_factors_come_from_a_regression_over_the_pairs():
    x = (VALUES - VALUES.mean(axis=0)) / VALUES.std(axis=0, ddof=1)
    first, second = np.nonzero((DISTANCES > 0) & (DISTANCES <= 25))
    powers = (DISTANCES[first, second, None] / 25) ** np.arange(3)
    fits = np.array([np.linalg.lstsq(powers * x[second, j, None], x[first])[0] for j in range(3)])
    a, b, c = (fits.transpose(1, 0, 2) + fits.transpose(1, 2, 0)) / 2
    assert_allclose(quadratics(np.c_[SAMPLES.x, SAMPLES.y], x, 25), [a, b, c])
    table = gn.SpatialFactors(SHAPE, radius=25, lag=5).fit(SAMPLES).factors_
    transition = np.linalg.solve(a, a + b / 5 + c / 25)
    assert_allclose(table["eigenvalue"], np.sort(np.linalg.eigvals(transition).real)[::-1])


@pytest.mark.parametrize("kind", COMPLETE[1:])
def test_the_spatial_methods_unmix_the_long_factor_from_the_short(kind):
    scores = kind(SHAPE).fit(MIXED).factors_["score"]
    assert likeness(scores[0], FIELDS[0]) > 0.9
    assert likeness(scores[1], FIELDS[1]) > 0.9


@pytest.mark.parametrize("metric", ["mahalanobis", "standardised", "euclidean"])
def test_the_multivariate_variogram_is_half_a_mean_squared_distance(metric):
    covariance = np.cov(VALUES.T)
    inverse = {"mahalanobis": covariance, "standardised": np.diag(np.diag(covariance))}
    between = cdist(VALUES, VALUES, "mahalanobis", VI=np.linalg.inv(inverse.get(metric, np.eye(3))))
    expected = [np.mean(between[np.ceil(DISTANCES / 10) == k] ** 2) / 2 for k in (1, 2, 3)]
    found = gn.multivariate_variogram(SAMPLES, metric=metric, lag=10, n_lags=3)
    assert_allclose(found["gamma"], [expected])


def test_the_rank_one_fit_finds_the_loadings_and_both_ways_find_the_factors():
    kinds = [gn.Spherical(range=45), gn.Spherical(range=10), *[gn.Nugget()] * 5]
    shares, inverted, cokriged = [], [], []
    for seed in range(6):
        at, truth = fields(seed, kinds, 500)
        mixed = samples_of(at, LOADINGS @ truth[:2] + 0.3 * truth[2:])
        model = gn.fit_rank_one(mixed, gn.Spherical(1, 45) + gn.Spherical(1, 10))
        for matrix, loading in zip(model.matrices[1:], LOADINGS.T, strict=True):
            assert np.linalg.matrix_rank(matrix, rtol=1e-8) == 1
            shares.append(loading @ matrix @ loading / (loading @ loading) / np.trace(matrix))
        some = mixed.isel(sample=slice(120))
        scores = gn.RankOneFactors(model).fit(some).factors_["score"]
        inverted += [likeness(scores[k], truth[k, :120]) for k in range(2)]
        method = gn.FactorialKriging(model).fit(some)
        scores = method.predict_factors(some, structures=[1, 2], factors=1)["estimate"].squeeze()
        cokriged += [likeness(scores[k], truth[k, :120]) for k in range(2)]
    assert np.sum(np.greater(shares, 0.9)) >= 9
    assert np.sum(np.greater(inverted, 0.9)) >= 9
    assert np.sum(np.greater(cokriged, 0.9)) >= 9


def test_inversion_is_exact_without_noise_and_a_sill_of_two_is_two_factors():
    terms = [
        (gn.Spherical(range=r), np.outer(a, a)) for r, a in zip((45, 10), LOADINGS.T, strict=True)
    ]
    method = gn.RankOneFactors(gn.Coregionalization(list("abcde"), terms))
    scores = method.fit(samples_of(AT, LOADINGS @ FIELDS[:2])).factors_["score"]
    assert_allclose(
        abs(scores), abs(FIELDS[:2] - FIELDS[:2].mean(axis=1, keepdims=True)), atol=1e-9
    )
    assert len(gn.fit_rank_one(MIXED, gn.Nugget(3) + gn.Spherical(2.1, 30)).structures) == 3


@pytest.mark.parametrize("kind", [*COMPLETE, gn.RankOneFactors])
def test_units_do_no_harm(kind):
    plain = kind().fit(SAMPLES).predict(TARGET)
    scaled = kind().fit(SAMPLES.assign(a=SAMPLES["a"] * 1e-9, c=SAMPLES["c"] * 1e9)).predict(TARGET)
    assert_allclose(scaled["estimate"].T / [1e-9, 1, 1e9], plain["estimate"].T, rtol=1e-3)


@each_kind
def test_a_perfectly_correlated_variable_keeps_its_relation(kind):
    method = kind().fit(SAMPLES.assign(d=3 - 2 * SAMPLES["a"]))
    result = method.predict(TARGET)
    assert method.factors_.sizes["factor"] == 3
    assert_allclose(result["estimate"][3], 3 - 2 * result["estimate"][0])
    assert_allclose(result["variance"][3], 4 * result["variance"][0])


@pytest.mark.parametrize("kind", [*COMPLETE, gn.RankOneFactors])
def test_unusable_variables_are_named(kind):
    with pytest.raises(gn.GeonbError, match="Leave out 'd', which does not vary"):
        kind().fit(SAMPLES.assign(d=SAMPLES["a"] * 0 + 0.1))
    with pytest.raises(gn.GeonbError, match="'b' has 2 samples"):
        kind().fit(SAMPLES.assign(b=SAMPLES["b"].where(SAMPLES["sample"] < 2)))
    with pytest.raises(gn.GeonbError, match="two or more"):
        kind().fit(SAMPLES["a"])


def test_incomplete_and_repeated_samples_are_reported_and_validated():
    patchy = SAMPLES.assign(b=SAMPLES["b"].where(SAMPLES["sample"] >= 20))
    method = gn.PrincipalComponents(SHAPE)
    with pytest.warns(gn.GeonbWarning, match="leave out 20 samples"):
        errors = gn.cross_validate(method, patchy)
    complete = gn.cross_validate(method, SAMPLES.isel(sample=slice(20, None)))
    assert_allclose(errors["estimate"][:, 20:], complete["estimate"])
    with pytest.warns(gn.GeonbWarning, match="120 repeated positions") as caught:
        twice = gn.cross_validate(method, xr.concat([SAMPLES, SAMPLES], "sample"))
    assert len(caught) == 1
    assert_allclose(twice["estimate"][:, 120:], gn.cross_validate(method, SAMPLES)["estimate"])


@pytest.mark.parametrize("method", [gn.PrincipalComponents(), gn.SpatialFactors()], ids=repr)
def test_samples_at_one_position_are_refused(method):
    with pytest.raises(gn.GeonbError, match="the samples are at one position"):
        method.fit(SAMPLES.assign_coords(x=0 * SAMPLES.x, y=0 * SAMPLES.y))


def test_a_weak_structure_shows_in_the_multivariate_variogram_of_few_samples():
    wells = gn.datasets.wells36()  # the thesis fits them with a range of 1,200
    assert gn.fit_rank_one(wells).structures[-1].range == pytest.approx(1200, rel=0.25)


@pytest.mark.parametrize(("metric", "squares"), [("mahalanobis", 2), ("standardised", 1.8)])
def test_a_repeated_variable_does_not_make_that_variogram_steadier(metric, squares):
    a, b = SAMPLES["a"], SAMPLES["b"]
    repeated = xr.Dataset({"a": a, "again": 7 * a, "b": b - np.polyfit(a, b, 1)[0] * a})
    points = gn.multivariate_variogram(repeated, metric=metric)
    assert points.attrs["squares_per_pair"] == pytest.approx(squares)
