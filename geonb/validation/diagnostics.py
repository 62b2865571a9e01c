"""Closer looks at the errors: whether their stated sizes are honest, and where they are biased."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from geonb.arguments import whole
from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.notation import Name, call


def error_quantiles(errors: xr.Dataset) -> xr.Dataset:
    """Check whether the errors are normal, and of the size that their variances claim.

    This is a Q–Q plot. A slope above 1 means that the variances are too small, and ends that bend
    away mean that large errors are commoner than the normal law allows.

    Parameters
    ----------
    errors : xarray.Dataset
        From `gn.cross_validate` or `gn.validate`, for a method that gives variances.

    Returns
    -------
    xarray.Dataset
        On `rank`: the `standardised` errors in order, and the `normal` quantiles that they should
        equal.

    See Also
    --------
    coverage : The same check, by intervals.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2], "y": [0, 0, 0], "v": [1.0, 4.0, 7.0]})
    >>> errors = gn.cross_validate(gn.Kriging(gn.Nugget(6)), line["v"])
    >>> gn.error_quantiles(errors)["normal"].values.round(2)
    array([-0.97,  0.  ,  0.97])
    """
    ordered = np.sort(_standardised(errors))
    normal = ndtri((np.arange(ordered.size) + 0.5) / ordered.size)
    columns = {"standardised": ("rank", ordered), "normal": ("rank", normal)}
    return xr.Dataset(columns, attrs={"call": "gn.error_quantiles(errors)"})


def coverage(
    errors: xr.Dataset, probabilities: Any = None, *, normal: bool | None = None
) -> xr.DataArray:
    """Check whether the intervals about the estimates hold as many values as they claim.

    This is an accuracy plot (Deutsch 1997). Where the share is less than the `probability`, the
    intervals are too narrow. The intervals are central ones.

    Parameters
    ----------
    errors : xarray.Dataset
        From `gn.cross_validate` or `gn.validate`, for a method that gives variances.
    probabilities : list of float, optional
        What each interval claims to hold. By default 0.05, 0.10 and so on, up to 0.95.
    normal : bool, optional
        True takes the intervals from the estimate and the variance, by the normal law. False takes
        the method's own, which differ under a transform or bounds, and are those of `gn.scores`.
        The default is False for the calibrated intervals of `gn.AutoKriging`, and otherwise True.

    Returns
    -------
    xarray.DataArray
        On `probability`, the share of the observations that lie within their intervals.

    See Also
    --------
    error_quantiles : The same check, as a Q–Q plot.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2], "y": [0, 0, 0], "v": [1.0, 4.0, 7.0]})
    >>> errors = gn.cross_validate(gn.Kriging(gn.Nugget(6)), line["v"])
    >>> gn.coverage(errors, [0.5, 0.9]).values.round(2)
    array([0.33, 1.  ])
    """
    levels = np.arange(1, 20) / 20 if probabilities is None else np.ravel(probabilities)
    if levels.dtype.kind not in "fi" or not np.all((levels > 0) & (levels < 1)):
        raise GeonbError("probabilities must lie between 0 and 1, as in [0.5, 0.9].")
    sizes = np.sort(np.abs(_standardised(errors)))
    shares = np.searchsorted(sizes, ndtri((1 + levels) / 2), side="right") / sizes.size
    is_own = errors.attrs.get("intervals") == "calibrated" if normal is None else not normal
    if is_own and "percentile" in errors:
        ranks = errors["percentile"].values
        shares = np.mean(np.abs(ranks[np.isfinite(ranks), None] / 50 - 1) <= levels, axis=0)
    made_by = call("gn.coverage", Name("errors"), probabilities=probabilities, normal=normal)
    return xr.DataArray(shares, {"probability": levels}, name="coverage", attrs={"call": made_by})


def swath(errors: xr.Dataset, axis: str = "x", bins: int = 12) -> xr.Dataset:
    """Look for local bias, by comparing estimates with observations in slices across one axis.

    This is a swath plot. The two means should follow each other. A stretch where they part is a
    local bias.

    Parameters
    ----------
    errors : xarray.Dataset
        From `gn.cross_validate` or `gn.validate`.
    axis : {"x", "y", "z"}
        The coordinate along which the slices follow one another.
    bins : int
        The number of slices, which are equally wide.

    Returns
    -------
    xarray.Dataset
        The mean `observed` and `estimate`, and the `count`, at the middle of each slice. Several
        variables share the slices, and keep the dimension `variable`.

    See Also
    --------
    scores : The bias over the whole area.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2], "y": [0, 0, 0], "v": [1.0, 4.0, 7.0]})
    >>> errors = gn.cross_validate(gn.Kriging(gn.Nugget(6)), line["v"])
    >>> gn.swath(errors, "x", bins=2)["observed"].values
    array([1. , 5.5])
    """
    if not isinstance(errors, xr.Dataset) or "error" not in errors:
        raise GeonbError("swath needs the errors that gn.cross_validate or gn.validate gives.")
    if axis not in ("x", "y", "z") or axis not in errors.coords or not errors[axis].ndim:
        raise GeonbError(f"axis must be 'x', 'y' or, in 3D, 'z', not {axis!r}.")
    judged = errors[axis].where(errors["error"].notnull()).values
    edges = np.histogram_bin_edges(judged[np.isfinite(judged)], whole("bins", bins, 1, 10_000))
    if "variable" in errors.dims:
        each = [_slices(errors.sel(variable=n), axis, edges) for n in errors["variable"].values]
        result = xr.concat(each, errors["variable"])
    else:
        result = _slices(errors, axis, edges)
    return result.assign_attrs(call=call("gn.swath", Name("errors"), axis, bins))


def _slices(errors: xr.Dataset, axis: str, edges: Floats) -> xr.Dataset:
    known = errors["error"].notnull().values
    places = errors[axis].values[known]
    counts = np.histogram(places, edges)[0]
    means = {
        name: np.histogram(places, edges, weights=errors[name].values[known])[0]
        / np.where(counts > 0, counts, np.nan)
        for name in ("observed", "estimate")
    }
    return xr.Dataset(
        {name: (axis, values) for name, values in (means | {"count": counts}).items()},
        coords={axis: (axis, (edges[:-1] + edges[1:]) / 2, errors[axis].attrs)},
    )


def _standardised(errors: xr.Dataset) -> Floats:
    if (
        not isinstance(errors, xr.Dataset)
        or "standardised" not in errors
        or not errors["standardised"].count()
    ):
        raise GeonbError(
            "This needs errors with their variances. Validate a method that gives them, such as "
            "kriging of a variable that is not constant."
        )
    values = errors["standardised"].values
    return np.asarray(values[np.isfinite(values)])
