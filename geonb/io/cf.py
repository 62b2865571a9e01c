"""Finding the grid or the samples in a NetCDF file's Dataset, by the CF conventions."""

import re

import numpy as np
import xarray as xr

from geonb.data import projection
from geonb.data.axes import is_count, portable, role_of
from geonb.data.columns import Axes, find_axes, geographic_pairs, names_axes
from geonb.data.grids import axis_coordinate
from geonb.errors import GeonbError, listing, warn
from geonb.io.options import Options
from geonb.io.rasters import ascending, warn_of_repeats

_KILOMETRES = re.compile("km|kilomet(?:er|re)s?", re.IGNORECASE)
_ROTATED = re.compile(r"^rl(?:on|at) |grid_l(?:ong|at)itude|rotated", re.IGNORECASE)


def read(data: xr.Dataset, options: Options) -> xr.Dataset:
    """`data` with geonb's names: a grid on (y, x) or (z, y, x), or a table on one dimension."""
    data = _with_spatial_ref(data)
    if positions := _true_positions(data, options):
        return _nodes(data, positions, options)
    dims = [str(dim) for dim in data.dims if dim in data.coords and data[dim].dtype.kind in "fiu"]
    roles = {role: name for name in dims if (role := role_of(data[name].attrs))}
    if options.x in dims and options.y in dims:
        roles |= {"x": str(options.x), "y": str(options.y)}
    elif not {"x", "y"} <= set(roles) and names_axes(dims):
        roles |= find_axes(dims)._asdict()
    if not {"x", "y"} <= set(roles):
        return _table(data)
    asked = {"x": options.x, "y": options.y, "z": options.z, "line": options.line}
    if unused := [f"{k}={v!r}" for k, v in asked.items() if v and (k == "line" or v not in dims)]:
        raise GeonbError(
            f"The file is a grid on ({listing(dims)}), so it has no use for {' or '.join(unused)}."
        )
    if _is_rotated(data[roles["x"]]) and options.crs is None and "spatial_ref" not in data.coords:
        raise GeonbError(
            "The grid is in degrees about a rotated pole, and the file does not say where that is. "
            "Give its system as crs=, or crs='local' to take the degrees as plain lengths."
        )
    if options.z in dims or "z" in dims:
        roles["z"] = options.z if options.z in dims else "z"

    unit = str(data[roles["x"]].attrs.get("units"))
    in_degrees = "degree" in unit or geographic_pairs([roles["x"], roles["y"]])
    # GMT calls its values z.
    taken = {
        name: "value" if name == "z" and "value" not in data else f"{name}_"
        for name in "xyz"
        if name in data.variables and name not in dims and data[name].ndim
    }
    data = data.rename(taken).rename({name: role for role, name in roles.items() if name != role})
    kept = [name for name, item in data.data_vars.items() if {"x", "y"} <= set(item.dims)]
    data = data.drop_vars(set(data.data_vars) - set(kept))
    data = data.squeeze([dim for dim, size in data.sizes.items() if size == 1 and dim not in roles])
    for axis in roles:
        nodes = data[axis].values.astype(float)
        if not nodes.size or not np.isfinite(nodes).all():
            raise GeonbError(f"The grid's {axis} has missing positions. Export the file again.")
        if axis == "z" and data["z"].attrs.get("positive") == "down":
            nodes = -nodes
            warn(f"{roles['z']!r} counts downwards, so z is its negative.")
        attrs = data[axis].attrs
        if axis != "z" and _KILOMETRES.fullmatch(str(attrs.get("units"))) and _is_in_metres(data):
            nodes, attrs = 1000 * nodes, attrs | {"units": "m"}
            warn(f"{roles[axis]!r} is in km, and was put into the metres of its coordinate system.")
        data.coords[axis] = axis_coordinate(axis, nodes, attrs)
    if in_degrees and "spatial_ref" not in data.coords:
        x, y = data.x.values, data.y.values
        if projection.within_degrees(x[[0, -1]], y[[0, -1]]).all():
            data.coords["spatial_ref"] = projection.spatial_ref(projection.parse_crs("EPSG:4326"))
    return ascending(data).transpose(..., *(axis for axis in "zyx" if axis in roles))


def _true_positions(data: xr.Dataset, options: Options) -> Axes | None:
    """The variables that place each node, if they are asked for or the axes will not do."""
    planes = [str(n) for n, v in data.variables.items() if v.ndim - v.shape.count(1) == 2]
    if options.x in planes and options.y in planes:
        return Axes(str(options.x), str(options.y))
    if options.x or options.y or projection.is_local(options.crs):
        return None
    east, north = ([name for name in planes if role_of(data[name].attrs) == axis] for axis in "xy")
    stated = [Axes(x, y) for x in east for y in north if "deg" in str(data[x].attrs.get("units"))]
    for pair in geographic_pairs(planes) + stated:
        if data[pair.x].dims != data[pair.y].dims:
            continue  # such as the bounds of the cells along each axis
        axes = [data[dim] for dim in data[pair.x].squeeze().dims]
        if all(map(is_count, axes)) or (options.crs is None and any(map(_is_rotated, axes))):
            return pair
    return None


def _is_rotated(axis: xr.DataArray) -> bool:
    """Whether an axis is in degrees about a displaced pole, as regional climate models have it."""
    words = f"{axis.name} {axis.attrs.get('standard_name')} {axis.attrs.get('long_name')}"
    return bool(_ROTATED.search(words)) and "degree" in str(axis.attrs.get("units", "degrees"))


def _nodes(data: xr.Dataset, positions: Axes, options: Options) -> xr.Dataset:
    """A curved grid as a table, with a row for each node."""
    data = data.squeeze()
    plane = data[positions.x].dims
    # The corners of the cells have a further dimension, which would repeat every node.
    corners = [item.attrs.get("bounds") for item in data.variables.values()]
    kept = [n for n, v in data.data_vars.items() if set(plane) <= set(v.dims) and n not in corners]
    data = data[list(dict.fromkeys([*positions, *kept]))]
    crs = projection.crs_of(data)
    is_rotated = crs is not None and crs.is_geographic and crs.is_derived
    data = data.drop_vars([*plane, *["spatial_ref"] * is_rotated], errors="ignore")
    warn(f"The nodes were read as samples, placed by {positions.x!r} and {positions.y!r}.")
    warn_of_repeats(set(data.dims) - {*plane, options.z})
    if not options.x and not geographic_pairs(positions):
        data = data.rename({positions.x: "longitude", positions.y: "latitude"})
    return data.stack(node=plane, create_index=False)


def _is_in_metres(data: xr.Dataset) -> bool:
    crs = projection.crs_of(data)
    return crs is not None and projection.length_unit(crs) == "m"


def _with_spatial_ref(data: xr.Dataset) -> xr.Dataset:
    """With the CRS, under whatever name the variables give it, as the coordinate `spatial_ref`."""
    name = projection.grid_mapping_of(data)
    if name is None or data[name].size > 1:
        return data
    attrs = portable(data[name].attrs)
    system, data = projection.crs_in(attrs), data.drop_vars(name)
    if system is None:
        warn(f"The coordinate system in {name!r} is not one that geonb knows. Give it as crs=.")
        return data
    if name == "spatial_ref" and "crs_wkt" in attrs:
        return data.assign_coords(spatial_ref=((), 0, attrs))
    standard = projection.declared_crs(system.to_wkt())
    return data.assign_coords(spatial_ref=projection.spatial_ref(standard))


def _table(data: xr.Dataset) -> xr.Dataset:
    """The variables along the dimension that most of them have."""
    if "sample" in data.dims and {"x", "y"} <= set(data.coords):
        return data
    along = [item.dims for item in data.variables.values() if item.ndim]
    if not along:
        raise GeonbError(
            "The NetCDF file has no variables. It needs a grid, or a table of samples."
        )
    located = [
        v.dims for n, v in data.variables.items() if v.ndim and role_of(data[n].attrs) == "x"
    ]
    dims = located[0] if located else max(along, key=along.count)
    others = [name for name, item in data.variables.items() if not set(item.dims) <= set(dims)]
    if others:
        warn(f"Left out {listing(others, 8)}, which do not have one value for each sample.")
    return data.drop_vars(others)
