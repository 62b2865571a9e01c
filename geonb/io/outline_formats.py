"""The formats that hold polygons, each told by its content."""

import io
import json
import re
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from geonb.arrays import Floats
from geonb.data import projection
from geonb.data.georeferencing import places_in
from geonb.data.regions import of_rings
from geonb.errors import GeonbError
from geonb.io import formats, geojson, geopackage, parquet, shapefiles
from geonb.io.layers import Layer
from geonb.io.options import Options
from geonb.io.packing import Opened, damage_refused
from geonb.io.reading import columns_in
from geonb.io.table import Table
from geonb.io.text import decode

_WKT = re.compile(r"(?:SRID=(\d+);\s*)?((?:MULTI)?POLYGON|GEOMETRYCOLLECTION)\s*[ZM]*\s*\(", re.I)
_BLN = re.compile(r"\s*(\d+)(?:[,\s]+[01](?![\d.])(?:[,\s]+(\D.*))?)?[,\s]*")


def layer_in(file: Opened, options: Options) -> Layer:
    content = file.content
    if content.startswith(formats.SQLITE):
        return geopackage.layer(content, options, "POLYGON")
    if content.startswith(formats.WORKBOOK):
        return _of_vertices(formats.parse(file, options)[0], options)
    formats.refuse_unused(options, "This file", ())
    if content.startswith(formats.SHAPEFILE):
        return shapefiles.layer(file, options)
    if content.startswith(formats.PARQUET):
        return parquet.layer(content, options)
    text = decode(content)[0].strip()
    if text.startswith("{"):
        return _of_geojson(text, options)
    if text.startswith("<"):
        return _of_kml(content)
    if _WKT.search(text):
        return _of_wkt(text)
    return _of_bln(text) or _of_vertices(formats.parse(file, options)[0], options)


def _of_geojson(text: str, options: Options) -> Layer:
    with damage_refused("GeoJSON file"):
        document = json.loads(text)
        features = document.get("features", [document])
        geometries = [feature.get("geometry", feature) for feature in features]
        shapes = [each and shapely.geometry.shape(each) for each in geometries]
        records = [feature.get("properties") or {} for feature in features]
        names = dict.fromkeys(name for record in records for name in record)
        fields = {name: [record.get(name) for record in records] for name in names}
        if "id" not in fields and all("id" in feature for feature in features):
            fields["id"] = [feature["id"] for feature in features]
        return Layer(
            shapes, fields, geojson.system_of(document, shapely.get_coordinates(shapes), options)
        )


def _of_kml(content: bytes) -> Layer:
    def vertices(element: Any) -> list[list[float]]:
        words = re.sub(r"\s*,\s*", ",", element.findtext(".//{*}coordinates", "")).split()
        return [[float(number) for number in word.split(",")[:2]] for word in words]

    if b"<!DOCTYPE" in content or b"<kml" not in content[:2000].replace(b"<kml:", b"<"):
        raise GeonbError("This is a web page or XML, but not KML. Export the outline as GeoJSON.")
    shapes, records = [], []
    with damage_refused("KML file"):
        for place in ElementTree.fromstring(content).iterfind(".//{*}Placemark"):
            parts: list[Any] = [
                shapely.Polygon(
                    vertices(polygon.find("{*}outerBoundaryIs")),
                    list(map(vertices, polygon.iterfind("{*}innerBoundaryIs/{*}LinearRing"))),
                )
                for polygon in place.iterfind(".//{*}Polygon")
            ]
            parts += [shapely.LineString(vertices(e)) for e in place.iterfind(".//{*}LineString")]
            shapes.append(shapely.GeometryCollection(parts))
            data = [*place.iterfind(".//{*}SimpleData"), *place.iterfind(".//{*}Data")]
            record = {e.get("name", ""): e.findtext("{*}value", e.text) for e in data}
            records.append({"name": place.findtext("{*}name")} | record)
    names = dict.fromkeys(name for record in records for name in record)
    return Layer(
        shapes, {n: [record.get(n) for record in records] for n in names}, projection.wgs84()
    )


def _of_wkt(text: str) -> Layer:
    """Polygons one after another, or a table with a column of them, as QGIS exports it."""
    fields: dict[str, Any] = {}
    with damage_refused("WKT file"):
        if _WKT.match(text):
            starts = [match.start() for match in re.finditer(f"(?im)^{_WKT.pattern}", text)]
            cells = [text[a:b] for a, b in zip(starts, [*starts[1:], len(text)], strict=True)]
        else:
            separator = max(",;\t|", key=text.partition("\n")[0].count)
            table = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, na_filter=False)
            fields = {name: table[name].tolist() for name in table.columns}
            cells = fields.pop(next(n for n, each in fields.items() if any(map(_WKT.match, each))))
        shapes = [shapely.from_wkt(cell.rpartition(";")[2] or None) for cell in cells]
    stated = _WKT.search(text)
    return Layer(
        shapes, fields, projection.parse_crs(f"EPSG:{stated[1]}") if stated and stated[1] else None
    )


def _of_bln(text: str) -> Layer | None:
    """Surfer's blanking file: each ring follows a line with its count of vertices, and a flag."""
    lines = [line for line in text.splitlines() if line.strip()]
    shapes, names = [], []
    while lines:
        start = _BLN.fullmatch(lines[0])
        if not start or not 3 <= (count := int(start[1])) < len(lines):
            return None
        try:
            vertices = np.array(
                [re.split(r"[,\s]+", v.strip())[:2] for v in lines[1 : count + 1]], float
            )
        except ValueError:
            return None
        shapes.append(_split(vertices))
        names.append((start[2] or "").strip("\"' ,"))
        del lines[: count + 1]
    if not any(names):
        return Layer([of_rings([ring for rings in shapes for ring in rings])]) if shapes else None
    return Layer([of_rings(rings) for rings in shapes], {"name": names})


def _of_vertices(content: Table | xr.Dataset, options: Options) -> Layer:
    if not isinstance(content, Table):
        raise GeonbError("This file holds a grid, and no polygon. Open it with gn.read.")
    table = columns_in(content, options)
    assert table.axes is not None
    x, y, system = places_in(table, table.axes, "local" if options.crs is not None else None)
    vertices = np.column_stack([x, y])[np.isfinite(x + y)]
    return Layer([of_rings(_split(vertices))], {}, system)


def _split(vertices: Floats) -> list[shapely.Geometry]:
    """A ring ends where it returns to its first vertex, and the next row begins another."""
    rings = []
    while len(vertices) >= 3:
        returns = np.flatnonzero((vertices[3:] == vertices[0]).all(axis=1))
        end = returns[0] + 4 if returns.size else len(vertices)
        rings.append(shapely.Polygon(vertices[:end]))
        vertices = vertices[end:]
    if len(vertices) or not rings:
        raise GeonbError("A ring of the outline has fewer than three vertices. Complete it.")
    return list(rings)
