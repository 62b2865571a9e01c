"""Views of the pairs themselves: the cloud, the h-scatterplot and the variogram map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from geonb.arguments import finite, positive, whole
from geonb.arrays import Floats, Integers
from geonb.data.drift import residual_points
from geonb.data.points import Points, sites_of
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.memory import require_memory
from geonb.notation import call, figure, significant
from geonb.variography.classes import default_reach, directions_of
from geonb.variography.labels import gamma_labels, length_labels, value_labels
from geonb.variography.pairs import is_aligned, rounding_of

_MOST_IN_CLOUD, _MOST_IN_MAP = 1_000_000, 2_000_000  # pairs
_BYTES_PER_PAIR = 150  # at the peak


def variogram_cloud(
    data: xr.DataArray | xr.Dataset,
    *,
    max_distance: float | None = None,
    azimuth: float | None = None,
    dip: float | None = None,
    tolerance: float | None = None,
    bandwidth: float | None = None,
    drift: int | None = None,
    external: str | Sequence[str] | None = None,
    max_pairs: int = _MOST_IN_CLOUD,
) -> xr.Dataset:
    """The variogram cloud: every pair within a distance, with half its squared difference.

    The variogram is this cloud, averaged in classes. A few samples behind most of its high points
    are outliers.

    Parameters
    ----------
    data
        The samples of one variable.
    max_distance
        The greatest distance of a pair. By default, about as far as `gn.variogram` reaches.
    azimuth, dip
        One direction, in degrees clockwise from north and above the horizon. By default, all.
    tolerance, bandwidth
        The half-angle of the cone about that direction, and the greatest distance from its axis.
    drift, external
        Use the residuals of a least-squares fit of this drift. They are as in `gn.Kriging`.
    max_pairs
        The most pairs to use. Beyond it, a seeded choice of the samples is taken, with a warning.

    Returns
    -------
    xarray.Dataset
        On `pair`: `distance`, `gamma`, the values `tail` and `head`, and the rows `first` and
        `second` of their samples. The head lies from the tail towards `azimuth`, or else north.

    See Also
    --------
    variogram : The means of the cloud, by class.
    without : Leave the outliers out.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2, 3], "y": [0, 0, 0, 0], "v": [1, 3, 5, 7]})
    >>> gn.variogram_cloud(line["v"], max_distance=2).gamma.values
    array([2., 8., 2., 8., 2.])
    """
    points = residual_points(data, drift, external)
    reach = _reach(points, max_distance)
    direction = directions_of(azimuth, dip, tolerance, bandwidth)
    if direction.azimuths.size > 1:
        raise GeonbError("A cloud has one direction. Give one azimuth, or none.")
    pairs, lags = _pairs(points, reach, whole("max_pairs", max_pairs))
    distance, along = np.linalg.norm(lags, axis=1), lags @ direction.headings[0]
    rounding = rounding_of(points.positions)
    kept = is_aligned(along, distance, direction.cosine, direction.bandwidth, rounding)
    tails, heads = np.where(along >= -rounding, pairs.T, pairs.T[::-1])[:, kept]
    rows, values, source = np.flatnonzero(points.measured), points.values, points.data
    columns = {
        "distance": ("pair", distance[kept], length_labels(source)),
        "gamma": ("pair", (values[heads] - values[tails]) ** 2 / 2, gamma_labels(source)),
        "tail": ("pair", values[tails], value_labels(source, "{} at the tail")),
        "head": ("pair", values[heads], value_labels(source, "{} at the head")),
        "first": ("pair", rows[tails]),
        "second": ("pair", rows[heads]),
    }
    given = {"azimuth": azimuth, "dip": dip, "tolerance": tolerance, "bandwidth": bandwidth}
    made_by = call(
        "gn.variogram_cloud",
        points.data,
        max_distance=reach,
        **given,
        drift=drift,
        external=external,
        max_pairs=None if max_pairs == _MOST_IN_CLOUD else max_pairs,
    )
    return xr.Dataset(columns, attrs={"call": made_by})


def h_scatter(
    data: xr.DataArray | xr.Dataset, between: Sequence[float], **options: Any
) -> xr.Dataset:
    """The h-scatterplot: the two values of each pair in one class of distance.

    Plot `head` against `tail`. The semivariance is their mean squared distance from the diagonal.

    Parameters
    ----------
    data
        The samples of one variable.
    between
        Two distances. A pair is taken if it is above the first, and at most the second.
    **options
        A direction, a drift or `max_pairs`, as in `gn.variogram_cloud`.

    Returns
    -------
    xarray.Dataset
        That part of the cloud, with the `correlation` of `tail` and `head`.

    See Also
    --------
    variogram_cloud : The pairs at every distance.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2, 3], "y": [0, 0, 0, 0], "v": [1, 3, 5, 7]})
    >>> gn.h_scatter(line["v"], (1, 2), azimuth=90)["head"].values
    array([5., 7.])
    """
    if np.shape(between) != (2,) or not finite("between", between[0]) < finite(
        "between", between[1]
    ):
        raise GeonbError("between takes the least and the greatest distance, as in (10, 20).")
    if "max_distance" in options:
        raise GeonbError("between already gives the greatest distance. Leave max_distance out.")
    cloud = variogram_cloud(data, max_distance=between[1], **options)
    with collect_warnings():  # the cloud has given them
        rounding = rounding_of(residual_points(data, None, options.get("external")).positions)
    pairs = cloud.isel(pair=cloud["distance"].values > between[0] * (1 + 1e-10) + rounding)
    tail, head = pairs["tail"].values, pairs["head"].values
    varies = tail.size > 1 and np.ptp(tail) > 0 and np.ptp(head) > 0
    pairs["correlation"] = np.corrcoef(tail, head)[0, 1] if varies else np.nan
    return pairs.assign_attrs(call=call("gn.h_scatter", data, tuple(between), **options))


def variogram_map(
    data: xr.DataArray | xr.Dataset,
    *,
    lag: float | None = None,
    n_lags: int = 7,
    drift: int | None = None,
    external: str | Sequence[str] | None = None,
    max_pairs: int = _MOST_IN_MAP,
) -> xr.Dataset:
    """The variogram map: the semivariance in every direction at once, to look for anisotropy.

    Its valley of low values runs along the direction of greatest continuity. In 3D it takes the
    pairs that are level to within half a lag.

    Parameters
    ----------
    data
        The samples of one variable.
    lag
        The side of a cell. By default the map reaches about as far as `gn.variogram` does.
    n_lags
        The number of cells on each side of the centre.
    drift, external
        Use the residuals of a least-squares fit of this drift. They are as in `gn.Kriging`.
    max_pairs
        The most pairs to use. Beyond it, a seeded choice of the samples is taken, with a warning.

    Returns
    -------
    xarray.Dataset
        `gamma` and the number of `pairs` on (y, x), which are the lags to the north and the east.

    See Also
    --------
    variogram : The semivariance along chosen directions.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2, 3], "y": [0, 0, 0, 0], "v": [1, 3, 5, 7]})
    >>> gn.variogram_map(line["v"], lag=1, n_lags=2).gamma.sel(y=0).values
    array([ 8.,  2., nan,  2.,  8.])
    """
    points = residual_points(data, drift, external)
    count = whole("n_lags", n_lags, 1, 200)
    width = significant(_reach(points, None) / count, 2) if lag is None else positive("lag", lag)
    pairs, lags = _pairs(points, width * (count + 0.5), whole("max_pairs", max_pairs), np.inf)
    # A pair on the edge between two cells belongs to the inner one, as in gn.variogram.
    in_lags = (np.abs(lags) - rounding_of(points.positions)) / width - 1e-10
    cells = (np.sign(lags) * np.rint(in_lags)).astype(np.int64)
    kept = (cells[:, 2] == 0) & (np.abs(cells).max(axis=1) <= count)
    side = 2 * count + 1
    cell = (cells[kept, 1] + count) * side + cells[kept, 0] + count
    halves = np.diff(points.values[pairs[kept]], axis=1)[:, 0] ** 2 / 2
    # A pair counts for its lag and for the opposite one.
    numbers, sums = (
        (each + each[::-1]).reshape(side, side)
        for each in (np.bincount(cell, minlength=side**2), np.bincount(cell, halves, side**2))
    )
    gamma = sums / np.where(numbers > 0, numbers, np.nan)
    numbers[count, count] //= 2
    steps = width * np.arange(-count, count + 1)
    given = {"lag": width, "n_lags": count, "drift": drift, "external": external}
    given["max_pairs"] = None if max_pairs == _MOST_IN_MAP else max_pairs
    return xr.Dataset(
        {"gamma": (("y", "x"), gamma, gamma_labels(points.data)), "pairs": (("y", "x"), numbers)},
        coords={
            "y": ("y", steps, length_labels(points.data, "Lag to the north")),
            "x": ("x", steps, length_labels(points.data, "Lag to the east")),
        },
        attrs={"call": call("gn.variogram_map", points.data, **given)},
    )


def _reach(points: Points, given: float | None) -> float:
    if given is not None:
        return positive("max_distance", given)
    return (
        significant(default_reach(sites_of(points).positions), 3)
        if np.ptp(points.positions, axis=0).any()
        else 1.0
    )


def _pairs(points: Points, reach: float, most: int, norm: float = 2) -> tuple[Integers, Floats]:
    """The pairs of distinct positions within `reach`, and the lag from the first to the second."""
    count, generator = len(points.values), np.random.default_rng(0)
    rows, radius = np.arange(count), reach * (1 + 1e-10) + rounding_of(points.positions)
    some = KDTree(points.positions[generator.permutation(count)[:3000]])
    expected = (some.count_neighbors(some, radius, norm) - some.n) / 2 * (count / some.n) ** 2
    require_memory(
        _BYTES_PER_PAIR * min(expected, most),
        f"Listing {min(expected, most):,.0f} pairs",
        "Lower max_pairs, or keep to shorter distances.",
    )
    if expected > most:
        chosen = max(2, int(count * np.sqrt(most / expected)))
        rows = np.sort(generator.permutation(count)[:chosen])
        warn(
            f"About {significant(expected, 2):,.0f} pairs lie within {figure(reach)}, so those of "
            f"{chosen:,} samples, taken at random with a fixed seed, stand for them."
        )
    pairs = rows[KDTree(points.positions[rows]).query_pairs(radius, norm, output_type="ndarray")]
    pairs = pairs[np.argsort(pairs[:, 0] * count + pairs[:, 1])]
    lags = points.positions[pairs[:, 1]] - points.positions[pairs[:, 0]]
    apart = lags.any(axis=1)
    return pairs[apart], lags[apart]
