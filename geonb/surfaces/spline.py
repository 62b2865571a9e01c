"""The thin-plate spline."""

from typing import Any

import numpy as np

from geonb.arguments import finite
from geonb.arrays import Integers
from geonb.data.points import Sites
from geonb.data.targets import Targets
from geonb.errors import GeonbError
from geonb.estimator import Estimates, Estimator
from geonb.estimator.plausibility import MASK_THE_GAPS
from geonb.kriging.search import Search
from geonb.models.generalized import TERMS, GeneralizedCovariance
from geonb.notation import figure, significant
from geonb.surfaces.intrinsic.candidates import lies_on_drift
from geonb.surfaces.intrinsic.likeliest import Predictions, likeliest
from geonb.surfaces.intrinsic.solution import (
    Solution,
    checked_neighbourhood,
    default_patch,
    neighbourhood_in_words,
)
from geonb.surfaces.polynomials import determines

_NOISE, _BENDING = TERMS.index("nugget"), TERMS.index("spline")


class Spline(Estimator):
    """The surface of least bending through the samples, or near them.

    In the plane it minimises Σ (u(xᵢ) − zᵢ)² + (smoothing/8π) ∫∫ (u_xx² + 2u_xy² + u_yy²). That is
    intrinsic kriging of order 1 with K(h) = h² log h, and the smoothing as the variance of the
    samples' noise (Braga 1984, sections VII.6–8), and it is computed as such.

    Parameters
    ----------
    smoothing : float or "auto"
        0 passes through every sample, and very much gives the plane of least squares. It is an
        area, as in scipy's RBFInterpolator. "auto" chooses it by restricted likelihood, from the
        errors at no more than 1,500 samples, taken at random with a fixed seed.
    search, patch : optional
        As in `gn.IntrinsicKriging`. Above 2,000 samples the default is overlapping patches.

    Attributes
    ----------
    smoothing_, patch_
        The settings in use, after `fit`.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    IntrinsicKriging : Take the smoothness from the data, and give a variance.
    MinimumCurvature : Nearly the same surface, for very many samples.

    Examples
    --------
    >>> top = gn.datasets.kansas()["elevation"]
    >>> round(gn.scores(gn.cross_validate(gn.Spline(), top))["rmse"].item(), 3)
    11.145
    """

    _title = "thin-plate spline"
    smoothing_: float
    patch_: int | None

    def __init__(
        self,
        smoothing: float | str = 0.0,
        *,
        search: Search | None = None,
        patch: int | None = None,
    ) -> None:
        if smoothing != "auto" and (
            isinstance(smoothing, str) or finite("smoothing", smoothing) < 0
        ):
            raise GeonbError(f"smoothing must be 0 or more, or 'auto', not {smoothing!r}.")
        self.smoothing = smoothing if isinstance(smoothing, str) else float(smoothing)
        self.search, self.patch = checked_neighbourhood(search, patch)

    def _choices(self) -> dict[str, Any]:
        return {"smoothing": self.smoothing_, "patch": self.patch_}

    def _reasons(self) -> list[str]:
        why = "by restricted likelihood" if self.smoothing == "auto" else "as given"
        fit = f"It passes near the samples, with a smoothing of {figure(self.smoothing_)}, {why}."
        if not self.smoothing_:
            fit = "It has no smoothing, so it passes through every sample."
        return [fit, neighbourhood_in_words(self.search, self.patch_, len(self._sites.values))]

    def _fit(self, samples: Sites) -> None:
        if not determines(samples.positions, 1):
            raise GeonbError(
                "The samples cannot determine the drift of a spline: it needs 3 that are not on "
                "one straight line, or in 3D 4 not on one plane. Add samples, or use gn.Kriging."
            )
        smoothing = _likeliest(samples) if isinstance(self.smoothing, str) else self.smoothing
        patch = default_patch(len(samples.values), self.search, self.patch)
        coefficients = GeneralizedCovariance(nugget=smoothing, spline=1).coefficients
        self._solution = Solution(samples, 1, coefficients, self.search, patch)
        self.smoothing_, self.patch_ = smoothing, patch

    def _predict(self, targets: Targets, variance: bool) -> Estimates:
        return self._solution.at(targets.positions, False, smooth=True)[0], None

    def _cure_for_far(self, targets: Targets) -> str:
        more = "more smoothing" if self.smoothing_ else "smoothing='auto'"
        return f"A spline carries its slopes into the gaps. {MASK_THE_GAPS}, give {more}, or krige."

    def _leave_out(self, groups: Integers) -> Estimates:
        return self._solution.leave_out(groups, smooth=True)[0], None


def _likeliest(sites: Sites) -> float:
    if len(sites.values) < 10 or lies_on_drift(sites, 1):
        return 0.0
    predictions = Predictions(sites, 1)
    fits = likeliest(predictions, sites, [(_NOISE,), (_BENDING,), (_NOISE, _BENDING)])
    best = min(fits.values(), key=lambda fit: fit.deviance).coefficients
    # Pure noise has no bending. So much smoothing is as good as a plane.
    flat = 1e4 * len(sites.values) * float(np.ptp(sites.positions, axis=0).max()) ** 2
    return significant(best[_NOISE] / best[_BENDING] if best[_BENDING] else flat)
