"""GeoPackages of points (OGC 12-128).

One is an SQLite database. It is opened in memory, and only its plain tables are read: its views and
virtual tables are programs, which under GDAL can open other files.
"""

import math
import sqlite3
from contextlib import closing
from typing import Any

import numpy as np
import shapely

from geonb.errors import GeonbError, listing, warn
from geonb.io.limits import check_table
from geonb.io.options import Options
from geonb.io.packing import damage_refused
from geonb.io.table import Table, features, refuse_shape

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def read(content: bytes, options: Options) -> Table:
    with damage_refused("GeoPackage"), closing(sqlite3.connect(":memory:")) as database:
        # A database in memory can have no write-ahead log, so the header must not ask for one.
        database.deserialize(content[:18] + b"\x01\x01" + content[20:])
        database.execute("PRAGMA trusted_schema = OFF")
        listed = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        tables = {name for (name,) in database.execute(listed)}
        layers = {}
        if {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= tables:
            found = database.execute(
                "SELECT table_name, column_name, geometry_type_name, srs_id, definition "
                "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"
            )
            layers = {name: rest for name, *rest in found if name in tables}
        if not layers:
            raise GeonbError(
                "This database has no GeoPackage layer of points. Export one from your GIS, or "
                "export a raster as GeoTIFF."
            )
        name = options.pick(list(layers), "layer") or max(
            layers, key=lambda n: "POINT" in layers[n][1]
        )
        if len(layers) > 1 and options.sheet is None:
            warn(f"Read the layer {name!r} among {listing(layers, 6)}. Choose with sheet=.")
        geometry, _, system, definition = layers[name]
        quoted = '"' + name.replace('"', '""') + '"'
        described = database.execute(f"PRAGMA table_info({quoted})").fetchall()
        kept = [n for _, n, kind, _, _, is_key in described if not is_key and kind != "BLOB"]
        check_table(database.execute(f"SELECT count(*) FROM {quoted}").fetchone()[0], len(kept))
        columns = ", ".join('"' + column.replace('"', '""') + '"' for column in kept)
        rows = database.execute(f"SELECT {columns} FROM {quoted}").fetchall()
        fields: dict[str, Any] = {n: [row[k] for row in rows] for k, n in enumerate(kept)}
        positions, owners = _positions(fields.pop(geometry))
        fields = {n: [values[k] for k in owners] for n, values in fields.items()}
        is_known = system > 0 and definition != "undefined" and "Undefined" not in definition[:40]
        crs = options.declared(definition) if is_known else None
    table = features(positions, fields, crs)
    table.decisions |= {"sheet": name, "sheets": "\n".join(layers)}
    return table


def _positions(blobs: list[bytes | None]) -> tuple[Any, list[int]]:
    """Rows of x, y and z, and the feature that each belongs to."""
    shapes = shapely.from_wkb(
        np.array([b and b[8 + _ENVELOPE_BYTES[b[3] >> 1 & 7] :] for b in blobs], dtype=object)
    )
    others = ~np.isin(shapely.get_type_id(shapes), [-1, 0, 4])  # none, a point, several
    if others.any():
        raise refuse_shape(shapes[others][0].geom_type)
    positions, owners = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    unplaced = np.setdiff1d(np.arange(len(blobs)), owners)
    owners = np.concatenate([owners, unplaced])
    positions = np.vstack([positions, np.full((unplaced.size, 3), math.nan)])
    order = np.argsort(owners, kind="stable")
    return positions[order], owners[order].tolist()
