"""The normal-score transform (Deutsch & Journel 1998, section VI.2; Cornetti 2003, section 4.3)."""

from collections.abc import Callable
from typing import Any, Self, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from geonb.arguments import finite
from geonb.arrays import Floats
from geonb.data.missing import unmasked, with_nan
from geonb.data.points import one_variable
from geonb.errors import GeonbError
from geonb.notation import call, figure
from geonb.statistics.weighted import weighted_values

_LEAST_SHARE = 1e-4  # of the mean weight, so that a sample of weight 0 has a score of its own
_FARTHEST = 1e-9  # the probability beyond the score of a bound


class NormalScore:
    """The normal-score transform, which makes a variable standard normal, rank for rank.

    Gaussian simulation needs it, and it keeps a few high values from ruling a variogram. A value's
    score is Φ⁻¹(p), where p is the weight of all lower values plus half of its own. Tied values
    thus share one score. `inverse` gives each value back over as much probability as it has weight,
    so a spike of zeros returns as a spike, and passes linearly from one value to the next.

    Parameters
    ----------
    lower, upper : float, optional
        The least and greatest values that `inverse` may return. By default they are those of the
        samples. The tails that reach out to them hold half the weight of the outermost sample.

    Attributes
    ----------
    values_, scores_ : numpy.ndarray
        The distinct values in ascending order, and their scores, after `fit`.

    See Also
    --------
    simulate : Uses this transform by default.
    Kriging : Uses it with `transform="normal_score"`.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> normal = gn.NormalScore().fit(samples["v"], weights=[0.25, 0.25, 0.5])
    >>> normal.transform(samples["v"]).values.round(3)
    array([ 0.674,  0.674, -0.674])
    >>> normal.inverse([-3, 0, 3])
    array([2., 5., 8.])
    """

    values_: Floats
    scores_: Floats

    def __init__(self, *, lower: float | None = None, upper: float | None = None) -> None:
        self.lower = None if lower is None else finite("lower", lower)
        self.upper = None if upper is None else finite("upper", upper)

    def __repr__(self) -> str:
        return call("gn.NormalScore", lower=self.lower, upper=self.upper)

    def fit(self, data: xr.DataArray | ArrayLike, weights: Any = None) -> Self:
        """Take the distribution of a variable.

        Parameters
        ----------
        data : xarray.DataArray or array
            The values. Missing ones are skipped.
        weights : xarray.DataArray, pandas.Series or array, optional
            Declustering weights. Negative ones count as 0, with a warning.

        Returns
        -------
        NormalScore
            The transform itself, ready for use.
        """
        is_labelled = isinstance(data, xr.DataArray | xr.Dataset)
        variable = one_variable(data if is_labelled else xr.DataArray(data))
        values, shares, _ = weighted_values(variable, weights)
        distinct, which, counts = np.unique(values, return_inverse=True, return_counts=True)
        self._check_bounds(distinct[0], distinct[-1])
        mass = np.bincount(which, np.maximum(shares, _LEAST_SHARE / values.size))
        mass = np.asarray(mass / mass.sum(), dtype=float)
        middles = np.cumsum(mass) - mass / 2
        # Each passage takes as much probability from one side as from the other, to keep the mean.
        halves = np.pad(mass / counts / 2, 1, mode="edge")
        passages = np.minimum(halves[:-1], halves[1:])
        knots = middles + np.array([passages[:-1] - mass / 2, 0 * mass, mass / 2 - passages[1:]])
        scores = ndtri(knots.T)
        self.values_, self.scores_ = distinct, scores[:, 1].copy()
        self._knots = np.maximum.accumulate(scores.ravel()), np.repeat(distinct, 3)
        self._tails = knots[0, 0], 1 - knots[2, -1]
        self._attrs = dict(variable.attrs)
        return self

    @overload
    def transform(self, values: xr.DataArray) -> xr.DataArray: ...
    @overload
    def transform(self, values: ArrayLike) -> Floats: ...
    def transform(self, values: Any) -> Any:
        """Turn values into scores.

        Parameters
        ----------
        values : xarray.DataArray or array
            Any values. One beyond the bounds gets the score of the bound.

        Returns
        -------
        xarray.DataArray or numpy.ndarray
            The scores, in the same shape.
        """
        self._check_fitted()
        name = self._attrs.get("long_name", getattr(values, "name", None) or "the value")
        return _mapped(self._to_scores, values, {"long_name": f"normal score of {name}"})

    @overload
    def inverse(self, scores: xr.DataArray) -> xr.DataArray: ...
    @overload
    def inverse(self, scores: ArrayLike) -> Floats: ...
    def inverse(self, scores: Any) -> Any:
        """Turn scores back into values: the back-transform.

        Parameters
        ----------
        scores : xarray.DataArray or array
            Any scores, such as simulated ones.

        Returns
        -------
        xarray.DataArray or numpy.ndarray
            The values, in the same shape.
        """
        self._check_fitted()
        attrs = {key: self._attrs[key] for key in ("long_name", "units") if key in self._attrs}
        return _mapped(self._to_values, scores, attrs)

    def _to_scores(self, values: Floats) -> Floats:
        scores = np.interp(values, self._knots[1], self._knots[0])
        nearest = np.searchsorted(self.values_[:-1], values)
        inside = np.clip(values, self.values_[0], self.values_[-1])
        scores = np.where(self.values_[nearest] == inside, self.scores_[nearest], scores)
        for side, last, bound, probability in self._open_tails():
            beyond = side * (values - last) > 0
            left = probability * (bound - values[beyond]) / (bound - last)
            scores[beyond] = -side * ndtri(np.maximum(left, min(_FARTHEST, probability)))
        return scores

    def _to_values(self, scores: Floats) -> Floats:
        values: Floats = np.interp(scores, *self._knots)
        for side, last, bound, probability in self._open_tails():
            beyond = side * scores > side * self._knots[0][0 if side < 0 else -1]
            left = np.minimum(ndtr(-side * scores[beyond]) / probability, 1)
            values[beyond] = bound + (last - bound) * left
        return values

    def _open_tails(self) -> list[tuple[int, float, float, float]]:
        """For each tail that passes the samples: its side, its two ends, and its probability."""
        tails = zip(
            (-1, 1), self.values_[[0, -1]], (self.lower, self.upper), self._tails, strict=True
        )
        return [(s, last, end, p) for s, last, end, p in tails if end is not None and end != last]

    def _check_bounds(self, least: float, greatest: float) -> None:
        if (self.lower is not None and self.lower > least) or (
            self.upper is not None and self.upper < greatest
        ):
            raise GeonbError(
                f"The values run from {figure(least)} to {figure(greatest)}, beyond the bounds of "
                f"{self!r}. Widen the bounds, or leave them out."
            )

    def _check_fitted(self) -> None:
        if not hasattr(self, "scores_"):
            raise GeonbError("This NormalScore has no data yet. Call .fit(samples[name]) first.")


def _mapped(function: Callable[[Floats], Floats], given: Any, attrs: dict[str, str]) -> Any:
    """`function` of every number in `given`, in the form that they came in."""
    try:
        numbers = unmasked(with_nan(given) if isinstance(given, xr.DataArray) else given).astype(
            float
        )
    except (TypeError, ValueError):
        raise GeonbError("Give one variable of numbers, as in samples['grade'].") from None
    result = function(numbers.ravel()).reshape(numbers.shape)
    if not isinstance(given, xr.DataArray):
        return result
    kept = {key: value for key, value in given.attrs.items() if key == "grid_mapping"}
    return xr.DataArray(result, given.coords, given.dims, given.name, kept | attrs)
