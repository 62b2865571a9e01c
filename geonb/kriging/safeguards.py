"""What stands between a doubtful model and a misleading map."""

import numpy as np
from scipy.spatial import KDTree

from geonb.arrays import Floats
from geonb.data.points import Points, Sites
from geonb.errors import GeonbError
from geonb.kriging.automatic import most_likely
from geonb.models import Gaussian, Model
from geonb.notation import figure
from geonb.variography.finishing import constant_model


def usable_model(model: Model | None, points: Points, sites: Sites) -> Model:
    """The model given, or else one fitted to the data."""
    if model is None:
        return most_likely(points, sites)
    if model.total_sill > 0:
        return model
    if np.ptp(sites.values) > 0:
        raise GeonbError(
            f"The model's sills are all 0, but {points.name} varies. Give a structure a sill near "
            f"the variance, {figure(sites.values.var())}."
        )
    return constant_model(points.name)


def refuse_wild(model: Model, values: Floats, centre: float, estimates: Floats) -> None:
    """Refuse the swings that a Gaussian structure makes when forced through rough data.

    They solve the system correctly, so only their size gives them away: far outside the data, and
    farther from the mean than the model itself allows.
    """
    is_smooth = any(isinstance(term, Gaussian) and term.sill > 0 for term in model.structures)
    known = estimates[np.isfinite(estimates)]
    if not is_smooth or model.nugget >= 0.01 * model.total_sill or known.size == 0:
        return
    low, high = min(values.min(), centre), max(values.max(), centre)
    deviation = np.sqrt(max(model.total_sill, values.var()))
    outside = (known < low - 0.5 * (high - low)) | (known > high + 0.5 * (high - low))
    if np.any(outside & (np.abs(known - centre) > 4 * deviation)):
        raise GeonbError(
            f"The estimates swing from {figure(known.min())} to {figure(known.max())}, though the "
            f"data lie between {figure(values.min())} and {figure(values.max())}. A Gaussian "
            "structure with little or no nugget is too smooth for these data. Add a nugget of at "
            "least 1% of the sill, or use a spherical or exponential structure."
        )


def honour_samples(
    model: Model, sites: Sites, targets: Floats, estimates: Floats, variances: Floats
) -> None:
    """At a sample, replace the solution by what it is without rounding: the value, and 0."""
    suspects = np.flatnonzero(variances <= 1e-8 * model.total_sill)
    if suspects.size:
        distances, nearest = KDTree(sites.positions).query(targets[suspects])
        at_sample = np.asarray(distances) == 0
        estimates[suspects[at_sample]] = sites.values[np.asarray(nearest)[at_sample]]
        variances[suspects[at_sample]] = 0.0
