"""A structure that a user writes works wherever a built-in one does."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geonb as gn
from geonb.models.kinds import KINDS, is_smooth
from geonb.models.validity import is_positive_definite
from tests.fields import scattered

GRID = gn.grid((0, 100, 0, 100), shape=(7, 6))


class Mine(gn.Structure):
    @staticmethod
    def correlation(h):
        return np.where(h < 1, 1 - 1.5 * h + 0.5 * h**3, 0)


class Circular(gn.Structure):
    @staticmethod
    def correlation(h):
        h = np.minimum(h, 1)
        return 2 / np.pi * (np.arccos(h) - h * np.sqrt(1 - h**2))


def kind_with(function):
    return type("Odd", (gn.Structure,), {"correlation": staticmethod(function)})


def model_of(kind):
    return gn.Nugget(0.1) + kind(0.9, (60, 35), azimuth=30)


@pytest.mark.parametrize("search", [None, gn.Search(12), gn.Search(per_sector=3, radius=60)])
@pytest.mark.parametrize(
    "options", [{}, {"mean": 5}, {"drift": 1}, {"block": 10}, {"transform": "log"}], ids=str
)
def test_kriging_equals_that_with_the_built_in_twin(options, search):
    v = np.exp(scattered(0, 90)) if "transform" in options else scattered(0, 90)
    own, twin = (gn.Kriging(model_of(k), search=search, **options) for k in (Mine, gn.Spherical))
    xr.testing.assert_allclose(own.fit(v).predict(GRID), twin.fit(v).predict(GRID))
    xr.testing.assert_allclose(own.explain(40, 40), twin.explain(40, 40), atol=1e-10)
    if "block" not in options:
        xr.testing.assert_allclose(gn.cross_validate(own, v), gn.cross_validate(twin, v))


@pytest.mark.parametrize("search", [None, gn.Search(8)])
def test_cokriging_equals_that_with_the_built_in_twin(search):
    v = scattered(1)
    data = xr.Dataset({"a": v.where(v.sample % 3 > 0), "b": np.cos(v)})

    def estimates(kind):
        terms = [(gn.Nugget(), 0.1 * np.eye(2)), (kind(range=50), [[1, 0.4], [0.4, 0.5]])]
        model = gn.Coregionalization(["a", "b"], terms)
        return gn.Cokriging(model, search=search).fit(data).predict(GRID)

    xr.testing.assert_allclose(estimates(Mine), estimates(gn.Spherical))


@pytest.mark.parametrize("search", [None, gn.Search()])
def test_simulation_equals_that_with_the_built_in_twin(search):
    own, twin = (
        gn.simulate(scattered(2), GRID, model_of(kind), seed=1, search=search, transform=None)
        for kind in (Mine, gn.Spherical)
    )
    xr.testing.assert_allclose(own, twin)


def test_every_fit_equals_that_with_the_built_in_twin():
    v = scattered(3, 80)
    both = gn.variogram(xr.Dataset({"a": v, "b": np.cos(v)}))
    for fit in (
        lambda kind: gn.fit_model(gn.variogram(v), structures=[kind]),
        lambda kind: gn.fit_likelihood(v, structures=[kind]),
        lambda kind: gn.fit_coregionalization(both, [kind]),
    ):
        own, twin = fit(Mine), fit(gn.Spherical)
        assert type(own.structures[-1]) is Mine
        assert_allclose(own.variogram([5, 30, 90]), twin.variogram([5, 30, 90]), rtol=0.01)


def test_a_class_may_share_a_built_in_name():
    assert repr(Circular(2, 30)) == "Circular(sill=2, range=30)"
    assert Circular(2, 30) != gn.Circular(2, 30)
    assert_allclose(Circular(2, 30).variogram([7, 40]), gn.Circular(2, 30).variogram([7, 40]))
    assert {Circular, gn.Circular} <= set(gn.structure_kinds())


def test_a_structure_may_have_a_parameter_of_its_own():
    @dataclass(frozen=True, repr=False)
    class Cauchy(gn.Structure):
        decay: float = 1.0

        def correlation(self, h):
            return (1 + h**2) ** -self.decay

    assert Cauchy(range=10, decay=2).variogram(10) == pytest.approx(0.75)
    fitted = gn.fit_model(gn.variogram(scattered(0)), structures=[Cauchy], fixed={"decay": 3})
    assert repr(fitted).endswith("decay=3)")
    assert is_smooth(Cauchy())
    assert not is_smooth(Mine())


def test_a_new_correlation_replaces_that_of_a_built_in_parent():
    class Changed(gn.Spherical):
        correlation = staticmethod(gn.Exponential.correlation)

    own, twin = (gn.Kriging(kind(1, 30)).fit(scattered(0)) for kind in (Changed, gn.Exponential))
    xr.testing.assert_allclose(own.predict(GRID), twin.predict(GRID))


@pytest.mark.parametrize("parent", [gn.Structure, gn.Spherical, gn.Nugget])
@pytest.mark.parametrize("method", ["variogram", "covariance"])
def test_an_overridden_curve_is_refused_and_not_ignored(parent, method):
    kind = type("Odd", (parent,), {method: lambda self, h, *angles: np.sqrt(h)})
    for use in (
        lambda: gn.Kriging(kind()).fit(scattered(0)),
        lambda: gn.Nugget(1) + kind(),
        lambda: gn.simulate(None, GRID, kind()),
        lambda: gn.Coregionalization(["a"], [(kind(), [[1]])]),
    ):
        with pytest.raises(gn.GeonbError, match=r"static method correlation\(h\)"):
            use()


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda h: 1 - np.exp(-h), "return 1 minus it"),
        (lambda h: 1 - h if h < 1 else 0, "np.where"),
        (lambda h: np.sqrt(1 - h), "no number at h = 2"),
        (lambda h: 2 * np.exp(-h), "gives 2 at h = 0"),
    ],
)
def test_a_mistaken_formula_is_refused(function, cause):
    with pytest.raises(gn.GeonbError, match=cause):
        kind_with(function)()


@pytest.mark.parametrize(
    ("function", "most"),
    [
        (lambda h: 1.0 * (h < 1), 0),
        (lambda h: np.exp(-(h**2.2)), 0),
        (lambda h: np.maximum(1 - h, 0), 1),
        (np.cos, 1),
        (lambda h: np.exp(-h) * np.cos(1.2 * h), 1),  # in 2D the frequency may be at most 1
        (lambda h: np.exp(-h) * np.cos(0.8 * h), 2),  # and in 3D at most 1/√3
        (gn.Circular.correlation, 2),
        *((kind().correlation, 3) for kind in KINDS[:-3] if kind is not gn.Circular),
    ],
)
def test_the_check_agrees_with_the_known_limits(function, most):
    assert [is_positive_definite(function, d) for d in (1, 2, 3)] == [d <= most for d in (1, 2, 3)]


def test_an_invalid_structure_warns_only_where_it_is_invalid():
    tent = gn.Nugget(0.5) + kind_with(lambda h: np.maximum(1 - h, 0))(1, 30)
    gn.Kriging(tent).fit(scattered(0).assign_coords(y=scattered(0).x))
    for use in (
        lambda: gn.Kriging(tent).fit(scattered(0)),
        lambda: gn.Kriging(tent, search=gn.Search(8)).fit(scattered(0)),
        lambda: gn.simulate(None, GRID, tent),
        lambda: gn.fit_model(gn.variogram(scattered(0)), structures=[type(tent.structures[1])]),
        lambda: gn.fit_likelihood(scattered(0), structures=[type(tent.structures[1])]),
    ):
        with pytest.warns(gn.GeonbWarning, match="Odd is not positive definite in 2D"):
            use()
    with pytest.warns(gn.GeonbWarning, match="only in up to 2D"):
        gn.Kriging(gn.Circular(1, 30)).fit(scattered(0, dims=3))
