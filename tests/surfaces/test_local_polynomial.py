import numpy as np
import pytest

import geonb as gn
from tests.fields import positions, scattered, variable

WEIGHTS = {
    "1/d2": lambda d2, a, e: 1 / (d2 + e),
    "1/(d+e)2": lambda d2, a, e: 1 / (np.sqrt(d2) + e) ** 2,
    "1/d8": lambda d2, a, e: 1 / (d2 + e) ** 4,
    "exp": lambda d2, a, e: np.exp(-a * d2),
    "exp/d2": lambda d2, a, e: np.exp(-a * d2) / (d2 + e),
    "exp/d4": lambda d2, a, e: np.exp(-a * d2) / (d2 + e) ** 2,
}
ALPHAS = {
    "1/mean(d2)": lambda d2: 1 / d2.mean(),
    "1/mean(d)": lambda d2: 1 / np.sqrt(d2).mean(),
    "mean(d2)": lambda d2: d2.mean(),
    0.7: lambda d2: 0.7,
}


@pytest.mark.filterwarnings("ignore:(alpha|epsilon) has no effect")
@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("nearest", [None, 25])
def test_equals_weighted_least_squares_at_each_target(weight, alpha, nearest):
    data = variable(positions(scattered(0, 60)) / 30, scattered(0, 60).values)
    targets = variable(positions(scattered(1, 70)) / 40 + 0.4, np.zeros(70))
    expected = []
    for target in positions(targets):
        lags = positions(data) - target
        rows = np.argsort(np.sum(lags**2, axis=1))[:nearest]
        (x, y), d2 = lags[rows].T, np.sum(lags[rows] ** 2, axis=1)
        root = np.sqrt(WEIGHTS[weight](d2, ALPHAS[alpha](d2), 0.01))
        columns = np.c_[x**0, x, y, x * x, x * y, y * y] * root[:, None]
        expected.append(np.linalg.lstsq(columns, data.values[rows] * root)[0][0])
    search = gn.Search(nearest)
    method = gn.LocalPolynomial(2, weight=weight, alpha=alpha, epsilon=0.01, search=search)
    np.testing.assert_allclose(method.fit(data).predict(targets).estimate, expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("weight", "alpha", "figure"),
    [
        ("1/d2", "1/mean(d2)", 2e-3),
        ("exp/d2", "1/mean(d2)", 1.4e-3),
        ("exp/d2", "1/mean(d)", 3.1e-4),
        ("exp/d4", "1/mean(d2)", 2.2e-4),
        ("1/d8", "1/mean(d2)", 3.4e-5),
    ],
)
def test_vijaykumar_sphere(weight, alpha, figure):
    """The median relative errors of section 6.1, recomputed outside geonb to two digits."""
    truth = gn.datasets.vijaykumar_truth(spacing=1)["height"][1:11, 1:11]
    method = gn.LocalPolynomial(2, weight=weight, alpha=alpha)
    result = method.fit(gn.datasets.vijaykumar()["height"]).predict(truth)
    assert float(f"{abs(result.estimate / truth - 1).median():.2g}") == figure


@pytest.mark.parametrize("surface", ["sphere", "steep_hill", "gentle_hill", "cliff"])
def test_with_no_settings_it_recovers_the_test_surfaces(surface):
    truth = gn.datasets.vijaykumar_truth(surface, spacing=0.5)["height"][2:-2, 2:-2]
    result = gn.LocalPolynomial().fit(gn.datasets.vijaykumar(surface)["height"]).predict(truth)
    assert gn.scores(result.assign(observed=truth))["r2"] > 0.98


def test_the_degree_falls_where_samples_cannot_support_it():
    x = np.tile(np.arange(10.0), 2)
    two_lines = variable(np.c_[x, np.repeat([0, 4], 10)], x + np.repeat([0, 8], 10))
    with pytest.warns(gn.GeonbWarning, match="a lower one was used"):
        result = gn.LocalPolynomial(2).fit(two_lines).predict({"x": [3.5], "y": [1]})
    assert result.estimate.item() == pytest.approx(5.5)
    method = gn.LocalPolynomial(2, weight="1/d2").fit(two_lines[:10])
    with pytest.warns(gn.GeonbWarning, match="a lower one was used"):
        assert method.predict({"x": [4.5], "y": [3]}).estimate.item() == pytest.approx(4.5)


@pytest.mark.parametrize("power", [1, 2, 3.3])
def test_inverse_distance_is_shepards_mean(power):
    data, targets = scattered(2, dims=3), scattered(3, 9, dims=3)
    weights = np.linalg.norm(positions(targets)[:, None] - positions(data), axis=2) ** -power
    method = gn.InverseDistance(power).fit(data)
    expected = weights @ data.values / weights.sum(axis=1)
    np.testing.assert_allclose(method.predict(targets).estimate, expected)
    np.testing.assert_allclose(method.predict(data).estimate, data, rtol=1e-14)


def test_targets_beyond_the_search_are_blank():
    method = gn.InverseDistance(search=gn.Search(radius=30)).fit(scattered(4))
    with pytest.warns(gn.GeonbWarning, match="1 of 2 targets"):
        result = method.predict({"x": [50, 200], "y": [50, 50]})
    assert result.estimate.isnull().values.tolist() == [False, True]
    with pytest.warns(gn.GeonbWarning, match="1 of 1 target"):
        assert method.predict({"x": [200], "y": [50]}).estimate.isnull().all()


def test_samples_on_one_level_keep_their_degree():
    plan = np.random.default_rng(0).uniform(0, 100, (30, 2))
    bench = variable(np.c_[plan, np.full(30, 850.0)], plan @ [1, 2])
    method = gn.LocalPolynomial().fit(bench)
    assert method.degree_ == 1
    assert method.predict({"x": [50], "y": [20], "z": [850]}).estimate.item() == pytest.approx(90)
