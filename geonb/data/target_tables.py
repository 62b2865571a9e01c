"""A table as a target. Unlike samples, it keeps every row, and its own index."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from geonb.data import projection
from geonb.data.angles import with_whole_angles
from geonb.data.axes import axis_attrs
from geonb.data.georeferencing import places_in
from geonb.data.samples import labels_of
from geonb.data.tables import Columns, columns_of, coordinate_attrs, labels_in, values_in, with_axes
from geonb.errors import GeonbError, counted, warn


def table_as_target(target: Any, like: xr.DataArray | None = None) -> xr.Dataset:
    """The rows on `sample`, in the table's own system. Degrees keep the names of their columns."""
    if isinstance(target, shapely.Geometry):
        if shapely.get_dimensions(target) != 0:
            raise GeonbError("A target is a grid or points. For a polygon, use gn.grid(polygon).")
        target = dict(zip("xy", shapely.get_coordinates(target).T, strict=True))
    table = _with_axes(columns_of(target), like)
    axes = table.axes
    assert axes is not None
    frame = with_whole_angles(table.frame, axes)
    table = replace(table, frame=frame)
    x, y, system = places_in(table, axes)
    if lost := int(np.sum(~np.isfinite(x + y))):
        if lost == x.size:
            raise GeonbError(f"No row has a number in both {axes.x!r} and {axes.y!r}.")
        warn(f"The target has {counted(lost, 'row')} with no position, left as NaN.")

    in_degrees = system is not None and system.is_geographic
    coordinates = {}
    for axis, name, values in zip("xy", axes, (x, y), strict=True):
        attrs = coordinate_attrs(name, table)
        if system is not None:
            own = axis_attrs(axis, system)
            attrs = own if in_degrees else attrs | {"units": own["units"]}
        coordinates[name if in_degrees else axis] = xr.Variable("sample", values, attrs)
    if table.z:
        heights = values_in(frame[table.z]).astype(float)
        coordinates["z"] = xr.Variable("sample", heights, coordinate_attrs(table.z, table))
    if system is not None:
        coordinates["spatial_ref"] = projection.spatial_ref(system)
    is_pandas = isinstance(target, pd.DataFrame | pd.Series)
    coordinates["sample"] = xr.Variable(
        "sample", labels_in(frame.index) if is_pandas else labels_of(frame)
    )
    variables = {
        name: xr.Variable("sample", values_in(frame[name]), table.described.get(name))
        for name in frame.columns
        if name not in (*coordinates, *axes, "x", "y", "spatial_ref")
    }
    return xr.Dataset(variables, coordinates)


def _with_axes(table: Columns, like: xr.DataArray | None) -> Columns:
    """The coordinates by the names that the samples' columns had, or else by the usual ones."""
    known = {} if like is None else like.coords
    theirs = {
        axis: next((name for name in table.numeric if _is_called(name, known[axis], table)), None)
        for axis in "xyz"
        if axis in known and known[axis].ndim
    }
    z = None
    if "z" in theirs:
        z = "z" if "z" in table.frame or theirs["z"] is None else theirs["z"]
    x, y = theirs.get("x"), theirs.get("y")
    if x and y and table.axes is None and not {"x", "y"} <= set(table.numeric):
        return with_axes(table, x, y, z, None)
    return with_axes(table, None, None, z, None)


def _is_called(column: str, coordinate: xr.DataArray, table: Columns) -> bool:
    return bool(coordinate_attrs(column, table)["long_name"] == coordinate.attrs.get("long_name"))
