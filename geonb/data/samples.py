"""From a table to samples: a Dataset on the dimension `sample`, with coordinates x and y."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.data import projection
from geonb.data.columns import Axes, CoordinateError, find_axes, named_as_degrees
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
    """Samples from a DataFrame, a GeoDataFrame of points, a dict of columns or a Dataset.

    Parameters
    ----------
    x, y
        The columns of the coordinates, if they do not have the usual names. Longitude and latitude
        are projected to metres, and kept as variables.
    z
        The column of the elevation, which makes the samples three-dimensional. It is never guessed.
    line
        The column that names each sample's survey line.
    crs
        The system that the coordinates are in, such as "EPSG:28992".

    Every repair is warned of, and listed in `attrs["repairs"]`.

    >>> samples = gn.as_samples({"East": [0, 10], "North": [5, 5], "grade": [1.2, 0.7]})
    >>> samples.x.values, list(samples.data_vars)
    (array([ 0., 10.]), ['grade'])
    """
    with collect_warnings() as repairs:
        samples = _build(table, x, y, z, line, crs)
    samples.attrs["call"] = call("gn.as_samples", Name("table"), x=x, y=y, z=z, line=line)
    return with_repairs(samples, repairs)


def with_repairs(samples: xr.Dataset, repairs: list[str]) -> xr.Dataset:
    """Warn of each repair, and keep them with the samples, one to a line."""
    for repair in repairs:
        warn(repair)
    samples.attrs["repairs"] = "\n".join(repairs)
    return samples


def numeric_variables(samples: xr.Dataset) -> list[str]:
    """The names of the variables that can be analysed."""
    return [str(name) for name, item in samples.data_vars.items() if item.dtype.kind in "fiub"]


def _build(
    table: Any, x: str | None, y: str | None, z: str | None, line: str | None, crs: Any
) -> xr.Dataset:
    if isinstance(table, xr.DataArray):
        table = table.to_dataset(name=table.name or "value")
    frame = _frame(table)
    described: dict[str, dict[Any, Any]] = {}
    if isinstance(table, xr.Dataset):
        described = {str(name): dict(item.attrs) for name, item in table.variables.items()}
        if x is None and y is None and {"x", "y"} <= set(table.coords):
            x, y, z = "x", "y", z or ("z" if "z" in table.coords else None)
        if (x, y) == ("x", "y"):
            crs = crs or described.get("spatial_ref", {}).get("crs_wkt")
        line = line or ("line" if "line" in table.coords else None)
    elif x is None and y is None and hasattr(table, "geom_type"):
        frame, x, y = _with_geometry(frame, table)
        crs = crs or table.crs

    axes = _choose_axes(frame, x, y, z, line)
    chosen = {"x": axes.x, "y": axes.y} | ({"z": z} if z else {})
    frame = _located(frame, list(chosen.values()))
    coordinates = {
        axis: xr.Variable("sample", frame[name].to_numpy(float), _axis_attrs(name, described))
        for axis, name in chosen.items()
    }
    projected = _georeference(coordinates, axes, crs)
    used = [z, line] if projected else [z, line, *axes]
    if line:
        coordinates["line"] = xr.Variable("sample", _values(frame[line]))
    frame = frame.drop(columns=[name for name in dict.fromkeys(used) if name])

    labels = frame.index.to_numpy()
    if "sample" in frame and frame["sample"].is_unique and frame["sample"].notna().all():
        labels = _values(frame.pop("sample"))
    coordinates["sample"] = xr.Variable("sample", labels)

    variables = {}
    for name in frame.columns:
        free = name
        while free in coordinates or (free != name and free in frame):
            free += "_"
        attrs = described.get(name, {})
        if free != name:
            attrs = attrs | {"column": name}
            warn(f"The column {name!r} is now {free!r}, since its name is needed for a coordinate.")
        variables[free] = xr.Variable("sample", _values(frame[name]), attrs)
    inherited = dict(table.attrs) if isinstance(table, xr.Dataset) else {}
    inherited.pop("z_column", None)
    columns = {f"{axis}_column": name for axis, name in chosen.items()}
    return xr.Dataset(variables, coordinates, inherited | columns)


def _frame(table: Any) -> pd.DataFrame:
    """The table as a DataFrame with distinct text names, and rows numbered from 0."""
    try:
        if isinstance(table, xr.Dataset):
            flat = table.drop_vars("spatial_ref", errors="ignore").to_dataframe()
            frame = flat.reset_index(drop=not set(table.dims) & set(table.coords))
            if "mask" in table.coords:
                frame = frame[frame.pop("mask")]
        else:
            frame = pd.DataFrame(table)
    except (ValueError, TypeError) as error:
        raise GeonbError(
            f"This {type(table).__name__} is not a table of samples ({error}). Give a DataFrame, "
            "or a dict of columns of one length. To open a file, use gn.read."
        ) from error
    if len(frame) == 0:
        raise GeonbError("The table has no rows. It needs one row for each sample.")
    names: list[str] = []
    for column in frame.columns:
        name, copy = str(column), 1
        while name in names:
            copy += 1
            name = f"{column}__{copy}"
        if copy > 1:
            warn(f"More than one column is called {str(column)!r}. A later one is now {name!r}.")
        names.append(name)
    return frame.set_axis(names, axis="columns").reset_index(drop=True).infer_objects()


def _with_geometry(frame: pd.DataFrame, table: Any) -> tuple[pd.DataFrame, str, str]:
    if not table.geom_type.dropna().eq("Point").all():
        raise GeonbError("Samples must be points. For other shapes, use their .centroid.")
    degrees = table.crs is not None and table.crs.is_geographic
    x, y = ("longitude", "latitude") if degrees else ("x", "y")
    while x in frame or y in frame:
        x, y = f"geometry_{x}", f"geometry_{y}"
    columns = {x: table.geometry.x.to_numpy(), y: table.geometry.y.to_numpy()}
    return frame.drop(columns=table.geometry.name).assign(**columns), x, y


def _choose_axes(
    frame: pd.DataFrame, x: str | None, y: str | None, z: str | None, line: str | None
) -> Axes:
    numeric = [name for name in frame.columns if frame[name].dtype.kind in "fiu"]
    if len(numeric) < 2:
        raise GeonbError(
            f"Coordinates need two columns of numbers, and the table has {len(numeric)}. "
            f"Its columns are {listing(frame.columns)}. Write the coordinates as plain numbers."
        )
    for argument, name in {"x": x, "y": y, "z": z}.items():
        if name is not None and name not in numeric:
            fault = "does not hold numbers" if name in frame else "is not a column"
            raise CoordinateError(
                f"{argument}={name!r} {fault}. The numeric columns are {listing(numeric)}.", numeric
            )
    if line is not None and line not in frame:
        raise GeonbError(f"line={line!r} is not among the columns, {listing(frame.columns)}.")
    axes = find_axes(numeric, x, y)
    if axes.x == axes.y or z in axes:
        raise CoordinateError("Each coordinate needs a different column. Choose again.", numeric)
    return axes


def _located(frame: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """The rows that have a position."""
    known = np.isfinite(frame[axes].to_numpy(float, na_value=np.nan)).all(axis=1)
    if not known.any():
        raise GeonbError(f"No row has a number in each of {listing(axes)}. Choose other columns.")
    if not known.all():
        rows = np.flatnonzero(~known) + 1
        warn(
            f"Left out {counted(rows.size, 'row')} with a missing coordinate: "
            f"data row {listing(rows, 8)}."
        )
    return frame.iloc[np.flatnonzero(known)]


def _axis_attrs(column: str, described: dict[str, dict[Any, Any]]) -> dict[Any, Any]:
    attrs: dict[Any, Any] = {"long_name": column}
    if match := re.fullmatch(r"(.+?)[ _(\[]+(m|km|ft|mi)[)\]]?", column):
        attrs = {"long_name": match[1], "units": match[2]}
    return attrs | described.get(column, {})


def _georeference(coordinates: dict[str, xr.Variable], axes: Axes, crs: Any) -> bool:
    """Attach the CRS to `coordinates`, projecting degrees first. Says whether it projected."""
    x, y = coordinates["x"].values, coordinates["y"].values
    if crs is None and named_as_degrees(axes):
        if projection.could_be_degrees(x, y):
            crs = "EPSG:4326"
        else:
            warn(f"{axes.x!r} and {axes.y!r} are too large for degrees, and were taken as lengths.")
    if crs is None:
        return False
    system = projection.parse_crs(crs)
    in_degrees = bool(system.is_geographic)
    if in_degrees:
        if not projection.could_be_degrees(x, y):
            raise GeonbError(
                f"{system.name} is in degrees, but {axes.x!r} and {axes.y!r} are too large for "
                "degrees. Give the projected system that they are in, or leave out crs=."
            )
        x, y, system = projection.project(x, y, system)
        coordinates["x"] = xr.Variable("sample", x, {"long_name": "Easting"})
        coordinates["y"] = xr.Variable("sample", y, {"long_name": "Northing"})
        warn(f"{axes.x!r} and {axes.y!r} are degrees. Projected them to metres in {system.name}.")
    for axis in "xy":
        coordinates[axis].attrs["units"] = projection.length_unit(system)
    coordinates["spatial_ref"] = projection.spatial_ref(system)
    return in_degrees


def _values(column: "pd.Series[Any]") -> Any:
    """A column as a plain numpy array of its own. Missing is NaN in numbers, and empty in text."""
    if column.dtype.kind in "fiub":
        if column.dtype.kind == "f" or column.hasnans:
            return column.to_numpy(float, na_value=np.nan, copy=True)
        return np.array(column.to_numpy())
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "Mm":
        return column.to_numpy(copy=True)
    return column.astype(object).where(column.notna(), "").astype(str).to_numpy(object)
