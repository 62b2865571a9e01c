"""The rings of an outline, from a file that the user uploads."""

import io

import numpy as np
import shapely
import xarray as xr

import geonb as gn
from geonb.arrays import Floats
from geonb.data.projection import parse_crs
from geonb.errors import GeonbError, collect_warnings


def rings_in(content: bytes, samples: xr.Dataset) -> list[Floats]:
    """From GeoJSON, WKT or a table of x and y. Degrees are projected as the samples were."""
    text = content.decode("utf-8-sig", errors="replace").strip()
    if text.startswith("{") or text.upper().startswith(("POLYGON", "MULTIPOLYGON")):
        rings = _of_geometry(text)
        is_degrees = bool(np.all(np.abs(np.concatenate(rings)) <= (360, 90)))
        crs = "EPSG:4326" if is_degrees and _crs_of(samples) else None
    else:
        with collect_warnings():
            table = gn.read(io.BytesIO(content))
        rings, crs = _split(np.column_stack([table.x, table.y])), _crs_of(table)
    if crs and (theirs := _crs_of(samples)):
        import pyproj

        carry = pyproj.Transformer.from_crs(parse_crs(crs), parse_crs(theirs), always_xy=True)
        rings = [np.column_stack(carry.transform(*ring.T)) for ring in rings]
    return rings


def _crs_of(table: xr.Dataset) -> str | None:
    return table["spatial_ref"].attrs.get("crs_wkt") if "spatial_ref" in table.coords else None


def _of_geometry(text: str) -> list[Floats]:
    try:
        geometry = shapely.from_geojson(text) if text[0] == "{" else shapely.from_wkt(text)
    except shapely.errors.GEOSException as error:
        raise GeonbError(f"That file is not proper GeoJSON or WKT ({error}).") from None
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(geometry)))
    if not len(rings):
        raise GeonbError("That file holds no polygon. Save the outline as one, not as lines.")
    return [shapely.get_coordinates(ring) for ring in rings]


def _split(vertices: Floats) -> list[Floats]:
    """A ring ends where it returns to its first vertex, and the next row begins another."""
    rings = []
    while len(vertices):
        returns = np.flatnonzero((vertices[3:] == vertices[0]).all(axis=1))
        end = returns[0] + 4 if returns.size else len(vertices)
        rings.append(vertices[:end])
        vertices = vertices[end:]
    return rings
