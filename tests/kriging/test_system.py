"""The one system, in the forms that the estimators build on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy

import geonb as gn
from geonb.data.drift import Polynomial
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.moving import MovingSolver
from geonb.kriging.system import RightHandSide, System, right_side
from geonb.models import shapes
from geonb.models.covariance import Term, table_of
from tests.kriging.brute_force import krige, monomials, nearest, spherical

EYE = np.eye(3)
COVARIANCES = {
    "spherical": (
        [Term(shapes.NUGGET, 0.2), Term(shapes.SPHERICAL, 1, EYE / 30)],
        lambda h: 0.2 * (h == 0) + spherical(h / 30),
        0,
    ),
    "linear": ([Term(shapes.POWER, 2, EYE, 1)], lambda h: -2 * h, 0),
    "thin plate": ([Term(shapes.SPLINE, 1)], lambda h: xlogy(h**2, h), 1),
    "cubic": (
        [Term(shapes.POWER, 1, EYE, 1), Term(shapes.POWER, -0.1, EYE, 3)],
        lambda h: 0.1 * h**3 - h,
        1,
    ),
    "quintic": (
        [Term(shapes.NUGGET, 9), Term(shapes.POWER, 1e-3, EYE, 5)],
        lambda h: 9 * (h == 0) - 1e-3 * h**5,
        2,
    ),
}
CASES = [(name, degree) for name, (*_, least) in COVARIANCES.items() for degree in range(least, 3)]


def in_the_plane(generator, count):
    return np.c_[generator.uniform(0, 100, (count, 2)) + np.array([5e5, 7e6]), np.zeros(count)]


@pytest.mark.parametrize(("name", "degree"), CASES)
@pytest.mark.parametrize("most", [None, 14])
def test_drift_and_generalized_covariances_equal_brute_force(name, degree, most):
    generator = np.random.default_rng(degree)
    samples, targets = in_the_plane(generator, 45), in_the_plane(generator, 21)
    values, (terms, covariance, _) = generator.normal(size=45), COVARIANCES[name]
    drift = Polynomial(samples, degree)
    system = System(table_of(terms), samples, np.array([0, 45]), drift.columns(samples), values)
    solver = MovingSolver(system, gn.Search(most)) if most else GlobalSolver(system)

    lagrange = np.empty(21)
    solved = solver.solve(RightHandSide(targets, drift.columns(targets)), True, lagrange)
    expected = krige(
        covariance, samples, values, targets, monomials(degree), nearest(samples, most)
    )
    assert_allclose(solved, expected[:2], rtol=1e-6, atol=1e-7)

    def others(target):
        return nearest(samples, most and most + 1)(target)[1:]

    left_out = np.empty(45)
    hidden = krige(covariance, samples, values, samples, monomials(degree), others)
    assert_allclose(solver.leave_out(np.arange(45), left_out), hidden[:2], rtol=1e-6, atol=1e-7)
    if name == "spherical":
        assert_allclose(lagrange, expected[2], atol=1e-9)
        assert_allclose(left_out, hidden[2], atol=1e-9)


@pytest.mark.parametrize(
    ("wanted", "weights", "variance"),
    [(0, [0.368, 0.263, 0.368, 0, 0], 0.5609), (1, [0.184, -0.118, -0.066, 0.5, 0.5], 1.1661)],
)
def test_two_variables_give_uzumakis_example(wanted, weights, variance):
    """Uzumaki (1994), section 3.3."""
    positions = np.array([[0, 1, 0], [0, 0, 0], [1, 0, 0], [0, 0, 0], [1, 0, 0]], dtype=float)
    table = table_of([Term(shapes.SPHERICAL, [[1.1, 0.55], [0.55, 1.8]], EYE / 2)])
    values = np.array([1.0, 2, 4, 8, 16])
    system = System(table, positions, np.array([0, 3, 5]), np.eye(2)[[0, 0, 0, 1, 1]], values)
    side = RightHandSide(np.array([[0.5, 0.5, 0]]), np.eye(2)[[wanted]], wanted)
    found = GlobalSolver(system).weights(right_side(system, side)[0], side.drift[0])[0]
    assert_allclose(found, weights, atol=6e-4)
    for solver in (GlobalSolver(system), MovingSolver(system, gn.Search(3))):
        assert_allclose(solver.solve(side), [[found @ values], [variance]], atol=5e-5)
