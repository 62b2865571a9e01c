"""The cross variograms and cross covariances of several variables (Uzumaki 1994, section 2.4)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.compute.pool import long_call
from geonb.data.drift import residual_points
from geonb.data.variables import Variables, paired_rows, variables_of
from geonb.errors import GeonbError, listing, warn
from geonb.notation import call
from geonb.variography.classes import Angles, Layout, lags_at_any_azimuth
from geonb.variography.products import DIFFERENCES, ENDS, sum_products

MOST_VARIABLES = 100


@long_call("Pairing")
def cross_covariance(
    data: xr.Dataset,
    *,
    lag: float | None = None,
    n_lags: int | None = None,
    edges: Sequence[float] | None = None,
    azimuths: Angles = None,
    dips: Angles = None,
    tolerance: float | None = None,
    bandwidth: float | None = None,
) -> xr.Dataset:
    """How one variable here goes with another a distance away. They need share no positions.

    Cⱼₖ(h) = Σ (zⱼ(x) − mⱼ)(zₖ(x + h) − mₖ) / N(h), where m is a variable's mean over all its
    samples. Along a direction, Cⱼₖ differs from Cₖⱼ if one variable lags behind the other. Pooled
    over all directions they are the same. The classes are those of `gn.variogram`.

    Parameters
    ----------
    data
        The samples of several variables.
    lag, n_lags, edges
        The classes of distance: their width and their number, or else their edges.
    azimuths, dips, tolerance, bandwidth
        The directions, as in `gn.variogram`. With none, all directions are pooled.

    Returns
    -------
    xarray.Dataset
        `covariance`, the mean `distance` and the number of `pairs`, on (variable, other, direction,
        lag). `variable` is at x, and `other` at x + h.

    See Also
    --------
    variogram : The cross variograms, for variables that share their positions.

    Examples
    --------
    >>> gn.cross_covariance(gn.datasets.jura()[["Co", "Ni"]], lag=0.2, n_lags=5).covariance.shape
    (2, 2, 1, 5)
    """
    variables = variables_of(data)
    table = _Table(variables, (lag, n_lags, edges, azimuths, dips, tolerance, bandwidth))
    sums = table.sums(ENDS)
    if table.layout.is_pooled:
        sums = sums + sums.swapaxes(1, 2)
    return table.result("gn.cross_covariance", sums, covariance=_means(sums))


def variogram_matrix(
    data: xr.Dataset, classes: tuple[Any, ...] = (), drift: int | None = None, least_shared: int = 2
) -> xr.Dataset:
    """Every direct and cross variogram, in one pass over the pairs.

    Two variables with fewer than `least_shared` positions in common get their covariance instead.
    """
    variables = variables_of(data, least=2)
    if drift is not None:
        each = tuple(residual_points(points.data, drift, None) for points in variables.each)
        variables = replace(variables, each=each)
    table = _Table(variables, classes)
    sums = table.sums(DIFFERENCES)
    gamma, covariance = _means(sums) / 2, np.full(sums.shape[1:], np.nan)
    measured = (~np.isnan(table.values)).astype(float)
    shared = measured.T @ measured
    apart = (shared < least_shared) & (shared < np.minimum.outer(*[np.diag(shared)] * 2))
    if apart.any():
        pairs = [
            f"{variables.names[j]} × {variables.names[k]}" for j, k in np.argwhere(np.triu(apart))
        ]
        warn(
            f"Too few positions are shared for a cross variogram of {listing(pairs, 6)}. Their "
            "cross covariance stands in for it, and says nothing of a nugget in common."
        )
        ends = table.sums(ENDS)
        sums[:, apart] = (ends + ends.swapaxes(1, 2))[:, apart]
        gamma[apart], covariance[apart] = np.nan, _means(sums)[apart]
    return table.result("gn.variogram", sums, drift, gamma=gamma, covariance=covariance)


class _Table:
    """The variables as deviations from their means, and the classes of their pairs."""

    def __init__(self, variables: Variables, classes: tuple[Any, ...]) -> None:
        if len(variables.names) > MOST_VARIABLES:
            raise GeonbError(
                f"There are {len(variables.names)} variables, and the limit is {MOST_VARIABLES}. "
                "Choose some, as in samples[['Cd', 'Zn']]."
            )
        self._variables = variables
        self._positions, values = paired_rows(variables)
        shifted = values - [points.values[0] for points in variables.each]  # a constant gives 0
        self.values = shifted - np.nanmean(shifted, axis=0)
        # The lags must suit the variable that was measured least, or it would have no pairs.
        sparsest = min(variables.each, key=lambda points: points.values.size)
        points = sparsest if sparsest.values.size >= 10 else variables.anywhere
        self.layout = Layout(points, *(classes or lags_at_any_azimuth(points)))

    def sums(self, term: int) -> Floats:
        return sum_products(self._positions, self.values, self.layout.classes(term))

    def result(
        self, function: str, sums: Floats, drift: int | None = None, **measures: Floats
    ) -> xr.Dataset:
        if not sums[0].any():
            raise self.layout.no_pairs()
        names, source = list(self._variables.names), self._variables.source
        result = self.layout.dataset(
            measures | {"distance": _means(sums, 1), "pairs": sums[0].astype(np.int64)},
            {"call": call(function, source, **self.layout.arguments, drift=drift)},
            variable=names,
            other=names,
        )
        for name in measures:
            result[name].attrs["long_name"] = "semivariance" if name == "gamma" else name
        counts = [points.values.size for points in self._variables.each]
        return result.assign_coords(samples=("variable", counts))


def _means(sums: Floats, row: int = 2) -> Floats:
    return np.asarray(sums[row] / np.where(sums[0] > 0, sums[0], np.nan))
