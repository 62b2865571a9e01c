"""The generalized variogram of samples taken at equal steps along lines."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from geonb.arguments import finite, positive, whole
from geonb.arrays import Floats
from geonb.compute.pool import long_call
from geonb.compute.progress import report
from geonb.data.points import Sites, averaged_sites, neighbour_distance, points_of
from geonb.errors import GeonbError, warn
from geonb.notation import call

_MOST_PAIRS = 2_000_000
_FEW = 30


@long_call("Pairing")
def generalized_variogram(
    data: xr.DataArray,
    order: int = 1,
    *,
    lag: float | None = None,
    n_lags: int = 10,
    tolerance: float = 0.05,
) -> xr.Dataset:
    """Γ(h) = the mean of (Δᵏ⁺¹z)² / C(2k+2, k+1), which a drift of order k leaves untouched.

    Δᵏ⁺¹z is the difference of order k + 1 over k + 2 samples in a straight line, h apart: at order
    1, z(x) − 2z(x + h) + z(x + 2h). Order 0 gives the usual variogram, and pure noise gives its
    variance at every order (Braga 1984, section IX.4). It suits grids and survey lines, in which
    runs are sought in every direction. Compare it with `GeneralizedCovariance.variogram`.

    Parameters
    ----------
    data : xarray.DataArray
        One variable.
    order : int
        k, from 0 to 3.
    lag : float, optional
        Class j holds the steps nearest to j × lag. The default is the distance between neighbours.
    n_lags : int
        The number of classes.
    tolerance : float
        How far a sample may lie from its place in a run, as a share of the step. Unequal steps are
        allowed for, but a sample off the line lets a little of the drift through.

    Returns
    -------
    xarray.Dataset
        `gamma`, the mean `distance` and the number of `runs`, on `lag`. Where there are very many
        runs, those from some of the samples are used, taken at random with a fixed seed.

    See Also
    --------
    variogram : The usual variogram, for data with no drift.

    Examples
    --------
    >>> x = list(range(40))
    >>> parabola = gn.as_samples({"x": x, "y": [0] * 40, "v": [k * k for k in x]})["v"]
    >>> gn.generalized_variogram(parabola, order=1, n_lags=2)["gamma"].values.round(2)
    array([ 0.67, 10.67])
    """
    points = points_of(data, least=2)
    sites, order = averaged_sites(points), whole("order", order, 0, 3)
    count = whole("n_lags", n_lags, 1, 1000)
    if not 0 <= finite("tolerance", tolerance) <= 0.25:
        raise GeonbError(f"tolerance must be from 0 to 0.25, not {tolerance:g}.")
    if len(sites.values) < order + 2:
        raise GeonbError(f"Order {order} needs samples at {order + 2} positions or more.")
    step = neighbour_distance(sites.positions) if lag is None else positive("lag", lag)
    sums = np.zeros((3, count + 2))
    for lengths, squares in _runs(sites, order, (count + 0.5) * step, max(tolerance, 1e-7)):
        classes = np.minimum(np.rint(lengths / step).astype(int), count + 1)
        sums += [np.bincount(classes, each, count + 2) for each in (None, lengths, squares)]
    runs, distance, gamma = sums[:, 1:-1]
    if not runs.any():
        raise GeonbError(
            f"No {order + 2} samples lie in a line at equal steps of these lags. Raise tolerance "
            "or lag. For scattered samples, use gn.covariance_candidates instead."
        )
    if runs.max() < _FEW:
        warn(f"No lag has {_FEW} runs of samples in line, so this variogram is very uncertain.")
    shares = np.where(runs > 0, runs, np.nan)
    made = call(
        "gn.generalized_variogram", points.data, order, lag=step, n_lags=count, tolerance=tolerance
    )
    return xr.Dataset(
        {
            "gamma": ("lag", gamma / shares),
            "distance": ("lag", distance / shares),
            "runs": ("lag", runs.astype(np.int64)),
        },
        {"lag": step * np.arange(1, count + 1)},
        {"order": order, "call": made},
    )


def _runs(
    sites: Sites, order: int, longest: float, tolerance: float
) -> Iterator[tuple[Floats, Floats]]:
    """The step and the normalised squared difference of each run, a batch at a time."""
    positions, tree = sites.positions, KDTree(sites.positions)
    starts, pairs = np.random.default_rng(0).permutation(len(positions)), 0
    for batch in np.array_split(starts, math.ceil(len(starts) / 200)):
        report(min(pairs / _MOST_PAIRS, 1.0))
        found = KDTree(positions[batch]).sparse_distance_matrix(
            tree, longest, output_type="ndarray"
        )
        rows = np.column_stack([batch[found["i"]], found["j"]])[found["v"] > 0]
        for place in range(2, order + 2):
            step = (positions[rows[:, -1]] - positions[rows[:, 0]]) / (place - 1)
            expected = positions[rows[:, -1]] + step
            misses, following = tree.query(expected, distance_upper_bound=tolerance * longest)
            rows = np.column_stack([rows, following])
            rows = rows[misses <= tolerance * np.linalg.norm(step, axis=1)]
        rows = rows[rows[:, 0] < rows[:, -1]]  # each run is met from both its ends
        lags = positions[rows] - positions[rows[:, :1]]
        length = np.linalg.norm(lags[:, -1], axis=1)
        along = np.einsum("rij,rj->ri", lags, lags[:, -1]) / length[:, None] ** 2
        # A divided difference cancels the drift at unequal steps too. Σλ² is C(2k+2, k+1) at equal.
        weights = 1 / (along[:, :, None] - along[:, None] + np.eye(order + 2)).prod(axis=2)
        difference = np.sum(weights * (sites.values[rows] - sites.values[rows[:, :1]]), axis=1)
        yield length / (order + 1), difference**2 / np.sum(weights**2, axis=1)
        if (pairs := pairs + len(found)) > _MOST_PAIRS:
            return
