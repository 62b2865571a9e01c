"""The automatic model. A claim about what it finds is a rate over seeds."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn
from geonb.data.samples import numeric_variables
from geonb.errors import collect_warnings
from geonb.kriging.likelihood import ExactLikelihood, Likelihood
from geonb.models.covariance import covariances
from geonb.models.structures import tabulate
from tests.fields import positions, variable
from tests.kriging.simulated import gaussian_values


def field(model, seed, count=400, dims=2):
    generator = np.random.default_rng(seed)
    at = generator.uniform(0, 100, (count, dims))
    return variable(at, gaussian_values(model, at, generator))


def overshoot(v):
    """How far the automatic map goes beyond the data, as a share of their range."""
    with collect_warnings():
        estimate = gn.Kriging().fit(v).predict(gn.grid(v, shape=(40, 40)))["estimate"]
    return float(max(v.min() - estimate.min(), estimate.max() - v.max()) / (v.max() - v.min()))


@pytest.mark.parametrize("terms", [1, 3])
@pytest.mark.parametrize("kind", [gn.Exponential, gn.Power])
@pytest.mark.parametrize(
    ("count", "make"),
    [
        (90, ExactLikelihood),
        (20, lambda at, drift, values: Likelihood(at, drift[:, :1], values, drift[:, 1:])),
    ],
)
def test_the_likelihood_is_that_of_the_contrasts(count, make, kind, terms):
    generator = np.random.default_rng(0)
    at, values = generator.uniform(0, 100, (count, 3)), generator.normal(size=count)
    drift = np.c_[np.ones(count), at][:, :terms]
    contrasts = np.linalg.svd(drift)[0][:, terms:].T

    def exact(table):
        matrix = contrasts @ covariances(table, 0, at, at, np.array([0, count])) @ contrasts.T
        factor = contrasts @ values @ np.linalg.solve(matrix, contrasts @ values) / len(matrix)
        return np.linalg.slogdet(matrix)[1] + len(matrix) * np.log(factor), factor

    tables = [tabulate(gn.Nugget(0.2) + kind(1, length)) for length in (30, 200)]
    short, long = map(make(at, drift, values).deviance, tables)
    assert short[1] == pytest.approx(exact(tables[0])[1])
    assert short[0].sum() - long[0].sum() == pytest.approx(
        exact(tables[0])[0] - exact(tables[1])[0]
    )


def test_a_known_anisotropy_is_recovered():
    def is_near(model, azimuth):
        found = max(model.structures[1:] or model.structures, key=lambda term: term.sill)
        ratio = np.max(found.range) / np.min(found.range)
        return abs((found.azimuth - azimuth + 90) % 180 - 90) < 15 and 2 < ratio < 6

    likeliest = to_lags = 0
    for seed in range(20):
        v = field(gn.Nugget(0.05) + gn.Spherical(1, (25, 8), 22 * seed), seed, 600)
        if seed < 6:
            likeliest += is_near(gn.fit_likelihood(v), 22 * seed)
        lags = gn.variogram(v, lag=3, n_lags=10, azimuths=range(0, 180, 30))
        to_lags += is_near(gn.fit_model(lags, structures=[gn.Spherical]), 22 * seed)
    assert likeliest >= 5
    assert to_lags >= 14


@pytest.mark.parametrize("outliers", [0, 3])
def test_anisotropy_and_nesting_are_seldom_invented_even_by_outliers(outliers):
    plain = 0
    for seed in range(10):
        v = field(gn.Nugget(0.1) + gn.Spherical(1, 30), seed, 150)
        v[:outliers] = 6
        with collect_warnings():
            terms = gn.fit_likelihood(v).structures
        plain += len(terms) <= 2 and np.ndim(getattr(terms[-1], "range", 0)) == 0
    assert plain >= 8


def test_one_very_high_grade_draws_no_streaks():
    for seed in range(8):
        v = np.exp(2.5 * field(gn.Nugget(0.02) + gn.Spherical(1, 40), seed, 100))
        v[int(v.argmax("sample"))] *= 3
        with collect_warnings():
            last = gn.fit_likelihood(v).structures[-1]
        assert np.ndim(getattr(last, "range", 0)) == 0
    with collect_warnings():
        assert len(gn.fit_likelihood(v, anisotropy=True).structures[-1].range) == 2


def test_a_smooth_field_is_mapped_as_smooth():
    models = [
        gn.fit_likelihood(field(gn.Nugget(1e-4) + gn.Gaussian(1, 40), s, 120)) for s in range(8)
    ]
    assert sum(gn.Gaussian in map(type, model.structures) for model in models) >= 6


def test_a_plume_among_clean_samples_is_not_ringed_by_negative_values():
    safe = 0
    for seed in range(10):
        generator = np.random.default_rng(seed)
        at = np.r_[[[50, 50]], generator.uniform(0, 100, (80, 2))]
        safe += overshoot(variable(at, np.exp(-np.sum((at - 50) ** 2 / [90, 40], axis=1)))) < 0.15
    assert safe >= 9


def test_a_smooth_section_is_not_carried_far_into_its_empty_corners():
    x, y = np.mgrid[0:30, 0:12].reshape(2, -1) * [[1], [0.6]]
    at = np.c_[x, y][(x >= y) & (x <= 29 - y)]
    smooth = gn.Nugget(1e-6) + gn.Gaussian(1, (12, 5), 90)
    fields = gaussian_values(smooth, at, np.random.default_rng(0), 6).T
    assert max(overshoot(variable(at, values)) for values in fields) < 0.16


def test_kriging_never_refuses_the_model_that_it_chose():
    around = gn.grid((-30, 130, -30, 130), shape=(40, 40))
    for seed in range(16):
        v = np.exp(1.5 * field(gn.Nugget(1e-5) + gn.Gaussian(1, 60), seed, (30, 80)[seed % 2]))
        with collect_warnings():
            result = gn.Kriging(gn.fit_likelihood(v)).fit(v).predict(around, variance=False)
        assert result["estimate"].notnull().all()


@pytest.mark.parametrize("layout", ["few", "many", "mesh", "space"])
def test_rotating_the_samples_rotates_the_model_and_nothing_else(layout):
    truth = gn.Nugget(0.01) + gn.Gaussian(1, (50, 15), 30)
    v = field(truth, 1, 450 if layout == "many" else 120, 3 if layout == "space" else 2)
    if layout == "mesh":
        mesh = 4.0 * np.indices((21, 21)).reshape(2, -1).T
        v = variable(mesh, gaussian_values(truth, mesh, np.random.default_rng(1)))
    at, angle = positions(v), np.radians(37)
    at[:, :2] = at[:, :2] @ [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]] + 5e5
    turned, lengths = variable(at, v.values)[::-1], np.geomspace(1, 100, 5)
    for fit in (gn.fit_scores, lambda v: gn.fit_likelihood(v, drift=1)):
        before, after = fit(v), fit(turned)
        for azimuth in (0, 60, 120):
            expected = before.variogram(lengths, azimuth)
            assert_allclose(after.variogram(lengths, azimuth + 37), expected, rtol=0.01)
    first, second = (
        gn.Cokriging().fit(xr.Dataset({"a": e, "b": e**2})).model_ for e in (v, turned)
    )
    assert_allclose(second.variogram(lengths), first.variogram(lengths), rtol=0.01)


def test_nesting_and_a_vertical_range_are_found():
    nested = layered = 0
    for seed in range(5):
        truth = gn.Nugget(0.01) + gn.Gaussian(20, 60) + gn.Exponential(0.5, 15)
        nested += gn.Gaussian in map(type, gn.fit_likelihood(field(truth, seed, 450)).structures)
        model = gn.fit_likelihood(
            field(gn.Nugget(0.02) + gn.Spherical(1, (80, 80, 16)), seed, 250, 3)
        )
        *level, upward = np.resize(model.structures[-1].range, 3)
        layered += 3 < np.sqrt(np.prod(level)) / upward < 8
    assert nested >= 3
    assert layered >= 4


@pytest.mark.parametrize(("count", "seeds", "least"), [(300, 16, 12), (600, 8, 5)])
def test_a_drift_is_kept_out_of_the_model(count, seeds, least):
    fields = [field(gn.Nugget(0.1) + gn.Spherical(1, 20), seed, count) for seed in range(seeds)]
    models = [gn.fit_likelihood(v + 0.5 * v.x, drift=1, anisotropy=False) for v in fields]
    assert sum(type(model.structures[-1]) is gn.Spherical for model in models) >= least
    assert sum(model.total_sill == pytest.approx(1.1, rel=0.3) for model in models) >= least


def test_a_drift_that_explains_everything_is_followed():
    v = field(gn.Nugget(1), 0, 30)
    with pytest.warns(gn.GeonbWarning, match="explains 'v' exactly"):
        method = gn.Kriging(drift=1).fit((0 * v + 2 * v.x).rename("v"))
    with pytest.warns(gn.GeonbWarning, match="far outside"):
        assert method.predict({"x": [150], "y": [3]})["estimate"].item() == pytest.approx(300)


@pytest.mark.parametrize("fit", [gn.fit_likelihood, lambda v: gn.fit_model(gn.variogram(v))])
def test_noise_is_mostly_called_a_pure_nugget(fit):
    with collect_warnings() as warnings:
        for seed in range(16):
            fit(field(gn.Nugget(1), seed, 150))
    assert sum("pure nugget" in warning for warning in warnings) >= 12


def test_with_no_settings_walker_lake_is_mapped_as_well_as_gstat_maps_it(walker):
    truth = gn.datasets.walker_lake_truth()["V"]
    for method in (gn.Kriging(), gn.Kriging(gn.fit_model(gn.variogram(walker["V"])))):
        estimate = method.fit(walker["V"]).predict(truth, variance=False)["estimate"]
        assert np.sqrt(((estimate - truth) ** 2).mean()) <= 148


@pytest.mark.parametrize(
    "name", sorted(set(gn.datasets.loaders.__dict__) & set(gn.datasets.__all__) - {"meuse_outline"})
)
def test_every_bundled_variable_gets_a_sound_map(name):
    data = getattr(gn.datasets, name)()
    for v in (data[column] for column in numeric_variables(data)):
        with collect_warnings() as warnings:
            result = gn.Kriging().fit(v).predict(gn.grid(data, shape=(15, 15)))
        spread = float(v.max() - v.min())
        assert v.min() - 1.5 * spread < result["estimate"].min(), v.name
        assert result["estimate"].max() < v.max() + 1.5 * spread, v.name
        assert (result["variance"] >= 0).all()
        assert result["estimate"].std() > 0.02 * v.std() or "pure nugget" in "".join(warnings), (
            v.name
        )


def test_a_fit_to_some_of_many_samples_is_seeded_and_says_so():
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 2100))
    v = gn.as_samples({"x": x, "y": y, "v": np.sin(x / 9) + np.sin(x * y)})["v"]
    method = gn.Kriging().fit(v)
    assert "1,500 of the 2,100" in method.predict(v[:2]).attrs["fitted_to"]
    assert gn.fit_likelihood(v[::-1]) == method.model_
