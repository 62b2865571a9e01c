"""What the declustering methods share."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from geonb.arguments import positive
from geonb.arrays import Floats
from geonb.data.points import Points, described
from geonb.errors import GeonbError
from geonb.notation import significant


def as_weights(points: Points, shares: Floats, **attrs: Any) -> xr.DataArray:
    """Weights on every sample that sum to 1, from any measure of the measured samples' shares."""
    weights = points.on_samples(shares / shares.sum(), missing=0.0).rename("weight")
    return weights.assign_attrs(long_name="declustering weight", samples=shares.size, **attrs)


def length_axis(points: Points, name: str, lengths: list[float], title: str) -> xr.Variable:
    """The coordinate of a scan, in the unit of the samples' own."""
    unit = points.data["x"].attrs.get("units")
    return xr.Variable(name, lengths, {"long_name": title} | ({"units": unit} if unit else {}))


def mean_attrs(points: Points) -> dict[str, str]:
    return described(points.data, "declustered mean of {}")


def even_spacing(points: Points) -> float:
    """How far apart the samples would be if they were spread evenly over the same extent."""
    extents = np.sort(np.ptp(points.positions, axis=0))[::-1]
    count = len(points.values)
    # Samples on a line, or in a thin slab, fill fewer dimensions than they have.
    spacings = [(np.prod(extents[:dims]) / count) ** (1 / dims) for dims in (1, 2, 3)]
    return float(max(spacings)) or 1.0


def round_multiples(largest: float, about: int) -> list[float]:
    """Evenly spaced round lengths that reach `largest`, for a scan."""
    step = significant(largest / about, 1)
    return [significant(step * k, 6) for k in range(1, math.ceil(largest / step) + 1)]


def lengths_to_try(noun: str, given: Iterable[float]) -> list[float]:
    is_list = isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0
    if tried := [positive(f"Each {noun}", length) for length in given] if is_list else []:
        return tried
    raise GeonbError(f"{noun}s must list the {noun}s to try, as in range(5, 100).")
