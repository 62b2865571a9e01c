"""The ways in which arrays say "no value", all turned into NaN."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.errors import warn

_NODATA = ("_FillValue", "missing_value", "fill_value", "nodata", "nodatavals")
_PACKING = ("scale_factor", "add_offset")
# These describe the stored numbers, and would be untrue of anything computed from them.
_OF_STORAGE = frozenset({*_NODATA, *_PACKING, "valid_range", "valid_min", "valid_max"})


def decoded(variable: xr.Variable, name: object = "The raster") -> xr.Variable:
    """A variable with NaN for its nodata, and with whole numbers unpacked by their scale."""
    attrs = variable.attrs
    if attrs.keys().isdisjoint(_NODATA + _PACKING) or variable.dtype.kind not in "fiu":
        return variable
    codes = _numbers([attrs[key] for key in _NODATA if key in attrs])
    with np.errstate(over="ignore"):  # a raster in single precision holds its code rounded
        codes += np.array(codes, np.float32).tolist()
    values = variable.data
    if codes and (is_code := np.isin(values, codes)).any():
        values = np.where(is_code, np.nan, values)
    (scale, *_), (offset, *_) = (
        _numbers([attrs.get(key), default]) for key, default in zip(_PACKING, (1, 0), strict=True)
    )
    if (scale, offset) != (1, 0):
        if variable.dtype.kind == "f":  # it may have been unpacked by hand, and kept its attributes
            warn(
                f"{name} has a scale_factor or an add_offset, which was not applied. If its values "
                "are still packed, open it with mask_and_scale=True."
            )
        else:
            values = values * scale + offset
    kept = {k: v for k, v in attrs.items() if k not in _OF_STORAGE and "STATISTICS_" not in str(k)}
    encoding = {k: v for k, v in variable.encoding.items() if k == "grid_mapping"}
    return xr.Variable(variable.dims, values, kept, encoding)


def _numbers(given: list[Any]) -> list[float]:
    """The numbers in some attributes, which may be lists or text."""
    found = []
    for item in (item for each in given for item in np.ravel(each)):
        try:
            found.append(float(item))
        except (TypeError, ValueError):
            continue
    return [number for number in found if not np.isnan(number)]


def inside(mask: xr.Variable) -> xr.Variable:
    """True where a coordinate `mask` keeps the node. A mask with no value does not."""
    if mask.dtype == bool:
        return mask
    return xr.Variable(mask.dims, np.nan_to_num(decoded(mask).values).astype(bool))


def with_nan(data: xr.DataArray) -> xr.DataArray:
    """`data` with NaN for its nodata, and wherever its coordinate `mask` is False."""
    variable = decoded(data.variable, "The raster" if data.name is None else repr(data.name))
    kept: Any = inside(data.coords["mask"].variable) if "mask" in data.coords else np.True_
    if not kept.all():
        variable = variable.copy(
            data=np.where(kept.set_dims(dict(data.sizes)).data, variable.data, np.nan)
        )
    return (
        data if variable is data.variable else xr.DataArray(variable, data.coords, name=data.name)
    )


def unmasked(values: Any) -> NDArray[Any]:
    """A plain array, with NaN for whatever a masked array hides, or pandas calls NA."""
    if isinstance(values, np.ma.MaskedArray):
        plain = values.data.astype(float if values.dtype.kind in "fiub" else object)
        return np.where(np.ma.getmaskarray(values), np.nan, plain)
    if getattr(values, "hasnans", False) and values.dtype.kind in "fiub":
        return np.asarray(values.to_numpy(float, na_value=np.nan))
    return np.asarray(values)
