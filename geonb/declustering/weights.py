"""What the declustering methods share."""

from typing import Any

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.data.points import Points


def as_weights(points: Points, shares: Floats, **attrs: Any) -> xr.DataArray:
    """Weights on every sample that sum to 1, from any measure of the measured samples' shares."""
    weights = points.on_samples(shares / shares.sum(), missing=0.0).rename("weight")
    return weights.assign_attrs(long_name="declustering weight", **attrs)


def even_spacing(points: Points) -> float:
    """How far apart the samples would be if they were spread evenly over the same extent."""
    extents = np.sort(np.ptp(points.positions, axis=0))[::-1]
    count = len(points.values)
    # Samples on a line, or in a thin slab, fill fewer dimensions than they have.
    spacings = [(np.prod(extents[:dims]) / count) ** (1 / dims) for dims in (1, 2, 3)]
    return float(max(spacings)) or 1.0
