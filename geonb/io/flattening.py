"""Any result as one table, for the formats that hold nothing else."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.data.missing import inside
from geonb.errors import listing, warn


def flatten(data: xr.Dataset) -> pd.DataFrame:
    """A row for each sample or unmasked node, with the coordinates first."""
    data = data.drop_vars("spatial_ref", errors="ignore")
    if "x" in data.coords and "y" in data.coords:
        data = _by_place(data, {*data["x"].dims, *data["y"].dims})
    if not data.dims:
        return data.expand_dims("_").to_dataframe().reset_index(drop=True)
    order = sorted(data.dims, key=lambda dim: {"z": 1, "y": 2, "x": 3}.get(str(dim), 0))
    frame = data.to_dataframe(order).reset_index()
    if "sample" in frame and np.array_equal(frame["sample"], np.arange(len(frame))):
        frame = frame.drop(columns="sample")
    if "mask" in data.coords:
        frame = frame[inside(xr.Variable("row", frame.pop("mask").to_numpy())).values]
    first = [name for name in ("sample", "x", "y", "z") if name in frame]
    frame = frame[first + [name for name in frame.columns if name not in first]]
    truths = {name: "int8" for name in frame.columns if frame[name].dtype == bool}
    return frame.astype(truths).rename(columns=str)


def _by_place(data: xr.Dataset, places: set[Any]) -> xr.Dataset:
    """Without the dimensions that would repeat each place for every pairing of their entries."""
    placed = [item for item in data.data_vars.values() if places & set(item.dims)]
    if not placed:
        return data
    used = {dim for item in placed for dim in item.dims} | places
    if others := [name for name, item in data.data_vars.items() if not set(item.dims) <= used]:
        warn(
            f"Left out {listing(others, 8)}, which do not have a value at each place. Write them "
            "by themselves, or write everything as .nc."
        )
    data = data.drop_dims(set(data.dims) - used)
    if any(set(item.dims) == used for item in placed):
        return data
    # Such as quantiles by probability beside chances by cut-off: each entry gets a column.
    further = used - set.intersection(*(set(item.dims) for item in placed)) - places
    wide = data.drop_dims(further)
    for item in placed:
        dims = [dim for dim in item.dims if dim in further]
        for at in np.ndindex(*(item.sizes[dim] for dim in dims)) if dims else ():
            where = dict(zip(dims, at, strict=True))
            labels = (f"{dim}={item[dim].values[k]}" for dim, k in where.items())
            wide[" ".join([str(item.name), *labels])] = item.variable.isel(where)
    return wide
