"""`gn.write`: results to NetCDF and CSV."""

import os
import re
import uuid
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.errors import GeonbError, listing, warn


def write(data: xr.Dataset | xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Save samples, a grid or any other result, in the format that the file's name ends in.

    `.nc` is NetCDF, which keeps everything and opens in xarray, QGIS and GMT. `.csv` has a row for
    each sample or node, and leaves out masked nodes. Text that a spreadsheet would run as a formula
    gets an apostrophe in front. A file already there is replaced only once the new one is complete.
    """
    target = Path(path).expanduser()
    content = to_bytes(data, target.suffix)
    partial = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as error:
        if partial.exists():
            partial.unlink()
        raise GeonbError(
            f"Cannot write {os.fspath(path)!r}: {error.strerror}. Check that the folder exists, "
            "and that no other program has the file open."
        ) from None


def to_bytes(data: xr.Dataset | xr.DataArray, suffix: str) -> bytes:
    """The content that `write` would give a file with this ending."""
    writers = {".nc": _netcdf, ".csv": _csv}
    if suffix.lower() not in writers:
        raise GeonbError(f"Cannot write {suffix!r} files. End the name in {listing(writers)}.")
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or "value")
    if not isinstance(data, xr.Dataset):
        raise GeonbError(f"gn.write takes a Dataset or a DataArray, not a {type(data).__name__}.")
    return writers[suffix.lower()](data)


def _netcdf(data: xr.Dataset) -> bytes:
    taken = set(map(str, data.variables))
    for name in sorted(taken):
        if "/" in name:  # as in "Au (g/t)": NetCDF keeps the slash for its folders
            free = name.replace("/", "_")
            while free in taken:
                free += "_"
            taken.add(free)
            data = data.assign({name: data[name].assign_attrs(long_name=name)}).rename({name: free})
            warn(f"NetCDF allows no slash in a name, so {name!r} was written as {free!r}.")
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in data.indexes}
    try:
        return bytes(data.to_netcdf(engine="h5netcdf", encoding=encoding))
    except (TypeError, ValueError) as error:
        raise GeonbError(f"NetCDF cannot hold this ({error}). Write it as .csv.") from None


def _csv(data: xr.Dataset) -> bytes:
    data = data.drop_vars("spatial_ref", errors="ignore")
    frame = data.to_dataframe().reset_index() if data.dims else data.expand_dims("_").to_dataframe()
    if "mask" in data.coords:
        frame = frame[frame.pop("mask")]
    if "sample" in frame and np.array_equal(frame["sample"], np.arange(len(frame))):
        frame = frame.drop(columns="sample")
    first = [name for name in ("sample", "x", "y", "z") if name in frame]
    frame = frame[first + [name for name in frame.columns if name not in first]]
    for name in frame.columns:
        if not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = frame[name].map(_inert)
    return frame.rename(columns=_inert).to_csv(index=False, lineterminator="\n").encode()


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell
