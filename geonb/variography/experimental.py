"""The experimental variogram."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.compute.pool import long_call
from geonb.data.drift import residual_points
from geonb.data.points import Points, aligned
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError, counted, listing, warn
from geonb.notation import Name, call
from geonb.variography.classes import Angles, Layout
from geonb.variography.cross import variogram_matrix
from geonb.variography.estimators import ESTIMATORS, NOT_VARIANCES
from geonb.variography.labels import gamma_labels
from geonb.variography.pairs import ONE, SQUARE, sum_pairs


@long_call("Pairing")
def variogram(
    data: xr.DataArray | xr.Dataset,
    *,
    lag: float | None = None,
    n_lags: int | None = None,
    edges: Sequence[float] | None = None,
    azimuths: Angles = None,
    dips: Angles = None,
    tolerance: float | None = None,
    bandwidth: float | None = None,
    estimator: str = "matheron",
    rescale: bool = False,
    weights: Any = None,
    drift: int | None = None,
    external: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """The experimental semivariogram: how unlike samples are, by distance and direction.

    γ(h) = Σ (z(xᵢ) − z(xⱼ))² / 2N(h), over the N(h) pairs about h apart (Matheron 1965).

    A Dataset of several variables gives every direct and cross variogram. A cross variogram has the
    product of two variables' differences in place of the square (Uzumaki 1994, section 2.4.4).

    Parameters
    ----------
    data
        The samples of one variable, or a Dataset of several.
    lag, n_lags
        Class k holds the distances in (k·lag, (k+1)·lag]. By default there are up to 15, which
        reach a third of the way across the data. They reach farther where samples are few, and
        only about as far as the thousandth neighbour where they are many. Where the samples lie
        in areas far apart, they reach about halfway across one.
    edges
        The edges of the classes instead, if they are to be uneven.
    azimuths, dips
        Directions, in degrees clockwise from north and above the horizon. With none, all
        directions are pooled.
    tolerance, bandwidth
        The half-angle of the cone about each direction, and the greatest distance from its axis.
        By default the directions share the compass evenly, with at most 22.5° each.
    estimator
        With d the difference within a pair:

        - "matheron": the mean of d²/2.
        - "cressie": (mean of √|d|)⁴ / (0.914 + 0.988/N), which resists outliers (Cressie & Hawkins
          1980).
        - "madogram": the mean of |d|/2.
        - "pairwise_relative": the mean of (d / the pair's mean)²/2, for values of 0 or more.
        - "covariance", "correlogram": about the mean and the variance of each class's own samples.
          They add `covariance` or `correlation`, and `gamma` is the overall variance less the
          first, or times one less the second.
    rescale
        Scale a madogram or a pairwise relative variogram to the mean level of Matheron's, so that
        a model fitted to it gives kriging variances of the right size.
    weights
        Declustering weights. A pair counts by the product of its two (Cornetti 2003, chapter 3).
    drift, external
        Use the residuals of a least-squares fit of this drift. They are as in `gn.Kriging`.

    Returns
    -------
    xarray.Dataset
        `gamma`, the mean `distance` and the number of `pairs`, on (direction, lag). The coordinates
        are each direction's azimuth and `dip`, and each class's middle. A class with no pairs has
        NaN. Several variables add the dimensions `variable` and `other`. Two that were never
        measured at the same places have no cross variogram, and their `covariance` stands in for
        it, as from `gn.cross_covariance`. Elsewhere that is NaN.

    See Also
    --------
    fit_model : Fit a model to it.
    variogram_cloud, variogram_map : Look at the pairs behind it.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2, 3], "y": [0, 0, 0, 0], "v": [1, 3, 5, 7]})
    >>> gn.variogram(line["v"], lag=1, n_lags=3).gamma.values
    array([[ 2.,  8., 18.]])
    """
    if estimator not in list(ESTIMATORS):
        raise GeonbError(f"estimator must be one of {listing(ESTIMATORS)}, not {estimator!r}.")
    if rescale and estimator not in NOT_VARIANCES:
        warn(f"rescale has no effect, since the estimator {estimator!r} is already a variance.")
    classes = lag, n_lags, edges, azimuths, dips, tolerance, bandwidth
    if isinstance(data, xr.Dataset) and external is None and len(numeric_variables(data)) > 1:
        if estimator != "matheron" or weights is not None:
            raise GeonbError(
                "Cross variograms take Matheron's estimator, and no weights. Leave those out, or "
                f"choose one variable, as in samples[name]: {listing(numeric_variables(data))}."
            )
        return variogram_matrix(data, classes, drift)
    points = residual_points(data, drift, external)
    values = _values(points, estimator)
    shares = None if weights is None else _shares(points, weights)
    layout = Layout(points, *classes)

    @cache
    def sums(term: int) -> Floats:
        return sum_pairs(points.positions, values, shares, layout.classes(term))

    pairs = sums(SQUARE)[..., 0]
    if not pairs.any():
        raise layout.no_pairs()
    counts = np.where(pairs > 0, pairs, np.nan)
    total = counts if shares is None else np.where(sums(ONE)[..., 2] > 0, sums(ONE)[..., 2], np.nan)
    shifted = values - values[0]
    variance = float(
        np.average((shifted - np.average(shifted, weights=shares)) ** 2, weights=shares)
    )
    measures = ESTIMATORS[estimator](lambda term: sums(term)[..., 2] / total, counts, variance)
    is_variance = estimator not in NOT_VARIANCES
    if rescale and not is_variance and (level := np.nansum(measures["gamma"] * total)):
        measures["gamma"] = measures["gamma"] * sums(SQUARE)[..., 2].sum() / 2 / level

    given = layout.arguments | {
        "drift": drift,
        "external": external,
        "estimator": None if estimator == "matheron" else estimator,
        "rescale": rescale or None,
        "weights": None if weights is None else Name("weights"),
    }
    measure = estimator if is_variance or not rescale else f"rescaled {estimator}"
    result = layout.dataset(
        measures | {"distance": sums(SQUARE)[..., 1] / counts, "pairs": pairs.astype(np.int64)},
        {
            "call": call("gn.variogram", points.data, **given),
            "variable": points.name,
            "estimator": measure,
            "variance": variance,
        },
    )
    result["gamma"].attrs = gamma_labels(points.data, measure)
    return result


def _values(points: Points, estimator: str) -> Floats:
    if estimator != "pairwise_relative":
        return np.asarray(points.values - points.values[0])  # keeps the sums of squares small
    if points.values.min() < 0:
        raise GeonbError(
            f"The pairwise relative variogram needs values of 0 or more, and {points.name} or its "
            "residuals go below. Use another estimator, such as 'cressie'."
        )
    return points.values


def _shares(points: Points, weights: Any) -> Floats:
    shares = aligned("weights", weights, points.data)[points.measured]
    if shares.dtype.kind not in "fiub" or not np.isfinite(shares).all() or shares.max() <= 0:
        raise GeonbError("Give each sample with a value a finite weight, and some more than 0.")
    if negative := int(np.sum(shares < 0)):
        warn(f"In the variogram, {counted(negative, 'negative weight')} counted as 0.")
    return np.asarray(np.maximum(shares, 0) / shares.max(), dtype=float)
