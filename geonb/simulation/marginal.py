"""The histogram that a simulation honours."""

import copy
from typing import Any

import numpy as np

from geonb.arguments import finite
from geonb.arrays import Floats
from geonb.data.points import Points, averaged_sites
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.kriging.automatic import fit_likelihood
from geonb.models import Model
from geonb.simulation.scores import fit_scores, scores_of, shares_of, standardised, with_sill
from geonb.statistics.transforms import NormalScore

NORMAL_SCORE = ("normal_score", "normal")


class Marginal:
    """The samples as Gaussian values of mean 0, and the way back."""

    def __init__(self, points: Points, weights: Any, transform: Any, mean: float | None) -> None:
        is_named = isinstance(transform, str) and transform in NORMAL_SCORE
        if not (is_named or transform is None or isinstance(transform, NormalScore)):
            raise GeonbError(
                f"transform is 'normal_score', a gn.NormalScore or None, not {transform!r}."
            )
        self._points = points
        self._normal = NormalScore() if is_named else copy.copy(transform)
        self._is_fitted = hasattr(transform, "scores_")
        self._mean = 0.0 if mean is None else finite("mean", mean)
        if points.values.size:
            sites = averaged_sites(points)
            self.positions, self.values = sites.positions, sites.values
            self._shares = shares_of(points, weights)
        elif weights is not None:
            raise GeonbError("Weights need samples. Give the data, or leave the weights out.")
        else:
            self.positions, self.values, self._shares = points.positions, points.values, np.empty(0)
            self._normal = self._normal if self._is_fitted else None
            if isinstance(transform, NormalScore) and not self._is_fitted:
                warn(
                    "With no samples the fields stay Gaussian, since the gn.NormalScore has no "
                    "histogram to give them. Fit it first, as in gn.NormalScore().fit(values)."
                )
        self._has_idle_weights = weights is not None and (self._is_fitted or mean is not None)
        if self._normal is None:
            if mean is None and points.values.size:
                self._mean = float(self._shares @ points.values)
            self.scores = self.values - self._mean
        elif mean is not None:
            raise GeonbError("Normal scores have a mean of 0. A mean goes with transform=None.")
        elif self._is_fitted:
            self.scores = self._normal.transform(self.values)
        else:
            self._normal.fit(points.values, self._shares)
            self.scores = scores_of(self.values, self._normal, points.values[self._shares > 0])

    def model(self, given: Model | None) -> Model:
        points = self._points
        if given is not None:
            if self._has_idle_weights:
                warn(
                    "The weights have no effect, since the model and the mean or the histogram "
                    "are given. Leave them out."
                )
            model = with_sill(given)
            return model if self._normal is None else standardised(model, points, self._shares)
        if not points.values.size:
            raise GeonbError("With no samples to fit one to, a model must be given.")
        if self._normal is None:
            return with_sill(fit_likelihood(points.on_samples(points.values)))
        data = points.on_samples(points.values).rename(points.data.name)
        with collect_warnings():  # the samples have had theirs
            return fit_scores(data, points.on_samples(self._shares, missing=0.0))

    def inverse(self, scores: Floats) -> Floats:
        return scores + self._mean if self._normal is None else self._normal.inverse(scores)
