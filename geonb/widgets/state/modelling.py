"""The steps from a study's variable to its variogram model."""

from typing import Any

import numpy as np

import geonb as gn
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError, listing
from geonb.widgets.state.snapshot import round_median
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.weighting import Weighting

_DEGREES = {"linear_drift": 1, "quadratic_drift": 2}
_NOT_VARIANCES = ("madogram", "pairwise_relative")  # so they are rescaled to be


class Modelling(Weighting):
    def unweighted_model(self) -> Step:
        settings = self.settings
        is_plain = settings.transform == "none" and not any(self.drift().values())
        if is_plain and settings.model is not None:
            return self.model()
        # A mean rests on the long distances, about which the models that map best say little.
        return calling(
            "plain_model", gn.fit_model, calling("pooled", gn.variogram, self.variable())
        )

    def external(self) -> str | None:
        """The variable of the external drift, if there is one."""
        name, samples = self.settings.external, self.source.samples
        if self.settings.kriging != "external_drift":
            return None
        others = [other for other in numeric_variables(samples) if other != self.settings.variable]
        if not others:
            raise GeonbError("An external drift needs a second variable, and these data have none.")
        if name in others:
            return str(name)
        if name not in (None, self.settings.variable):
            raise GeonbError(f"external must be one of {listing(others)}, not {name!r}.")
        table = samples[[self.settings.variable, *others]].reset_coords(drop=True).to_dataframe()
        return str(table.corr().iloc[0, 1:].abs().fillna(0).idxmax())

    def drift(self) -> dict[str, Any]:
        """The arguments that describe the drift."""
        return {"drift": _DEGREES.get(self.settings.kriging), "external": self.external()}

    def threshold(self) -> float:
        given = self.settings.threshold
        return round_median(self.data, 3) if given is None else float(given)

    def measured(self) -> Step:
        """The variable, with that of any external drift beside it."""
        v, name = self.variable(), self.external()
        if name is None:
            return v
        return Step(
            "data",
            f"{v.name}.assign_coords({{{name!r}: samples[{name!r}]}})",
            lambda data, samples: data.assign_coords({name: samples[name]}),
            (v, self.source.load),
        )

    def score_weights(self) -> Step | None:
        return self.weights() if self.settings.transform == "normal_score" else None

    def subject(self) -> Step:
        """What is kriged: the variable, or its transform."""
        transform, data = self.settings.transform, self.measured()
        if transform == "none":
            return data
        if transform == "indicator":
            return calling("subject", gn.indicator, data, self.threshold())
        return calling("subject", gn.transformed, data, transform, weights=self.score_weights())

    def experimental(self) -> Step:
        settings = self.settings
        azimuths, dips = self._directions()
        return calling(
            "experimental",
            gn.variogram,
            self.subject(),
            lag=settings.lag,
            n_lags=settings.n_lags,
            azimuths=list(azimuths) or None,
            dips=list(dips) if azimuths and any(dips) else None,
            tolerance=settings.tolerance if azimuths else None,
            bandwidth=settings.bandwidth if azimuths else None,
            estimator=None if settings.estimator == "matheron" else settings.estimator,
            rescale=settings.estimator in _NOT_VARIANCES or None,
            weights=self.weights() if settings.weighted else None,
            **self.drift(),
        )

    def model(self) -> Step:
        if self.settings.model is not None:
            return given_model(self.settings.model)
        if self.settings.fit == "lags":
            return calling("model", gn.fit_model, self.experimental())
        if self.settings.fit == "likelihood" or not self._has_own_lags():
            return self._likeliest()  # as gn.Kriging() does
        # The fit by likelihood is slow, and does not change with the lags, so it is handed in.
        given = self.subject(), self.experimental()
        return calling(
            "model", gn.choose_model, *given, **self.drift(), likeliest=self._likeliest()
        )

    def fit(self) -> str:
        """How the automatic model came to be fitted: to the "lags", or by "likelihood"."""
        if self.settings.fit != "best":
            return str(self.settings.fit)
        return "likelihood" if self.peek(self.model()) == self.peek(self._likeliest()) else "lags"

    def _has_own_lags(self) -> bool:
        """Whether the user has shaped the experimental variogram, for a model to follow."""
        settings = self.settings
        own = (
            settings.lag,
            settings.n_lags,
            settings.azimuths,
            settings.tolerance,
            settings.bandwidth,
        )
        return own != (None,) * 5 or settings.estimator != "matheron" or settings.weighted

    def _likeliest(self) -> Step:
        return calling("model", gn.fit_likelihood, self.subject(), **self.drift())

    def _directions(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        azimuths, dips = self.settings.azimuths, self.settings.dips
        if azimuths is not None:
            return azimuths, dips or ()
        if np.isfinite(self.data.values).sum() < 100:  # too few pairs to share among directions
            return (), ()
        azimuth = round(getattr(self.peek(self._likeliest()).structures[-1], "azimuth", 0))
        azimuths = (azimuth % 180, (azimuth + 90) % 180) if azimuth else (0, 45, 90, 135)
        if dips is None and self.is_3d and np.ptp(self.data.z.values) > 0:
            return (*azimuths, 0), (0,) * len(azimuths) + (90,)
        return azimuths, dips or ()


def given_model(model: Any, name: str = "model") -> Step:
    return Step(name, repr(model), lambda: model)
