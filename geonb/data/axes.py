"""Where the points of an xarray object are, whichever program named its coordinates."""

import re
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.data import projection
from geonb.data.columns import Axes, geographic_pairs, planar_pairs
from geonb.errors import warn

if TYPE_CHECKING:
    from pyproj import CRS

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

# These say where one raster lies, and would misplace any other that inherited them.
_OF_ONE_RASTER = ("GeoTransform", "actual_range", "transform", "res", "bounds", "crs")
_METRES = {
    r"m|met(?:er|re)s?": 1.0,
    r"km|kilomet(?:er|re)s?": 1000.0,
    r"ft|f(?:ee|oo)t": 0.3048,
    r"mi|miles?": 1609.344,
}


def axes_of(data: xr.Dataset | xr.DataArray) -> Axes | None:
    """The coordinates that run east and north: x and y, lon and lat, easting and northing..."""
    known = {str(n): c for n, c in data.coords.variables.items() if c.dtype.kind in "fiu"}
    if "x" in known and "y" in known:
        planes = [name for name, c in known.items() if set(c.dims) == {"x", "y"}]
        curved = geographic_pairs(planes) if planes else []
        return (
            curved[0]
            if curved and is_count(known["x"]) and is_count(known["y"])
            else Axes("x", "y")
        )
    for names in ([name for name in known if name in data.dims], list(known)):
        roles = {role_of(known[name].attrs): name for name in reversed(names)}
        if "x" in roles and "y" in roles:
            return Axes(roles["x"], roles["y"])
        if pairs := planar_pairs(names) or geographic_pairs(names):
            return pairs[0]
    return None


def role_of(attrs: dict[Any, Any]) -> str | None:
    """The axis that a coordinate's CF attributes make it, if any."""
    if (axis := str(attrs.get("axis", "")).lower()) in ("x", "y", "z"):
        return axis
    words = f"{attrs.get('standard_name')} {attrs.get('units')}"
    if re.search("projection_x|longitude|degrees?_e", words, re.I):
        return "x"
    return "y" if re.search("projection_y|latitude|degrees?_n", words, re.I) else None


def is_count(axis: xr.Variable | xr.DataArray) -> bool:
    """Whether an axis only numbers the nodes."""
    has_unit = re.match("k?m|kilom|f[et]|deg", str(axis.attrs.get("units", "")), re.IGNORECASE)
    return not has_unit and any(np.array_equal(axis, k + np.arange(axis.size)) for k in (0, 1))


def metres_in(unit: object) -> float | None:
    """The length of a unit such as "km", if it is one that geonb knows."""
    return next((n for name, n in _METRES.items() if re.fullmatch(name, str(unit), re.I)), None)


def unit_ratio(unit: object, system: "CRS") -> float:
    """The length of a stated unit, in those of a projection: 1000 for km under UTM."""
    if not (metres := metres_in(unit)) or not system.is_projected:
        return 1.0
    ratio = float(metres / system.axis_info[0].unit_conversion_factor)
    return 1.0 if abs(ratio - 1) < 0.01 else ratio  # "ft" may be the US survey foot


def system_of(data: xr.Dataset | xr.DataArray, axes: Axes) -> "CRS | None":
    """The system of those axes. Longitude and latitude with no datum are in WGS 84."""
    declared = projection.crs_of(data)
    x, y = (data.coords.variables[name] for name in axes)
    is_named = axes != ("x", "y") and bool(geographic_pairs(axes))
    if not (is_named or re.match("degrees?_?e", str(x.attrs.get("units")), re.I)):
        return declared
    if (np.abs(x.values) > 360).any() or (np.abs(y.values) > 90).any():
        return declared
    if declared is None or (is_named and declared.is_geographic and declared.is_derived):
        return projection.wgs84()
    # Beside a projection, longitude and latitude are on the datum of that projection.
    return declared if declared.is_geographic else declared.geodetic_crs


def warn_of_lost_system(data: xr.DataArray) -> None:
    """xarray leaves the grid mapping behind when one variable is picked from a plain Dataset."""
    name = data.attrs.get("grid_mapping")
    if name and projection.grid_mapping_of(data) is None and "crs" not in data.attrs:
        warn(
            f"{data.name!r} has its coordinate system in {name!r}, which did not come along with "
            "it. Give the whole Dataset, or open the file with decode_coords='all'."
        )


def in_own_terms(data: Labelled) -> Labelled:
    """`data` with the axes x and y, the system in `spatial_ref`, and no lone `band`."""
    if data.sizes.get("band") == 1:
        data = data.squeeze("band", drop=True)
    if (axes := axes_of(data)) is None:
        return data
    if axes == ("x", "y") and not _is_foreign(data):
        return data
    data = with_system(data, system_of(data, axes))
    for name in axes:
        coordinate = data.coords[name].variable.copy(deep=False)
        coordinate.attrs = portable(coordinate.attrs)
        data = data.assign_coords({name: coordinate})
    if axes == ("x", "y"):
        return data
    for axis, name in zip("xy", axes, strict=True):
        if axis in data.dims:  # it counts the columns or the rows of a curved grid
            data = data.drop_vars(axis, errors="ignore").rename({axis: f"{axis}_node"})
        elif axis != name and axis in projection.variables_in(data):
            data = data.rename({axis: f"{axis}_"})
    return data.rename({name: a for a, name in zip("xy", axes, strict=True) if name != a})


def _is_foreign(data: xr.Dataset | xr.DataArray) -> bool:
    """Whether the axes x and y are described otherwise than geonb would have done."""
    known, mapping = data.coords.variables, projection.grid_mapping_of(data)
    if mapping is None:
        return "crs" in data.attrs or "deg" in str(known["x"].attrs.get("units"))
    if mapping != "spatial_ref" or mapping not in known or "crs_wkt" not in known[mapping].attrs:
        return True
    return any(key in known[name].attrs for name in (mapping, "x", "y") for key in _OF_ONE_RASTER)


def with_system(data: Labelled, system: "CRS | None") -> Labelled:
    """`data` with `system` in the coordinate `spatial_ref`, and no other word of a system."""
    mapping = projection.grid_mapping_of(data)
    data = data.drop_vars([mapping or "spatial_ref", "spatial_ref"], errors="ignore").copy(
        deep=False
    )
    data.attrs = portable(data.attrs)
    if system is not None:
        data = data.assign_coords(spatial_ref=projection.spatial_ref(system))
    users = [data.variables[n] for n in data.data_vars] if isinstance(data, xr.Dataset) else [data]
    for user in users:
        was_named = user.encoding.pop("grid_mapping", None), user.attrs.pop("grid_mapping", None)
        if system is not None and any(was_named):
            user.attrs["grid_mapping"] = "spatial_ref"
    return data


def spread(variable: Any, sizes: dict[Any, int]) -> NDArray[Any]:
    """One entry for each sample or node, with the last dimension running fastest."""
    return np.ravel(variable.set_dims(sizes).values)


def portable(attrs: dict[Any, Any]) -> dict[Any, Any]:
    """The attributes that stay true on another grid."""
    return {key: value for key, value in attrs.items() if key not in _OF_ONE_RASTER}


def axis_attrs(axis: str, system: "CRS") -> dict[str, str]:
    """The name and the unit of x or y in a system."""
    if system.is_geographic:
        name, unit = ("Longitude", "degrees_east") if axis == "x" else ("Latitude", "degrees_north")
        return {"long_name": name, "units": "degrees" if system.is_derived else unit}
    name = "Easting" if axis == "x" else "Northing"
    return {"long_name": name, "units": projection.length_unit(system)}
