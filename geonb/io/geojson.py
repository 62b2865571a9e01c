"""GeoJSON points. RFC 7946 has them in degrees; older files name another system."""

import json
import math
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.arrays import Floats
from geonb.data import projection
from geonb.errors import GeonbError, warn
from geonb.io.flattening import flatten
from geonb.io.layers import features, refuse_shape
from geonb.io.limits import check_table
from geonb.io.options import Options
from geonb.io.packing import damage_refused
from geonb.io.table import Table

_OWN_SYSTEM = "xy_crs"  # a member of ours: the system of the properties x and y


def read(text: str, options: Options) -> Table:
    with damage_refused("GeoJSON file"):
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("type") not in (
            "FeatureCollection",
            "Feature",
        ):
            raise GeonbError(
                "This is JSON, but not a GeoJSON FeatureCollection. Export the points as GeoJSON "
                "or CSV, or load the file with pandas and use gn.as_samples."
            )
        points, records = [], []
        for feature in document.get("features", [document]):
            for point in _points(feature.get("geometry")):
                points.append([*point[:3], math.nan][:3] if len(point) > 1 else [math.nan] * 3)
                records.append(feature.get("properties") or {})
        if not points:
            raise GeonbError("The GeoJSON file has no features. It needs a point for each sample.")
        names = list(dict.fromkeys(name for record in records for name in record))
        check_table(len(points), len(names))
        fields: dict[str, Any] = {name: [record.get(name) for record in records] for name in names}
        positions = np.array(points, dtype=float)
        crs = system_of(document, positions, options)
        if _OWN_SYSTEM in document and {"x", "y"} <= set(fields):
            own = projection.parse_crs(str(document[_OWN_SYSTEM]))
            exact = np.array([fields["x"], fields["y"]], dtype=float).T
            moved = projection.transform(exact[:, 0], exact[:, 1], own, crs)
            if np.allclose(np.transpose(moved), positions[:, :2], rtol=0, atol=1e-4):  # not edited
                positions[:, :2], crs = exact, own
                del fields["x"], fields["y"]
        return features(positions, fields, crs)


def write(data: xr.Dataset) -> bytes:
    """Points or, for the result of `gn.contours`, lines."""
    frame = flatten(data)
    if not {"x", "y"} <= set(frame.columns):
        raise GeonbError("GeoJSON needs the coordinates x and y. Write this as .csv or .nc.")
    x, y = frame["x"].to_numpy(float), frame["y"].to_numpy(float)
    if not np.isfinite([x, y]).all():
        raise GeonbError("Some positions are missing, and GeoJSON needs them. Drop those samples.")
    document: dict[str, Any] = {"type": "FeatureCollection"}
    crs = projection.crs_of(data)
    if crs is None or crs.is_engineering:
        document["crs"] = None  # "no system can be assumed", in the specification of 2008
        frame = frame.drop(columns=["x", "y"])
        warn(
            "GeoJSON is meant to hold degrees, but these coordinates have no known system and "
            "were written as they are. To put them on the map, read the samples with crs=."
        )
    else:
        x, y = projection.transform(x, y, crs, projection.parse_crs("EPSG:4326"))
        x = np.where(np.abs(x) > 180, (x + 180) % 360 - 180, x)
        document[_OWN_SYSTEM] = projection.code_of(crs)
    positions = np.column_stack([x, y])
    if "vertex" in data.dims and {"line", "level"} <= set(frame.columns):
        starts = np.flatnonzero(np.diff(frame["line"], prepend=-1))
        shapes = [_line(line, _OWN_SYSTEM in document) for line in np.split(positions, starts)[1:]]
        frame = frame[["line", "level"]].iloc[starts]
    else:
        shapes = [("Point", point) for point in positions.tolist()]
    records = frame.to_dict("records") or [{} for _ in shapes]
    document["features"] = [
        {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": coordinates},
            "properties": {name: _plain(value) for name, value in record.items()},
        }
        for (kind, coordinates), record in zip(shapes, records, strict=True)
    ]
    return json.dumps(document, ensure_ascii=False, allow_nan=False, default=str).encode()


def _line(vertices: Floats, in_degrees: bool) -> tuple[str, Any]:
    """A line, cut in parts where it crosses the 180th meridian (RFC 7946, section 3.1.9)."""
    parts = [[vertices[0].tolist()]]
    for (x, y), (next_x, next_y) in pairwise(vertices.tolist()):
        if in_degrees and abs(next_x - x) > 180:
            edge = math.copysign(180, x)
            across = next_x + 2 * edge - x
            latitude = y + (next_y - y) * (edge - x) / across if across else y
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append([next_x, next_y])
    return ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)


def _points(geometry: Any) -> list[Any]:
    if geometry is None:
        return [[]]
    if geometry["type"] not in ("Point", "MultiPoint"):
        raise refuse_shape(geometry["type"])
    return (
        [geometry["coordinates"]] if geometry["type"] == "Point" else list(geometry["coordinates"])
    )


def system_of(document: dict[str, Any], positions: Floats, options: Options) -> Any:
    if "crs" in document:
        named = projection.named_in_geojson(document)
        return options.declared(named) if named else None
    known = positions[np.isfinite(positions[:, :2]).all(axis=1)]
    if projection.within_degrees(known[:, 0], known[:, 1]).all():
        return projection.parse_crs("EPSG:4326")
    if options.crs is None:
        warn("The coordinates are too large for degrees, and were taken as lengths. Give crs=.")
    return None


def _plain(value: object) -> object:
    is_missing = not math.isfinite(value) if isinstance(value, float) else value is pd.NaT
    return None if is_missing or value is pd.NA else value
