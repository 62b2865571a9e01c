"""Shapefiles."""

import codecs
import io
import math
import struct
import warnings
from typing import Any

import shapely

from geonb.errors import GeonbError
from geonb.extras import from_extra
from geonb.io.layers import Layer, table_of
from geonb.io.limits import check_table
from geonb.io.options import Options
from geonb.io.packing import Opened, damage_refused
from geonb.io.table import Table
from geonb.io.text import decode


def read(file: Opened, options: Options) -> Table:
    from_extra("gis", "shapefile", "Reading a shapefile")
    if ".dbf" not in file.companions:
        raise GeonbError(
            "A shapefile keeps its values in a .dbf file, which is not here. Keep the .shp, .dbf "
            "and .prj together, and upload them all at once or as one zip file."
        )
    return table_of(layer(file, options))


def layer(file: Opened, options: Options) -> Layer:
    pyshp = from_extra("gis", "shapefile", "Reading a shapefile")
    with damage_refused("shapefile"), warnings.catch_warnings():
        # pyshp only warns of a corrupt record, and goes on to misread it.
        for fault in ("CorruptShpRecord", "CorruptDbfRecord"):
            if hasattr(pyshp, fault):
                warnings.simplefilter("error", getattr(pyshp, fault))
        if 2 * struct.unpack_from(">i", file.content, 24)[0] > len(file.content):
            raise ValueError("it is shorter than its header says")
        dbf, declared = file.companions.get(".dbf"), file.companions.get(".cpg", b"")
        encoding = options.encoding or (_encoding(declared, dbf) if dbf else "utf-8")
        parts = {"shp": io.BytesIO(file.content)} | ({"dbf": io.BytesIO(dbf)} if dbf else {})
        reader = pyshp.Reader(**parts, encoding=encoding, encodingErrors="replace")
        check_table(len(reader))
        shapes, records = [], []
        for number, shape in zip(range(len(reader)), reader.iterShapes(), strict=True):
            record = reader.record(number) if dbf else []
            if record is not None:  # else it is marked as deleted
                shapes.append(_geometry(shape))
                records.append(record)
        names = [field[0] for field in reader.fields[1:]] if dbf else []
        fields: dict[str, Any] = {n: [record[k] for record in records] for k, n in enumerate(names)}
    described = file.companions.get(".prj", b"").strip()
    crs = options.declared(described.decode("latin-1")) if described else None
    return Layer(shapes, fields, crs, {"text_encoding": encoding})


def _geometry(shape: Any) -> Any:
    if not shape.points:
        return None
    if "POINT" not in shape.shapeTypeName:
        return shapely.geometry.shape(shape.__geo_interface__)
    heights = getattr(shape, "z", None) or [math.nan] * len(shape.points)
    return shapely.multipoints([(*p[:2], z) for p, z in zip(shape.points, heights, strict=True)])


def _encoding(declared: bytes, dbf: bytes) -> str:
    name = declared.decode("ascii", "ignore").strip().removeprefix("ANSI ")
    name = f"iso8859-{name[4:]}" if name.startswith("8859") else name
    try:
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except LookupError:
        # The records are text, but the header before them is not.
        return decode(dbf[struct.unpack_from("<H", dbf, 8)[0] :].replace(b"\0", b" "))[1]
