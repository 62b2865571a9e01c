"""Any result as one table, for the formats that hold nothing else."""

import numpy as np
import pandas as pd
import xarray as xr


def flatten(data: xr.Dataset) -> pd.DataFrame:
    """A row for each sample or unmasked node, with the coordinates first."""
    data = data.drop_vars("spatial_ref", errors="ignore")
    if not data.dims:
        return data.expand_dims("_").to_dataframe().reset_index(drop=True)
    order = sorted(data.dims, key=lambda dim: {"z": 1, "y": 2, "x": 3}.get(str(dim), 0))
    frame = data.to_dataframe(order).reset_index()
    if "sample" in frame and np.array_equal(frame["sample"], np.arange(len(frame))):
        frame = frame.drop(columns="sample")
    if "mask" in data.coords:
        frame = frame[frame.pop("mask").astype(bool)]
    first = [name for name in ("sample", "x", "y", "z") if name in frame]
    frame = frame[first + [name for name in frame.columns if name not in first]]
    truths = {name: "int8" for name in frame.columns if frame[name].dtype == bool}
    return frame.astype(truths).rename(columns=str)
