"""Weighted quantiles, cumulative distributions and correlations (Cornetti 2003, chapter 3)."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb.data.points import one_variable
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError
from geonb.notation import Name, call
from geonb.statistics import weighted
from geonb.statistics.weighted import named, numbers, probabilities_of, weighted_values

_PERCENTILES = np.arange(1, 100) / 100


def quantiles(
    data: xr.DataArray, weights: Any = None, *, probabilities: ArrayLike = (0.1, 0.5, 0.9)
) -> xr.DataArray:
    """The least value whose cumulative weight reaches each probability, on `probability`.

    Where it is reached exactly, the quantile lies halfway to the next value, as a median does.

    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 7.0, 2.0]})
    >>> gn.quantiles(samples["v"], [0.2, 0.2, 0.6]).values
    array([2., 2., 8.])
    """
    values, shares, _ = weighted_values(data, weights)
    levels = probabilities_of(probabilities)
    made_by = call("gn.quantiles", data, weights=named(weights), probabilities=levels)
    return xr.DataArray(
        weighted.quantiles(values, shares, levels),
        coords={"probability": levels},
        name="quantiles",
        attrs={"call": made_by},
    )


def cumulative(
    data: xr.DataArray, weights: Any = None, *, at: ArrayLike | None = None
) -> xr.DataArray:
    """F(z), the share of the weight on values of z or less, on `value`.

    By default it is given `at` every distinct value, which is where it steps up.

    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 7.0, 2.0]})
    >>> gn.cumulative(samples["v"], [0.25, 0.25, 0.5]).values
    array([0.5 , 0.75, 1.  ])
    """
    values, shares, _ = weighted_values(data, weights)
    levels = np.unique(values) if at is None else numbers("at", at)
    order = np.argsort(values)
    totals = np.r_[0, np.cumsum(shares[order])]
    given = None if at is None else levels
    return xr.DataArray(
        totals[np.searchsorted(values[order], levels, side="right")] / totals[-1],
        coords={"value": levels},
        name="probability",
        attrs={"call": call("gn.cumulative", data, weights=named(weights), at=given)},
    )


def qq(
    data: xr.DataArray,
    reference: xr.DataArray,
    weights: Any = None,
    *,
    reference_weights: Any = None,
    probabilities: ArrayLike | None = None,
) -> xr.Dataset:
    """The points of a Q–Q plot: `data` and `reference` at each `probability`, 1% to 99%.

    They lie on the diagonal if the two distributions are alike. The two need not share samples.
    """
    levels = _PERCENTILES if probabilities is None else probabilities_of(probabilities)
    made_by = call(
        "gn.qq",
        data,
        Name("reference"),
        weights=named(weights),
        reference_weights=named(reference_weights, "reference_weights"),
        probabilities=None if probabilities is None else levels,
    )
    sides = {"data": (data, weights), "reference": (reference, reference_weights)}
    return xr.Dataset(
        {
            name: quantiles(*side, probabilities=levels).drop_attrs(deep=False)
            for name, side in sides.items()
        },
        attrs={"call": made_by},
    )


def correlation(data: xr.Dataset, weights: Any = None) -> xr.DataArray:
    """Pearson's weighted correlation of every two numeric variables, on (variable, other).

    r = Σ w (a − ā)(b − b̄) / √(Σ w (a − ā)² Σ w (b − b̄)²), over the samples that have both. It is
    NaN where one of the two does not vary among those.
    """
    names = numeric_variables(data) if isinstance(data, xr.Dataset) else []
    if not names:
        raise GeonbError("A correlation needs samples with variables, as in samples[['a', 'b']].")
    columns = xr.broadcast(*(one_variable(data[name]) for name in names))
    table = np.array([column.values.ravel() for column in columns], dtype=float)
    known = np.isfinite(table)
    has_any = columns[0].copy(data=np.where(known.any(axis=0), 0, np.nan).reshape(columns[0].shape))
    shares = np.zeros(table.shape[1])
    shares[known.any(axis=0)] = weighted_values(has_any, weights)[1]
    matrix = np.full((len(names), len(names)), np.nan)
    for i, j in zip(*np.triu_indices(len(names)), strict=True):
        both = known[i] & known[j] & (shares > 0)
        a, b, w = table[i, both], table[j, both], shares[both]
        if w.size and np.ptp(a) > 0 and np.ptp(b) > 0:
            a, b = a - w @ a / w.sum(), b - w @ b / w.sum()
            matrix[i, j] = matrix[j, i] = w @ (a * b) / np.sqrt((w @ a**2) * (w @ b**2))
    return xr.DataArray(
        np.clip(matrix, -1, 1),
        coords={"variable": names, "other": names},
        name="correlation",
        attrs={"call": call("gn.correlation", data, weights=named(weights))},
    )
