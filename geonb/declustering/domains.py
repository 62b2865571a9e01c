"""The area or the volume that the weights are to represent."""

from typing import Any

import numpy as np
import shapely
import xarray as xr

from geonb.arrays import Floats
from geonb.data.points import has_elevation, neighbour_distance
from geonb.data.regions import bounds_of, of_rings, polygon_of
from geonb.errors import GeonbError, warn


def outline(*rings: Any) -> shapely.Geometry:
    """Make one outline from rings of vertices. A ring within another is a hole in it.

    Parameters
    ----------
    *rings : array or polygon
        Each ring's (x, y) vertices, in order around it.

    Returns
    -------
    shapely.Geometry
        A polygon, for the `domain` of `polygon` or the `outline` of `gn.grid`.

    See Also
    --------
    geonb.read_outlines : Outlines from a file.

    Examples
    --------
    >>> square, hole = [(0, 0), (4, 0), (4, 4), (0, 4)], [(1, 1), (3, 1), (3, 3)]
    >>> gn.declustering.outline(square, hole).area
    14.0
    """
    if not rings:
        raise GeonbError("An outline needs a ring of three or more (x, y) vertices.")
    return of_rings(rings)


def extent_of(
    domain: Any, data: xr.DataArray, positions: Floats, radius: float | None
) -> tuple[Any, Floats]:
    """The domain's outline in plan, and its bottom and top."""
    levels = np.array([positions[:, 2].min(), positions[:, 2].max()])
    if isinstance(domain, str):
        return _hull(domain, positions), levels
    if isinstance(domain, tuple | list | np.ndarray) and [*map(np.ndim, domain)] == [0] * 6:
        bounds = bounds_of(domain)
        if not has_elevation(data):
            warn("The samples have no z, so the domain's bottom and top play no part.")
        return polygon_of(bounds[:2].ravel(), data), bounds[2]
    if np.ptp(levels):
        levels += np.array([-1, 1]) * (radius or neighbour_distance(positions) / 2)
    if domain is not None:
        return polygon_of(domain, data), levels
    if radius is not None:  # the radius alone is the limit
        low, high = positions.min(axis=0) - radius, positions.max(axis=0) + radius
        return shapely.box(low[0], low[1], high[0], high[1]), levels
    plan = np.unique(positions[:, :2], axis=0)
    margin = neighbour_distance(plan) / 2 if len(plan) > 1 else 0.5
    hull = shapely.MultiPoint(plan).convex_hull
    return hull.buffer(margin, cap_style="square", join_style="mitre", mitre_limit=1.5), levels


def _hull(name: str, positions: Floats) -> shapely.Geometry:
    if name != "hull":
        raise GeonbError(
            f"The domain cannot be {name!r}. Give 'hull', an outline or (west, east, south, north)."
        )
    hull = shapely.MultiPoint(positions[:, :2]).convex_hull
    if hull.area <= 1e-12 * hull.length**2:
        raise GeonbError(
            "The samples lie on one line, so their convex hull has no area. Give another domain."
        )
    return hull
