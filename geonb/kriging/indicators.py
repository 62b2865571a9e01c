"""Indicator kriging."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from geonb.arguments import finite
from geonb.arrays import Floats, Integers
from geonb.data.lazy import Chunks
from geonb.data.points import Sites
from geonb.data.targets import Targets
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.estimator import Estimator
from geonb.estimator.distributions import Distribution
from geonb.estimator.results import Descriptions, Labels
from geonb.kriging.estimator import Kriging
from geonb.kriging.indicator_classes import Classes
from geonb.kriging.search import Search, checked_search
from geonb.kriging.transformed_scale import check_indicator_models
from geonb.kriging.transforms import indicator
from geonb.kriging.wording import model_in_words, search_in_words
from geonb.models import Model
from geonb.notation import figure


class IndicatorKriging(Estimator):
    """Map the probability of exceeding each threshold, by kriging its indicator (Journel 1983).

    In the result, `estimate` is the probability, and `variance` is the kriging variance of the
    indicator. Negative weights, and different models, can give probabilities outside [0, 1], or
    ones that rise with the threshold. They are clipped, and then put in order by averaging an
    upward and a downward correction (Deutsch & Journel 1998). `attrs["corrected"]` counts them.

    `quantiles` and `exceedance` are those of the variable. Between the thresholds, and beyond them,
    its values are taken to be spread as the samples there are.

    Parameters
    ----------
    thresholds : float or list of float
        One number, or several in ascending order, which add the dimension `threshold`.
    model : Model or list of Model, optional
        A model of the indicators for all thresholds, or one for each. With none, one is fitted to
        each.
    search : Search, optional
        As in `gn.Kriging`.

    Attributes
    ----------
    models_ : list of Model
        The model in use for each threshold, after `fit`.
    search_ : Search
        The search in use.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    indicator : The values that are kriged, for drawing their variogram.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 10], "y": [0, 0], "grade": [1.0, 3.0]})
    >>> method = gn.IndicatorKriging(2, gn.Spherical(0.25, 30)).fit(samples["grade"])
    >>> method.predict({"x": [0, 5, 10], "y": [0, 0, 0]}).estimate.values
    array([0. , 0.5, 1. ])
    """

    models_: list[Model]
    search_: Search

    _averages_repeats = False  # each kriging averages its own indicators

    def __init__(
        self,
        thresholds: float | Sequence[float],
        model: Model | Sequence[Model] | None = None,
        *,
        search: Search | None = None,
    ) -> None:
        self._levels = [finite("Each threshold", t) for t in np.ravel(np.array(thresholds, object))]
        if not self._levels or np.any(np.diff(self._levels) <= 0):
            raise GeonbError("thresholds takes one number, or several in ascending order.")
        self.thresholds = self._levels if np.ndim(thresholds) else self._levels[0]
        self.model, self.search = model, checked_search(search)
        if isinstance(model, Sequence) and len(model) != len(self._levels):
            raise GeonbError(
                f"Give one model, or one for each of the {len(self._levels)} thresholds."
            )
        self._methods = self._unfitted()

    def predict(
        self,
        target: Any,
        *,
        variance: bool = True,
        chunks: Chunks = None,
        probabilities: Any = None,
        cutoffs: Any = None,
    ) -> xr.Dataset:
        result = super().predict(
            target, variance=variance, chunks=chunks, probabilities=probabilities, cutoffs=cutoffs
        )
        if chunks is not None:
            del result.attrs["corrected"]  # it is not known until every chunk is
        return result

    def explain(self, x: float, y: float, z: float | None = None) -> xr.Dataset:
        """Show how the probability at one point comes about, for a single threshold.

        Parameters
        ----------
        x, y, z : float
            The point. It has a z only if the samples do.

        Returns
        -------
        xarray.Dataset
            As from `gn.Kriging.explain`, with the indicators as values.
        """
        self._require_fit()
        result = self._single().explain(x, y, z)
        return result.assign(estimate=result["estimate"].clip(0, 1))

    @property
    def _title(self) -> str:
        return "indicator kriging"

    @property
    def _labels(self) -> Labels:
        return {"threshold": self._levels}

    def _fit(self, samples: Sites) -> None:
        data = self._points.data.where(self._points.measured)
        with collect_warnings() as messages:
            pairs = zip(self._unfitted(), self._levels, strict=True)
            self._methods = [method.fit(indicator(data, level)) for method, level in pairs]
        for message in dict.fromkeys(messages):
            warn(message)
        self.models_ = [method.model_ for method in self._methods]
        if self.model is not None:
            check_indicator_models(self.models_, samples.positions)
        self.search_ = self._methods[0].search_

    def _predict(self, targets: Targets, variance: bool) -> tuple[Floats, Floats]:
        parts = [tuple(method._predict(targets, variance)) for method in self._methods]
        estimate, variances = np.stack(parts, axis=1)
        return estimate, variances

    def _assumed_law(self, estimate: Floats, variance: Floats | None) -> Distribution:
        return Classes(self._levels, in_order(estimate), self._points.values)

    def _check(self, estimate: Floats, targets: Targets) -> None:
        """Probabilities are corrected instead."""

    def _result(self, targets: Targets, estimate: Floats, variance: Floats | None) -> xr.Dataset:
        ordered = in_order(estimate)
        result = super()._result(targets, ordered, variance)
        result.attrs["corrected"] = int(np.sum(np.abs(ordered - estimate) > 1e-9))
        return result if isinstance(self.thresholds, list) else result.isel(threshold=0)

    def _descriptions(self) -> Descriptions:
        name = self._points.data.name
        level = "" if isinstance(self.thresholds, list) else f" {self.thresholds:g}"
        return {
            "estimate": {"long_name": f"probability that {name} exceeds{level}"},
            "variance": {"long_name": f"error variance of the indicator of {name}"},
        }

    def _comparable(self, observed: xr.DataArray) -> xr.DataArray:
        self._single()
        return indicator(observed, self._levels[0])

    def _choices(self) -> dict[str, Any]:
        is_several = isinstance(self.thresholds, list)
        return {"model": self.models_ if is_several else self.models_[0], "search": self.search_}

    def _reasons(self) -> list[str]:
        how = "fitted by restricted likelihood" if self.model is None else "given"
        models = [
            f"The model {how} for the threshold {figure(level)} is {model_in_words(model)}."
            for level, model in zip(self._levels, self.models_, strict=True)
        ]
        return [*models, search_in_words(self.search, self.search_, len(self._sites.values))]

    def _record(self, action: str) -> dict[str, str]:
        return super()._record(action) | {"model": repr(self.models_), "search": repr(self.search_)}

    def _leave_out(self, groups: Integers) -> tuple[Floats, Floats]:
        estimate, variance = self._single()._leave_out(groups)
        return np.clip(estimate, 0, 1), variance

    def _single(self) -> Kriging:
        if len(self._methods) > 1:
            raise GeonbError("This works on one threshold at a time. Make a method for just one.")
        return self._methods[0]

    def _unfitted(self) -> list[Kriging]:
        models = (
            self.model if isinstance(self.model, Sequence) else [self.model] * len(self._levels)
        )
        return [Kriging(model, search=self.search) for model in models]


def in_order(probabilities: Floats) -> Floats:
    """Probabilities of exceeding ascending thresholds, along the first axis, made never to rise."""
    clipped = np.clip(probabilities, 0, 1)
    lowered = np.minimum.accumulate(clipped)
    raised = np.maximum.accumulate(clipped[::-1])[::-1]
    return np.asarray((lowered + raised) / 2)
