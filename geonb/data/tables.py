"""Any table as a DataFrame, with what it says of itself, and the columns of its coordinates."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from geonb.data import projection
from geonb.data.axes import axes_of, in_own_terms, portable, system_of
from geonb.data.columns import (
    Axes,
    CoordinateError,
    are_crossed,
    find_axes,
    geographic_pairs,
    planar_pairs,
)
from geonb.data.missing import decoded, inside
from geonb.data.point_columns import with_point_column_split
from geonb.errors import GeonbError, listing, warn
from geonb.memory import TAKE_LESS, require_memory


@dataclass(frozen=True)
class Columns:
    """A table's values, with what its source declared about them."""

    frame: pd.DataFrame  # with distinct names, all of them text
    axes: Axes | None = None  # the columns of the coordinates
    crs: Any = None  # their system
    z: str | None = None
    line: str | None = None
    described: dict[str, dict[Any, Any]] = field(default_factory=dict)  # each column's attributes
    attrs: dict[Any, Any] = field(default_factory=dict)
    is_spare: bool = False  # it holds only floats and text, and is nobody else's

    def take(self, name: str) -> Any:
        """A column as an array that shares nothing with the user's table."""
        if not self.is_spare:
            return values_in(self.frame[name])
        array = self.frame[name].to_numpy()
        array.flags.writeable = True
        return array

    @property
    def numeric(self) -> list[str]:
        return [str(name) for name, dtype in self.frame.dtypes.items() if dtype.kind in "fiu"]


def columns_of(table: Any) -> Columns:
    """From a DataFrame, a GeoDataFrame of points, a dict of columns or an xarray object."""
    if isinstance(table, xr.DataArray):
        table = table.to_dataset(name="value" if table.name is None else table.name)
    try:
        if isinstance(table, xr.Dataset):
            return _of_dataset(table)
        frame = pd.DataFrame(table)
    except GeonbError:
        raise
    except (ValueError, TypeError) as error:
        raise GeonbError(
            f"This {type(table).__name__} is not a table of samples ({error}). Give a DataFrame, "
            "or a dict of columns of one length. To open a file, use gn.read."
        ) from error
    if projection.is_geopandas(table):
        geometry = table.geometry
        others = frame.drop(columns=geometry.name if table.ndim == 2 else frame.columns)
        return _with_geometry(tidy(others), geometry.to_numpy(), projection.crs_of(table))
    return Columns(tidy(frame))


def tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with distinct text names. A named index is also a column like any other."""
    if len(frame) == 0:
        raise GeonbError("The table has no rows. It needs one row for each sample.")
    index = frame.index
    if any(index.names) and not set(index.names) & set(frame.columns):
        frame = frame.reset_index().set_axis(index)
    names: list[str] = []
    for column in frame.columns:
        name, copy = str(column), 1
        while name in names:
            copy += 1
            name = f"{column}__{copy}"
        if copy > 1:
            warn(f"More than one column is called {str(column)!r}. A later one is now {name!r}.")
        names.append(name)
    frame = frame.set_axis(names, axis="columns")
    for name in names:
        if frame[name].dtype == object and not isinstance(frame[name].iloc[0], str):
            frame[name] = frame[name].infer_objects()
    return frame


def _of_dataset(data: xr.Dataset) -> Columns:
    rows = math.prod(data.sizes.values())
    require_memory(16 * rows * len(data.variables), f"A table of {rows:,} rows", TAKE_LESS)
    axes = axes_of(data)
    if axes in (None, ("x", "y")):
        data = in_own_terms(data)
    crs = projection.crs_of(data) if axes is None else system_of(data, axes)
    data = data.drop_vars({projection.grid_mapping_of(data), "spatial_ref"}, errors="ignore")
    data = data.assign({name: decoded(data.variables[name], repr(name)) for name in data.data_vars})
    frame = data.to_dataframe()
    labels = frame.index if frame.index.nlevels == 1 else None
    frame = frame.reset_index(drop=not set(data.dims) & set(data.coords))
    frame = frame if labels is None else frame.set_axis(labels.rename(None))
    if "mask" in data.coords:
        mask = xr.Variable("row", frame.pop("mask").to_numpy(), data["mask"].attrs)
        frame = frame[inside(mask).values]
        frame = frame if labels is not None else frame.reset_index(drop=True)
    return Columns(
        tidy(frame),
        axes,
        crs,
        z="z" if "z" in data.coords and data["z"].ndim else None,
        line="line" if "line" in data.coords else None,
        described={str(name): portable(item.attrs) for name, item in data.variables.items()},
        attrs=portable(data.attrs),
    )


def _with_geometry(frame: pd.DataFrame, shapes: Any, crs: Any) -> Columns:
    if not np.isin(shapely.get_type_id(shapes), [-1, 0]).all():  # none, or a point
        raise GeonbError("Samples must be points. For other shapes, use their .centroid.")
    found, rows = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    positions = np.full((len(frame), 3), np.nan)
    positions[rows] = found
    names = ["longitude", "latitude"] if crs is not None and crs.is_geographic else ["x", "y"]
    # Most GeoDataFrames were made from two columns, and still have them.
    while any(name in frame for name in names) and not _hold(frame, names, positions[:, :2]):
        names = [f"geometry_{name}" for name in names]
    frame = frame.assign(**dict(zip(names, positions.T, strict=False)))
    if np.any(np.nan_to_num(positions[:, 2])) and "z" not in frame:
        frame["z"] = positions[:, 2]
    return Columns(frame, Axes(*names), crs)


def _hold(frame: pd.DataFrame, names: Any, positions: Any) -> bool:
    """Whether two columns hold these positions, but for rounding."""
    if not all(name in frame and frame[name].dtype.kind in "fiu" for name in names):
        return False
    return np.allclose(_pair(frame, names), positions, rtol=0, atol=1e-4, equal_nan=True)


def _pair(frame: pd.DataFrame, names: Any) -> Any:
    return frame[list(names)].to_numpy(float, na_value=np.nan)


def with_axes(
    table: Columns, x: str | None, y: str | None, z: str | None, line: str | None
) -> Columns:
    """The table with its coordinates settled: by the user, by its source, or by their names."""
    if x is None and y is None and table.axes is not None:
        (x, y), z = table.axes, z or table.z
    elif (split := with_point_column_split(table.frame, x, y)) is not None:
        frame, (x, y), crs = split
        table = replace(table, frame=frame, axes=Axes(x, y), crs=crs or table.crs, is_spare=False)
    frame, numeric, line = table.frame, table.numeric, line or table.line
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
    axes = _usual_axes(frame, numeric) if x is None and y is None else find_axes(numeric, x, y)
    if axes.x == axes.y or z in axes:
        raise CoordinateError("Each coordinate needs a different column. Choose again.", numeric)
    return replace(table, axes=axes, crs=_system_of(axes, table), z=z, line=line)


def _system_of(axes: Axes, table: Columns) -> Any:
    """A layer's system describes its geometry, and not whichever columns are chosen instead."""
    if table.crs is None or table.axes in (None, axes):
        return table.crs
    return table.crs if _hold(table.frame, axes, _pair(table.frame, table.axes)) else None


def _usual_axes(frame: pd.DataFrame, numeric: list[str]) -> Axes:
    def are_alike(one: Axes, other: Axes) -> bool:
        return _hold(frame, one, _pair(frame, other))

    # A GIS exports X and Y beside the columns that they repeat, whose names say more.
    if {"X", "Y"} <= set(numeric):
        others = [name for name in numeric if name not in ("X", "Y")]
        if any(are_alike(pair, Axes("X", "Y")) for pair in planar_pairs(others)):
            numeric = others
        elif [name for name in numeric if name != "sample"][:2] == ["x", "y"]:  # as gn.write has it
            warn("Took 'x' and 'y' as the coordinates, not 'X' and 'Y'. If wrong, give x= and y=.")
            return Axes("x", "y")
    axes = find_axes(numeric)
    axes = next((p for p in geographic_pairs(numeric) if p != axes and are_alike(p, axes)), axes)
    if are_crossed(axes):
        warn(f"Took {axes.y!r} as x and {axes.x!r} as y, since x runs east in geonb.")
        return Axes(axes.y, axes.x)
    return axes


def coordinate_attrs(column: str, table: Columns) -> dict[Any, Any]:
    """The name and the unit of a coordinate, from its column: "Easting (m)", for one."""
    attrs: dict[Any, Any] = {"long_name": column}
    if match := re.fullmatch(r"(.+?)[ _(\[]+(m|km|ft|mi)[)\]]?", column):
        attrs = {"long_name": match[1], "units": match[2]}
    of_a_grid = ("axis", "standard_name", "grid_mapping")
    return attrs | {k: v for k, v in table.described.get(column, {}).items() if k not in of_a_grid}


def values_in(column: "pd.Series[Any]") -> Any:
    """A column as a plain numpy array of its own. Missing is NaN in numbers, and empty in text."""
    if column.dtype.kind in "fiub":
        if column.dtype.kind == "f" or column.hasnans:
            return column.to_numpy(float, na_value=np.nan, copy=True)
        return np.array(column.to_numpy())
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "Mm":
        return column.to_numpy(copy=True)
    if column.dtype == object and pd.api.types.infer_dtype(column, skipna=False) == "string":
        return column.to_numpy(copy=True)
    return column.astype(object).where(column.notna(), "").astype(str).to_numpy(object)


def can_label(index: "pd.Index[Any]") -> bool:
    """Whether an index tells the samples apart, by labels that a file can hold."""
    if index.nlevels > 1 or not index.is_unique or index.hasnans:
        return False
    plain = np.asarray(index[:1] if isinstance(index, pd.RangeIndex) else index)
    return plain.dtype != object or pd.api.types.infer_dtype(plain) == "string"


def labels_in(index: "pd.Index[Any]") -> Any:
    """A table's index as the labels of the dimension `sample`."""
    if isinstance(index, pd.RangeIndex | pd.DatetimeIndex):
        return index.rename(None)
    return index.to_flat_index().to_numpy()
