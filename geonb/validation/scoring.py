"""Scores of a validation."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri

from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.statistics.weighted import weighted_values


def scores(errors: xr.Dataset, weights: Any = None) -> xr.Dataset:
    """Summarise the errors of `gn.cross_validate`, or of any `estimate` beside its `observed`.

    Samples with no estimate are skipped. Declustering `weights` make the scores speak for the
    whole area, and not mostly for the places where samples are dense. Several variables are scored
    one by one, along `variable`.

    Parameters
    ----------
    errors : xarray.Dataset
        `observed` and `estimate`, and `variance` if there is one.
    weights : array_like, optional
        A declustering weight for each sample.

    Returns
    -------
    xarray.Dataset
        `count` is the number of samples scored. `mean_error`, `mae` and `rmse` are the mean, the
        mean absolute value and the root mean square of estimate − observed. `msse` is the mean of
        error² / variance, which is near 1 if the variances are honest. `correlation` is that of
        the estimates with the observations. `slope` is that of the regression of the observations
        on the estimates: below 1, high estimates are too high and low ones too low. `r2` is
        1 − rmse² / variance of the observations, the share of their variance that was predicted.

        Three scores judge the whole distribution (Gneiting & Raftery 2007). `coverage` is the share
        of the observations within their 90% intervals. `interval_score` is the mean width of those
        intervals, plus 20 times the mean distance by which they miss. `crps`, the continuous ranked
        probability score, is the like of `mae` for a distribution, and equals it for a method with
        no variance. The last two are in the variable's units, and lower is better.

    See Also
    --------
    compare_methods : The scores of several methods, side by side.
    coverage : A closer look at the variances.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2], "y": [0, 0, 0], "v": [1.0, 4.0, 7.0]})
    >>> errors = gn.cross_validate(gn.Kriging(gn.Nugget(1)), line["v"])
    >>> round(gn.scores(errors)["mae"].item(), 6)
    3.0
    """
    if not isinstance(errors, xr.Dataset) or not {"observed", "estimate"} <= set(errors):
        raise GeonbError(
            "scores needs a Dataset with `observed` and `estimate`, as gn.cross_validate gives. "
            "For a test set or a known truth, use gn.validate."
        )
    if "variable" in errors.dims:
        each = [scores(errors.sel(variable=name), weights) for name in errors["variable"].values]
        return xr.concat(each, errors["variable"])
    difference = errors["estimate"] - errors["observed"]
    error, shares, used = weighted_values(difference.rename("error"), weights)

    @cache
    def column(name: str) -> Any:
        variable: Any = errors.variables[name]
        return variable.set_dims(dict(difference.sizes)).values[used]

    # Measured from the first value, so that a constant has a spread of exactly 0.
    observed, estimate = (column(name) - column(name)[0] for name in ("observed", "estimate"))
    observed, estimate = observed - shares @ observed, estimate - shares @ estimate
    spread, mse = shares @ observed**2, shares @ error**2
    both_spreads = spread * (shares @ estimate**2)
    variance = column("variance") if "variance" in errors else np.zeros(error.size)
    claims = _of_normal_law(column("observed"), column("estimate"), variance)
    if "quantiles" in errors and {0.05, 0.95} <= set(errors["probability"].values):
        ends = errors["quantiles"].sel(probability=[0.05, 0.95]).transpose("probability", ...)
        errors = errors.assign(lower=ends[0].variable, upper=ends[1].variable)
    claims |= {name: column(name) for name in claims if name in errors}
    width = claims["upper"] - claims["lower"] if "variance" in errors else np.nan
    missed = np.maximum(claims["lower"] - column("observed"), column("observed") - claims["upper"])
    is_held = missed <= 1e-12 * np.abs(column("observed"))
    stated = (variance > 0) & (shares > 0)
    return xr.Dataset(
        {
            "count": error.size,
            "mean_error": shares @ error,
            "mae": shares @ np.abs(error),
            "rmse": np.sqrt(mse),
            "msse": (
                np.average(error[stated] ** 2 / variance[stated], weights=shares[stated])
                if stated.any()
                else np.nan
            ),
            "correlation": (
                shares @ (observed * estimate) / np.sqrt(both_spreads) if both_spreads else np.nan
            ),
            "slope": shares @ (observed * estimate) / (shares @ estimate**2)
            if both_spreads
            else np.nan,
            "r2": 1 - mse / spread if spread else np.nan,
            "crps": shares @ claims["crps"],
            "interval_score": shares @ (width + 20 * missed.clip(0)),
            "coverage": np.average(is_held, weights=shares) if "variance" in errors else np.nan,
        },
        attrs={"call": f"gn.scores(errors{'' if weights is None else ', weights'})"},
    )


def _of_normal_law(observed: Floats, estimate: Floats, variance: Floats) -> dict[str, Floats]:
    """The ends of each 90% interval, and the CRPS."""
    deviation, size = np.sqrt(np.maximum(variance, 0)), np.abs(observed - estimate)
    z = size / np.where(deviation > 0, deviation, np.nan)
    crps = size * (2 * ndtr(z) - 1) + deviation * (2**0.5 * np.exp(-(z**2) / 2) - 1) / np.pi**0.5
    return {
        "lower": estimate + ndtri(0.05) * deviation,
        "upper": estimate + ndtri(0.95) * deviation,
        "crps": np.where(deviation > 0, crps, size),
    }
