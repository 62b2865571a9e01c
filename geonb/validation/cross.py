"""Cross-validation."""

import copy
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
import xarray as xr

from geonb.arguments import whole
from geonb.arrays import Floats, Integers
from geonb.data.points import Points, Sites, aligned, points_of, sites_of
from geonb.data.targets import estimate_attrs
from geonb.errors import GeonbError
from geonb.notation import Name, call


@runtime_checkable
class Method(Protocol):
    def fit(self, data: xr.DataArray) -> "Method": ...

    def _leave_out(self, groups: Integers) -> tuple[Floats, Floats | None]:
        """The estimate, and any variance, at each of `sites_of`, made without its group."""


def cross_validate(
    method: Method,
    data: xr.DataArray,
    *,
    folds: int | None = None,
    groups: Any = None,
    seed: int = 0,
) -> xr.Dataset:
    """Hide each sample in turn, and estimate it from the others.

    The model is fitted once, to all the data. Samples at one position are always hidden together,
    with the first of them. `method` itself is left as it was.

    Parameters
    ----------
    folds, seed
        Hide the samples in this many random groups instead.
    groups
        Hide together the samples that share a label. Give a label for each sample, or the name of
        a coordinate such as "line".

    Returns
    -------
    `observed`, `estimate`, `variance` and `error`, which is estimate − observed, on `sample`.

    >>> line = gn.as_samples({"x": [0, 1, 2], "y": [0, 0, 0], "v": [1.0, 4.0, 7.0]})
    >>> gn.cross_validate(gn.Kriging(gn.Nugget(1)), line["v"]).error.values
    array([ 4.5,  0. , -4.5])
    """
    if isinstance(method, type) or not isinstance(method, Method):
        raise GeonbError("cross_validate takes a method and then the data: (gn.Kriging(), data).")
    fitted = copy.copy(method).fit(data)
    points = points_of(data, least=2)
    sites = sites_of(points)
    labels = _labels(points, sites, folds, groups, seed)
    if labels.max() == 0:
        raise GeonbError(
            "All the samples are in one group or at one position, so hiding it leaves nothing to "
            "estimate from. Cross-validation needs at least two."
        )
    at_sites, variance = fitted._leave_out(labels)
    estimate = at_sites[sites.of_sample]
    attrs = estimate_attrs(points.data)
    unit = {key: value for key, value in attrs["estimate"].items() if key == "units"}
    hidden: dict[str, object] = {"folds": folds, "seed": seed if folds else None}
    hidden["groups"] = groups if groups is None or isinstance(groups, str) else Name("groups")
    result = xr.Dataset(
        {
            "observed": points.on_samples(points.values).assign_attrs(points.data.attrs),
            "estimate": points.on_samples(estimate).assign_attrs(attrs["estimate"]),
            "error": points.on_samples(estimate - points.values).assign_attrs(
                long_name="estimate − observed", **unit
            ),
        },
        attrs={"call": call("gn.cross_validate", method, points.data, **hidden)},
    )
    if variance is not None:
        variance = variance[sites.of_sample]
        result["variance"] = points.on_samples(variance).assign_attrs(attrs["variance"])
    return result


def _labels(points: Points, sites: Sites, folds: int | None, groups: Any, seed: int) -> Integers:
    """The group of each site, numbered from 0."""
    count = len(sites.values)
    if folds is not None and groups is not None:
        raise GeonbError("Give cross_validate folds or groups, not both.")
    if folds is not None:
        order = np.random.default_rng(whole("seed", seed, 0)).permutation(count)
        return order % whole("folds", folds, 2, count)
    if groups is None:
        return np.arange(count, dtype=np.int64)
    if isinstance(groups, str):
        if groups not in points.data.coords:
            raise GeonbError(
                f"{groups!r} is not a coordinate of the data. Pass groups=samples[{groups!r}]."
            )
        groups = points.data.coords[groups]
    labels = aligned("groups", groups, points.data)[points.measured][sites.first]
    return pd.factorize(labels, use_na_sentinel=False)[0].astype(np.int64)
