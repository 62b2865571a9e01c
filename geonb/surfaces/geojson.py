"""Contour lines for a GIS."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geonb.data.projection import parse_crs
from geonb.errors import GeonbError


def to_geojson(lines: xr.Dataset, path: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    """The lines of `gn.contours` as GeoJSON, with a `level` for each. `path` also saves them.

    Where the coordinate system is known, the positions become longitude and latitude, as the format
    asks (RFC 7946). Otherwise they stay as they are.

    >>> grid = gn.grid((0, 4, 0, 1), spacing=1)
    >>> gn.to_geojson(gn.contours(grid.x + 0 * grid.y, levels=[2.5]))["features"][0]["geometry"]
    {'type': 'LineString', 'coordinates': [[2.5, 1.0], [2.5, 0.0]]}
    """
    if not isinstance(lines, xr.Dataset) or not {"level", "line", "x", "y"} <= set(lines.variables):
        raise GeonbError("to_geojson takes the lines that gn.contours returns.")
    x, y = lines.x.values, lines.y.values
    if "spatial_ref" in lines.coords and (text := lines["spatial_ref"].attrs.get("crs_wkt")):
        import pyproj  # slow to import

        if (crs := parse_crs(text)).geodetic_crs is not None:
            x, y = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    vertices, levels = np.column_stack([x, y]), lines["level"].values
    if not np.isfinite(vertices).all():
        raise GeonbError("The lines lie outside their coordinate system. Check the data's crs.")
    breaks = np.flatnonzero(np.diff(lines["line"].values)) + 1
    features = [
        {
            "type": "Feature",
            "properties": {"level": float(levels[rows[0]])},
            "geometry": {"type": "LineString", "coordinates": vertices[rows].tolist()},
        }
        for rows in np.split(np.arange(len(levels)), breaks)
        if len(rows) > 1
    ]
    collection = {"type": "FeatureCollection", "features": features}
    if path is not None:
        try:
            Path(path).expanduser().write_text(json.dumps(collection), encoding="utf-8")
        except OSError as error:
            raise GeonbError(
                f"Cannot write {os.fspath(path)!r}: {error.strerror}. Check that the folder exists."
            ) from None
    return collection
