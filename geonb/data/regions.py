"""Rectangles and outlines."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from geonb.arguments import finite
from geonb.arrays import Floats
from geonb.data import projection
from geonb.data.columns import names_axes
from geonb.data.georeferencing import places_in
from geonb.data.misplacement import are_degrees, outermost, question
from geonb.data.points import plan_of
from geonb.data.tables import columns_of, with_axes
from geonb.errors import GeonbError, warn

if TYPE_CHECKING:
    from pyproj import CRS

_GEOPANDAS_ORDER = (
    "geopandas, shapely and rioxarray list them as (west, south, east, north): give the "
    "GeoDataFrame, the polygon or the raster itself, or shapely.box(*bounds)."
)
_LONGEST_EDGE = 100_000  # metres; an edge that is straight in one system bends in another


def bounds_of(region: Any) -> Floats:
    """(axis, 2) limits from (west, east, south, north), with (bottom, top) after them in 3D."""
    if getattr(region, "_fields", None) == ("left", "bottom", "right", "top"):  # rasterio's
        region = region.left, region.right, *sorted([region.bottom, region.top])
    if not isinstance(region, tuple | list | np.ndarray) or len(region) not in (4, 6):
        raise GeonbError(
            "A region is (west, east, south, north), followed in 3D by bottom and top."
        )
    bounds = np.reshape([finite("A limit of the region", limit) for limit in region], (-1, 2))
    limits = tuple(bounds.ravel().tolist())
    is_box = len(limits) == 4 and bool((bounds[0] < bounds[1]).all())  # in geopandas' order
    if (bounds[:, 0] > bounds[:, 1]).any():
        raise GeonbError(
            f"The limits {limits} are out of order. Give them as (west, east, south, north). "
            + _GEOPANDAS_ORDER * is_box
        )
    if is_box and _are_corners(bounds):
        raise GeonbError(
            f"As (west, east, south, north), the limits {limits} span {np.ptp(bounds[0]):,.0f}, so "
            f"they seem to be in another order. {_GEOPANDAS_ORDER}"
        )
    return bounds


def _are_corners(bounds: Floats) -> bool:
    """Whether a vast square, with nearly the same limits in x and y, is a small box misread."""
    (west, east), sides = bounds[0], bounds[1] - bounds[0]
    is_vast = east - west > max(50_000, abs(west) / 5, 20 * sides.max())
    is_centred = abs(west + east) < (east - west) / 10
    return bool(is_vast and not is_centred and sides.max() < min(abs(west), abs(east)) / 3)


def polygon_of(outline: Any, like: xr.Dataset | xr.DataArray | None = None) -> shapely.Geometry:
    """An outline in any of its forms as one polygon, in the system of the samples `like`."""
    polygon, source = declared_polygon(outline)
    return polygon if like is None else placed_like(polygon, source, like)


def declared_polygon(outline: Any) -> tuple[shapely.Geometry, "CRS | None"]:
    """The polygon as it was given, and the system that it came with."""
    system = projection.crs_of(outline)
    if projection.is_geopandas(outline):
        outline = list(outline.geometry.dropna())
    elif _is_geojson(outline):
        outline, system = _of_geojson(getattr(outline, "__geo_interface__", outline))
    elif isinstance(outline, dict) and all(map(_is_shape, outline.values())):
        outline = list(outline.values())
    elif _is_table(outline):
        table = with_axes(columns_of(outline), None, None, None, None)
        assert table.axes is not None
        x, y, system = places_in(table, table.axes)
        outline = np.column_stack([x, y])
    if isinstance(outline, list | tuple) and outline and all(map(_is_shape, outline)):
        return _proper(shapely.union_all([_proper(shape) for shape in outline])), system
    return _proper(outline if _is_shape(outline) else _of_numbers(outline)), system


def of_rings(rings: Any) -> shapely.Geometry:
    """One polygon from several rings. A ring within another is a hole in it."""
    # The largest come first, so that each ring meets those around it before those within it.
    shapes = sorted(map(polygon_of, rings), key=lambda shape: -shapely.area(shape))
    whole, holes = shapes[0], [False]
    for shape in shapes[1:]:
        around = np.flatnonzero(shapely.covers(shapes[: len(holes)], shape))
        holes.append(around.size > 0 and not holes[around[-1]])
        whole = (shapely.difference if holes[-1] else shapely.union)(whole, shape)
    return polygon_of(whole)


def placed_like(
    shape: Any, source: "CRS | None", like: xr.Dataset | xr.DataArray, subject: str = "The outline"
) -> Any:
    """Shapes from the system `source`, or from none that is known, in that of some samples."""
    system = projection.crs_of(like)
    places, samples = outermost(shapely.get_coordinates(shape)), outermost(plan_of(like))
    if source is None and are_degrees(places, samples, system):
        warn(f"{subject} has no coordinate system, and was taken as longitude and latitude.")
        source = projection.wgs84()
    if source is not None and system is not None:
        shape = transformed(shape, source, system)
    if not np.any(
        shapely.intersects(shapely.envelope(shape), shapely.MultiPoint(samples).envelope)
    ):
        if system is None and source is not None and source.is_geographic:
            raise GeonbError(
                f"{subject} is in degrees, but there is no coordinate system to project it into. "
                "Give that of the samples to gn.read or gn.grid, as in crs='EPSG:31983'."
            )
        question(places, source, samples, system, subject)
    return shape


def transformed(shape: Any, source: "CRS", system: "CRS") -> Any:
    """The same shapes in another system."""
    if projection.are_same(source, system):
        return shape
    unit = source.axis_info[0].unit_conversion_factor * (6_371_000 if source.is_geographic else 1)
    return shapely.transform(
        shapely.segmentize(shape, _LONGEST_EDGE / unit),
        lambda places: projection.moved(places, source, system),
    )


def _is_shape(item: object) -> bool:
    return isinstance(item, shapely.Geometry)


def _is_geojson(outline: Any) -> bool:
    if isinstance(outline, dict):
        return isinstance(outline.get("type"), str)
    return hasattr(outline, "__geo_interface__") and not _is_shape(outline)


def _of_geojson(document: Any) -> tuple[list[Any], "CRS | None"]:
    try:
        features = document.get("features", [document])
        shapes = [shapely.geometry.shape(item.get("geometry", item)) for item in features]
        named = projection.named_in_geojson(document)
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise GeonbError(f"The outline is not proper GeoJSON ({error}).") from None
    return shapes, projection.declared_crs(str(named)) if named else None


def _is_table(outline: Any) -> bool:
    if isinstance(outline, xr.Dataset):
        return len(outline.sizes) == 1
    return isinstance(outline, pd.DataFrame | Mapping) and names_axes(list(map(str, outline)))


def _of_numbers(outline: Any) -> shapely.Geometry:
    try:
        numbers = np.asarray(outline, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape == (4,):
        (west, east), (south, north) = bounds_of(outline if isinstance(outline, tuple) else numbers)
        return shapely.box(float(west), float(south), float(east), float(north))
    if numbers.shape[1:] == (2,) and len(numbers) >= 3 and np.isfinite(numbers).all():
        return shapely.Polygon(numbers)
    raise GeonbError(
        "An outline is a shapely polygon, a GeoDataFrame of polygons, three or more (x, y) "
        "vertices, or (west, east, south, north). For a file, use gn.read_outlines."
    )


def _proper(polygon: shapely.Geometry) -> shapely.Geometry:
    if not shapely.is_valid(polygon) or shapely.area(polygon) == 0:
        reason = "it has no area" if shapely.is_valid(polygon) else shapely.is_valid_reason(polygon)
        raise GeonbError(
            f"The outline is not a proper polygon ({reason}). List its vertices in order around it."
        )
    return polygon
