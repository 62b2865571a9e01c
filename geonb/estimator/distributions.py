"""What the value at each target may be: the distribution behind quantiles and exceedance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from geonb.arrays import Floats

Bounds = tuple[float, float]
UNBOUNDED = (-np.inf, np.inf)

STEPS = 200
LEVELS = np.arange(1, STEPS) / STEPS  # the probabilities at which a distribution is judged

_FARTHEST = 8.5  # a normal score beyond which no probability is left, in double precision
_HALVINGS = 32


class Distribution:
    """A distribution for each target. It unpacks as its estimates and their variances.

    A child says only what value goes with a standard normal score, which must never fall as the
    score rises. The quantile of probability p is the value at the score Φ⁻¹(p).
    """

    def __init__(self, estimate: Floats, variance: Floats) -> None:
        self.estimate, self.variance = estimate, variance

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.estimate, self.variance))

    def value_at(self, score: Any) -> Floats:
        """`score` is one number, or one for each target."""
        raise NotImplementedError

    def quantile(self, probability: float) -> Floats:
        return self.value_at(ndtri(probability))

    def exceedance(self, cutoff: float) -> Floats:
        chance = ndtr(-score_of(self.value_at, cutoff, self.estimate.shape))
        return np.where(np.isnan(self.estimate), np.nan, chance)


class Normal(Distribution):
    """The normal law. Whatever it puts beyond a bound lies on that bound."""

    def __init__(self, estimate: Floats, variance: Floats, bounds: Bounds = UNBOUNDED) -> None:
        self._centre, self._deviation = estimate, np.sqrt(np.maximum(variance, 0))
        self.bounds = bounds
        super().__init__(estimate if bounds == UNBOUNDED else estimate.clip(*bounds), variance)

    def value_at(self, score: Any) -> Floats:
        return np.asarray(np.clip(self._centre + self._deviation * score, *self.bounds))

    def exceedance(self, cutoff: float) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            chance = ndtr((self._centre - cutoff) / self._deviation)
        chance = np.where(self._deviation == 0, self._centre > cutoff, chance)
        if not self.bounds[0] <= cutoff < self.bounds[1]:
            chance[:] = cutoff < self.bounds[0]
        return np.where(np.isnan(self.estimate), np.nan, chance)


class Tabulated(Distribution):
    """A distribution that is known by its quantiles at `LEVELS`, and only there."""

    def __init__(self, estimate: Floats, variance: Floats, quantiles: Floats) -> None:
        super().__init__(estimate, variance)
        self._quantiles = quantiles

    def quantile(self, probability: float) -> Floats:
        return np.asarray(self._quantiles[round(probability * STEPS) - 1])


def score_of(
    value_at: Any, cutoff: float, shape: tuple[int, ...] = (), reach: float = _FARTHEST
) -> Floats:
    """The score above which a rising function exceeds `cutoff`, by bisection within ±`reach`."""
    limit = cutoff + 1e-12 * abs(cutoff)  # a sample on the cut-off must not pass it by rounding
    score, step = np.zeros(shape), reach / 2
    for _ in range(_HALVINGS):
        score = score + np.where(value_at(score) > limit, -step, step)
        step /= 2
    return np.where(np.abs(score) > reach - 4 * step, np.copysign(np.inf, score), score)


def judged(distribution: Distribution, observed: Floats, rows: Any) -> dict[str, Floats]:
    """How well the distributions of the targets `rows` foretold what was observed there.

    CRPS is twice the mean pinball loss of the quantiles (Gneiting & Raftery 2007). Where several
    quantiles equal the observation, as on a bound, `percentile` is that of the most central one.
    """
    loss, below, not_above = np.zeros((3, observed.size))
    for level in LEVELS:
        gap = observed - distribution.quantile(level)[rows]
        loss += gap * (level - (gap < 0))
        rounding = 1e-12 * np.abs(observed)
        below += gap > rounding
        not_above += gap >= -rounding
    percentile = np.clip(0.5, (below + 0.5) / STEPS, (not_above + 0.5) / STEPS)
    return {
        "lower": distribution.quantile(0.05)[rows],
        "upper": distribution.quantile(0.95)[rows],
        "crps": 2 * loss / STEPS,
        "percentile": np.where(np.isnan(loss), np.nan, 100 * percentile),
    }
