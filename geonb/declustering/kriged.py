"""The kriged mean (Cornetti 2003, section 2.3)."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb.arrays import Floats
from geonb.compute.progress import report
from geonb.data.points import Sites, points_of, sites_of
from geonb.declustering.weights import (
    as_weights,
    even_spacing,
    length_axis,
    lengths_to_try,
    mean_attrs,
    round_multiples,
)
from geonb.errors import GeonbError, counted, warn
from geonb.kriging.all_samples import MOST_SAMPLES, GlobalSolver
from geonb.kriging.safeguards import refuse_wild, usable_model
from geonb.kriging.system import system_of
from geonb.models import Model, Nugget, Spherical, Structure
from geonb.models.structures import checked_model
from geonb.notation import Name, call
from geonb.statistics.weighted import numbers


def kriged_mean(data: xr.DataArray, model: Model | None = None) -> xr.DataArray:
    """Decluster by kriging: find the weights with which ordinary kriging estimates the mean.

    They solve Σⱼ wⱼ C(xᵢ − xⱼ) = μ with Σ wᵢ = 1: the usual system, for a target beyond the range
    of every sample. Correlated samples share their weight, and a screened one may get less than 0.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    model : Model, optional
        The variogram model, which needs a sill. By default one is fitted.

    Returns
    -------
    xarray.DataArray
        One weight for each sample. They sum to 1, and are 0 where the value is missing.
        `attrs["variance"]` is μ, the variance of the estimated mean, and `attrs["negative"]` counts
        the weights below 0.

    See Also
    --------
    scan_kriged_mean : How the mean depends on the model.
    cell, polygon, richmond : The other methods.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> gn.declustering.kriged_mean(samples["v"], gn.Spherical(1, 5)).values.round(2)
    array([0.27, 0.27, 0.46])
    """
    points = points_of(data)
    sites = _few_enough(sites_of(points))
    if model is not None and math.isinf(checked_model(model).total_sill):
        raise GeonbError(
            "Under a model with no sill the variable has no mean to estimate. Use structures that "
            "have one, such as gn.Spherical, or decluster by another method."
        )
    model = usable_model(model, points, sites)
    weights, variance = _solve(model, sites)
    shares = (weights / sites.counts)[sites.of_sample]
    if variance > model.total_sill / 4 and shares[shares < 0].sum() < -0.25:
        warn(
            "The kriged mean is unreliable here: the model's range is so long beside the area that "
            "the outermost samples take the weight. Use a shorter range, or another method."
        )
    return as_weights(
        points,
        shares,
        variance=variance if model.total_sill else 0.0,
        negative=int(np.sum(shares < -1e-12)),
        model=repr(model),
        call=call("gn.declustering.kriged_mean", points.data, model),
    )


def scan_kriged_mean(
    data: xr.DataArray,
    ranges: Iterable[float] | None = None,
    *,
    nuggets: ArrayLike = (0, 0.1, 0.25, 0.5),
    structure: type[Structure] = Spherical,
) -> xr.Dataset:
    """Find how the kriged mean depends on the range and the nugget (Cornetti 2003, section 2.3.2).

    Each model is a nugget plus one structure. The sill does not change the weights, and is taken to
    be the variance of the samples.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    ranges : iterable of float, optional
        By default they reach ten times the spacing of evenly spread samples, or across the area if
        that is less.
    nuggets : array
        The nuggets to try, as shares of the total sill.
    structure : type
        A kind of structure that has a sill, such as `gn.Exponential`.

    Returns
    -------
    xarray.Dataset
        The `mean`, its `variance` and the number of `negative` weights, on (`nugget`, `range`).
        They are NaN where a model is too smooth to be solved.

    See Also
    --------
    kriged_mean : The weights under one model.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> scan = gn.declustering.scan_kriged_mean(samples["v"], ranges=[5], nuggets=[0, 1])
    >>> scan["mean"].values.ravel().round(2)
    array([5.24, 6.  ])
    """
    points = points_of(data)
    sites = _few_enough(sites_of(points))
    if ranges is None:
        across = float(np.linalg.norm(np.ptp(sites.positions, axis=0)))
        ranges = round_multiples(min(10 * even_spacing(points), across) or 1.0, 20)
    tried, shares = lengths_to_try("range", ranges), numbers("nuggets", nuggets)
    if shares.min() < 0 or shares.max() > 1:
        raise GeonbError("nuggets are shares of the total sill, from 0 to 1.")
    is_structure = isinstance(structure, type) and issubclass(structure, Structure)
    if not is_structure or structure is Structure or math.isinf(structure().total_sill):
        raise GeonbError("structure must be a kind that has a sill, such as gn.Exponential.")
    table = np.full((3, shares.size, len(tried)), np.nan)
    spread = float(points.values.var())
    sill = spread or 1.0
    for done, (i, j) in enumerate(np.ndindex(table.shape[1:])):
        report(done / table[0].size)
        nugget = sill * float(shares[i])
        model = Nugget(nugget) + structure(sill - nugget, tried[j])
        with suppress(GeonbError):
            weights, variance = _solve(model, sites)
            negative = sites.counts[weights < -1e-12].sum()
            table[:, i, j] = weights @ sites.values, variance * spread / sill, negative
    if failed := int(np.isnan(table[0]).sum()):
        warn(f"Left out {counted(failed, 'model')} too smooth for these samples. Add a nugget.")
    settings = {"ranges": tried, "nuggets": shares, "structure": Name(f"gn.{structure.__name__}")}
    names, attrs = ("mean", "variance", "negative"), {"mean": mean_attrs(points)}
    return xr.Dataset(
        {
            name: (("nugget", "range"), part, attrs.get(name))
            for name, part in zip(names, table, strict=True)
        },
        coords={"nugget": shares, "range": length_axis(points, "range", tried, "range")},
        attrs={"call": call("gn.declustering.scan_kriged_mean", points.data, **settings)},
    )


def _few_enough(sites: Sites) -> Sites:
    if len(sites.values) > MOST_SAMPLES:
        raise GeonbError(
            f"The kriged mean needs one system of all {len(sites.values):,} samples, and the limit "
            f"is {MOST_SAMPLES:,}. Decluster by cells or by polygons instead."
        )
    return sites


def _solve(model: Model, sites: Sites) -> tuple[Floats, float]:
    """The weight of each site, and the variance of the mean."""
    count = len(sites.values)
    solver = GlobalSolver(system_of(model, sites.positions, np.ones((count, 1)), sites.values))
    weights, multiplier = solver.weights(np.zeros(count), np.ones(1))
    refuse_wild(model, sites.values, float(np.median(sites.values)), solver.drift_coefficients)
    return weights, -float(multiplier[0])
