"""Weighted statistics and histograms (Cornetti 2003, chapter 3)."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb.arguments import whole
from geonb.arrays import Floats
from geonb.data.points import described, one_variable
from geonb.errors import GeonbError
from geonb.notation import call
from geonb.statistics.weighted import named, quantiles, weighted_values, without_negative


def describe(data: xr.DataArray, weights: Any = None) -> xr.Dataset:
    """Summarise a variable: its mean, its spread and its quartiles.

    With weights wᵢ that sum to 1, the mean is m = Σ wᵢzᵢ and the variance Σ wᵢ(zᵢ − m)². Without
    them wᵢ = 1/n. Negative weights count in the mean; elsewhere they count as 0, with a warning.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    weights : xarray.DataArray, pandas.Series or array, optional
        One weight for each sample, such as those of `gn.declustering.cell`. They are matched by
        label if they have labels, and need not sum to 1. By default all samples weigh the same.

    Returns
    -------
    xarray.Dataset
        `count`, `missing`, `mean`, `variance`, `std`, `cv` (std / mean), `skewness`, `minimum`,
        `lower_quartile`, `median`, `upper_quartile` and `maximum`. Since Datasets have methods by
        some of these names, read them as `result["mean"]`.

    See Also
    --------
    histogram : The whole distribution, in classes.
    quantiles : Any other quantiles.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> float(gn.describe(samples["v"], [0.25, 0.25, 0.5])["mean"])
    5.0
    """
    values, signed, used = weighted_values(data, weights, keep_negative=True)
    shares = without_negative(signed)
    shifted = values - values[0]  # so that a constant has a variance of exactly 0
    mean = values[0] + signed @ shifted
    deviations = shifted - shares @ shifted
    variance = shares @ deviations**2
    least, lower, median, upper, greatest = quantiles(values, shares, np.linspace(0, 1, 5))
    return xr.Dataset(
        {
            "count": values.size,
            "missing": used.size - values.size,
            "mean": mean,
            "variance": variance,
            "std": np.sqrt(variance),
            "cv": np.sqrt(variance) / mean if mean > 0 else np.nan,
            "skewness": shares @ deviations**3 / variance**1.5 if variance else np.nan,
            "minimum": least,
            "lower_quartile": lower,
            "median": median,
            "upper_quartile": upper,
            "maximum": greatest,
        },
        attrs={"call": call("gn.describe", data, weights=named(weights))},
    )


def histogram(
    data: xr.DataArray, weights: Any = None, *, bins: ArrayLike | None = None
) -> xr.Dataset:
    """Find the share of the samples, or of their weight, that falls in each class of values.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    weights : xarray.DataArray, pandas.Series or array, optional
        One weight for each sample, such as those of `gn.declustering.cell`. They are matched by
        label if they have labels, and need not sum to 1. By default all samples weigh the same.
    bins : int or array, optional
        The number of classes, or their edges. By default it follows from the number of values
        alone, so histograms of one variable under different weights can be compared.

    Returns
    -------
    xarray.Dataset
        `frequency` on `bin`. The coordinates give each class's middle, `lower` and `upper` edges.

    See Also
    --------
    cumulative : The same distribution, with no classes to choose.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> gn.histogram(samples["v"], [1, 1, 2], bins=[0, 5, 10]).frequency.values
    array([0.5, 0.5])
    """
    values, shares, _ = weighted_values(data, weights)
    edges, attrs = _edges(values, bins), described(one_variable(data))
    return xr.Dataset(
        {"frequency": ("bin", np.histogram(values, edges, weights=shares)[0])},
        coords={
            "bin": ("bin", (edges[:-1] + edges[1:]) / 2, attrs),
            "lower": ("bin", edges[:-1], attrs),
            "upper": ("bin", edges[1:], attrs),
        },
        attrs={"call": call("gn.histogram", data, weights=named(weights), bins=bins)},
    )


def _edges(values: Floats, bins: ArrayLike | None) -> Floats:
    if bins is None:
        bins = int(np.clip(np.sqrt(values.size), 5, 40))
    if np.ndim(bins) == 0:
        low, high = values.min(), values.max()
        margin = max(0.5, 1e-6 * abs(low)) if high - low <= 1e-12 * abs(low) else 0.0
        return np.linspace(low - margin, high + margin, whole("bins", bins, 1, 100_000) + 1)
    edges = np.asarray(bins)
    is_row = edges.dtype.kind in "fiu" and edges.ndim == 1 and edges.size > 1
    if not is_row or not np.all(edges[1:] > edges[:-1]):
        raise GeonbError("bins must be a number of classes, or their edges in ascending order.")
    return edges.astype(float)
