"""What a grid is to cover: samples, a polygon or a box, each perhaps in a system of its own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from geonb.arrays import Floats
from geonb.data import projection
from geonb.data.axes import axis_attrs, in_own_terms, with_system
from geonb.data.columns import names_axes
from geonb.data.points import has_elevation, listed, plan_of
from geonb.data.regions import bounds_of, declared_polygon, placed_like, polygon_of, transformed
from geonb.data.reprojection import in_system
from geonb.data.samples import as_samples
from geonb.errors import GeonbError, warn


class Region(NamedTuple):
    bounds: Floats  # (axis, 2)
    is_exact: bool  # whether those are the outer nodes, or only to be covered
    polygon: shapely.Geometry | None
    system: Any
    described: dict[str, dict[str, str]]  # the name and the unit of each axis
    samples: xr.Dataset | xr.DataArray | None = None


def region_of(region: Any, outline: Any, crs: Any) -> Region:
    """The arguments of `gn.grid`, all in the grid's system."""
    system = None if crs is None or projection.is_local(crs) else projection.parse_crs(crs)
    if _is_area(region):
        covered = _of_area(region, outline, system, crs)
    elif isinstance(region, xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series | Mapping):
        covered = _of_samples(region, outline, system, crs)
    else:
        covered = _of_box(bounds_of(region), outline, system)
    if covered.system is None or covered.described:
        return covered
    return covered._replace(described={axis: axis_attrs(axis, covered.system) for axis in "xy"})


def _is_area(region: Any) -> bool:
    if projection.is_geopandas(region):
        return bool((shapely.get_dimensions(region.geometry.to_numpy()) == 2).any())
    if isinstance(region, dict):
        is_shapes = all(isinstance(item, shapely.Geometry) for item in region.values())
        return is_shapes or ("type" in region and not names_axes(list(map(str, region))))
    is_shapes = isinstance(region, list) and any(isinstance(s, shapely.Geometry) for s in region)
    return is_shapes or hasattr(type(region), "__geo_interface__")


def _of_samples(region: Any, outline: Any, system: Any, crs: Any) -> Region:
    if not isinstance(region, xr.Dataset | xr.DataArray):
        region = as_samples(region, crs=crs if projection.is_local(crs) else None)
    samples = in_own_terms(region)
    if not np.isfinite(plan_of(samples)).all(axis=1).any():
        raise GeonbError("The samples have no positions. Make them with gn.as_samples.")
    own = projection.crs_of(samples)
    if projection.is_local(crs) or (own is None and system is not None):
        samples = with_system(samples, system)
    elif own is not None and system is not None and not projection.are_same(own, system):
        if samples.x.dims != samples.y.dims:
            samples = listed(xr.broadcast(samples.x, samples.y)[0].rename("node"))
        samples = in_system(samples, own, system)
    polygon = None if outline is None else polygon_of(outline, samples)
    names = "xyz" if has_elevation(samples) else "xy"
    axes = {axis: samples.coords[axis] for axis in names}
    bounds = np.array([[np.nanmin(axis), np.nanmax(axis)] for axis in axes.values()], dtype=float)
    if polygon is not None:
        corners = np.reshape(shapely.bounds(polygon), (2, 2))
        bounds[:2, 0] = np.minimum(bounds[:2, 0], corners[0])
        bounds[:2, 1] = np.maximum(bounds[:2, 1], corners[1])
    described = {
        name: {key: axis.attrs[key] for key in ("long_name", "units") if key in axis.attrs}
        for name, axis in axes.items()
    }
    if (system := projection.crs_of(samples)) is not None:
        described |= {axis: axis_attrs(axis, system) | described[axis] for axis in "xy"}
    return Region(bounds, False, polygon, system, described, samples)


def _of_area(region: Any, outline: Any, system: Any, crs: Any) -> Region:
    area, own = declared_polygon(region)
    own = None if projection.is_local(crs) else own or _degrees_if_outside(area, system)
    if own is not None and own.is_geographic and system is None:
        longitude, latitude = shapely.get_coordinates(area).T
        system = projection.project(longitude, latitude, own)[2]
        warn(f"The region is in degrees. Projected it to metres in {system.name}.")
    if own is not None and system is not None:
        area = transformed(area, own, system)
    system = system or own
    bounds = np.reshape(shapely.bounds(area), (2, 2)).T
    polygon = area if outline is None else polygon_of(outline, _corners(bounds, system))
    return Region(bounds, False, polygon, system, {})


def _of_box(bounds: Floats, outline: Any, system: Any) -> Region:
    box = shapely.box(*bounds[:2].T.ravel())
    is_exact = True
    if (own := _degrees_if_outside(box, system)) is not None:
        bounds[:2] = np.reshape(shapely.bounds(transformed(box, own, system)), (2, 2)).T
        is_exact = False
    elif system is not None and system.is_geographic and not _in_degrees(box):
        raise GeonbError(
            f"The limits are too large for the degrees of {system.name}. Give them as longitudes "
            "and latitudes, (west, east, south, north), or give their projected system as crs=."
        )
    polygon, own = (None, None) if outline is None else declared_polygon(outline)
    if (
        polygon is not None
        and system is None
        and own is not None
        and shapely.intersects(polygon, box)
    ):
        system = own
    if polygon is not None:
        polygon = placed_like(polygon, own, _corners(bounds, system))
    return Region(bounds, is_exact, polygon, system, {})


def _degrees_if_outside(shape: shapely.Geometry, system: Any) -> Any:
    """WGS 84, for a shape whose numbers, as degrees, lie where a projection is meant to be used."""
    if system is None or not system.is_projected or not _in_degrees(shape):
        return None
    # The system's own origin is of no help: as lengths, any degrees lie close by it.
    use = system.area_of_use
    if use is not None and use.west < use.east:
        is_there = shapely.intersects(shapely.box(*use.bounds), shape)
    else:
        centre = projection.transform(np.zeros(1), np.zeros(1), system, projection.wgs84(), False)
        is_there = shapely.dwithin(shapely.points(np.ravel(centre)), shape, 20)
    if not is_there or 0 in shapely.bounds(shape)[:2]:
        return None
    warn(f"The region was taken as longitude and latitude, and projected into {system.name}.")
    return projection.wgs84()


def _in_degrees(shape: shapely.Geometry) -> bool:
    return bool(projection.within_degrees(*np.reshape(shapely.bounds(shape), (2, 2)).T).all())


def _corners(bounds: Floats, system: Any) -> xr.Dataset:
    return with_system(xr.Dataset(coords={"x": bounds[0], "y": bounds[1]}), system)
