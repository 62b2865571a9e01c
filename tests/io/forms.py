"""Small files in the forms that other programs save, and ways to read them in a test."""

import io
import struct
import zipfile

import numpy as np
import openpyxl
import shapely

import geonb as gn
from geonb.errors import collect_warnings

SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read(content, **options):
    """What `gn.read` makes of some text or bytes. Its warnings are left in attrs["repairs"]."""
    if isinstance(content, str | bytes):
        content = io.BytesIO(content.encode() if isinstance(content, str) else content)
    with collect_warnings():
        return gn.read(content, **options)


def write(data, path):
    """Write a file, and return the warnings."""
    with collect_warnings() as warnings:
        gn.write(data, path)
    return " ".join(warnings)


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def old_workbook(rows):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Plan1")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def layer(path, shapes, fields, crs="EPSG:28992", **options):
    """A vector file as GDAL writes it, in the format that `path` ends in."""
    from pyogrio import raw

    if not isinstance(shapes[0], shapely.Geometry):
        shapes = shapely.points(shapes)
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z
    columns = [
        np.array(c, dtype=object if isinstance(c[0], str) else None) for c in fields.values()
    ]
    wkb = shapely.to_wkb(shapes)
    raw.write(path, wkb, columns, list(fields), geometry_type=kind, crs=crs, **options)
    return path


def zipped_shapefile(path, folder="data/"):
    parts = (path.with_suffix(ending) for ending in SHAPEFILE)
    return zipped({folder + part.name: part.read_bytes() for part in parts if part.exists()})


def surfer_6(values, west, east, south, north):
    ny, nx = np.shape(values)
    header = struct.pack("<4s2h6d", b"DSBB", nx, ny, west, east, south, north, 0, 1)
    return header + np.asarray(values, "<f4").tobytes()


def surfer_7(values, west, south, dx, dy):
    ny, nx = np.shape(values)
    grid = struct.pack("<4s3i8d", b"GRID", 72, ny, nx, west, south, dx, dy, 0, 1, 0, 1.70141e38)
    data = struct.pack("<4si", b"DATA", 8 * nx * ny) + np.asarray(values, "<f8").tobytes()
    return struct.pack("<4s2i", b"DSRB", 4, 1) + grid + data
