"""Recovery functions (Rivoirard 1994; Cornetti 2003, chapter 3 and annex 1)."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb.arrays import Floats
from geonb.data.points import described, one_variable
from geonb.notation import call
from geonb.statistics.weighted import named, numbers, weighted_values

_TITLES = {
    "tonnage": "tonnage, as a share of the whole",
    "metal": "metal for each unit of the whole",
    "grade": "mean grade of {}",
    "benefit": "conventional benefit",
}


def recovery(
    data: xr.DataArray, weights: Any = None, *, cutoffs: ArrayLike | None = None
) -> xr.Dataset:
    """Find the grade-tonnage curves: what is recovered by keeping the values at or above a cut-off.

    The tonnage T(z) is the share of the weight at or above the cut-off z. The metal is
    Q(z) = Σ wᵢzᵢ over those values, and their mean grade is Q/T. The conventional benefit Q − zT is
    the metal that is left once the cut-off has paid the costs. Multiply T, Q and the benefit by the
    tonnes of the whole deposit to get amounts.

    Parameters
    ----------
    data : xarray.DataArray
        One variable. With the dimension `realization`, it gives one set of curves for each.
    weights : xarray.DataArray, pandas.Series or array, optional
        One weight for each sample, such as those of `gn.declustering.cell`. They are matched by
        label if they have labels, and need not sum to 1. By default all samples weigh the same.
    cutoffs : float or array, optional
        By default, 51 of them from the least value to the greatest.

    Returns
    -------
    xarray.Dataset
        `tonnage`, `metal`, `grade` and `benefit`, on `cutoff`.

    See Also
    --------
    cumulative : The share at or below a value.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 6.0, 2.0]})
    >>> curves = gn.recovery(samples["v"], [0.25, 0.25, 0.5], cutoffs=[5])
    >>> [curves[name].item() for name in ("tonnage", "metal", "grade", "benefit")]
    [0.5, 3.5, 7.0, 1.0]
    """
    variable = one_variable(data)
    is_stack = "realization" in variable.dims
    layers = list(variable.transpose("realization", ...)) if is_stack else [variable]
    if cutoffs is None:
        values = weighted_values(variable, None)[0]
        levels = np.unique(np.linspace(values.min(), values.max(), 51))
    else:
        levels = numbers("cutoffs", cutoffs)
    sums = [_above(*weighted_values(layer, weights)[:2], levels) for layer in layers]
    tonnage, metal = np.stack(sums, axis=1) if is_stack else sums[0]
    curves = {
        "tonnage": tonnage,
        "metal": metal,
        "grade": metal / np.where(tonnage > 0, tonnage, np.nan),
        "benefit": metal - levels * tonnage,
    }
    attrs = {name: described(variable, title) for name, title in _TITLES.items()}
    attrs["tonnage"].pop("units", None)
    dims = ("realization", "cutoff") if is_stack else ("cutoff",)
    given = None if cutoffs is None else levels
    result = xr.Dataset(
        {name: (dims, curve, attrs[name]) for name, curve in curves.items()},
        coords={"cutoff": ("cutoff", levels, described(variable, "cut-off of {}"))},
        attrs={"call": call("gn.recovery", data, weights=named(weights), cutoffs=given)},
    )
    return result.assign_coords(realization=variable["realization"].values) if is_stack else result


def _above(values: Floats, shares: Floats, cutoffs: Floats) -> Floats:
    """The sums of w and of w·z over the values at or above each cut-off."""
    order = np.argsort(cutoffs)
    passed = np.searchsorted(cutoffs[order], values, side="right")
    sums = np.empty((2, cutoffs.size))
    for row, terms in zip(sums, (shares, shares * values), strict=True):
        row[order] = np.cumsum(np.bincount(passed, terms, cutoffs.size + 1)[:0:-1])[::-1]
    return sums
