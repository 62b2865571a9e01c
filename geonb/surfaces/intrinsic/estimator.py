"""Intrinsic kriging."""

from typing import Any

import xarray as xr

from geonb.arguments import whole
from geonb.arrays import Integers
from geonb.data.points import Points, Sites
from geonb.data.targets import Targets
from geonb.errors import GeonbError, counted, warn
from geonb.estimator import Estimates, Estimator
from geonb.estimator.plausibility import MASK_THE_GAPS
from geonb.kriging.safeguards import honour_samples
from geonb.kriging.search import Search
from geonb.models.generalized import TERMS, GeneralizedCovariance, is_valid
from geonb.surfaces.intrinsic.candidates import candidates_of, checked_estimator, lies_on_drift
from geonb.surfaces.intrinsic.solution import (
    Solution,
    checked_neighbourhood,
    default_patch,
    neighbourhood_in_words,
)
from geonb.surfaces.polynomials import require_determined


class IntrinsicKriging(Estimator):
    """Kriging under an unknown polynomial drift, with no variogram to fit by hand.

    The weights solve Σⱼ λⱼ K(xᵢ − xⱼ) + Σₗ μₗ fₗ(xᵢ) = K(xᵢ − x₀) with Σ λᵢ fₗ(xᵢ) = fₗ(x₀) for
    every monomial fₗ up to the order. The error then cancels the drift, which is never estimated
    (Matheron 1973; Braga 1984, chapters VII–IX).

    Parameters
    ----------
    order : {0, 1, 2}, optional
        The degree of the drift: 0, 1 or 2. With none it is identified, or else is the least that
        the given covariance allows.
    covariance : GeneralizedCovariance, optional
        A `gn.GeneralizedCovariance`. With none it is identified by `gn.covariance_candidates`,
        which judges it at no more than 2,000 samples, taken at random with a fixed seed.
    search : Search, optional
        A moving neighbourhood, or `gn.Search()` for a unique one. With none, the neighbourhood is
        unique up to 2,000 samples, and beyond that patches of 400 are used.
    patch : int, optional
        Use overlapping patches of about this many samples, blended so that they leave no seams.
    estimator : {"likelihood", "increments"}
        How to identify: by restricted "likelihood", or from squared "increments" as Braga does.

    Attributes
    ----------
    order_, covariance_, patch_
        The settings in use, after `fit`.
    candidates_ : xarray.Dataset or None
        The table of `gn.covariance_candidates`, or None if the covariance was given.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    covariance_candidates : The models among which it chooses.
    Kriging : A variogram model, with or without a drift.

    Examples
    --------
    >>> top = gn.datasets.kansas()["elevation"]
    >>> method = gn.IntrinsicKriging(1, gn.GeneralizedCovariance(linear=7.658, cubic=96.59))
    >>> gn.scores(gn.cross_validate(method, top))["rmse"].item()  # doctest: +ELLIPSIS
    11.73...
    """

    _title = "intrinsic kriging"
    order_: int
    covariance_: GeneralizedCovariance
    patch_: int | None
    candidates_: xr.Dataset | None

    def __init__(
        self,
        order: int | None = None,
        covariance: GeneralizedCovariance | None = None,
        *,
        search: Search | None = None,
        patch: int | None = None,
        estimator: str = "likelihood",
    ) -> None:
        if covariance is not None and not isinstance(covariance, GeneralizedCovariance):
            raise GeonbError(
                "covariance must be a gn.GeneralizedCovariance. To use a variogram model under a "
                "drift, call gn.Kriging(model, drift=1)."
            )
        self.order = None if order is None else whole("order", order, 0, 2)
        if covariance is not None and self.order is not None and self.order < covariance.order:
            raise GeonbError(
                f"K(h) = {covariance} needs order {covariance.order} or more, not {self.order}. "
                "Raise the order, or drop the highest terms."
            )
        self.covariance, self.estimator = covariance, checked_estimator(estimator)
        self.search, self.patch = checked_neighbourhood(search, patch)

    def _choices(self) -> dict[str, Any]:
        chosen = {"order": self.order_, "covariance": self.covariance_, "patch": self.patch_}
        return chosen | {
            "estimator": "likelihood"
        }  # the default, since nothing is left to identify

    def _reasons(self) -> list[str]:
        why = "The covariance was given."
        if self.candidates_ is not None:
            how = (
                "restricted likelihood" if self.estimator == "likelihood" else "squared increments"
            )
            tried = counted(self.candidates_.sizes["candidate"], "candidate")
            why = f"It is the best of {tried}, by {how}."
        return [
            f"The drift is of order {self.order_}, and K(h) = {self.covariance_}. {why}",
            neighbourhood_in_words(self.search, self.patch_, len(self._sites.values)),
        ]

    def _fit(self, samples: Sites) -> None:
        patch, candidates = default_patch(len(samples.values), self.search, self.patch), None
        if self.covariance is None:
            candidates = candidates_of(samples, self.order, self.estimator)
            order, covariance = model_in(candidates, 0)
        else:
            covariance = self.covariance
            order = covariance.order if self.order is None else self.order
            _check_usable(self._points, samples, order, covariance)
            if self.estimator != "likelihood":
                warn("estimator has no effect, since a covariance that is given is not identified.")
        solution = Solution(samples, order, covariance.coefficients, self.search, patch)
        self._solution, self.patch_, self.candidates_ = solution, patch, candidates
        self.order_, self.covariance_ = order, covariance

    def _predict(self, targets: Targets, variance: bool) -> Estimates:
        estimates, variances = self._solution.at(targets.positions, variance)
        honour_samples(
            self._sites.positions, self._sites.values, targets.positions, estimates, variances
        )
        return estimates, variances

    def _cure_for_far(self, targets: Targets) -> str:
        return (
            f"Slopes are carried into the gaps. {MASK_THE_GAPS}, lower the order, or give the "
            "covariance a nugget."
        )

    def _leave_out(self, groups: Integers) -> Estimates:
        return self._solution.leave_out(groups)


def model_in(candidates: xr.Dataset, row: int) -> tuple[int, GeneralizedCovariance]:
    """The order and the covariance in one row of `gn.covariance_candidates`."""
    coefficients = (float(candidates[name].values[row]) for name in TERMS)
    return int(candidates["order"].values[row]), GeneralizedCovariance(*coefficients)


def _check_usable(
    points: Points, sites: Sites, order: int, covariance: GeneralizedCovariance
) -> None:
    require_determined(sites.positions, order, "order")
    if points.is_3d and not is_valid(covariance.coefficients, 3):
        raise GeonbError(
            f"K(h) = {covariance} is valid in the plane but not in 3D. Bring its negative "
            "coefficient nearer to 0."
        )
    if not covariance.coefficients.any() and not lies_on_drift(sites, order):
        raise GeonbError(
            f"The covariance's coefficients are all 0, but {points.name} varies about its drift. "
            "Give one, as in gn.GeneralizedCovariance(linear=1), or leave the covariance out."
        )
