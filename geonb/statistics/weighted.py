"""Values paired with their weights."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from geonb.arguments import finite
from geonb.arrays import Booleans, Floats
from geonb.data.labels import aligned
from geonb.data.points import one_variable
from geonb.errors import GeonbError, counted, warn
from geonb.notation import Name


def weighted_values(
    data: xr.DataArray, weights: Any, keep_negative: bool = False
) -> tuple[Floats, Floats, Booleans]:
    """The finite values, their weights scaled to sum to 1, and where in `data` they were."""
    variable = one_variable(data)
    used = np.isfinite(variable.values.astype(float))
    values = variable.values[used].astype(float)
    if values.size == 0:
        raise GeonbError(f"{variable.name!r} has no values: all are missing.")
    if weights is None:
        return values, np.full(values.size, 1 / values.size), used
    shares = aligned("weights", weights, variable)[used]
    if shares.dtype.kind not in "fiub" or not np.isfinite(shares).all():
        raise GeonbError("Some samples with a value have no weight. Give each a number, or 0.")
    if shares.sum() <= 0:
        raise GeonbError("The weights of the samples with a value must add up to more than 0.")
    if (covered := getattr(weights, "attrs", {}).get("samples", values.size)) < values.size:
        warn(
            f"The weights were made for {counted(covered, 'sample')}, and {variable.name!r} has "
            f"{values.size:,}, so the others count for nothing. Decluster this variable itself."
        )
    shares = shares / shares.sum()
    return values, shares if keep_negative else without_negative(shares), used


def without_negative(shares: Floats) -> Floats:
    """Weights that can be read as frequencies. Those of the kriged mean may be negative."""
    if negative := int(np.sum(shares < -1e-12)):
        warn(
            f"{counted(negative, 'negative weight')} (in all {shares[shares < 0].sum():.2g}) "
            "counted as 0, except in the mean of gn.describe: a frequency cannot be negative."
        )
    shares = np.maximum(shares, 0)
    return np.asarray(shares / shares.sum())


def quantiles(values: Floats, shares: Floats, probabilities: Floats) -> Floats:
    """The least value whose cumulative weight reaches each probability.

    Where it is reached exactly, the quantile lies halfway to the next value. Equal weights thus
    give the usual median.
    """
    order = np.argsort(values[shares > 0])
    ordered, cumulative = values[shares > 0][order], np.cumsum(shares[shares > 0][order])
    below, above = (
        ordered[np.searchsorted(cumulative[:-1], probabilities + margin)]
        for margin in (-1e-10, 1e-10)
    )
    return np.asarray((below + above) / 2)


def numbers(name: str, given: Any) -> Floats:
    """One finite number or several, as an array."""
    items = (
        list(given) if isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0 else [given]
    )
    if not items:
        raise GeonbError(f"{name} is empty. List one number or more.")
    return np.array([finite(f"Each number in {name}", item) for item in items])


def probabilities_of(given: Any) -> Floats:
    levels = numbers("probabilities", given)
    if levels.min() < 0 or levels.max() > 1:
        raise GeonbError("Probabilities lie from 0 to 1. Write 90% as 0.9.")
    return levels


def named(weights: Any, name: str = "weights") -> Name | None:
    """How weights appear in the record of a call."""
    return None if weights is None else Name(name)
