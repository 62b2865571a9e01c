"""`gn.read`: a file in, samples or a grid out."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.arrays import Floats
from geonb.data import projection
from geonb.data.columns import Axes, CoordinateError
from geonb.data.georeferencing import warn_if_overruled
from geonb.data.samples import build_samples, numeric_variables, with_repairs
from geonb.data.tables import Columns, columns_of, tidy, with_axes
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.io import delimited, formats, gslib
from geonb.io.cleaning import Cleaner
from geonb.io.missing_codes import blank_missing
from geonb.io.options import Options
from geonb.io.packing import File, content_of, unpack
from geonb.io.plausibility import check_codes, check_lengths, check_samples
from geonb.io.rasters import is_grid, warn_of_repeats
from geonb.io.table import Table
from geonb.notation import Name, call

_LENGTH = re.compile(r"[ckm]?m|ft|mi|(?:kilo)?met(?:er|re|ro)s?|f(?:ee|oo)t|miles?", re.IGNORECASE)


def read(
    file: File,
    *,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    line: str | None = None,
    crs: Any = None,
    missing: float | str | Sequence[float | str] | None = None,
    below_limit: str | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    grid: Any = None,
) -> xr.Dataset:
    """Read samples or a grid from a file. The format is told by the content.

    It reads delimited text such as CSV, Excel and OpenDocument sheets, GSLIB and SGeMS, Geosoft
    XYZ, Surfer and ESRI grids, NetCDF, GeoJSON and GeoPackage. With the `gis` extra it also reads
    shapefiles and GeoTIFF, and with the `parquet` extra, Parquet. Any may be zipped. An argument
    that has no meaning for the file's format is refused.

    Parameters
    ----------
    file : path or file
        A path, or an open file.
    x, y, z, line : str, optional
        The columns of the coordinates and of the survey line, as in `gn.as_samples`.
    crs : str, int or pyproj.CRS, optional
        The system that the coordinates are in, or "local" for plain lengths. It overrules what the
        file says, with a warning. To convert them, use `gn.reproject`.
    missing : float, str or list, optional
        The codes that mean "no value", beside blanks and words such as NA. By default they are
        the usual ones, such as −999 and 1E31, wherever they stand apart from a column's values.
    below_limit : {"half", "limit", "zero", "missing"}, optional
        What "<0.8" becomes: "half" the limit, which is the default, the "limit", "zero" or
        "missing".
    sheet : str or int, optional
        The sheet of a workbook, layer of a GeoPackage or file of a zip, by name or counted from 0.
    header : int, optional
        The line or row that names the columns, counted from 1, or 0 if none does.
    separator, decimal, encoding : str, optional
        Found from the content, unless given. A separator of " " means any run of spaces.
    grid : xarray.Dataset or tuple of int, optional
        The nodes of a GSLIB grid that does not state them: `gn.grid(...)`, or (ny, nx).

    Returns
    -------
    xarray.Dataset
        Samples on the dimension `sample`, or a grid on (y, x). What was decided is recorded in
        `attrs`. Every repair is warned of, and listed in `attrs["repairs"]`.

    See Also
    --------
    as_samples : The same, from a table in memory.
    read_outlines : For polygons.
    write : Save samples or a result.

    Examples
    --------
    >>> import io
    >>> samples = gn.read(io.StringIO("Leste;Norte;Teor\\n10;20;1,5\\n30;40;2,25"))
    >>> samples["Teor"].values, samples.attrs["decimal"]
    (array([1.5 , 2.25]), ',')
    """
    options = Options(
        x, y, z, line, crs, missing, below_limit, sheet, header, separator, decimal, encoding, grid
    )
    with collect_warnings() as repairs:
        opened = unpack(content_of(file), inner := replace(options))
        content, decisions = formats.parse(opened, inner)
        beside = opened.companions.get(".prj", b"").strip()
        declared = None
        if beside and decisions["format"] != "shapefile":
            declared = crs_beside(beside, options)
        if isinstance(content, Table):
            content.crs = content.crs or declared
            delimited.take_types(opened.companions.get(".csvt", b""), content)
            data = _from_table(content, options, decisions["format"])
        elif is_grid(content):
            data = _from_grid(content, options, declared, decisions["format"])
        else:
            data = _from_dataset(content, options)
        is_netcdf = decisions["format"] in (formats.STUDY, formats.NETCDF)
        if crs is None and "spatial_ref" not in data.coords and not is_netcdf:
            check_lengths(data)
        if isinstance(content, Table):
            check_samples(data)
        if options.missing != [] and "call" not in data.attrs:
            check_codes(data)
    source = os.fspath(file) if isinstance(file, str | os.PathLike) else Name("file")
    given = vars(options) | {"crs": projection.as_text(crs)}
    given |= {"grid": Name("grid")} if isinstance(grid, xr.Dataset) else {}
    if "call" in data.attrs:
        data.attrs.setdefault("history", data.attrs["call"])
    data.attrs |= decisions | opened.decisions | {"call": call("gn.read", source, **given)}
    return with_repairs(data, repairs)


def crs_beside(described: bytes, options: Options) -> Any:
    try:
        return projection.declared_crs(described.decode("latin-1"))
    except GeonbError:
        if options.crs is None:
            warn("The .prj file does not hold a system that geonb knows. Give it as crs=.")
        return None


def columns_in(table: Table, options: Options) -> Columns:
    """A file's table, cleaned, with the columns of its coordinates settled."""
    frame = Cleaner(table, options).frame()
    x, y = options.x, options.y
    if table.decisions.get("header") == 0:
        warn("The file has no header, so its columns were named column_1, column_2 and so on.")
        if x is None and y is None:
            x, y = _first_pair(frame)
    axes = None if table.axes is None else Axes(*table.axes)
    found = Columns(tidy(frame), axes, table.crs, table.z, table.line, table.attrs, is_spare=True)
    return with_axes(found, x, y, options.z, options.line)


def _from_table(table: Table, options: Options, format: str) -> xr.Dataset:
    try:
        found = columns_in(table, options)
    except CoordinateError as error:
        if format != formats.GSLIB or options.x or options.y:
            raise
        raise CoordinateError(f"{error} {gslib.grid_hint(table)}", error.columns) from None
    samples = build_samples(found, options.crs)

    for axis in samples.coords.keys() & set("xyz"):
        stated = table.attrs.get(samples.attrs[f"{axis}_column"], {}).get("units", "m")
        attrs = samples[axis].attrs
        if not _LENGTH.fullmatch(stated) and attrs.get("units") == stated:
            attrs["comment"] = attrs.pop("units")  # a datum, say, and distances are not in that
    samples.attrs |= table.decisions | ({"line_column": found.line} if found.line else {})
    if "spatial_ref" in samples.coords:
        source = options.crs if options.crs is not None else found.crs or projection.wgs84()
        samples.attrs["source_crs"] = projection.parse_crs(source).name
    return samples


def _first_pair(frame: pd.DataFrame) -> tuple[str | None, str | None]:
    """The coordinates of a small table with no header: the first two numbers, after any count."""
    names = [name for name in frame.columns if frame[name].dtype.kind == "f"]
    if len(names) > 3 and _is_count(frame[names[0]].to_numpy()):
        names = names[1:]
    if not 2 <= len(names) <= 4:
        return None, None
    warn(f"Took {names[0]!r} as x and {names[1]!r} as y. If that is wrong, give x= and y=.")
    return names[0], names[1]


def _is_count(values: Floats) -> bool:
    """Whether a column numbers the rows, perhaps with a few left out."""
    steps = np.diff(values)
    return bool(
        np.all(steps >= 1) and not np.any(values % 1) and 2 * np.sum(steps == 1) >= steps.size
    )


def _from_grid(grid: xr.Dataset, options: Options, declared: Any, format: str) -> xr.Dataset:
    if format != formats.NETCDF and (options.x or options.y or options.z or options.line):
        raise GeonbError("The file is a grid, which has no columns. Leave out x=, y=, z=, line=.")
    _blank_variables(grid, options.missing)
    if format != formats.NETCDF:
        known = np.logical_or.reduce([np.isfinite(item.values) for item in grid.data_vars.values()])
        if not known.all():
            grid.coords["mask"] = (next(iter(grid.data_vars.values())).dims, known)

    declared = projection.crs_of(grid) or declared
    crs = declared if options.crs is None else options.crs
    grid = grid.drop_vars("spatial_ref", errors="ignore").assign_attrs(Conventions="CF-1.8")
    if crs is None or projection.is_local(crs):
        return grid
    system = projection.parse_crs(crs)
    if declared is not None:
        warn_if_overruled(declared, system)
    grid.attrs["source_crs"] = system.name
    if system.is_geographic:
        warn("A grid in degrees is not regular in metres, so its nodes were read as samples.")
        warn_of_repeats(set(grid.dims) - set("xyz"))
        x, y = (f"rotated_{n}" if system.is_derived else n for n in ("longitude", "latitude"))
        nodes = grid.drop_vars([x, y], errors="ignore").rename(x=x, y=y).drop_attrs(deep=False)
        z = "z" if "z" in grid.dims else None
        return build_samples(with_axes(columns_of(nodes), x, y, z, None), system).assign_attrs(
            grid.attrs
        )
    grid.coords["spatial_ref"] = projection.spatial_ref(system)
    for axis in "xy":
        grid[axis].attrs.setdefault("units", projection.length_unit(system))
    for item in grid.data_vars.values():
        item.attrs["grid_mapping"] = "spatial_ref"
    return grid


def _from_dataset(data: xr.Dataset, options: Options) -> xr.Dataset:
    """Samples from a NetCDF file. Those that geonb wrote come back as they were."""
    _blank_variables(data, options.missing)
    x, y, z, line, crs = options.x, options.y, options.z, options.line, options.crs
    if (
        "sample" in data.dims
        and {"x", "y"} <= set(data.coords)
        and not any([x, y, z, line])
        and crs is None
    ):
        columns = {f"{axis}_column": axis for axis in "xyz" if axis in data.coords}
        return data.assign_attrs(columns)
    return build_samples(with_axes(columns_of(data), x, y, z, line), crs)


def _blank_variables(data: xr.Dataset, missing: Sequence[object] | None) -> None:
    """Files often hold a code for "missing" that they do not declare. geonb's results do not."""
    if missing is None and "call" in data.attrs:
        return
    codes = str(data.attrs.get("missing", "")).split()
    for name in numeric_variables(data):
        if data[name].size and data[name].ndim:
            values = data[name].values.astype(float)
            codes += [f"{code:.10g}" for code in blank_missing(name, values, missing)]
            if np.isnan(values).any():
                data[name] = data[name].copy(data=values)
    if codes:
        data.attrs["missing"] = " ".join(dict.fromkeys(codes))
