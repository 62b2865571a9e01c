"""Targets set at a level or on a surface, for fields that change with height."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.arguments import finite
from geonb.data.axes import axes_of, metres_in
from geonb.data.labels import aligned
from geonb.data.missing import unmasked, with_nan
from geonb.data.projection import grid_mapping_of
from geonb.data.targets import labelled
from geonb.errors import GeonbError


def at_height(target: Any, height: Any, default: float) -> xr.Dataset:
    """`target` with a coordinate z: `height` if given, or else its own, or else `default`."""
    given = labelled(target)
    axes, mapping = axes_of(given), grid_mapping_of(given)
    assert axes is not None
    own = ["z"] if "z" in given and not isinstance(target, xr.Dataset | xr.DataArray) else []
    frame: xr.Dataset = given.set_coords(own + [mapping] * bool(mapping)).coords.to_dataset()
    if height is None and "z" in frame.coords:
        return frame
    frame = frame.drop_dims("z") if "z" in frame.dims else frame.drop_vars("z", errors="ignore")
    attrs = {"long_name": "height", "positive": "up"}
    if metres_in(unit := frame[axes.x].attrs.get("units")):
        attrs["units"] = str(unit)
    if np.ndim(height) == 0:
        level = default if height is None else finite("height", height)
        return frame.assign_coords(z=((), level, attrs))

    sizes = {dim: frame.sizes[dim] for axis in reversed(axes) for dim in frame[axis].dims}
    if isinstance(height, xr.DataArray):
        height = with_nan(height.squeeze("band") if height.sizes.get("band") == 1 else height)
    if isinstance(height, pd.Series) and len(sizes) == 1:
        height = aligned("heights", height, frame[axes.x])
    if isinstance(height, xr.DataArray) and set(height.dims) == set(sizes):
        try:
            for dim in sizes.keys() & height.indexes.keys() & frame.indexes.keys():
                if not height.indexes[dim].equals(frame.indexes[dim]):
                    height = height.sel({dim: frame.indexes[dim]})
            height = height.transpose(*sizes)
        except (KeyError, ValueError, pd.errors.InvalidIndexError):
            raise GeonbError(
                "The surface's nodes are not the target's. Use the surface itself as the target, "
                "or bring it to the target with surface.interp_like(target)."
            ) from None
    surface = unmasked(height)
    if surface.shape != tuple(sizes.values()) or surface.dtype.kind not in "fiu":
        raise GeonbError(
            f"height takes one number, or one for each target in the shape {tuple(sizes.values())}."
        )
    return frame.assign_coords(z=(list(sizes), surface.astype(float), attrs))
