"""Estimates that weigh the samples by distance: moving least squares, and inverse distance."""

from typing import Any

import numpy as np

from geonb.arguments import not_negative, positive, whole
from geonb.arrays import Floats, Integers
from geonb.data.points import Sites
from geonb.data.targets import Targets
from geonb.errors import GeonbError, counted, listing, warn
from geonb.estimator import Estimates, Estimator
from geonb.estimator.plausibility import MASK_THE_GAPS
from geonb.kriging.blanks import warn_of_blanks
from geonb.kriging.search import Search, checked_search, default_search
from geonb.kriging.wording import search_in_words
from geonb.surfaces.moving_fit import (
    BY_MEAN,
    BY_MEAN_SQUARE,
    FIXED,
    MEAN_SQUARE,
    MovingFit,
    Weighting,
    highest_supported,
)

# The power of d² + ε in each weight function.
WEIGHTS = {"1/d2": 1, "1/(d+e)2": 1, "1/d8": 4, "exp": 0, "exp/d2": 1, "exp/d4": 2}
_ALPHAS = {"1/mean(d2)": BY_MEAN_SQUARE, "1/mean(d)": BY_MEAN, "mean(d2)": MEAN_SQUARE}
_MOST_TRIALS = 500


class LocalPolynomial(Estimator):
    """A polynomial fitted afresh around each target, by least squares that favour near samples.

    The estimate at x₀ is p(x₀), where p minimises Σ w(dᵢ) (p(xᵢ) − zᵢ)² and dᵢ = |xᵢ − x₀|
    (McLain 1974; Vijaykumar 1978). Where the samples are too few or too nearly in line to support
    the degree, a lower one is used.

    Parameters
    ----------
    degree : {0, 1, 2}, optional
        0, 1 or 2. With none, the one that best predicts samples left out: all of them up to 500,
        and else 500 taken at random with a fixed seed.
    weight : str, optional
        "1/d2" for 1/(d² + ε), "1/(d+e)2" for 1/(d + ε)², "1/d8" for 1/(d² + ε)⁴, "exp" for
        exp(−αd²), "exp/d2" for exp(−αd²)/(d² + ε), or "exp/d4" for exp(−αd²)/(d² + ε)². With none,
        it is chosen as the degree is.
    alpha : float or str
        α: a number, or a rule applied to each target's samples. "1/mean(d2)" is the only rule that
        is free of the unit of length. Vijaykumar also tries "1/mean(d)" and "mean(d2)".
    epsilon : float
        ε. At 0 the surface passes through the samples, except with "exp". More smooths it.
    search : Search, optional
        The neighbourhood. With none, all samples are used up to 2,000, and else the 32 nearest.

    Attributes
    ----------
    degree_, weight_, search_
        The settings in use, after `fit`.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    InverseDistance : The simplest case, of degree 0.
    TrendSurface : One polynomial for the whole area.

    Examples
    --------
    >>> dome = gn.datasets.vijaykumar("sphere")["height"]
    >>> result = gn.LocalPolynomial(2, weight="1/d8").fit(dome).predict({"x": [5.5], "y": [5.5]})
    >>> result.estimate.values.round(3)
    array([8.])
    """

    _title = "moving least squares"
    degree_: int
    weight_: str
    search_: Search

    def __init__(
        self,
        degree: int | None = None,
        *,
        weight: str | None = None,
        alpha: float | str = "1/mean(d2)",
        epsilon: float = 0.0,
        search: Search | None = None,
    ) -> None:
        if weight is not None and weight not in list(WEIGHTS):
            raise GeonbError(f"There is no weight {weight!r}. Choose from {listing(WEIGHTS)}.")
        if isinstance(alpha, str) and alpha not in _ALPHAS:
            raise GeonbError(f"alpha must be a number or one of {listing(_ALPHAS)}, not {alpha!r}.")
        self.epsilon = not_negative("epsilon", epsilon)
        self.degree = None if degree is None else whole("degree", degree, 0, 2)
        self.weight, self.search = weight, checked_search(search)
        self.alpha = alpha if isinstance(alpha, str) else positive("alpha", alpha)

    def _choices(self) -> dict[str, Any]:
        return {"degree": self.degree_, "weight": self.weight_, "search": self.search_}

    def _reasons(self) -> list[str]:
        left = " and ".join(name for name in ("degree", "weight") if getattr(self, name) is None)
        why = (
            f"The {left} best predicted samples that were left out." if left else "Both were given."
        )
        return [
            f"The degree is {self.degree_}, and the weight is {self.weight_!r}. {why}",
            search_in_words(self.search, self.search_, len(self._sites.values)),
        ]

    def _fit(self, samples: Sites) -> None:
        search = self.search or default_search(len(samples.values))
        self._fitter, self.search_ = MovingFit(samples, search), search
        if self.degree is not None and self.weight is not None:
            self.degree_, self.weight_ = self.degree, self.weight
        else:
            self.degree_, self.weight_ = self._best(samples)
        if self.weight and not self.weight.startswith("exp") and self.alpha != "1/mean(d2)":
            warn(f"alpha has no effect on the weight {self.weight!r}, which has no exponential.")
        if self.weight == "exp" and self.epsilon:
            warn("epsilon has no effect on the weight 'exp', which has no denominator.")

    def _cure_for_far(self, targets: Targets) -> str:
        return f"Its slopes are carried into the gaps. {MASK_THE_GAPS}, or lower the degree."

    def _best(self, sites: Sites) -> tuple[int, str]:
        """The degree and the weight with the least leave-one-out error."""
        rows = np.arange(len(sites.values), dtype=np.int64)
        tried = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_TRIALS])
        degrees = range(3) if self.degree is None else [self.degree]
        weights = [self.weight] if self.weight else ["exp/d2", "exp/d4", "1/d8", "1/d2", "exp"]
        # Errors of rounding's size are ties, and a tie goes to the lower degree.
        exact = 1e-18 * tried.size * sites.values.var()
        scores = []
        for place, weight in enumerate(weights):
            fits = self._fitter.by_degree(
                sites.positions[tried], max(degrees), self._weighting(weight), rows, tried
            )
            for degree in degrees:
                errors = highest_supported(fits[: degree + 1]) - sites.values[tried]
                scores.append((max(np.nansum(errors**2), exact), degree, place))
        _, degree, place = min(scores)
        return degree, weights[place]

    def _weighting(self, weight: str) -> Weighting:
        epsilon, shift = (0.0, self.epsilon) if weight == "1/(d+e)2" else (self.epsilon, 0.0)
        alpha, rule = 0.0, FIXED
        if weight.startswith("exp") and isinstance(self.alpha, str):
            rule = _ALPHAS[self.alpha]
        elif weight.startswith("exp"):
            alpha = float(self.alpha)
        return Weighting(float(WEIGHTS[weight]), epsilon, shift, alpha, rule)

    def _predict(self, targets: Targets, variance: bool) -> Estimates:
        return self._at(targets.positions, None), None

    def _leave_out(self, groups: Integers) -> Estimates:
        return self._at(self._sites.positions, groups), None

    def _at(self, positions: Floats, groups: Integers | None) -> Floats:
        weighting = self._weighting(self.weight_)
        fits = self._fitter.by_degree(positions, self.degree_, weighting, groups, groups)
        estimate = highest_supported(fits)
        warn_of_blanks(estimate, self.search_)
        if self.degree and (lowered := int(np.sum(np.isnan(fits[-1]) & ~np.isnan(estimate)))):
            warn(
                f"At {lowered:,} of {counted(estimate.size, 'target')} the samples were too few, "
                f"too far or too nearly in line for degree {self.degree}, so a lower one was used."
            )
        return estimate


class InverseDistance(Estimator):
    """Inverse distance weighting (IDW): the mean of the samples, weighted by 1/dᵖ (Shepard 1968).

    It passes through the samples and never leaves their range, but rings each with a bull's-eye.

    Parameters
    ----------
    power : float
        p. The higher it is, the more the nearest sample counts.
    search : Search, optional
        The neighbourhood. With none, all samples are used up to 2,000, and else the 32 nearest.

    Attributes
    ----------
    search_ : Search
        The search in use, after `fit`.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    LocalPolynomial : The same idea, with slopes.
    NearestNeighbour : The limit of a very high power.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 3], "y": [0, 0], "grade": [0.0, 5.0]})
    >>> gn.InverseDistance().fit(samples["grade"]).predict({"x": [1], "y": [0]}).estimate.values
    array([1.])
    """

    _title = "inverse distance"
    search_: Search

    def __init__(self, power: float = 2.0, *, search: Search | None = None) -> None:
        self.power, self.search = positive("power", power), checked_search(search)

    def _choices(self) -> dict[str, Any]:
        return {"search": self.search_}

    def _reasons(self) -> list[str]:
        search = search_in_words(self.search, self.search_, len(self._sites.values))
        return [f"The weights fall as the distance to the power {self.power:g}.", search]

    def _fit(self, samples: Sites) -> None:
        search = self.search or default_search(len(samples.values))
        self._fitter, self.search_ = MovingFit(samples, search), search

    def _predict(self, targets: Targets, variance: bool) -> Estimates:
        return self._at(targets.positions, None), None

    def _leave_out(self, groups: Integers) -> Estimates:
        return self._at(self._sites.positions, groups), None

    def _at(self, positions: Floats, groups: Integers | None) -> Floats:
        estimate = self._fitter.by_degree(positions, 0, Weighting(self.power / 2), groups, groups)
        warn_of_blanks(estimate[0], self.search_)
        return np.asarray(estimate[0])
