"""Parquet tables, and the geometry of GeoParquet."""

import json
from typing import Any

import numpy as np
import shapely

from geonb.errors import GeonbError, listing, warn
from geonb.extras import from_extra
from geonb.io.layers import Layer, run_of, table_of
from geonb.io.limits import check_table
from geonb.io.options import Options
from geonb.io.packing import damage_refused
from geonb.io.table import Table


def read(content: bytes, options: Options) -> Table:
    found = layer(content, options)
    if found.shapes is not None:
        return table_of(found)
    columns = [[run] for run in found.fields.values()]
    return Table(list(found.fields), columns, np.arange(1, len(columns[0][0]) + 1), "row")


def layer(content: bytes, options: Options) -> Layer:
    """The columns, with any geometry among them."""
    arrow = from_extra("parquet", "pyarrow", "Reading a Parquet file")
    parquet = from_extra("parquet", "pyarrow.parquet", "Reading a Parquet file")
    with damage_refused("Parquet file"):
        file = parquet.ParquetFile(arrow.BufferReader(content))
        check_table(file.metadata.num_rows, file.metadata.num_columns)
        if not file.metadata.num_rows * file.metadata.num_columns:
            raise GeonbError("The Parquet file has no rows. It needs one for each sample.")
        table = file.read()
        geo = json.loads((table.schema.metadata or {}).get(b"geo", "{}"))
        found = Layer(None)
        if primary := geo.get("primary_column"):
            described = geo["columns"][primary]
            crs = described.get("crs", "OGC:CRS84")  # absent means degrees, and null unknown
            found.crs = crs and options.declared(crs if isinstance(crs, str) else json.dumps(crs))
            found.shapes = _shapes(table[primary], described["encoding"])
        left_out = []
        for name, column in zip(table.column_names, table.columns, strict=True):
            kind, types = column.type, arrow.types
            if name == primary or name.startswith("__index_level_"):
                continue
            if types.is_nested(kind) or types.is_binary(kind) or types.is_large_binary(kind):
                left_out.append(name)
            elif types.is_floating(kind) or types.is_decimal(kind) or _is_exact(column, arrow):
                found.fields[name] = np.array(column.cast(arrow.float64()).to_numpy())
            else:
                found.fields[name] = run_of(column.to_pylist())
    if left_out := [name for name in left_out if name != "bbox"]:
        warn(f"Left out {listing(left_out, 8)}, which hold neither numbers nor text.")
    if not found.fields and found.shapes is None:
        raise GeonbError("The Parquet file has no column of numbers. It needs x and y.")
    return found


def _is_exact(column: Any, arrow: Any) -> bool:
    """Whether a column has whole numbers that a float can hold. Longer ones are identifiers."""
    return bool(arrow.types.is_integer(column.type)) and not np.any(abs(column.to_numpy()) > 1e15)


def _shapes(column: Any, encoding: str) -> Any:
    if encoding == "point":
        return shapely.points(np.column_stack([axis.to_numpy() for axis in column.flatten()]))
    if encoding != "WKB":
        raise GeonbError("This GeoParquet file has GeoArrow shapes. Save it with WKB geometry.")
    return shapely.from_wkb(np.array(column.to_pylist(), dtype=object))
