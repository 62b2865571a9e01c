"""The ways of turning a class of pairs into one measure of how unlike its samples are.

Each takes `mean`, which gives the mean of a term over every class, and returns `gamma` with any
other variables that belong beside it.
"""

from collections.abc import Callable

import numpy as np

from geonb.arrays import Floats
from geonb.variography.pairs import ABSOLUTE, MEAN, MEAN_SQUARE, RELATIVE, ROOT, SQUARE

Mean = Callable[[int], Floats]


def matheron(mean: Mean, pairs: Floats, variance: float) -> dict[str, Floats]:
    return {"gamma": mean(SQUARE) / 2}


def cressie(mean: Mean, pairs: Floats, variance: float) -> dict[str, Floats]:
    return {"gamma": mean(ROOT) ** 4 / (2 * (0.457 + 0.494 / pairs))}


def madogram(mean: Mean, pairs: Floats, variance: float) -> dict[str, Floats]:
    return {"gamma": mean(ABSOLUTE) / 2}


def pairwise_relative(mean: Mean, pairs: Floats, variance: float) -> dict[str, Floats]:
    return {"gamma": mean(RELATIVE) / 2}


def covariance(mean: Mean, pairs: Floats, variance: float) -> dict[str, Floats]:
    values = _class_variance(mean) - mean(SQUARE) / 2
    return {"gamma": variance - values, "covariance": values}


def correlogram(mean: Mean, pairs: Floats, variance: float) -> dict[str, Floats]:
    spread = _class_variance(mean)
    values = 1 - mean(SQUARE) / 2 / np.where(spread > 1e-14 * variance, spread, np.nan)
    return {"gamma": variance * (1 - values), "correlation": values}


def _class_variance(mean: Mean) -> Floats:
    """The variance of the values at both ends of a class's pairs."""
    return mean(MEAN_SQUARE) - mean(MEAN) ** 2


ESTIMATORS = {
    function.__name__: function
    for function in (matheron, cressie, madogram, pairwise_relative, covariance, correlogram)
}
NOT_VARIANCES = ("madogram", "pairwise_relative")
