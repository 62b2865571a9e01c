"""Telling a file's format by its content, and handing it to the reader of that format."""

import contextlib
import re
from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr

from geonb.errors import GeonbError, collect_warnings
from geonb.io import (
    cf,
    delimited,
    esri,
    excel,
    geojson,
    geopackage,
    geosoft,
    geotiff,
    gslib,
    netcdf,
    opendocument,
    parquet,
    shapefiles,
    studies,
    surfer,
)
from geonb.io.options import Options
from geonb.io.packing import ZIP, Opened, unpack
from geonb.io.table import Table
from geonb.io.text import in_utf8, start_of, with_line_feeds

Content = Table | xr.Dataset

GSLIB, NETCDF, STUDY, TEXT = "GSLIB", "NetCDF", "saved study", "delimited text"

WORKBOOK = (ZIP, b"\xd0\xcf\x11\xe0")
SQLITE, SHAPEFILE, PARQUET = b"SQLite format 3", b"\0\0\x27\x0a", b"PAR1"
_BINARY: list[tuple[str, tuple[bytes, ...], Callable[[Opened, Options], Content]]] = [
    ("Excel", WORKBOOK, lambda file, given: excel.read(file.content, given)),
    ("Surfer grid", (b"DSRB", b"DSBB"), lambda file, _: surfer.read_binary(file.content)),
    ("GeoTIFF", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), lambda f, _: geotiff.read(f.content)),
    ("GeoPackage", (SQLITE,), lambda file, given: geopackage.read(file.content, given)),
    ("shapefile", (SHAPEFILE,), shapefiles.read),
    ("Parquet", (PARQUET,), lambda file, given: parquet.read(file.content, given)),
]
_JSON = re.compile(r'\s*(?:(?://|```).*\n)?\s*(?:\{\s*"|\[\s*[\[{])')
_TEXT: list[tuple[str, Callable[[str], Any], Callable[[str, Options], Content]]] = [
    ("Surfer grid", re.compile(r"\s*DSAA\s").match, lambda text, _: surfer.read_text(text)),
    ("ESRI grid", re.compile(r"\s*n(?:cols|rows)[ \t]+\d", re.I).match, lambda t, _: esri.read(t)),
    ("GeoJSON", _JSON.match, geojson.read),
    (GSLIB, gslib.recognises, gslib.read),
    ("Geosoft XYZ", geosoft.recognises, geosoft.read),
]
_NOT_READ = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"Rar!|7z\xbc\xaf": "an archive of a kind that geonb does not unpack",
    rb"(?:\xef\xbb\xbf)?\s*<(?:\?xml|!DOCTYPE|html|kml|VRT|OGRVRT)": "a web page or an XML file",
}
# The arguments of `gn.read` that only some formats have a use for.
_OF_CELLS = ("decimal", "below_limit")
_OF_TEXT = (*_OF_CELLS, "encoding", "separator")
_USES = {
    TEXT: (*_OF_TEXT, "header"),
    GSLIB: (*_OF_TEXT, "grid"),
    "Geosoft XYZ": _OF_TEXT,
    "Excel": (*_OF_CELLS, "sheet", "header"),
    "GeoPackage": (*_OF_CELLS, "sheet"),
    "Parquet": _OF_CELLS,
    "shapefile": (*_OF_CELLS, "encoding"),
    "GeoJSON": (*_OF_CELLS, "encoding"),
    "Surfer grid": ("encoding",),
    "ESRI grid": ("encoding",),
}


def refuse_unused(options: Options, subject: str, used: Sequence[str]) -> None:
    particular = dict.fromkeys(name for names in _USES.values() for name in names)
    if unused := [f"{n}=" for n in particular if n not in used and vars(options)[n] is not None]:
        raise GeonbError(f"{subject} has no use for {' or '.join(unused)}. Leave that out.")


def parse(file: Opened, options: Options) -> tuple[Content, dict[str, str]]:
    """What the file holds, and its format and encoding."""
    content = file.content

    def check(name: str) -> None:
        refuse_unused(options, f"This file's format, {name},", _USES.get(name, ()))

    if content.startswith((netcdf.HDF5, b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        check(NETCDF)
        data = netcdf.load(content)
        name = STUDY if studies.is_study(data) else NETCDF
        return cf.read(studies.samples_in(data), options), {"format": name}
    for name, signatures, read_binary in _BINARY:
        if content.startswith(signatures):
            check(name)
            is_open = opendocument.MIME_TYPE in content[:200]
            return read_binary(file, options), {"format": "OpenDocument" if is_open else name}
    for pattern, kind in _NOT_READ.items():
        if re.match(pattern, content[:200], re.IGNORECASE):
            raise GeonbError(f"This is {kind}. Save the table as CSV or Excel, and open that.")
    text, encoding = in_utf8(content, options.encoding)
    if options.header is None:  # to name a header's line is to say that the file is a plain table
        start = with_line_feeds(start_of(text, 200_000))
        for name, recognises, read_text in _TEXT:
            if recognises(start):
                check(name)
                parsed = read_text(with_line_feeds(text.decode()), options)
                return parsed, {"format": name, "text_encoding": encoding}
    check(TEXT)
    return delimited.read(text, options), {"format": TEXT, "text_encoding": encoding}


def sheets_in(content: bytes) -> list[str]:
    """What `sheet` could choose among, in a workbook or a zip that may not be readable as it is."""
    with contextlib.suppress(GeonbError), collect_warnings():
        file = unpack(content, Options()) if content.startswith(ZIP) else Opened(content)
        if "sheets" in file.decisions:
            return file.decisions["sheets"].splitlines()
        if file.content.startswith(WORKBOOK):
            return list(excel.sheets_of(file.content))
    return []
