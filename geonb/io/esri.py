"""ESRI ASCII grids. They give the edges of cells, and start with the north row."""

import math
import re

import numpy as np
import xarray as xr

from geonb.errors import GeonbError, warn
from geonb.io.limits import check_grid
from geonb.io.rasters import (
    Axis,
    free_code,
    grid_of,
    header_number,
    numbers_in,
    one_raster,
    rows_as_text,
)

_KIND = "ESRI grid"
ENTRY = re.compile(
    r"\s*(ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|cellsize|d[xy]|nodata_value)[ \t]+(\S+)", re.I
)


def read(text: str) -> xr.Dataset:
    header, at = {}, 0
    while entry := ENTRY.match(text, at):
        header[entry[1].lower().replace("centre", "center")], at = entry[2], entry.end()

    def number(*keys: str) -> float:
        for key in keys:
            if key in header:
                return header_number(header[key], _KIND)
        raise GeonbError(f"This {_KIND} has no {keys[0]} in its header. Export it again.")

    nx, ny = int(number("ncols")), int(number("nrows"))
    check_grid(nx, ny)
    axes = []
    for axis, count in (("x", nx), ("y", ny)):
        step = number("cellsize", f"d{axis}")
        if step <= 0:
            raise GeonbError(f"This {_KIND} has a cell size of {step:g}. Export it again.")
        first = number(f"{axis}llcorner", f"{axis}llcenter")
        axes.append(Axis(first + (step / 2 if f"{axis}llcorner" in header else 0), step, count))
    values = numbers_in(text[at:], nx * ny, _KIND).reshape(ny, nx)[::-1]
    if header.get("nodata_value", "nan").lower().lstrip("-") != "nan":
        blank = number("nodata_value")
        # The least 32-bit number is often written to fewer digits in one place than in the other.
        values[np.isclose(values, blank, rtol=1e-5 if abs(blank) > 1e30 else 0, atol=0)] = np.nan
        return grid_of({"value": values}, *axes).assign_attrs(missing=f"{blank:.10g}")
    return grid_of({"value": values}, *axes)


def write(data: xr.Dataset) -> bytes:
    _, values, x, y = one_raster(data, f"An {_KIND}")
    blank = free_code([values], [-9999, -1e30])
    header = {"ncols": x.size, "nrows": y.size}
    corner = {"xllcorner": x.first - x.step / 2, "yllcorner": y.first - y.step / 2}
    cell = {"cellsize": x.step}
    if not math.isclose(x.step, y.step, rel_tol=1e-9):
        cell = {"dx": x.step, "dy": y.step}
        warn("The cells are not square. QGIS opens such an .asc, but ArcGIS does not: use .tif.")
    entries = {**header, **corner, **cell, "NODATA_value": blank}
    lines = [f"{key} {value!r}" for key, value in entries.items()]
    return "\n".join([*lines, rows_as_text(values[::-1], blank)]).encode()
