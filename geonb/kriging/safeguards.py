"""What stands between a doubtful model and a misleading map."""

import math

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.data.points import Points, Sites, neighbour_distance
from geonb.errors import GeonbError, counted
from geonb.kriging.automatic import most_likely
from geonb.kriging.search import Search
from geonb.kriging.system import undetermined_drift
from geonb.models import Model
from geonb.models.kinds import is_smooth
from geonb.notation import figure
from geonb.variography.fitted_model import constant_model


def usable_model(
    model: Model | None,
    points: Points,
    sites: Sites,
    drift: Floats | None = None,
    needs_sill: bool = True,
) -> Model:
    """The model given, or else one fitted to the data."""
    if model is None:
        return most_likely(points, sites, drift)
    if needs_sill and math.isinf(model.total_sill):
        raise GeonbError(
            "This model has no sill, so the variable has no mean or variance. Simple kriging, the "
            "kriged mean and transforms need them. Use a structure that levels off."
        )
    if model.total_sill > 0:
        return model
    if np.ptp(sites.values) > 0:
        raise GeonbError(
            f"The model's sills are all 0, but {points.name} varies. Give a structure a sill near "
            f"the variance, {figure(sites.values.var())}."
        )
    return constant_model(points.name)


def refuse_wild(model: Model, values: Floats, centre: float, estimates: Floats) -> None:
    """Refuse the swings that a smooth structure makes when forced through rough data.

    They solve the system correctly, so only their size gives them away: far outside the data, and
    farther from the mean than the model itself allows.
    """
    smooth = sum(term.sill for term in model.structures if is_smooth(term))
    sill = sum(term.sill for term in model.structures)
    known = estimates[np.isfinite(estimates)]
    if not smooth or model.nugget >= 0.01 * sill or known.size == 0:
        return
    low, high = min(values.min(), centre), max(values.max(), centre)
    deviation = np.sqrt(max(sill, values.var()))
    outside = (known < low - 0.5 * (high - low)) | (known > high + 0.5 * (high - low))
    if np.any(outside & (np.abs(known - centre) > 4 * deviation)):
        raise GeonbError(
            f"The estimates swing from {figure(known.min())} to {figure(known.max())}, though the "
            f"data lie between {figure(values.min())} and {figure(values.max())}. A Gaussian "
            "or other smooth structure with little or no nugget is too smooth for these data. Add "
            "a nugget of at least 1% of the sill, or use a spherical or exponential structure."
        )


def honour_samples(
    positions: Floats,
    values: Floats,
    targets: Floats,
    estimates: Floats,
    variances: Floats,
    drifts: tuple[Floats, Floats] | None = None,  # at the samples, and at the targets
) -> None:
    """At a sample, replace the solution by what it is without rounding: the value, and 0."""
    level = max(float(np.nanmax(variances, initial=0)), float(values.var()))
    rows = np.flatnonzero(~(variances > 1e-4 * level) & ~np.isnan(estimates))
    rows, samples = _coinciding(positions, targets, rows)
    if drifts:  # an external variable may differ between a target and a sample at its place
        same = np.isclose(drifts[1][rows], drifts[0][samples]).all(axis=1)
        rows, samples = rows[same], samples[same]
    estimates[rows], variances[rows] = values[samples], 0.0


def _coinciding(positions: Floats, targets: Floats, rows: Integers) -> tuple[Integers, Integers]:
    """Those of the targets `rows` that lie exactly on one of the distinct positions, and which."""
    for axis in range(2):  # few targets share even one coordinate with a sample
        if not rows.size:
            return rows, rows
        ours, theirs = np.sort(positions[:, axis]), targets[rows, axis]
        rows = rows[ours.take(np.searchsorted(ours, theirs), mode="clip") == theirs]
    # Sorted together, a target comes after its sample, with no other sample between them.
    order = np.lexsort(np.r_[positions, targets[rows]].T)
    is_sample = order < len(positions)
    before = order[is_sample][np.cumsum(is_sample) - 1]
    rows, samples = rows[order[~is_sample] - len(positions)], before[~is_sample]
    same = (positions[samples] == targets[rows]).all(axis=1)
    return rows[same], samples[same]


def maps_flat(model: Model, positions: Floats) -> bool:
    """Whether neighbours are hardly more alike than distant samples, in any direction."""
    if not 0 < model.total_sill < math.inf:
        return False
    spacing, azimuths = (
        neighbour_distance(positions),
        [getattr(s, "azimuth", 0) for s in model.structures],
    )
    nearest = [model.variogram(spacing, a + turn) for a in azimuths for turn in (0, 90)]
    return bool(min(*nearest, model.variogram(spacing, 0, 90)) > 0.9 * model.total_sill)


def check_drift(columns: Floats, search: Search) -> None:
    count = columns.shape[1]
    if count > 1 and np.linalg.matrix_rank(columns, rtol=1e-7) < count:
        raise undetermined_drift()
    if (search.max_samples or count) < count:
        raise GeonbError(
            f"The drift has {count} terms, which {counted(search.max_samples or 0, 'sample')} "
            "cannot fix. Raise max_samples, or use a lower degree."
        )
