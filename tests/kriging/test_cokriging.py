"""Cokriging against the thesis, gstat, a textbook system, and its own identities."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import geonb as gn
from geonb.errors import collect_warnings
from tests.kriging.brute_force import spherical
from tests.kriging.simulated import coregionalized

GSTAT = json.loads(Path(__file__).with_name("gstat_cokriging.json").read_text())
METALS = ["Cd", "Ni", "Zn"]
JURA = gn.Coregionalization(
    METALS,
    [
        (gn.Nugget(), [[0.3, 0.6, 5], [0.6, 11, 20], [5, 20, 110]]),
        (gn.Exponential(range=0.3), [[0.3, 0, 7], [0, 4, 3], [7, 3, 330]]),
        (
            gn.Spherical(range=(1.3, 0.78), azimuth=45),
            [[0.26, 3.3, 9], [3.3, 70, 160], [9, 160, 500]],
        ),
    ],
)
NUGGET = np.array([[0.2, 0.1, 0], [0.1, 0.3, -0.1], [0, -0.1, 0.2]])
SILLS = np.array([[1, 0.8, -0.5], [0.8, 1, -0.3], [-0.5, -0.3, 2]])
MODEL = gn.Coregionalization(list("abc"), [(gn.Nugget(), NUGGET), (gn.Spherical(range=40), SILLS)])
TARGETS = {"x": [10.0, 47, 83, 55], "y": [20.0, 51, 77, 8]}
SEARCHES = [gn.Search(), gn.Search(max_samples=8)]


def field(seed=0, count=40, missing=0.3, model=MODEL, dims=2):
    generator = np.random.default_rng(seed)
    samples = coregionalized(model, generator.uniform(0, 100, (count, dims)), generator)
    return samples.assign(
        {name: samples[name].where(generator.random(count) >= missing) for name in model.variables}
    )


def textbook(rows, target, wanted, means):
    """Estimate and variance under MODEL from rows of (x, y, variable, value). NaN means unknown."""
    at, own, values = rows[:, :2], rows[:, 2].astype(int), rows[:, 3]

    def covariance(a, j, b, k):
        h = cdist(a, b)
        return NUGGET[np.ix_(j, k)] * (h == 0) + SILLS[np.ix_(j, k)] * spherical(h / 40)

    unknown = np.array([j for j in np.unique(own) if np.isnan(means[j])])
    border = np.equal.outer(own, unknown) * 1.0
    left = np.block([[covariance(at, own, at, own), border], [border.T, 0 * border.T @ border]])
    right = np.r_[covariance(at, own, [target], [wanted])[:, 0], unknown == wanted]
    solution, known = np.linalg.solve(left, right), np.nan_to_num(means)
    estimate = known[wanted] + solution[: own.size] @ (values - known[own])
    return estimate, (NUGGET + SILLS)[wanted, wanted] - solution @ right


def rows_of(samples, names="abc"):
    rows = [
        np.c_[samples.x, samples.y, [j] * samples.x.size, samples[n]] for j, n in enumerate(names)
    ]
    return np.concatenate([each[~np.isnan(each[:, 3])] for each in rows])


def jura_with_gaps():
    both = xr.concat([gn.datasets.jura()[METALS], gn.datasets.jura_validation()[METALS]], "sample")
    both = both.drop_vars("sample", errors="ignore")
    return both.assign(Cd=both.Cd.where(np.arange(359) < 259))


@pytest.mark.parametrize("search", [gn.Search(), gn.Search(radius=5)])
def test_uzumaki_section_3_3(search):
    samples = gn.as_samples({"x": [0, 0, 1], "y": [1, 0, 0], "V1": [1, 2, 3], "V2": [None, 5, 7]})
    sills = [[1.1, 0.55], [0.55, 1.8]]
    model = gn.Coregionalization(["V1", "V2"], [(gn.Spherical(range=2), sills)])
    method = gn.Cokriging(model, search=search).fit(samples)
    system = method.explain(0.5, 0.5)
    order = np.lexsort((system.x, -system.y, system.measured))
    printed = [[0.368, 0.263, 0.368, 0, 0], [0.184, -0.118, -0.066, 0.5, 0.5]]
    assert_allclose(system.weight[:, order], printed, atol=6e-4)
    assert_allclose(system.variance, [0.5609, 1.1661], atol=6e-5)
    assert_allclose(method.predict({"x": [0.5], "y": [0.5]}).variance[:, 0], system.variance)


def test_uzumaki_chapter_5():
    wells, sills = gn.datasets.wells36(), [[0.91, 0.8], [0.8, 0.77]]
    model = gn.Coregionalization(["V1", "V2"], [(gn.Spherical(range=1200), sills)])
    scores = gn.scores(gn.cross_validate(gn.Cokriging(model), wells))
    assert float(scores.rmse.sel(variable="V1")) ** 2 == pytest.approx(1.0053, abs=5e-5)


@pytest.mark.parametrize(
    ("case", "settings"),
    {
        "ordinary": {},
        "simple": {"mean": [1.3, 20, 75]},
        "nearest": {"search": gn.Search(12)},
        "simple nearest": {"search": gn.Search(12), "mean": {"Zn": 75, "Ni": 20, "Cd": 1.3}},
        "radius": {"search": gn.Search(radius=0.6)},
        "block": {"block": (0.3, 0.2)},
        "block nearest": {"block": (0.3, 0.2), "search": gn.Search(12)},
    }.items(),
)
def test_heterotopic_cokriging_equals_gstat(case, settings):
    samples = jura_with_gaps()
    samples["Zn"] = samples.Zn.where(np.arange(1, 360) % 3 != 0)
    at = {"x": [2.0173, 3.5119, 4.1037], "y": [3.0291, 1.2377, 4.4413]}
    result = gn.Cokriging(JURA, **settings).fit(samples).predict(at)
    assert result.estimate.dims == ("variable", "sample")
    ours = np.r_[result.estimate.values.ravel(), result.variance.values.ravel()]
    # gstat keeps the weights of a block's points in single precision.
    assert_allclose(ours, GSTAT[case], rtol=1e-5 if "block" in case else 1e-9)


@pytest.mark.parametrize("leave_out", ["site", "variable"])
@pytest.mark.parametrize("search", [gn.Search(), gn.Search(radius=100)])
def test_cross_validation_equals_gstat(leave_out, search):
    samples = gn.datasets.jura().isel(sample=slice(60))
    errors = gn.cross_validate(gn.Cokriging(JURA, search=search), samples, leave_out=leave_out)
    cadmium = errors.sel(variable="Cd").isel(sample=slice(5))
    assert_allclose(np.r_[cadmium.estimate, cadmium.variance], GSTAT[leave_out], rtol=1e-9)


def test_cross_variogram_equals_gstat():
    samples = gn.datasets.jura()[METALS].isel(sample=slice(60))
    ours = gn.variogram(samples, lag=0.2003, n_lags=5, azimuths=30, tolerance=40)
    assert_allclose(ours.gamma.sel(variable="Cd", other="Zn")[0], GSTAT["cross variogram"])


def test_with_no_model_nickel_and_zinc_improve_cadmium():
    errors = gn.validate(gn.Cokriging(), jura_with_gaps(), gn.datasets.jura_validation()["Cd"])
    scores = gn.scores(errors).sel(variable="Cd")
    assert scores.mae <= 0.47
    assert 0.5 < scores.msse < 2


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("means", [[np.nan] * 3, [0.1, -0.2, 0.3], [np.nan, 0.5, np.nan]])
@pytest.mark.parametrize("collocated", [(), ("b",), ("c", "b")])
def test_every_variant_equals_the_textbook_system(search, means, collocated):
    samples, there = field(), {"b": [0.3, -1, 2, 0.5], "c": [1.0, 0, -2, 0.2]}
    mean = {name: m for name, m in zip("abc", means, strict=True) if not np.isnan(m)}
    method = gn.Cokriging(MODEL, search=search, mean=mean, collocated=collocated).fit(samples)
    result = method.predict(TARGETS | there)
    assert list(result["variable"].values) == [name for name in "abc" if name not in collocated]
    means = [mean.get(n, float(samples[n].mean()) if n in collocated else np.nan) for n in "abc"]
    for t, target in enumerate(zip(*TARGETS.values(), strict=True)):
        everything = rows_of(samples)
        everything = everything[np.argsort(np.linalg.norm(everything[:, :2] - target, axis=1))]
        rows = np.concatenate(
            [
                [[*target, j, there[name][t]]]
                if name in collocated
                else everything[everything[:, 2] == j][: search.max_samples]
                for j, name in enumerate("abc")
            ]
        )
        system = method.explain(*target, collocated={name: there[name][t] for name in collocated})
        assert_allclose(system.left.values @ system.solution.values.T, system.right.T, atol=1e-10)
        for name in result["variable"].values:
            expected = textbook(rows, target, "abc".index(name), np.array(means))
            for found in (result.isel(sample=t), system):
                own = found.sel(variable=name)
                assert_allclose([own.estimate, own.variance], expected, atol=1e-10)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("collocated", [None, "c"])
@pytest.mark.parametrize("leave_out", ["site", "variable"])
def test_cross_validation_equals_fitting_again(search, collocated, leave_out):
    samples = field(1, 24).assign(c=field(1, 24, missing=0).c)
    method = gn.Cokriging(MODEL, search=search, collocated=collocated, mean={"c": 0})
    folds = np.arange(24) % 3
    errors = gn.cross_validate(method, samples, groups=folds, leave_out=leave_out)
    hidden = "abc" if leave_out == "site" else "b"
    rest = samples.assign({name: samples[name].where(folds != 1) for name in hidden})
    again = method.fit(rest).predict(samples).sel(variable="b")
    judged = (folds == 1) & samples.b.notnull().values
    for name in ("estimate", "variance"):
        assert_allclose(errors[name].sel(variable="b")[judged], again[name][judged], atol=1e-10)
    assert (
        errors.estimate.sel(variable="b")
        .isnull()
        .equals(errors.observed.sel(variable="b").isnull())
    )


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("block", [None, 6])
@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("structure", [gn.Exponential(0.7, 50), gn.Linear(0.7, 50)])
def test_isotopic_data_under_an_intrinsic_model_give_kriging(search, block, dims, structure):
    samples = field(2, missing=0, dims=dims)
    model = gn.Coregionalization(list("abc"), [(gn.Nugget(0.3) + structure, SILLS)])
    grid = gn.grid(samples, shape=(3,) * dims)
    together = gn.Cokriging(model, search=search, block=block).fit(samples).predict(grid)
    for name in "abc":
        alone = gn.Kriging(model.direct(name), search=search, block=block).fit(samples[name])
        xr.testing.assert_allclose(together.sel(variable=name, drop=True), alone.predict(grid))


@pytest.mark.parametrize("search", SEARCHES)
def test_an_uncorrelated_secondary_gets_no_weight(search):
    terms = [(gn.Nugget(), np.diag([0.1, 5])), (gn.Spherical(range=40), np.diag([1, 2]))]
    method = gn.Cokriging(gn.Coregionalization(["a", "b"], terms), search=search).fit(field())
    weights = method.explain(40, 40).weight.sel(variable="a")
    assert_allclose(weights[weights.measured == "b"], 0, atol=1e-13)
    assert float(weights.sum()) == pytest.approx(1)


@pytest.mark.parametrize("search", SEARCHES)
def test_units_change_nothing(search):
    samples, units = field(3, 80, 0.15), xr.Dataset({"a": 1e-9, "b": 1.0, "c": 1e12})
    plain = gn.Cokriging(search=search).fit(samples).predict(TARGETS)
    scaled = gn.Cokriging(search=search).fit((samples + 1000) * units).predict(TARGETS)
    factors = units.to_dataarray()
    assert_allclose(scaled.estimate / factors - 1000, plain.estimate, atol=1e-3)
    assert_allclose(scaled.variance / factors**2, plain.variance, rtol=1e-3)


@pytest.mark.parametrize("search", SEARCHES)
def test_samples_are_honoured_and_the_variance_is_below_krigings(search):
    samples = field(4)
    result = gn.Cokriging(MODEL, search=search).fit(samples).predict(samples).sel(variable="a")
    known = samples.a.notnull().values
    assert np.array_equal(result.estimate[known], samples.a[known])
    assert not result.variance[known].any()
    alone = gn.Kriging(MODEL.direct("a"), search=search).fit(samples.a).predict(samples)
    assert np.all(result.variance[~known] <= alone.variance[~known] + 1e-12)


@pytest.mark.parametrize("search", SEARCHES)
def test_naming_the_primary_only_leaves_the_others_out(search):
    samples, test = field(), field(1)
    every, one = (gn.Cokriging(MODEL, search=search, primary=each) for each in (None, "b"))
    for use in (
        lambda method: method.fit(samples).predict(TARGETS),
        lambda method: method.fit(samples).explain(30, 30),
        lambda method: gn.cross_validate(method, samples),
        lambda method: gn.validate(method, samples, test),
    ):
        xr.testing.assert_allclose(use(one), use(every).sel(variable=["b"]))


def test_a_variable_beyond_the_search_spoils_only_its_own_estimate():
    samples = field(5, 80, missing=0)
    samples["b"] = samples.b.where(samples.x < 30)
    search, at = gn.Search(radius=25), {"x": [80.0, 10], "y": [50.0, 50]}
    method = gn.Cokriging(MODEL, search=search).fit(samples)
    with pytest.warns(gn.GeonbWarning, match="1 of 2 targets had too few samples of 'b'"):
        result = method.predict(at)
    without = gn.Cokriging(MODEL.select(["a", "c"]), search=search).fit(samples).predict(at)
    xr.testing.assert_allclose(
        result.sel(variable=["a", "c"]).isel(sample=0), without.isel(sample=0)
    )
    assert result.estimate.sel(variable="b").isnull().values.tolist() == [True, False]
    assert_allclose(method.explain(80, 50).estimate, result.estimate[:, 0])
    with pytest.raises(gn.GeonbError, match="No sample"):
        method.explain(200, 200)


@pytest.mark.parametrize("search", SEARCHES)
def test_perfectly_correlated_variables_fill_each_others_gaps(search):
    truth = field(6, 80, missing=0)[["a"]]
    samples = truth.assign(a=truth.a.where(np.arange(80) % 4 > 0), b=3 - 2 * truth.a)
    model = gn.Coregionalization(["a", "b"], [(MODEL.direct("a"), [[1, -2], [-2, 4]])])
    with pytest.warns(gn.GeonbWarning, match="'a', 'b' are perfectly correlated"):
        given = gn.Cokriging(model, search=search).fit(samples)
    assert_allclose(given.predict(truth).estimate[0], truth.a, atol=1e-5)
    complete = samples.assign(a=truth.a)
    fitted = gn.Cokriging(search=search).fit(complete.assign(b=complete.b * 1.2345))
    alone = gn.Kriging(fitted.model_.direct("a"), search=search).fit(truth.a)
    assert_allclose(fitted.predict(TARGETS).estimate[0], alone.predict(TARGETS).estimate, atol=1e-3)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_constant_variable_is_mapped_flat_and_harms_no_other(search):
    samples = field(7, 80, 0.1)[["a", "b"]]
    with pytest.warns(gn.GeonbWarning, match="'k' does not vary"):
        method = gn.Cokriging(search=search).fit(samples.assign(k=0.1 + 0 * samples.a))
    result = method.predict(TARGETS)
    assert np.all(result.estimate.sel(variable="k") == 0.1)
    assert not result.variance.sel(variable="k").any()
    without = gn.Cokriging(method.model_.select(["a", "b"]), search=search).fit(samples)
    xr.testing.assert_allclose(result.sel(variable=["a", "b"]), without.predict(TARGETS))


def test_a_variable_with_almost_no_samples():
    samples = field(8, missing=0)
    samples["c"] = samples.c.where(np.arange(40) < 1)
    result = gn.Cokriging(MODEL).fit(samples).predict(TARGETS)
    without = gn.Cokriging(MODEL.select(["a", "b"])).fit(samples).predict(TARGETS)
    xr.testing.assert_allclose(result.sel(variable=["a", "b"]), without)
    for count in (0, 1, 3):
        few = samples.assign(c=samples.a.where(np.arange(40) < count))
        with pytest.raises(gn.GeonbError, match=f"'c' has {count}"):
            gn.Cokriging().fit(few)


def test_variables_that_share_no_position_mostly_still_help_each_other():
    model = gn.Coregionalization(["a", "b"], [(gn.Spherical(range=25), [[1, 0.95], [0.95, 1]])])
    helped, part = 0, np.arange(500)
    for seed in range(8):
        truth = field(seed, 500, 0, model)
        samples = truth.assign(
            a=truth.a.where(part < 60), b=truth.b.where((part >= 60) & (part < 400))
        )
        with collect_warnings() as warnings:
            together = gn.scores(gn.validate(gn.Cokriging(), samples, truth.a[400:]))
            alone = gn.scores(gn.validate(gn.Kriging(), samples.a, truth.a[400:]))
        assert "cross covariance stands in" in "".join(warnings)
        helped += (together.rmse < alone.rmse).item()
    assert helped >= 5


def test_the_record_of_the_call_makes_the_result_again():
    samples, target = field(3, 80, 0.15), TARGETS
    result = gn.Cokriging(block=3).fit(samples).predict(target)
    xr.testing.assert_identical(
        eval(result.call, {"gn": gn, "samples": samples, "target": target}), result
    )


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda s: gn.Cokriging(gn.Nugget()), "model of several variables"),
        (lambda s: gn.Kriging(MODEL), "variogram model is needed"),
        (lambda s: gn.Cokriging(MODEL).fit(s["a"]), "Several variables"),
        (lambda s: gn.Cokriging(MODEL).fit(s[["a", "b"]]), "no numeric 'c'"),
        (lambda s: gn.Cokriging(MODEL).predict(s), "no data yet"),
        (lambda s: gn.Cokriging(MODEL, mean=[1, 2]).fit(s), "for each of 'a', 'b', 'c'"),
        (lambda s: gn.Cokriging(MODEL, mean={"d": 1}).fit(s), "for each of"),
        (lambda s: gn.Cokriging(MODEL, primary="d").fit(s), "primary must name"),
        (lambda s: gn.Cokriging(MODEL, mean=1), "for each variable"),
        (lambda s: gn.Cokriging(MODEL, collocated=list("abc")).fit(s), "not all"),
        (lambda s: gn.Cokriging(MODEL, collocated="b", block=2), "not to a block"),
        (lambda s: gn.Cokriging(MODEL, collocated="b").fit(s).predict(TARGETS), "follow 'b'"),
        (lambda s: gn.Cokriging(MODEL, collocated="b").fit(s).explain(1, 1), "Give 'b'"),
        (lambda s: gn.Cokriging(MODEL, search=gn.Search(min_samples=99)).fit(s), "min_samples"),
        (lambda s: gn.cross_validate(gn.Cokriging(MODEL), s, leave_out="row"), "'site' or"),
        (lambda s: gn.validate(gn.Cokriging(MODEL), s, s.a.rename("d")), "none of"),
    ],
)
def test_bad_input_is_explained(attempt, words):
    with pytest.raises(gn.GeonbError, match=words):
        attempt(field())


def test_means_and_sills_that_carry_names_are_read_by_them():
    names, turned = list("abc"), list("cab")
    table = pd.DataFrame(SILLS, names, names).loc[turned, turned]
    for sills in (table, xr.DataArray(table)):
        assert_allclose(gn.Coregionalization(names, [(gn.Nugget(), sills)]).matrices[0], SILLS)
    means = pd.Series([3.0, 1.0, 2.0], turned)
    for given in (means, xr.DataArray(means)):
        assert gn.Cokriging(MODEL, mean=given).mean == {"a": 1, "b": 2, "c": 3}
