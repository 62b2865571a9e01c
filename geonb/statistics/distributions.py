"""Weighted quantiles, cumulative distributions and correlations (Cornetti 2003, chapter 3)."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb.data.points import described, one_variable
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError
from geonb.notation import Name, call
from geonb.statistics import weighted
from geonb.statistics.weighted import named, numbers, probabilities_of, weighted_values

_PERCENTILES = np.arange(1, 100) / 100


def quantiles(
    data: xr.DataArray, weights: Any = None, *, probabilities: ArrayLike = (0.1, 0.5, 0.9)
) -> xr.DataArray:
    """Find the values below which given shares of the weight lie, such as the median.

    A quantile is the least value whose cumulative weight reaches the probability. Where that is
    reached exactly, the quantile lies halfway to the next value, as a median does.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    weights : xarray.DataArray, pandas.Series or array, optional
        One weight for each sample, such as those of `gn.declustering.cell`. They are matched by
        label if they have labels, and need not sum to 1. By default all samples weigh the same.
    probabilities : float or array
        The shares, from 0 to 1.

    Returns
    -------
    xarray.DataArray
        The quantiles, on `probability`.

    See Also
    --------
    cumulative : The other way round, from a value to its probability.

    Examples
    --------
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
        attrs=described(one_variable(data)) | {"call": made_by},
    )


def cumulative(
    data: xr.DataArray, weights: Any = None, *, at: ArrayLike | None = None
) -> xr.DataArray:
    """Find the cumulative distribution (CDF): F(z), the share of the weight on values of z or less.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    weights : xarray.DataArray, pandas.Series or array, optional
        One weight for each sample, such as those of `gn.declustering.cell`. They are matched by
        label if they have labels, and need not sum to 1. By default all samples weigh the same.
    at : float or array, optional
        The values z. By default they are all the distinct values, which is where F steps up.

    Returns
    -------
    xarray.DataArray
        The probabilities, on `value`.

    See Also
    --------
    quantiles : The other way round, from a probability to its value.

    Examples
    --------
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
        coords={"value": ("value", levels, described(one_variable(data)))},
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
    """Compare two distributions by their quantiles: the points of a Q–Q plot.

    The points lie on the diagonal if the two distributions are alike.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    reference : xarray.DataArray
        The variable to compare it with. The two need not share their samples.
    weights, reference_weights : xarray.DataArray, pandas.Series or array, optional
        The weights of each, as in `gn.describe`.
    probabilities : array, optional
        Where to compare them. By default at 1%, 2% and so on up to 99%.

    Returns
    -------
    xarray.Dataset
        The quantiles `data` and `reference`, on `probability`.

    See Also
    --------
    quantiles : Those of one variable.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> points = gn.qq(samples["v"], 10 * samples["v"], probabilities=[0.25, 0.75])
    >>> points["data"].values, points["reference"].values
    (array([2., 8.]), array([20., 80.]))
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
            name: quantiles(*side, probabilities=levels)
            .drop_attrs(deep=False)
            .assign_attrs(described(one_variable(side[0])))
            for name, side in sides.items()
        },
        attrs={"call": made_by},
    )


def correlation(data: xr.Dataset, weights: Any = None) -> xr.DataArray:
    """Find Pearson's correlation coefficient of every two numeric variables.

    r = Σ w (a − ā)(b − b̄) / √(Σ w (a − ā)² Σ w (b − b̄)²), over the samples that have both.

    Parameters
    ----------
    data : xarray.Dataset
        Samples with the variables to compare.
    weights : xarray.DataArray, pandas.Series or array, optional
        One weight for each sample, such as those of `gn.declustering.cell`. They are matched by
        label if they have labels, and need not sum to 1. By default all samples weigh the same.

    Returns
    -------
    xarray.DataArray
        The matrix, on (`variable`, `other`). It is NaN where one of the two does not vary.

    See Also
    --------
    variogram : Given several variables, it shows how they vary together at each distance.

    Examples
    --------
    >>> matrix = gn.correlation(gn.datasets.meuse()[["lead", "zinc"]])
    >>> matrix.sel(variable="lead", other="zinc").values.round(2)
    np.float64(0.95)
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
