"""Polygons of influence (Cornetti 2003, section 2.1)."""

from typing import Any

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import Voronoi

from geonb.arguments import positive
from geonb.arrays import Floats
from geonb.data.points import Points, Sites, points_of, sites_of
from geonb.declustering.domains import extent_of
from geonb.declustering.volumes import nearest_volumes
from geonb.declustering.weights import as_weights
from geonb.errors import GeonbError, counted, warn
from geonb.notation import Name, call


def polygon(data: xr.DataArray, domain: Any = None, *, radius: float | None = None) -> xr.DataArray:
    """Decluster by polygons: weight each sample by the area nearer to it than to any other.

    That is its polygon of influence, also named after Voronoi or Thiessen. Samples at one
    position share their polygon. In 3D the weight is a volume, found by giving each of 200,000 to
    2,000,000 points to its nearest sample.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    domain : tuple, polygon or "hull", optional
        What is studied, which bounds the outer polygons. Give (west, east, south, north), followed
        in 3D by bottom and top; or an outline in any system, which may have holes; or "hull", the
        samples' convex hull in plan. By default it is that hull widened by half the usual distance
        between neighbours, so that the samples of a regular grid all weigh the same.
    radius : float, optional
        No polygon reaches farther from its sample. With no `domain`, this is the only limit.

    Returns
    -------
    xarray.DataArray
        One weight for each sample. They sum to 1, and are 0 where the value is missing.
        `attrs` has the whole `area` or `volume`.

    See Also
    --------
    influence_polygons : The polygons themselves.
    cell, kriged_mean, richmond : The other methods.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [1, 3], "y": [1, 1], "v": [8.0, 2.0]})
    >>> gn.declustering.polygon(samples["v"], domain=(0, 10, 0, 2)).values
    array([0.2, 0.8])
    """
    points = points_of(data)
    sites = sites_of(points)
    radius = None if radius is None else positive("radius", radius)
    if np.ptp(points.positions[:, 2]) > 0:
        plan, levels = _checked_extent(points, sites, domain, radius)
        volumes = nearest_volumes(sites.positions, plan, levels, radius)
        measure, sizes = "volume", (volumes / sites.counts)[sites.of_sample]
    else:
        shapes, sharers = _polygons(points, sites, domain, radius)
        measure, sizes = "area", shapely.area(shapes) / sharers
    if not sizes.any():
        raise GeonbError(
            f"The samples' {measure}s of influence are too small to measure. Widen the radius or "
            "the domain."
        )
    named = domain if domain is None or isinstance(domain, tuple | str) else Name("domain")
    made_by = call("gn.declustering.polygon", points.data, domain=named, radius=radius)
    return as_weights(points, sizes, **{measure: float(sizes.sum())}, call=made_by)


def influence_polygons(
    data: xr.DataArray, domain: Any = None, *, radius: float | None = None
) -> xr.DataArray:
    """Find each sample's polygon of influence, to draw it or to measure it.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples in a plane.
    domain : tuple, polygon or "hull", optional
        What is studied, which bounds the outer polygons. Give (west, east, south, north), followed
        in 3D by bottom and top; or an outline in any system, which may have holes; or "hull", the
        samples' convex hull in plan. By default it is that hull widened by half the usual distance
        between neighbours, so that the samples of a regular grid all weigh the same.
    radius : float, optional
        No polygon reaches farther from its sample. With no `domain`, this is the only limit.

    Returns
    -------
    xarray.DataArray
        A shapely polygon for each sample, or None where the value is missing.

    See Also
    --------
    polygon : The weights that follow from their areas.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [1, 3], "y": [1, 1], "v": [8.0, 2.0]})
    >>> shapes = gn.declustering.influence_polygons(samples["v"], domain=(0, 10, 0, 2))
    >>> [round(shape.area, 6) for shape in shapes.values]
    [4.0, 16.0]
    """
    points = points_of(data)
    if np.ptp(points.positions[:, 2]) > 0:
        raise GeonbError(
            "Polygons can be drawn only for samples in a plane. In 3D, gn.declustering.polygon "
            "gives the weights without them."
        )
    radius = None if radius is None else positive("radius", radius)
    shapes = _polygons(points, sites_of(points), domain, radius)[0]
    return points.on_samples(shapes, missing=None).rename("polygon")


def _checked_extent(
    points: Points, sites: Sites, domain: Any, radius: float | None
) -> tuple[Any, Floats]:
    """The domain's outline and levels, if it holds samples. One on its edge is inside."""
    plan, levels = extent_of(domain, points.data, sites.positions, radius)
    shapely.prepare(plan)
    z = points.positions[:, 2]
    inside = shapely.intersects_xy(plan, points.positions[:, :2])
    # Rounding puts a sample on a slanting edge a hair to either side of it.
    beyond = shapely.points(points.positions[~inside, :2])
    inside[~inside] = shapely.dwithin(plan, beyond, 1e-9 * plan.length)
    if np.ptp(z):
        inside &= (z >= levels[0]) & (z <= levels[1])
    if not inside.any():
        raise GeonbError(
            "No sample lies in the domain. Give it in the samples' coordinates, as an outline "
            "or as (west, east, south, north)."
        )
    if outside := int(np.sum(~inside)):
        warn(
            f"{counted(outside, 'sample')} outside the domain: each is weighted by the part of "
            "its polygon that lies inside, if any."
        )
    return plan, levels


def _polygons(
    points: Points, sites: Sites, domain: Any, radius: float | None
) -> tuple[NDArray[Any], Floats]:
    """Each sample's polygon, and the number of samples that share it."""
    positions = sites.positions[:, :2]
    plan = _checked_extent(points, sites, domain, radius)[0]
    shapes, region = _voronoi(positions, np.reshape(shapely.bounds(plan), (2, 2)))
    if radius is not None:
        centres = np.asarray(shapely.points(positions[np.unique(region, return_index=True)[1]]))
        far = shapely.hausdorff_distance(centres, shapes) > radius
        discs = shapely.buffer(centres[far], radius, quad_segs=64)
        shapes[far] = shapely.intersection(shapes[far], discs)
    crossing = ~shapely.contains_properly(plan, shapes)
    shapes[crossing] = shapely.intersection(shapes[crossing], plan)
    of_sample = region[sites.of_sample]
    return shapes[of_sample], np.bincount(of_sample)[of_sample].astype(float)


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
