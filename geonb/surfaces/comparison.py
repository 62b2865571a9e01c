"""The list of methods, and several of them judged alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.errors import GeonbError
from geonb.estimator import Estimator
from geonb.estimator.adapters import fitted_copy
from geonb.kriging import Kriging
from geonb.notation import Name, call
from geonb.surfaces.curvature import MinimumCurvature
from geonb.surfaces.intrinsic.estimator import IntrinsicKriging
from geonb.surfaces.local import InverseDistance, LocalPolynomial
from geonb.surfaces.natural import NaturalNeighbour
from geonb.surfaces.nearest import NearestNeighbour
from geonb.surfaces.spline import Spline
from geonb.surfaces.trend import TrendSurface
from geonb.surfaces.triangulation import Triangulation
from geonb.validation import scores


def methods() -> dict[str, Estimator]:
    """The methods that map one variable with no settings. The widgets' menus offer these.

    Returns
    -------
    dict
        A new method, not yet fitted, under each title.

    See Also
    --------
    compare_methods : Score them on your data.

    Examples
    --------
    >>> gn.methods()["Smoothing spline"]
    gn.Spline(smoothing='auto')
    """
    return {
        "Intrinsic kriging": IntrinsicKriging(),
        "Ordinary kriging": Kriging(),
        "Thin-plate spline": Spline(),
        "Smoothing spline": Spline("auto"),
        "Minimum curvature": MinimumCurvature(),
        "Curvature in tension": MinimumCurvature(0.35),
        "Moving least squares": LocalPolynomial(),
        "Moving quadratic": LocalPolynomial(2),
        "Inverse distance": InverseDistance(),
        "Inverse distance⁴": InverseDistance(4),
        "Nearest sample": NearestNeighbour(),
        "Natural neighbours": NaturalNeighbour(),
        "Flat triangles": Triangulation(),
        "Smooth triangles": Triangulation(smooth=True),
        "Trend surface": TrendSurface(),
    }


def compare_methods(
    errors: Mapping[str, Any],
    maps: Mapping[str, xr.Dataset] | None = None,
    *,
    data: xr.DataArray | xr.Dataset | None = None,
    target: Any = None,
) -> xr.Dataset:
    """Score several methods side by side, over the samples that all of them can estimate.

    A triangulation cannot estimate the outermost samples, which are the hardest. Scored on its own
    it would seem better than it is.

    Parameters
    ----------
    errors : dict
        By name, what `gn.cross_validate` gave for each method. With `data`, give the methods
        themselves: geonb's, your own, or scikit-learn regressors.
    maps : dict, optional
        What each method predicted on one target, by the same names.
    data : xarray.DataArray, optional
        The variable on which to fit the methods, and to leave out one sample at a time.
    target : xarray.Dataset, optional
        With `data`, a grid or other samples on which to make the maps.

    Returns
    -------
    xarray.Dataset
        The `gn.scores` of each method, on `interpolator`. With maps there is also their `estimate`,
        and its `difference` from that of the first.

    See Also
    --------
    methods : A list of methods to choose from.

    Examples
    --------
    >>> methods = {"flat": gn.Triangulation(), "bent": gn.Spline()}
    >>> table = gn.compare_methods(methods, data=gn.datasets.kansas()["elevation"])
    >>> table["rmse"].idxmin().item()
    'bent'
    """
    if data is None:
        if target is not None:
            raise GeonbError("A target goes with methods and their data=. Or give the maps made.")
        return _side_by_side(errors, maps)
    if maps is not None or not isinstance(errors, Mapping):
        raise GeonbError("With data=, give {name: method, ...}, and target= in place of maps.")
    validated, mapped = {}, {}
    for name, method in errors.items():
        fitted = fitted_copy(method, data, None)
        validated[name] = fitted.leave_out()
        if target is not None:
            mapped[name] = fitted.predict(target, variance=False)
    where = None if target is None else Name("target")
    made_by = call("gn.compare_methods", dict(errors), data=data, target=where)
    return _side_by_side(validated, mapped or None).assign_attrs(call=made_by)


def _side_by_side(
    errors: Mapping[str, xr.Dataset], maps: Mapping[str, xr.Dataset] | None
) -> xr.Dataset:
    if not _are_results(errors, "observed"):
        raise GeonbError(
            "compare_methods takes {name: gn.cross_validate(method, data), ...}, or else "
            "{name: method, ...} and data=."
        )
    if any(each["observed"].ndim != 1 for each in errors.values()):
        raise GeonbError("Compare one variable at a time, as with errors.sel(variable=name).")
    # Not "method", which .sel() would take for its own keyword.
    first, names = (
        next(iter(errors.values())),
        pd.Index(list(errors), name="interpolator", dtype=object),
    )
    if not all(each["observed"].equals(first["observed"]) for each in errors.values()):
        raise GeonbError("The methods were validated on different data. Give them all the same.")
    shared = np.all([each["estimate"].notnull() for each in errors.values()], axis=0)
    if not shared.any():
        raise GeonbError("No sample is estimated by every method. Widen their searches.")
    rows = [scores(each.isel({first["observed"].dims[0]: shared})) for each in errors.values()]
    table = xr.concat(rows, names)
    if maps is not None:
        if not _are_results(maps, "estimate"):
            raise GeonbError("maps takes {name: method.predict(target), ...}.")
        if list(maps) != list(errors):
            raise GeonbError("Give the maps under the same names as the errors, in the same order.")
        each_map = [each["estimate"] for each in maps.values()]
        try:
            estimate = xr.concat(each_map, names, coords="minimal", compat="equals", join="exact")
        except ValueError:
            raise GeonbError("The maps are on different targets. Predict all on one.") from None
        difference = estimate - estimate.isel(interpolator=0, drop=True)
        described = estimate.attrs | {"long_name": f"difference from {names[0]}"}
        table = table.assign(estimate=estimate, difference=difference.assign_attrs(described))
    return table.assign_attrs(call=f"gn.compare_methods(errors{'' if maps is None else ', maps'})")


def _are_results(given: object, variable: str) -> bool:
    """Whether it names one or more Datasets, each of which has this variable."""
    results = list(given.values()) if isinstance(given, Mapping) else []
    return bool(results) and all(variable in getattr(each, "data_vars", ()) for each in results)
