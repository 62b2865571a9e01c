"""The distribution of a variable whose transform was kriged, at points and over blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geonb.arrays import Floats
from geonb.estimator.distributions import Distribution
from geonb.kriging.transforms import Transform


def normal_nodes(count: int) -> list[tuple[float, float]]:
    """Gauss–Hermite scores and weights, for the mean of a function of a standard normal value."""
    scores, weights = np.polynomial.hermite_e.hermegauss(count)
    return list(zip(scores, weights / weights.sum(), strict=True))


_FEW, _MANY = normal_nodes(7), normal_nodes(15)


def mean_of(inverse: Any, centre: Floats, deviation: Any) -> Floats:
    """The mean of `inverse` over a normal law, roughly: for use within a larger mean."""
    return np.asarray(sum(weight * inverse(centre + deviation * score) for score, weight in _FEW))


class BackTransformed(Distribution):
    """A transform keeps order, so the quantiles of the normal law go straight back through it."""

    def __init__(self, transform: Transform, kriged: Floats, variance: Floats, lagrange: Floats):
        super().__init__(
            *transform.back(kriged, variance, (variance + 2 * lagrange) * (variance > 0))
        )
        self.transform, self.kriged, self.deviation = transform, kriged, np.sqrt(variance)

    def value_at(self, score: Any) -> Floats:
        return self.transform.inverse(self.kriged + self.deviation * score)


class BlockMeans(Distribution):
    """The mean of a variable over a block, from the distributions at points within it.

    This is the discrete Gaussian model, applied to the kriging errors (Emery 2007). Each point's
    error is r times an error that the block shares, plus one of its own that averages out. r gives
    the mean of the errors the variance of block kriging.
    """

    def __init__(self, points: Sequence[BackTransformed], shares: Floats, variance: Floats) -> None:
        self._points = list(zip(shares, points, strict=True))
        deviation = sum(share * point.deviation for share, point in self._points)
        self._shared = np.minimum(np.sqrt(variance) / np.where(deviation > 0, deviation, 1), 1)
        estimate = sum(share * point.estimate for share, point in self._points) + 0 * variance
        outcomes = np.array([self.value_at(score) for score, _ in _MANY])
        weights = np.array([weight for _, weight in _MANY])
        super().__init__(estimate, weights @ (outcomes - weights @ outcomes) ** 2)

    def value_at(self, score: Any) -> Floats:
        own, total = np.sqrt(1 - self._shared**2), np.zeros(self._shared.size)
        for share, point in self._points:
            centre = point.kriged + self._shared * point.deviation * score
            total += share * mean_of(point.transform.inverse, centre, own * point.deviation)
        return total
