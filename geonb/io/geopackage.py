"""GeoPackages (OGC 12-128).

One is an SQLite database. It is opened in memory, and only its plain tables are read: its views and
virtual tables are programs, which under GDAL can open other files.
"""

import sqlite3
from contextlib import closing
from typing import Any

import numpy as np
import shapely

from geonb.errors import GeonbError, listing, warn
from geonb.io.layers import Layer, table_of
from geonb.io.limits import check_table
from geonb.io.options import Options
from geonb.io.packing import damage_refused
from geonb.io.table import Table

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def read(content: bytes, options: Options) -> Table:
    return table_of(layer(content, options, "POINT"))


def layer(content: bytes, options: Options, wanted: str) -> Layer:
    """The layer that `options` name, or else the first whose shapes are of the kind `wanted`."""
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
                "This database has no GeoPackage layer of shapes. Export one from your GIS, or "
                "export a raster as GeoTIFF."
            )
        name = options.pick(list(layers), "layer") or max(
            layers, key=lambda n: wanted in layers[n][1]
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
        blobs = [b and b[8 + _ENVELOPE_BYTES[b[3] >> 1 & 7] :] for b in fields.pop(geometry)]
        shapes = shapely.from_wkb(np.array(blobs, dtype=object))
        is_known = system > 0 and definition != "undefined" and "Undefined" not in definition[:40]
        crs = options.declared(definition) if is_known else None
    return Layer(shapes, fields, crs, {"sheet": name, "sheets": "\n".join(layers)})
