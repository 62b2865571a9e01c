"""Shapefiles of points."""

import codecs
import io
import math
import struct
import warnings
from typing import Any

import numpy as np

from geonb.errors import GeonbError
from geonb.extras import from_extra
from geonb.io.limits import check_table
from geonb.io.options import Options
from geonb.io.packing import Opened, damage_refused
from geonb.io.table import Table, features, refuse_shape
from geonb.io.text import decode


def read(file: Opened, options: Options) -> Table:
    pyshp = from_extra("gis", "shapefile", "Reading a shapefile")
    if ".dbf" not in file.companions:
        raise GeonbError(
            "A shapefile keeps its values in a .dbf file, which is not here. Keep the .shp, .dbf "
            "and .prj together, and upload them all at once or as one zip file."
        )
    with damage_refused("shapefile"), warnings.catch_warnings():
        # pyshp only warns of a corrupt record, and goes on to misread it.
        for fault in ("CorruptShpRecord", "CorruptDbfRecord"):
            if hasattr(pyshp, fault):
                warnings.simplefilter("error", getattr(pyshp, fault))
        if 2 * struct.unpack_from(">i", file.content, 24)[0] > len(file.content):
            raise ValueError("it is shorter than its header says")
        dbf = file.companions[".dbf"]
        encoding = options.encoding or _encoding(file.companions.get(".cpg", b""), dbf)
        reader = pyshp.Reader(
            shp=io.BytesIO(file.content),
            dbf=io.BytesIO(dbf),
            encoding=encoding,
            encodingErrors="replace",
        )
        if "POINT" not in reader.shapeTypeName:
            raise refuse_shape(reader.shapeTypeName.lower())
        check_table(len(reader))
        points, records = [], []
        for number, shape in zip(range(len(reader)), reader.iterShapes(), strict=True):
            record = reader.record(number)
            if record is not None:  # else it is marked as deleted
                heights = getattr(shape, "z", None) or [math.nan] * len(shape.points)
                found = [(*point[:2], z) for point, z in zip(shape.points, heights, strict=True)]
                points += found or [(math.nan,) * 3]
                records += [record] * max(1, len(found))
        names = [field[0] for field in reader.fields[1:]]
        fields: dict[str, Any] = {n: [record[k] for record in records] for k, n in enumerate(names)}
        positions = np.array(points, dtype=float).reshape(-1, 3)
    described = file.companions.get(".prj", b"").strip()
    crs = options.declared(described.decode("latin-1")) if described else None
    table = features(positions, fields, crs)
    table.decisions["text_encoding"] = encoding
    return table


def _encoding(declared: bytes, dbf: bytes) -> str:
    name = declared.decode("ascii", "ignore").strip().removeprefix("ANSI ")
    name = f"iso8859-{name[4:]}" if name.startswith("8859") else name
    try:
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except LookupError:
        # The records are text, but the header before them is not.
        return decode(dbf[struct.unpack_from("<H", dbf, 8)[0] :].replace(b"\0", b" "))[1]
