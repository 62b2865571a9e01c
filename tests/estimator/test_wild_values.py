"""No estimate strays far from the data unreported, and no argument is ignored unreported."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn
from geonb import memory
from geonb.errors import collect_warnings
from tests.estimator.every_method import BOTH, MODEL, every_method, samples
from tests.fields import positions, scattered, variable

ZINC_MODEL = gn.Nugget(20_000) + gn.Spherical(130_000, 900)


def spiky():
    """Mostly zeros, with a few high values hard by them."""
    data = samples()
    twins = data.isel(sample=slice(4)).assign_coords(x=data.x[:4] + 0.5)
    data = xr.concat([0 * data + [0.0, 0.1] * 20, 20 * twins], "sample")
    return data.assign(w=data["v"] + np.arange(44) % 3).assign_coords(sample=range(44))


@every_method
def test_whatever_leaves_the_range_of_the_data_is_reported(case):
    data = spiky()
    with collect_warnings() as messages:
        try:
            method = case.fitted(data)
        except gn.GeonbError:
            return
        estimate = method.predict(gn.grid((-60, 160, -60, 160), spacing=4))["estimate"]
    said, span = " ".join(messages), data["w"].max().item()
    if isinstance(method, gn.EquivalentLayer):  # an anomaly has a sign, whatever the readings'
        return
    assert ("below zero" in said) == bool(estimate.min() < -0.1)
    assert ("far outside" in said) == bool(
        estimate.min() < -span / 2 or estimate.max() > 1.5 * span
    )


def test_estimates_below_zero_are_counted_and_the_cure_works(walker):
    v, grid = walker["V"], gn.grid(walker, shape=(40, 40))
    with pytest.warns(gn.GeonbWarning, match="below zero.*transform='normal_score'") as caught:
        estimate = gn.Kriging().fit(v).predict(grid)["estimate"]
    assert str(caught[0].message).startswith(f"{int((estimate < 0).sum())} of 1,600 ")
    assert gn.Kriging(transform="normal_score").fit(v).predict(grid)["estimate"].min() >= 0


@pytest.mark.parametrize(("at", "shift", "count"), [(-0.01, 0, 0), (-2, 0, 1), (-2, -1, 0)])
def test_a_trifle_below_zero_is_not_reported_nor_is_a_variable_with_a_sign(at, shift, count):
    places = np.indices((4, 4)).reshape(2, -1).T * 3.0
    with collect_warnings() as messages:
        method = gn.TrendSurface(1).fit(variable(places, places[:, 0] + shift))
        assert method.predict({"x": [at], "y": [1]})["estimate"] < 0
    assert len(messages) == count


def test_a_mean_or_a_collocated_variable_out_of_range_is_named():
    data, far = samples(), {"x": [170], "y": [170]}
    for method in (
        gn.Kriging(MODEL, mean=50).fit(data["v"]),
        gn.Cokriging(BOTH, mean=[50, 5]).fit(data),
    ):
        with pytest.warns(gn.GeonbWarning, match="far outside.*mean that was given"):
            method.predict(far)
    with pytest.warns(gn.GeonbWarning, match="far outside.*'w'.*units"):
        gn.Cokriging(BOTH, collocated="w").fit(data).predict(far | {"w": [5000]})


def test_a_model_that_is_not_of_the_indicators_is_questioned(meuse):
    with pytest.warns(gn.GeonbWarning, match="describe their indicators"):
        gn.IndicatorKriging(500, ZINC_MODEL).fit(meuse["zinc"])


def test_an_external_variable_out_of_its_range_is_named(meuse):
    method = gn.Kriging(ZINC_MODEL, external="dist").fit(meuse[["zinc", "dist"]])
    with pytest.warns(gn.GeonbWarning, match="far outside.*'dist'.*units"):
        method.predict(meuse.assign(dist=1000 * meuse["dist"]))


@pytest.mark.parametrize(
    "make",
    [
        lambda search: gn.Kriging(gn.Nugget(0.04) + gn.Spherical(1, 50), drift=1, search=search),
        lambda search: gn.Kriging(gn.Linear(1, 50), drift=2, search=search),
        lambda search: gn.IntrinsicKriging(1, gn.GeneralizedCovariance(linear=0.02), search=search),
        lambda search: gn.Spline(search=search),
    ],
)
def test_where_the_drift_is_barely_fixed_there_is_no_estimate(make):
    grid = gn.grid((0, 100, 0, 100), spacing=2)
    for seed in range(4):
        v = scattered(seed, 80)
        with collect_warnings() as messages:
            method = make(gn.Search(16, radius=18)).fit(v)
            estimates = method.predict(grid)["estimate"], method.leave_out()["estimate"]
        assert "widen the search" in messages[0]
        assert "min_samples" not in messages[0]
        for estimate in estimates:
            assert abs(estimate - v.mean()).max() < 1.5 * (v.max() - v.min())
            assert estimate.notnull().mean() > 0.4


def test_a_drift_that_is_well_fixed_is_carried_any_distance():
    v = scattered(0, 80)
    method = gn.Kriging(MODEL, drift=1, search=gn.Search(8)).fit(v + 3 * v.x)
    with pytest.warns(gn.GeonbWarning, match="far outside.*drift"):
        estimate = method.predict({"x": [200], "y": [50]})["estimate"]
    assert estimate.item() == pytest.approx(605, rel=0.03)


@pytest.mark.parametrize("sill", [1, 1e-7])
def test_a_model_that_is_not_of_the_normal_scores_is_rescaled(meuse, sill):
    nodes, zinc = gn.datasets.meuse_grid(), meuse["zinc"]
    model = gn.Nugget(20_000 * sill) + gn.Spherical(130_000 * sill, 900)
    with pytest.warns(gn.GeonbWarning, match="rescaled"):
        method = gn.Kriging(model, transform="normal_score").fit(zinc)
    right = gn.Kriging(gn.Nugget(2 / 15) + gn.Spherical(13 / 15, 900), transform="normal_score")
    xr.testing.assert_allclose(method.predict(nodes), right.fit(zinc).predict(nodes), rtol=1e-3)


def test_a_model_or_a_mean_that_is_not_of_the_logarithms_is_questioned(meuse):
    zinc, model = meuse["zinc"], gn.Nugget(0.05) + gn.Spherical(0.6, 900)
    with pytest.raises(gn.GeonbError, match="describe the logarithms"):
        gn.Kriging(ZINC_MODEL, transform="log").fit(zinc).predict(gn.datasets.meuse_grid())
    with pytest.warns(gn.GeonbWarning, match="describe the logarithms"):
        gn.Kriging(gn.Spherical(12, 900), transform="log").fit(meuse["cadmium"] + 1)
    for transform in ("log", "normal_score"):
        with pytest.raises(gn.GeonbError, match="must be the mean of the"):
            gn.Kriging(model, transform=transform, mean=470).fit(zinc)
    with pytest.warns(gn.GeonbWarning, match="mean of the logarithms"):
        gn.Kriging(model, transform="log", mean=2.56).fit(zinc)  # that of the logarithms to base 10
    assert gn.Kriging(model, transform="log", mean=5.9).fit(zinc).model_ == model


@pytest.mark.parametrize("kind", [gn.Kriging, gn.FactorialKriging])
def test_the_map_of_many_values_of_pure_noise_is_flat(kind):
    generator = np.random.default_rng(0)
    v = variable(generator.uniform(0, 100, (2500, 2)), generator.random(2500))
    grid = gn.grid((0, 100, 0, 100), spacing=5)
    result = kind(gn.Nugget(1 / 12)).fit(v).predict(grid)
    assert_allclose(result["estimate"], v.mean())
    again = eval(result.attrs["call"], {"gn": gn, "samples": {"v": v}, "target": grid})
    xr.testing.assert_allclose(again, result)
    assert kind(gn.Nugget(1 / 12), search=gn.Search(32)).fit(v).predict(grid).estimate.std() > 0.02


def test_collocated_cokriging_has_the_search_of_any_other():
    assert gn.Cokriging(BOTH, collocated="w").fit(samples()).search_ == gn.Search()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda v: gn.Kriging(MODEL).fit(v, np.ones(40)),
        lambda v: gn.transformed(v, "log", np.ones(40)),
        lambda v: gn.Kriging(MODEL).fit(v).explain(5, 5, external={"w": 1}),
        lambda v: gn.Cokriging(BOTH).fit(samples()).explain(5, 5, collocated={"w": 1}),
        lambda v: gn.cross_validate(gn.NearestNeighbour(), v, seed=3),
        lambda v: gn.cross_validate(gn.Kriging(MODEL, block=5), v),
        lambda v: gn.LocalPolynomial(weight="1/d2", alpha=2).fit(v),
        lambda v: gn.LocalPolynomial(weight="exp", epsilon=2).fit(v),
        lambda v: gn.IntrinsicKriging(0, gn.GeneralizedCovariance(1), estimator="increments").fit(
            v
        ),
        lambda v: gn.Kriging(MODEL, search=gn.Search(8, azimuth=30)).fit(v),
        lambda v: gn.PrincipalComponents(MODEL, keep=3).fit(samples()),
    ],
)
def test_an_argument_that_has_no_effect_is_reported(attempt):
    with pytest.warns(gn.GeonbWarning, match="no effect"):
        attempt(samples()["v"])


def test_work_too_large_for_the_memory_is_refused_at_once(monkeypatch):
    v, many = samples()["v"], scattered(0, 4000)
    cokriging = gn.FactorialKriging(BOTH).fit(samples())
    monkeypatch.setattr(memory, "available_memory", lambda: 1e8)
    for attempt, cure in [
        (lambda: gn.Spline().fit(v).predict(gn.grid(v, shape=(9000, 9000))), "chunks="),
        (lambda: cokriging.predict_components(gn.grid(v, shape=(900, 900))), "coarser"),
        (lambda: gn.MinimumCurvature(spacing=0.1).fit(v), "wider spacing"),
        (lambda: gn.EquivalentLayer("mass", 5, 0.1, 0, "global").fit(many), "cell"),
    ]:
        with pytest.raises(gn.GeonbError, match=f"memory.*{cure}"):
            attempt()


def test_a_target_on_a_sample_gets_it_exactly_with_or_without_a_variance():
    v = scattered(0)
    far = variable(positions(v) + 7e6, v.values)
    for method in (gn.Kriging(MODEL), gn.IntrinsicKriging(1, gn.GeneralizedCovariance(cubic=1))):
        assert (method.fit(far).predict(far, variance=False)["estimate"] == far).all()


@pytest.mark.parametrize("dims", [2, 3])
def test_only_the_targets_on_samples_are_given_their_values(dims):
    generator = np.random.default_rng(0)
    places = np.unique(generator.integers(0, 4, (12, dims)), axis=0)
    targets, values = generator.integers(-1, 5, (300, dims)), generator.normal(size=len(places))
    method = gn.Kriging(gn.Nugget(1)).fit(variable(places, values))
    known = dict(zip(map(tuple, places), values, strict=True))
    expected = [known.get(tuple(target), values.mean()) for target in targets]
    result = method.predict(variable(targets, targets[:, 0]), variance=False)
    assert_allclose(result["estimate"], expected)
