"""The experimental variogram."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from geonb.arguments import finite, positive, whole
from geonb.arrays import Floats
from geonb.data.points import neighbour_distance, points_of, sites_of
from geonb.errors import GeonbError
from geonb.models.anisotropy import heading
from geonb.notation import call, figure, significant
from geonb.variography.pairs import sum_pairs

MOST_LAGS = 1000
_MOST_PARTNERS = 1000


def variogram(
    data: xr.DataArray,
    *,
    lag: float | None = None,
    n_lags: int | None = None,
    azimuths: float | Sequence[float] | None = None,
    tolerance: float | None = None,
) -> xr.Dataset:
    """Half the mean squared difference between samples, by distance and direction.

    γ(h) = Σ (z(xᵢ) − z(xⱼ))² / 2N(h), over the N(h) pairs about h apart (Matheron 1965).

    Parameters
    ----------
    lag, n_lags
        Class k holds the distances in (k·lag, (k+1)·lag]. By default there are up to 15, which
        reach a third of the way across the data. They reach farther where samples are few, and
        only about as far as the thousandth neighbour where they are many.
    azimuths
        Directions in degrees clockwise from north. With none, all directions are pooled.
    tolerance
        The half-angle about each direction. By default the directions share the compass evenly,
        with at most 22.5° each.

    Returns
    -------
    `gamma`, the mean `distance` and the number of `pairs`, on (direction, lag). The coordinates are
    each direction's azimuth and each class's middle. A class with no pairs has NaN.

    >>> line = gn.as_samples({"x": [0, 1, 2, 3], "y": [0, 0, 0, 0], "v": [1, 3, 5, 7]})
    >>> gn.variogram(line["v"], lag=1, n_lags=3).gamma.values
    array([[ 2.,  8., 18.]])
    """
    points = points_of(data, least=2)
    if not np.ptp(points.positions, axis=0).any():
        raise GeonbError(
            f"Every sample of {points.name} is at one position. Check the coordinates."
        )
    width = None if lag is None else positive("lag", lag)
    count = None if n_lags is None else whole("n_lags", n_lags, 1, MOST_LAGS)
    if width is None or count is None:
        width, count = _default_lags(sites_of(points).positions, width, count)
    directions, half_angle = _directions(azimuths, tolerance)

    headings = np.array([heading(azimuth) for azimuth in directions])
    sums = sum_pairs(points.positions, points.values, width, count, headings, half_angle)
    pairs = sums[..., 0]
    if not pairs.any():
        raise GeonbError(
            f"No two samples are within {figure(width * count)} of each other"
            f"{'' if azimuths is None else ' in those directions'}. Use a longer lag, more lags"
            f"{'' if azimuths is None else ', or a wider tolerance'}."
        )
    divisor = np.where(pairs > 0, pairs, np.nan)
    length = {"units": unit} if (unit := points.data.x.attrs.get("units")) else {}
    dims = ("direction", "lag")
    given = {} if azimuths is None else {"azimuths": directions, "tolerance": half_angle}
    return xr.Dataset(
        {
            "gamma": (dims, sums[..., 2] / (2 * divisor), {"long_name": "semivariance"}),
            "distance": (dims, sums[..., 1] / divisor, {"long_name": "mean distance", **length}),
            "pairs": (dims, pairs.astype(np.int64)),
        },
        coords={
            "direction": ("direction", directions, {"long_name": "azimuth", "units": "degrees"}),
            "lag": ("lag", width * (np.arange(count) + 0.5), length),
        },
        attrs={
            "call": call("gn.variogram", points.data, lag=width, n_lags=count, **given),
            "variable": points.name,
            "lag": width,
            "tolerance": half_angle,
            "count": points.values.size,
            "variance": float(np.var(points.values - points.values[0])),
        },
    )


def _default_lags(positions: Floats, lag: float | None, n_lags: int | None) -> tuple[float, int]:
    count = len(positions)
    diagonal = float(np.linalg.norm(np.ptp(positions, axis=0)))
    if count > 3 * _MOST_PARTNERS:
        reach = min(diagonal / 3, neighbour_distance(positions, _MOST_PARTNERS))
    else:
        # A few samples need longer lags to make any pairs at all.
        reach = max(diagonal / 3, 1.1 * neighbour_distance(positions, min(6, count - 1)))
    if lag is not None:
        return lag, int(np.clip(math.ceil(reach / lag), 1, MOST_LAGS))
    n_lags = n_lags or int(np.clip(math.sqrt(2 * count), 4, 15))
    return significant(reach / n_lags, 2), n_lags


def _directions(
    azimuths: float | Sequence[float] | None, tolerance: float | None
) -> tuple[list[float], float]:
    if azimuths is None:
        return [0.0], 90.0
    directions = [finite("Each azimuth", value) for value in np.ravel(np.array(azimuths, object))]
    if not directions or len({azimuth % 180 for azimuth in directions}) < len(directions):
        raise GeonbError(
            "azimuths needs one or more different directions, as in [0, 90]. "
            "Azimuths 180° apart are the same direction."
        )
    if tolerance is None:
        return directions, min(22.5, 90 / len(directions))
    if positive("tolerance", tolerance) > 90:
        raise GeonbError(f"tolerance is a half-angle, so it is at most 90°, not {tolerance:g}.")
    return directions, float(tolerance)
