"""`gn.read_outlines`: the polygons in a file, by name."""

import re
from collections import Counter
from typing import Any

import numpy as np
import shapely

from geonb.data import projection
from geonb.data.columns import is_label
from geonb.data.georeferencing import warn_if_overruled
from geonb.data.points import as_located
from geonb.data.regions import placed_like
from geonb.errors import GeonbError, counted, listing, warn
from geonb.io.options import Options
from geonb.io.outline_formats import layer_in
from geonb.io.packing import File, content_of, unpack
from geonb.io.reading import crs_beside
from geonb.io.table import cell_of

_NAME = re.compile(r"name|nome?|nombre|label|title|bezeichnung", re.IGNORECASE)


def read_outlines(
    file: File | bytes,
    *,
    like: Any = None,
    crs: Any = None,
    name: str | None = None,
    sheet: str | int | None = None,
) -> dict[str, shapely.Geometry]:
    """Read the polygons in a file: a site's boundary, a farm's fields, a licence area.

    It reads GeoJSON, GeoPackage, shapefiles, GeoParquet, KML and KMZ, Surfer's BLN, WKT, and tables
    of x and y in which each ring ends on its first vertex. Any may be zipped. Holes and several
    parts are kept.

    Parameters
    ----------
    file : path, file or bytes
        A path, an open file, or a file's bytes.
    like : xarray.Dataset or xarray.DataArray, optional
        Samples or a grid. The polygons are converted to their coordinate system. Without it, they
        stay in the file's own.
    crs : str, int or pyproj.CRS, optional
        The system that the file is in, if it does not say so itself, or "local" for plain lengths.
    name : str, optional
        The attribute that names the polygons. Those with one name are joined. By default it is one
        called "name" or "id", or the like; if there is none, they are "1", "2" and so on.
    sheet : str or int, optional
        The layer of a GeoPackage, or the file of a zip, by name or counted from 0.

    Returns
    -------
    dict of str to shapely.Geometry
        Each polygon under its name, in the file's order. One of them, or the whole dict, can be the
        `outline` of a grid or the `domain` of polygon declustering.

    See Also
    --------
    grid : Masks the nodes outside an outline.
    read : For samples and grids.

    Examples
    --------
    >>> outlines = gn.read_outlines(b"POLYGON ((0 0, 4 0, 4 3, 0 0))")
    >>> outlines["1"].area
    6.0
    """
    options = Options(crs=crs, sheet=sheet)
    opened = unpack(file if isinstance(file, bytes) else content_of(file), options)
    layer = layer_in(opened, options)
    if layer.crs is None and ".prj" in opened.companions:
        layer.crs = crs_beside(opened.companions[".prj"], options)
    system = layer.crs
    if crs is not None:
        system = None if projection.is_local(crs) else projection.parse_crs(crs)
        if system is not None and layer.crs is not None:
            warn_if_overruled(layer.crs, system)

    outlines = _named(_areas(layer.shapes), layer.fields, name)
    if like is None or projection.is_local(crs):
        return outlines
    placed = placed_like(np.array(list(outlines.values())), system, as_located(like))
    return dict(zip(outlines, placed, strict=True))


def _areas(shapes: Any) -> list[Any]:
    """The area that each feature covers, or None. A line that is closed encloses one."""
    areas, mended = [], 0
    for shape in [] if shapes is None else shapes:
        parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(shape)))
        lines = parts[shapely.is_closed(parts) & (shapely.get_num_points(parts) > 3)]
        polygons = [*parts[shapely.get_dimensions(parts) == 2], *map(shapely.Polygon, lines)]
        mended += not shapely.is_valid(polygons).all()
        valid = shapely.get_parts(shapely.get_parts(shapely.make_valid(polygons)))
        valid = valid[shapely.area(valid) > 0]
        areas.append(
            None if not valid.size else valid[0] if valid.size == 1 else shapely.union_all(valid)
        )
    if not any(areas):
        raise GeonbError(
            "The file holds no polygon. Save the outline as one, not as points or open lines."
        )
    if mended:
        warn(f"Mended {counted(mended, 'polygon')} whose edges cross. Check the result on a map.")
    if others := sum(area is None for area in areas):
        warn(f"Left out {counted(others, 'feature')} with no area, such as points and open lines.")
    return areas


def _named(areas: list[Any], fields: dict[str, Any], name: str | None) -> dict[str, Any]:
    if name is not None and name not in fields:
        known = f"Choose among {listing(fields)}." if fields else "They have none: leave it out."
        raise GeonbError(f"The polygons have no attribute {name!r}. {known}")
    texts = {
        key: [cell_of(None if v != v else v) for v in np.asarray(values, object).tolist()]
        for key, values in fields.items()
    }
    usual = [key for key in texts if _NAME.fullmatch(key)]
    usual += [key for key in texts if _NAME.search(key) and is_label(key)]
    words = [key for key in texts if key != "id" and all(isinstance(v, str) for v in fields[key])]
    usual += [key for key in words if len(set(texts[key])) == len(areas)]
    usual += [key for key in texts if is_label(key)]
    chosen = name or next((key for key in usual if any(texts[key])), None)
    outlines: dict[str, Any] = {}
    seen = Counter[str]()
    for number, area in enumerate(areas, 1):
        if area is not None:
            label = str((chosen and texts[chosen][number - 1]) or number)
            seen[label] += 1
            if label in outlines and name is not None:
                area = shapely.union(outlines[label], area)
            elif label in outlines:
                label = f"{label}__{seen[label]}"
            outlines[label] = area
    return outlines
