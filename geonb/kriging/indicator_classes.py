"""A whole distribution from the chances of exceeding a few thresholds."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtr

from geonb.arrays import Floats
from geonb.estimator.distributions import Distribution


class Classes(Distribution):
    """Between thresholds, and beyond them, the values are spread as the samples there are."""

    def __init__(self, thresholds: Sequence[float], chances: Floats, values: Floats) -> None:
        super().__init__(chances[0], chances[0] * np.nan)
        ones = np.ones((1, chances.shape[1]))
        self._above = np.r_[ones, chances, 0 * ones]
        self._thresholds, self._classes = list(thresholds), []
        edges = [-np.inf, *thresholds, np.inf]
        for low, high in pairwise(edges):
            inside = values[(values > low) & (values <= high)]
            self._classes.append(np.sort(np.r_[inside, [e for e in (low, high) if np.isfinite(e)]]))

    def value_at(self, score: Any) -> Floats:
        beyond, result = ndtr(-score), np.full(self.estimate.size, np.nan)
        for top, bottom, values in zip(self._above, self._above[1:], self._classes, strict=False):
            share = (top - beyond) / np.where(top > bottom, top - bottom, np.nan)
            within = np.interp(share, np.linspace(0, 1, values.size), values)
            result = np.where(share >= 0, within, result)
        return result

    def exceedance(self, cutoff: float) -> Floats:
        if cutoff in self._thresholds:
            return np.asarray(self._above[1 + self._thresholds.index(cutoff)])
        return super().exceedance(cutoff)
