"""From a table to samples: a Dataset on the dimension `sample`, with coordinates x and y."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.data import projection
from geonb.data.angles import with_whole_angles
from geonb.data.axes import axis_attrs
from geonb.data.georeferencing import in_lengths, places_in
from geonb.data.tables import (
    Columns,
    can_label,
    columns_of,
    coordinate_attrs,
    labels_in,
    values_in,
    with_axes,
)
from geonb.errors import GeonbError, collect_warnings, counted, listing, warn
from geonb.notation import Name, call


def as_samples(
    table: Any,
    *,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    line: str | None = None,
    crs: Any = None,
) -> xr.Dataset:
    """Make samples from a table that is already in memory.

    Parameters
    ----------
    table : DataFrame, GeoDataFrame, dict or xarray.Dataset
        A pandas DataFrame, a GeoDataFrame of points, a dict of columns, or an xarray Dataset or
        DataArray. The nodes of a grid become samples too, except those that are masked.
    x, y : str, optional
        The columns of the coordinates, if they do not have the usual names. Longitude and latitude
        are projected to metres, and kept as variables. `x` alone may name a column that holds
        whole positions, such as "POINT (3 4)".
    z : str, optional
        The column of the elevation, which makes the samples three-dimensional. It is never guessed.
    line : str, optional
        The column that names each sample's survey line.
    crs : str, int or pyproj.CRS, optional
        The system that the coordinates are in, such as "EPSG:28992", or "local" for plain lengths
        under any names. It overrules a system that the table declares, with a warning, and changes
        no number. But given a projected system, longitude and latitude are projected into it.

    Returns
    -------
    xarray.Dataset
        A variable for each column, on the dimension `sample`, with the coordinates `x` and `y`.
        The samples are labelled by a column called "sample", or else by the table's index. Every
        repair is warned of, and listed in `attrs["repairs"]`.

    See Also
    --------
    read : The same, from a file.
    reproject : Convert the samples to another coordinate system.

    Examples
    --------
    >>> samples = gn.as_samples({"East": [0, 10], "North": [5, 5], "grade": [1.2, 0.7]})
    >>> samples.x.values, list(samples.data_vars)
    (array([ 0., 10.]), ['grade'])
    """
    with collect_warnings() as repairs:
        samples = build_samples(with_axes(columns_of(table), x, y, z, line), crs)
    given = {"x": x, "y": y, "z": z, "line": line, "crs": projection.as_text(crs)}
    samples.attrs["call"] = call("gn.as_samples", Name("table"), **given)
    return with_repairs(samples, repairs)


def with_repairs(samples: xr.Dataset, repairs: list[str]) -> xr.Dataset:
    """Warn of each repair, and keep them with the samples, one to a line."""
    for repair in repairs:
        warn(repair)
    earlier = str(samples.attrs.get("repairs", "")).splitlines()
    lines = [" ".join(repair.splitlines()) for repair in repairs]
    samples.attrs["repairs"] = "\n".join(dict.fromkeys(earlier + lines))
    return samples


def numeric_variables(samples: xr.Dataset) -> list[str]:
    """The names of the variables that can be analysed."""
    mapping, known = projection.grid_mapping_of(samples), samples.variables
    return [str(n) for n in samples.data_vars if known[n].dtype.kind in "fiub" and n != mapping]


def build_samples(table: Columns, crs: Any) -> xr.Dataset:
    """The samples of a table whose axes are settled."""
    axes, z, line = table.axes, table.z, table.line
    assert axes is not None
    chosen = {"x": axes.x, "y": axes.y} | ({"z": z} if z else {})
    frame = table.frame
    if not can_label(frame.index):
        frame = frame.reset_index(drop=True)
    frame = _located(with_whole_angles(frame, axes), list(chosen.values()))
    table = replace(table, frame=frame)

    given = places_in(table, axes, crs)
    x, y, system = in_lengths(given, table, axes, crs)
    is_projected = system is not given.system

    coordinates = {}
    for axis, values in (("x", x), ("y", y)):
        attrs = coordinate_attrs(chosen[axis], table)
        if system is not None:
            own = axis_attrs(axis, system)
            attrs = own if is_projected else attrs | {"units": own["units"]}
        coordinates[axis] = xr.Variable("sample", values, attrs)
    if z:
        heights = table.take(z).astype(float, copy=False)
        coordinates["z"] = xr.Variable("sample", heights, coordinate_attrs(z, table))
    if system is not None:
        coordinates["spatial_ref"] = projection.spatial_ref(system)
    if line:
        coordinates["line"] = xr.Variable("sample", _labels(frame[line]))
    used = [z, line] if is_projected else [z, line, *axes]
    frame = frame.drop(columns=[name for name in dict.fromkeys(used) if name])

    coordinates["sample"] = xr.Variable("sample", labels_of(frame))
    if _has_names(frame):
        frame = frame.drop(columns="sample")

    attrs = {key: value for key, value in table.attrs.items() if key != "z_column"}
    attrs |= {f"{axis}_column": name for axis, name in chosen.items()}
    return xr.Dataset(_variables(frame, table, list(coordinates)), coordinates, attrs)


def _variables(frame: pd.DataFrame, table: Columns, taken: list[str]) -> dict[str, xr.Variable]:
    variables = {}
    for name in frame.columns:
        free = name
        while free in taken or free == "spatial_ref" or (free != name and free in frame):
            free += "_"
        attrs = {k: v for k, v in table.described.get(name, {}).items() if k != "grid_mapping"}
        if free != name:
            attrs = attrs | {"column": name}
            warn(f"The column {name!r} is now {free!r}, since its name is needed for a coordinate.")
        variables[free] = xr.Variable(("sample",), table.take(name), attrs, fastpath=True)
    return variables


def _located(frame: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """The rows that have a position."""
    known = np.logical_and.reduce([np.isfinite(frame[name].astype(float)) for name in axes])
    if known.all():
        return frame
    if not known.any():
        raise GeonbError(f"No row has a number in each of {listing(axes)}. Choose other columns.")
    rows = np.flatnonzero(~known) + 1
    warn(
        f"Left out {counted(rows.size, 'row')} with a missing coordinate: "
        f"data row {listing(rows, 8)}."
    )
    return frame.iloc[np.flatnonzero(known)]


def labels_of(frame: pd.DataFrame) -> Any:
    """The labels of the rows: a column called "sample" if it will do, or else the index."""
    return _labels(frame["sample"]) if _has_names(frame) else labels_in(frame.index)


def _has_names(frame: pd.DataFrame) -> bool:
    if "sample" not in frame or not frame["sample"].is_unique or frame["sample"].hasnans:
        return False
    return bool(_labels(frame["sample"]).dtype.kind != "f")  # fractions are measurements


def _labels(column: "pd.Series[Any]") -> Any:
    values = values_in(column)
    is_whole = values.dtype.kind == "f" and np.all(np.abs(values) < 1e15) and not np.any(values % 1)
    return values.astype(np.int64) if is_whole else values
