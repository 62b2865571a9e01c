"""Targets set at a level or on a surface, for fields that change with height."""

from typing import Any

import numpy as np
import xarray as xr

from geonb.arguments import finite
from geonb.data.samples import as_samples
from geonb.errors import GeonbError


def at_height(target: Any, height: Any, default: float) -> xr.Dataset:
    """`target` with a coordinate z: `height` if given, or else its own, or else `default`."""
    if not isinstance(target, xr.Dataset | xr.DataArray) or "x" not in target.coords:
        target = as_samples(target)
        if "z" in target:
            target = target.set_coords("z")
    frame: xr.Dataset = target.coords.to_dataset()
    if height is None and "z" in frame.coords:
        return frame
    frame = frame.drop_dims("z") if "z" in frame.dims else frame.drop_vars("z", errors="ignore")
    attrs = {"long_name": "height", "positive": "up"}
    if "units" in frame["x"].attrs:
        attrs["units"] = frame["x"].attrs["units"]
    if np.ndim(height) == 0:
        level = default if height is None else finite("height", height)
        return frame.assign_coords(z=((), level, attrs))

    sizes = {dim: frame.sizes[dim] for axis in "yx" for dim in frame[axis].dims}
    if isinstance(height, xr.DataArray) and set(height.dims) == set(sizes):
        try:
            height = xr.align(height.transpose(*sizes), frame, join="exact")[0]
        except ValueError:
            raise GeonbError(
                "The surface's nodes are not the target's. Use the surface itself as the target, "
                "or bring it to the target with surface.interp_like(target)."
            ) from None
    surface = np.asarray(height)
    if surface.shape != tuple(sizes.values()) or surface.dtype.kind not in "fiu":
        raise GeonbError(
            f"height takes one number, or one for each target in the shape {tuple(sizes.values())}."
        )
    return frame.assign_coords(z=(list(sizes), surface.astype(float), attrs))
