"""NetCDF, classic and version 4: between a file's bytes and a Dataset."""

import io
import re
import unicodedata
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from geonb.data.grids import axis_coordinate
from geonb.data.tables import can_label
from geonb.errors import GeonbError
from geonb.io.limits import check_bytes
from geonb.io.packing import damage_refused
from geonb.io.rasters import is_grid

HDF5 = b"\x89HDF\r\n\x1a\n"
_TRUE_NAME = "original_name"  # the attribute of a variable whose name NetCDF would not take


def load(content: bytes, group: str | None = None) -> xr.Dataset:
    """The whole Dataset, as it was written."""
    if content.startswith(b"CDF\x05"):
        raise GeonbError("This is NetCDF in the CDF-5 form. Convert it with: nccopy -k nc4 IN OUT")
    with damage_refused("NetCDF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # xarray's remarks on other programs' attributes
        how: dict[str, Any] = {"engine": "scipy"}
        if content.startswith(HDF5):
            _check_hdf5(content)
            how = {"engine": "h5netcdf", "group": group, "phony_dims": "sort"}
        data = xr.load_dataset(io.BytesIO(content), decode_timedelta=False, **how).drop_encoding()
        names = {
            n: v.attrs.pop(_TRUE_NAME) for n, v in data.variables.items() if _TRUE_NAME in v.attrs
        }
        for name, variable in data.variables.items():
            if variable.dtype.kind in "UST":
                is_bytes = variable.dtype.kind == "S"
                texts = (
                    np.char.decode(variable.values, "utf-8", "replace")
                    if is_bytes
                    else variable.values
                )
                data[name] = (variable.dims, texts.astype(object), variable.attrs)
        return data.rename(names)


def write(data: xr.Dataset) -> bytes:
    return write_groups({"/": data})


def write_groups(groups: Mapping[str, xr.Dataset]) -> bytes:
    storable = {path: _storable(data) for path, data in groups.items()}
    try:
        if len(storable) == 1:
            return bytes(storable["/"].to_netcdf(engine="h5netcdf"))
        stream = io.BytesIO()
        for number, (path, data) in enumerate(storable.items()):
            data.to_netcdf(stream, "a" if number else "w", group=path, engine="h5netcdf")
        return stream.getvalue()
    except (TypeError, ValueError) as error:
        raise GeonbError(f"NetCDF cannot hold this ({error}). Write it as .csv.") from None


def _storable(data: xr.Dataset) -> xr.Dataset:
    data = data.drop_encoding().copy()
    data.attrs = _plain_attrs(data.attrs) | {"Conventions": "CF-1.8"}
    if is_grid(data):
        data = data.transpose(..., *(axis for axis in "zyx" if axis in data.dims))
        for axis in "xy":
            data.coords[axis] = axis_coordinate(axis, data[axis].values, data[axis].attrs)
    if "sample" in data.indexes and not can_label(data.indexes["sample"].unique()):
        data.coords["sample"] = [str(label) for label in data.indexes["sample"]]
    names: dict[Hashable, str] = {}
    for name, variable in data.variables.items():
        variable.attrs = _plain_attrs(variable.attrs)
        if name in data.indexes:
            variable.encoding["_FillValue"] = None
        elif "spatial_ref" in data.coords and name in data.data_vars:
            variable.attrs["grid_mapping"] = "spatial_ref"
        elif "spatial_ref" not in data.coords:
            variable.attrs.pop("grid_mapping", None)
        # As in "Au (g/t)": NetCDF keeps the slash for its folders, and wants a letter first.
        free = re.sub(r"[/\x00-\x1f\x7f]|^[^\w]|\s$", "_", unicodedata.normalize("NFC", str(name)))
        if free != name:
            while not free or free in data.variables or free in names.values():
                free += "_"
            names[name] = free
            variable.attrs |= {_TRUE_NAME: str(name)}
    return data.rename(names)


def _plain_attrs(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    def plain(value: Any) -> Any:
        items = (
            value if isinstance(value, list | tuple | np.ndarray) and np.ndim(value) else [value]
        )
        is_numeric = all(
            isinstance(v, int | float | np.number) and not isinstance(v, bool) for v in items
        )
        return value if is_numeric else str(value).replace("\0", "")

    return {str(key): plain(value) for key, value in attrs.items() if value is not None}


def _check_hdf5(content: bytes) -> None:
    """Refuse a file that is too large once unpacked, or whose values lie in other files."""
    import h5py

    elsewhere = GeonbError(
        "This NetCDF file refers to other files, which geonb does not follow. Save it as one file."
    )
    size = 0
    with h5py.File(io.BytesIO(content)) as file:
        groups, seen = [file["/"]], set()
        for group in groups:
            for name in group:
                if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                    raise elsewhere
                item = group[name]
                if isinstance(item, h5py.Group):
                    if item.id in seen:
                        raise ValueError("a group holds itself")
                    seen.add(item.id)
                    groups.append(item)
                elif isinstance(item, h5py.Dataset):
                    if item.is_virtual or item.external:
                        raise elsewhere
                    size += (item.size or 0) * max(item.dtype.itemsize, 8)
    check_bytes(size, "Unpacked, the file")
