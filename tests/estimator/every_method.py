"""One of each method, with samples that it can use, for the tests that all must pass."""

import copy

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsRegressor

import geonb as gn
from tests.fields import scattered

MODEL = gn.Nugget(0.1) + gn.Spherical(0.9, 60)
BOTH = gn.Coregionalization(
    ["v", "w"], [(gn.Nugget(), 0.1 * np.eye(2)), (gn.Spherical(range=60), [[1, 0.7], [0.7, 1]])]
)
RANK_ONE = gn.Coregionalization(
    ["v", "w"], [(gn.Nugget(), 0.1 * np.eye(2)), (gn.Spherical(range=60), np.ones((2, 2)))]
)
NEAR = gn.Search(12)


class Gaussian(gn.Estimator):
    """A user's method, written with the two hooks: a moving average."""

    def __init__(self, width=10.0):
        self.width = width

    def _fit(self, samples):
        self.positions_, self.values_ = samples.positions, samples.values

    def _predict(self, targets, variance):
        squares = np.sum((targets.positions[:, None] - self.positions_) ** 2, axis=2)
        weights = np.exp(-squares / self.width**2)
        return weights @ self.values_ / weights.sum(axis=1)


class Plain:
    """A user's method that derives from nothing, and expects tidy samples."""

    def __repr__(self):
        return "Plain()"

    def fit(self, data):
        self.data = data

    def predict(self, target):
        x, y = (target[axis].values[:, None] - self.data[axis].values for axis in "xy")
        return self.data.values[np.hypot(x, y).argmin(axis=1)]


SINGLE = [
    gn.Kriging(MODEL),
    gn.Kriging(MODEL, drift=1, search=NEAR),
    gn.Kriging(MODEL, transform="normal_score"),
    gn.Kriging(MODEL, transform=1, bounds=(0, 8)),
    gn.IndicatorKriging(5, MODEL),
    gn.FactorialKriging(MODEL, without="nugget"),
    gn.IntrinsicKriging(1, gn.GeneralizedCovariance(linear=1)),
    gn.EquivalentLayer("mass", 30, 0.01, 0),
    gn.TrendSurface(),
    gn.LocalPolynomial(1, weight="1/d8"),
    gn.InverseDistance(3, search=NEAR),
    gn.Triangulation(),
    gn.Spline(5),
    gn.MinimumCurvature(spacing=5),
    gn.NearestNeighbour(),
    gn.NaturalNeighbour(),
    Gaussian(15),
    gn.as_method(Plain()),
    gn.as_method(KNeighborsRegressor(3)),
]
JOINT = [
    gn.Cokriging(BOTH),
    gn.FactorialKriging(BOTH, search=NEAR),
    gn.PrincipalComponents(MODEL),
    gn.MinMaxFactors(MODEL),
    gn.SpatialFactors(MODEL),
    gn.RankOneFactors(RANK_ONE),
]
NAMES = {"gn": gn, **{kind.__name__: kind for kind in (Gaussian, Plain, KNeighborsRegressor)}}


def samples(seed=0):
    v = scattered(seed).assign_attrs(units="ppm")
    noise = np.random.default_rng(seed + 100).normal(0, 0.2, v.size)
    return v.to_dataset().assign(w=v + v.y / 100 + noise)


class Case:
    def __init__(self, method, names):
        self._method, self.names = method, names

    def method(self):
        return copy.deepcopy(self._method)

    def fitted(self, data=None):
        return self.method().fit((samples() if data is None else data)[self.names])


CASES = [Case(m, "v") for m in SINGLE] + [Case(m, ["v", "w"]) for m in JOINT]
every_method = pytest.mark.parametrize(
    "case", CASES, ids=[f"{k}-{type(m).__name__}" for k, m in enumerate(SINGLE + JOINT)]
)
