"""Polygons of influence (Cornetti 2003, section 2.1)."""

from typing import Any

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import Voronoi

from geonb.arrays import Floats
from geonb.data.points import Points, neighbour_distance, points_of, sites_of
from geonb.data.regions import polygon_of
from geonb.declustering.weights import as_weights
from geonb.errors import GeonbError, counted, warn
from geonb.notation import Name, call


def polygon(data: xr.DataArray, domain: Any = None) -> xr.DataArray:
    """Weight each sample by the area that is nearer to it than to any other.

    Samples at one position share their polygon.

    Parameters
    ----------
    domain
        The area studied, which bounds the outer polygons: (west, east, south, north), or an
        outline. By default it is the samples' convex hull, widened by half the usual distance
        between neighbours, so that the samples of a regular grid all weigh the same.

    >>> samples = gn.as_samples({"x": [1, 3], "y": [1, 1], "v": [8.0, 2.0]})
    >>> gn.declustering.polygon(samples["v"], domain=(0, 10, 0, 2)).values
    array([0.2, 0.8])
    """
    points = points_of(data)
    shapes, sharers = _polygons(points, domain)
    named = domain if domain is None or isinstance(domain, tuple) else Name("domain")
    areas = shapely.area(shapes) / sharers
    return as_weights(
        points,
        areas,
        area=float(areas.sum()),
        call=call("gn.declustering.polygon", points.data, domain=named),
    )


def influence_polygons(data: xr.DataArray, domain: Any = None) -> xr.DataArray:
    """The shapely polygon behind each weight of `polygon`, or None where the value is missing."""
    points = points_of(data)
    return points.on_samples(_polygons(points, domain)[0], missing=None).rename("polygon")


def _polygons(points: Points, domain: Any) -> tuple[NDArray[Any], Floats]:
    """Each sample's polygon, and the number of samples that share it."""
    if np.ptp(points.positions[:, 2]) > 0:
        raise GeonbError("Polygons of influence need samples in a plane. In 3D, use cells.")
    sites = sites_of(points)
    positions = sites.positions[:, :2]
    outline = _widened_hull(positions) if domain is None else polygon_of(domain)
    shapely.prepare(outline)
    outside = int(np.sum(~shapely.intersects_xy(outline, points.positions[:, :2])))
    if outside == len(points.values):
        raise GeonbError(
            "No sample lies in the domain. Give it in the samples' coordinates, as an outline "
            "or as (west, east, south, north)."
        )
    if outside:
        warn(
            f"{counted(outside, 'sample')} outside the domain: each is weighted by the part of "
            "its polygon that lies inside, if any."
        )
    shapes, region = _voronoi(positions, np.reshape(shapely.bounds(outline), (2, 2)))
    crossing = ~shapely.contains_properly(outline, shapes)
    shapes[crossing] = shapely.intersection(shapes[crossing], outline)
    of_sample = region[sites.of_sample]
    return shapes[of_sample], np.bincount(of_sample)[of_sample].astype(float)


def _widened_hull(positions: Floats) -> shapely.Geometry:
    margin = neighbour_distance(positions) / 2 if len(positions) > 1 else 0.5
    hull = shapely.MultiPoint(positions).convex_hull
    return hull.buffer(margin, cap_style="square", join_style="mitre", mitre_limit=1.5)


def _voronoi(positions: Floats, corners: Floats) -> tuple[NDArray[Any], NDArray[Any]]:
    """The polygons, and which one each position has. Qhull may merge positions that nearly meet."""
    everything = np.r_[positions, corners]
    centre, extent = everything.mean(axis=0), np.ptp(everything, axis=0).max()
    # Four distant points close the outer polygons, well outside the domain.
    distant = 4.0 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    diagram = Voronoi(np.r_[(positions - centre) / extent, distant])
    regions, of_position = np.unique(diagram.point_region[:-4], return_inverse=True)
    rings = [diagram.regions[region] for region in regions]
    vertices = diagram.vertices[np.concatenate(rings)] * extent + centre
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    return np.asarray(
        shapely.convex_hull(shapely.linestrings(vertices, indices=owners))
    ), of_position
