"""The kriged mean (Cornetti 2003, section 2.3)."""

import numpy as np
import xarray as xr

from geonb.data.points import points_of, sites_of
from geonb.declustering.weights import as_weights
from geonb.errors import GeonbError
from geonb.kriging.all_samples import MOST_SAMPLES, GlobalSolver
from geonb.kriging.safeguards import refuse_wild, usable_model
from geonb.kriging.system import system_of
from geonb.models.structures import Model, checked_model
from geonb.notation import call


def kriged_mean(data: xr.DataArray, model: Model | None = None) -> xr.DataArray:
    """The weights with which ordinary kriging would estimate the mean.

    They solve Σⱼ wⱼ C(xᵢ − xⱼ) = μ with Σ wᵢ = 1: the usual system, for a target beyond the range
    of every sample. Correlated samples share their weight, and a screened one may get less than 0.
    `attrs["variance"]` is μ, the variance of the estimated mean. With no `model`, one is fitted.
    """
    points = points_of(data)
    sites = sites_of(points)
    count = len(sites.values)
    if count > MOST_SAMPLES:
        raise GeonbError(
            f"The kriged mean needs one system of all {count:,} samples, and the limit is "
            f"{MOST_SAMPLES:,}. Decluster by cells or by polygons instead."
        )
    model = usable_model(None if model is None else checked_model(model), points, sites)
    solver = GlobalSolver(system_of(model, sites.positions, np.ones((count, 1)), sites.values))
    weights, multiplier = solver.weights(np.zeros(count), np.ones(1))
    refuse_wild(model, sites.values, float(np.median(sites.values)), solver.drift_coefficients)
    return as_weights(
        points,
        (weights / sites.counts)[sites.of_sample],
        variance=-float(multiplier[0]) if model.total_sill else 0.0,
        model=repr(model),
        call=call("gn.declustering.kriged_mean", points.data, model),
    )
