import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import geonb as gn
from geonb.models.covariance import covariances
from geonb.models.kinds import KINDS
from geonb.models.structures import tabulate

U = np.array([1e-6, 0.01, 0.3, 0.8, 1, 1.7, 9])
INSIDE = np.minimum(U, 1)


@pytest.mark.parametrize(
    ("structure", "expected"),
    [
        (gn.Spherical(2, 50), 1.5 * INSIDE - 0.5 * INSIDE**3),
        (gn.Exponential(2, 50), 1 - np.exp(-3 * U)),
        (gn.Gaussian(2, 50), 1 - np.exp(-3 * U**2)),
        (gn.Cubic(2, 50), np.polyval([-3 / 4, 0, 7 / 2, 0, -35 / 4, 7, 0, 0], INSIDE)),
        (gn.Circular(2, 50), (INSIDE * np.sqrt(1 - INSIDE**2) + np.arcsin(INSIDE)) * 2 / np.pi),
        (gn.Pentaspherical(2, 50), np.polyval([3 / 8, 0, -5 / 4, 0, 15 / 8, 0], INSIDE)),
        (gn.Stable(2, 50, exponent=0.7), 1 - np.exp(-3 * U**0.7)),
        (gn.Matern(2, 50, smoothness=0.5), 1 - np.exp(-3 * U)),
        (gn.HoleEffect(2, 50), 1 - np.sinc(U)),
        (gn.Linear(2, 50), U),
        (gn.Power(2, 50, exponent=0.7), U**0.7),
        (gn.DeWijs(2, 50), np.log(1 + U)),
    ],
    ids=lambda item: type(item).__name__,
)
def test_each_formula(structure, expected):
    assert_allclose(structure.variogram(50 * U, azimuth=33), 2 * expected, rtol=1e-9, atol=1e-10)
    assert_allclose(1 - structure.correlation(U), expected, rtol=1e-9, atol=1e-10)
    assert structure.variogram(0) == 0


@pytest.mark.parametrize(
    "kind", [gn.Spherical, gn.Exponential, gn.Gaussian, gn.Cubic, gn.Matern, gn.HoleEffect]
)
def test_a_bounded_structure_is_at_its_sill_infinitely_far_away(kind):
    assert kind(2, 50).variogram(np.inf, azimuth=33) == pytest.approx(2)


@pytest.mark.parametrize("smoothness", [0.1, 0.8, 2.5, 15])
def test_matern_equals_the_bessel_form(smoothness):
    def correlation(t):
        return (
            t**smoothness
            * special.kv(smoothness, t)
            / 2 ** (smoothness - 1)
            / special.gamma(smoothness)
        )

    scale = optimize.brentq(lambda t: correlation(t) - np.exp(-3), 0.01, 50, xtol=1e-14)
    assert_allclose(
        gn.Matern(smoothness=smoothness).covariance(U), correlation(scale * U), atol=1e-10
    )


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind is not gn.Circular])
def test_no_combination_of_values_has_a_negative_variance_in_3d(kind):
    at = np.random.default_rng(0).uniform(0, 10, (80, 3))
    matrix = covariances(tabulate(kind(1, (6, 3, 2), 30, 20, 10)), 0, at, at, np.array([0, 80]))
    contrasts = np.diff(np.eye(80), axis=0)
    assert np.linalg.eigvalsh(contrasts @ matrix @ contrasts.T).min() > -1e-9


def test_angles_follow_gslib():
    plunging = gn.Spherical(1, (100, 40, 10), azimuth=60, dip=-30)
    found = [plunging.range_along(*angles) for angles in [(60, -30), (240, 30), (150, 0), (60, 60)]]
    assert_allclose(found, [100, 100, 40, 10])
    assert gn.Spherical(1, (100, 40, 10), rake=90).range_along(0, 90) == pytest.approx(40)
    assert gn.Spherical(1, (100, 40)).range_along(0, 90) == pytest.approx(40)


def test_a_zonal_structure_adds_sill_in_one_direction_only():
    model = gn.Spherical(1, 10) + gn.Spherical(2, (np.inf, 10), azimuth=90)
    assert_allclose([model.variogram(1000, 90), model.variogram(1000, 0)], [1, 3])


@pytest.mark.parametrize("kind", KINDS)
def test_models_add_and_come_back_from_their_repr(kind):
    model = sum([gn.Nugget(0.5), kind(2, (np.inf, 3, 1 / 3), dip=-5), kind(0, 7)])
    assert len(model.structures) == 3
    assert eval(repr(model)) == model == pickle.loads(pickle.dumps(model))
    assert hash(eval(repr(model))) == hash(model)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gn.Nugget(-1), "cannot be -1"),
        (lambda: gn.Spherical(np.nan, 1), "sill"),
        (lambda: gn.Spherical(1, 0), "range"),
        (lambda: gn.Spherical(1, (np.inf, np.inf)), "range"),
        (lambda: gn.Spherical(1, (1, 2, 3, 4)), "2 or 3 axes"),
        (lambda: gn.Spherical(1, "30"), "range"),
        (lambda: gn.Power(exponent=2), "exponent"),
        (lambda: gn.Matern(smoothness=0), "smoothness"),
        (lambda: gn.Linear().covariance(1), "no sill"),
    ],
)
def test_invalid_parameters_are_refused(make, cause):
    with pytest.raises(gn.GeonbError, match=cause):
        make()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gn.Spherical().variogram([1, 2], [0, 90]), "azimuth"),
        (lambda: gn.Spherical().range_along(0, None), "dip"),
        (lambda: gn.Spherical().covariance("far"), "distance"),
        (lambda: gn.GeneralizedCovariance(linear=1)("far"), "distance"),
    ],
)
def test_a_curve_refuses_what_is_no_distance_or_direction(call, cause):
    with pytest.raises(gn.GeonbError, match=cause):
        call()
