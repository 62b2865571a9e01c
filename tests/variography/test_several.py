"""Cross variograms and covariances, and the models fitted to them."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import optimize

import geonb as gn
from geonb.errors import collect_warnings
from geonb.variography.sill_matrices import _solve
from tests.fields import scattered
from tests.kriging.simulated import coregionalized

NESTED = gn.Coregionalization(
    list("abc"),
    [
        (gn.Nugget(), [[0.2, -0.1, 0], [-0.1, 0.3, 0], [0, 0, 0.1]]),
        (gn.Spherical(range=9), [[1, -0.7, 0], [-0.7, 0.6, 0.1], [0, 0.1, 0.3]]),
        (gn.Spherical(range=30), [[0.5, 0.6, 0.2], [0.6, 1, 0.5], [0.2, 0.5, 2]]),
    ],
)


def field(seed, count=70, missing=0.25, model=NESTED, dims=2):
    generator = np.random.default_rng(seed)
    samples = coregionalized(model, generator.uniform(0, 100, (count, dims)), generator)
    return samples.assign(
        {name: samples[name].where(generator.random(count) >= missing) for name in model.variables}
    )


def exact(model, **classes):
    """An experimental variogram that lies on the model."""
    lags = gn.variogram(field(0, 200, 0)[list(model.variables)], lag=2.5, n_lags=16, **classes)
    rows = zip(lags.distance.values[0, 0], lags.direction.values, strict=True)
    curves = np.stack([model.variogram(*row) for row in rows], axis=2)
    return lags.assign(gamma=lags.gamma.copy(data=curves)).assign_attrs(tolerance=0.0)


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("azimuths", [None, [20, 250]])
def test_every_entry_equals_a_loop_over_the_pairs(dims, azimuths):
    samples = field(dims, dims=dims)
    classes = {"lag": 15, "n_lags": 4, "azimuths": azimuths, "tolerance": azimuths and 35}
    variogram, covariance = (
        gn.variogram(samples, **classes),
        gn.cross_covariance(samples, **classes),
    )
    at = np.column_stack([samples[axis] for axis in "xyz"[:dims]])
    lags = at[None] - at[:, None]  # from the row's sample to the column's
    distances = np.linalg.norm(lags, axis=2)
    for way, azimuth in enumerate(np.radians(azimuths or [0])):
        along = lags[..., 0] * np.sin(azimuth) + lags[..., 1] * np.cos(azimuth)
        inside = along >= np.cos(np.radians(35)) * distances if azimuths else distances > 0
        for j, k, lag in np.ndindex(3, 3, 4):
            a, b = (
                samples[name].values - np.nanmean(samples[name]) for name in ("abc"[j], "abc"[k])
            )
            chosen = inside & (np.ceil(distances / 15) == lag + 1)
            halves = np.subtract.outer(a, a) * np.subtract.outer(b, b) / 2
            for found, terms in (
                (variogram.gamma, halves),
                (covariance.covariance, np.outer(a, b)),
            ):
                used = chosen & ~np.isnan(terms)
                expected = terms[used].mean() if used.any() else np.nan
                assert_allclose(found[j, k, way, lag], expected)
            used = chosen & ~np.isnan(halves)
            assert variogram.pairs[j, k, way, lag] == used.sum() / (1 if azimuths else 2)
            assert_allclose(
                variogram.distance[j, k, way, lag], distances[used].mean() if used.any() else np.nan
            )


@pytest.mark.parametrize("drift", [None, 1])
def test_the_diagonal_is_each_variables_own_variogram(drift):
    samples = field(1, 700)
    samples = samples.assign_coords(x=samples.x.round(-1), y=samples.y.round())
    settings = {"edges": [0, 3, 10, 50], "azimuths": [0, 90], "bandwidth": 12, "drift": drift}
    together = gn.variogram(samples, **settings).sel(variable="b", other="b")
    for name, values in gn.variogram(samples["b"], **settings).items():
        assert_allclose(together[name], values)


def test_a_place_may_have_a_row_for_each_variable():
    samples = field(2)[["a", "b"]]
    long = xr.concat(
        [samples.assign(a=samples.a * np.nan), samples.assign(b=samples.b * np.nan)], "sample"
    )
    xr.testing.assert_allclose(gn.variogram(long), gn.variogram(samples))


@pytest.mark.parametrize("structures", [None, [gn.Spherical] * 2, NESTED.direct("a")])
def test_exact_variograms_give_back_the_model_and_its_ranges(structures):
    fitted = gn.fit_coregionalization(exact(NESTED), structures)
    assert [s.range for s in fitted.structures[1:]] == pytest.approx([9, 30], rel=1e-3)
    assert_allclose(fitted.matrices, NESTED.matrices, atol=2e-3)


def test_anisotropy_is_found():
    structure = gn.Spherical(range=(30, 12), azimuth=60)
    model = gn.Coregionalization(list("abc"), [(structure, NESTED.matrices[2])])
    fitted = gn.fit_coregionalization(exact(model, azimuths=[0, 45, 90, 135]))
    for azimuth in (60, 150):
        assert_allclose(fitted.variogram([5, 20], azimuth), model.variogram([5, 20], azimuth), 0.01)


def test_the_intrinsic_fit_is_proportional():
    model = gn.Coregionalization(list("abc"), [(NESTED.direct("a"), NESTED.matrices[2])])
    assert_allclose(
        gn.fit_coregionalization(exact(model), intrinsic=True).matrices, model.matrices, atol=3e-3
    )
    assert gn.fit_coregionalization(exact(NESTED), intrinsic=True).is_intrinsic
    assert not gn.fit_coregionalization(exact(NESTED)).is_intrinsic


@pytest.mark.parametrize("seed", range(4))
def test_the_matrices_are_the_best_valid_ones(seed):
    generator = np.random.default_rng(seed)
    design = np.c_[np.ones(12), np.linspace(0.1, 1, 12), np.linspace(0.1, 1, 12) ** 0.5]
    weights, wanted = (np.add(a, a.swapaxes(0, 1)) for a in generator.random((2, 3, 3, 12)) ** 3)

    def misfit(matrices):
        return np.sum(weights * (np.einsum("hu,ujk->jkh", design, matrices) - wanted) ** 2)

    def squared(roots):
        return roots.reshape(3, 3, 3) @ roots.reshape(3, 3, 3).swapaxes(1, 2)

    normal = np.einsum("jkh,hu,hv->jkuv", weights, design, design)
    ours = _solve(normal, np.einsum("jkh,hu,jkh->jku", weights, design, wanted))
    general = optimize.minimize(lambda roots: misfit(squared(roots)), generator.normal(size=27))
    assert np.linalg.eigvalsh(ours).min() > -1e-12
    assert misfit(ours) == pytest.approx(general.fun, rel=1e-6)


@pytest.mark.filterwarnings("ignore:These variograms are level")
@pytest.mark.parametrize("seed", range(6))
def test_any_variograms_give_a_valid_model(seed):
    generator = np.random.default_rng(seed)
    lags = gn.variogram(field(seed, 40, 0.2))
    noise = generator.normal(size=lags.gamma.shape) * 5
    noise = np.where(
        np.eye(3, dtype=bool)[..., None, None], np.abs(noise), noise + noise.swapaxes(0, 1)
    )
    fitted = gn.fit_coregionalization(lags.assign(gamma=lags.gamma * noise))
    assert np.linalg.eigvalsh(fitted.matrices).min() >= -1e-9


def test_the_intrinsic_model_is_kept_where_true_and_rejected_where_not():
    intrinsic = gn.Coregionalization(list("abc"), [(NESTED.direct("a"), NESTED.matrices[2])])
    kept = [gn.intrinsic_correlation(np.exp(field(seed, 100, 0, intrinsic))) for seed in range(6)]
    assert sum(bool(each.supported) for each in kept) >= 4
    mixed = [gn.intrinsic_correlation(field(seed, 300, 0)) for seed in range(6)]
    assert sum(not each.supported for each in mixed) >= 3
    codispersion = sum(each.codispersion.sel(variable="a", other="b").values[0] for each in mixed)
    assert codispersion[1] < codispersion[-1] - 0.1 * len(mixed)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda s: gn.variogram(s, estimator="cressie"), "Matheron"),
        (lambda s: gn.variogram(s, lag=1e-6, n_lags=2), "No two samples"),
        (lambda s: gn.fit_model(gn.variogram(s)), "fit_coregionalization"),
        (lambda s: gn.fit_coregionalization(gn.variogram(s["a"])), "several variables"),
        (lambda s: gn.fit_coregionalization(s), "several variables"),
        (lambda s: gn.fit_coregionalization(gn.variogram(s).isel(other=[0, 1])), "same names"),
        (lambda s: gn.fit_coregionalization(gn.variogram(s), "spherical"), "kinds of structure"),
        (lambda s: gn.intrinsic_correlation(s.isel(sample=slice(15))), "at 20 places"),
    ],
)
def test_bad_input_is_explained(attempt, words):
    with pytest.raises(gn.GeonbError, match=words):
        attempt(field(0))


def test_variables_may_be_named_by_numbers():
    samples = gn.datasets.jura()[["Co", "Ni"]]
    numbered = gn.variogram(samples.rename(Co=2019, Ni=2020))
    assert numbered["variable"].values.tolist() == ["2019", "2020"]
    np.testing.assert_array_equal(numbered["gamma"], gn.variogram(samples)["gamma"])


@pytest.mark.filterwarnings("ignore:These variograms are level")
def test_one_lag_chosen_by_label_is_fitted_like_a_list_of_one():
    v = scattered(0)
    experimental = gn.variogram(v.to_dataset().assign(w=v**2), lag=20, n_lags=2)
    alone, listed = (gn.fit_coregionalization(experimental.isel(lag=k)) for k in (1, [1]))
    assert alone == listed


def test_a_structure_fitted_to_noise_is_doubted_unless_one_variable_has_a_pattern():
    def is_doubted(samples):
        with collect_warnings() as messages:
            gn.fit_coregionalization(gn.variogram(samples))
        return "within chance" in "".join(messages)

    white = gn.Coregionalization(list("abc"), [(gn.Nugget(), np.eye(3))])
    noises = [field(seed, 100, model=white) for seed in range(6)]
    assert sum(map(is_doubted, noises)) >= 5
    assert not any(is_doubted(s.assign(a=s["a"] + 2 * np.sin(s.x / 10))) for s in noises[:3])
