"""The maps of any variable on samples or on a grid, however many dimensions it has."""

from collections.abc import Iterator
from itertools import islice, product
from typing import Any

import numpy as np
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError, warn
from geonb.figures.captions import capital, heading, short
from geonb.figures.charts import Chart
from geonb.figures.colours import CHANCES, Ramp
from geonb.figures.maps import Layer, class_map, layer_map, outlined, proportions
from geonb.figures.sections import Section
from geonb.notation import figure

MOST_MAPS = 12
_UNLIKE = {"variable", "factor", "structure"}  # along these, each map has colours of its own
_TITLES = {"threshold": "Above {}", "cutoff": "Above {}", "interpolator": "{}", "variable": "{}"}


def deviation_of(result: xr.Dataset) -> xr.DataArray:
    """The square root of a result's variance, in the units of its estimate."""
    like = result["estimate" if "estimate" in result else "mean"]
    attrs = {"long_name": "standard deviation", "units": like.attrs.get("units", "")}
    return (
        (result["variance"] ** 0.5).drop_attrs(deep=False).assign_attrs(attrs).rename("deviation")
    )


def fields_of(data: xr.Dataset) -> list[xr.DataArray]:
    """What to map of a Dataset: every variable that has places, and a variance as a deviation."""
    is_result = "estimate" in data or {"mean", "variance"} <= set(data)
    return [
        deviation_of(data) if is_result and name == "variance" else field
        for name, field in data.items()
        if is_located(field) and name not in ("difference", "spatial_ref")
        if field.dtype.kind in "biuf" or len(data) == 1
    ]


def is_located(data: Any) -> bool:
    if not isinstance(data, xr.DataArray | xr.Dataset):
        return False
    axes = [axis for axis in "xyz" if axis in data.coords and data[axis].ndim == 1]
    return len(axes) >= 2


def field_maps(
    fields: list[xr.DataArray], samples: xr.DataArray | None, outline: Any
) -> list[Chart]:
    levels = 6 if len(fields) == 1 else 3  # of a grid in 3D
    each = (chart for field in fields for chart in _maps(field, samples, outline, levels))
    charts = list(islice(each, MOST_MAPS + 1))
    if not charts:
        raise GeonbError("There are places here, but no values to draw. Give a variable on them.")
    if len(charts) > MOST_MAPS:
        warn(f"Only the first {MOST_MAPS} maps are drawn. Choose others with .sel or [[names]].")
    return charts[:MOST_MAPS]


def _maps(
    field: xr.DataArray, samples: xr.DataArray | None, outline: Any, levels: int
) -> Iterator[Chart]:
    if field.dtype.kind not in "biuf":
        if field.ndim > 1 or field.dtype.kind not in "OUS":
            raise GeonbError(f"{field.name!r} holds neither numbers nor names, so it has no map.")
        yield outlined(class_map(field), outline)
        return
    if "realization" in field.dims:
        field = field.isel(realization=slice(6))
    if {"x", "y", "z"} <= set(field.dims):
        heights = samples.z if samples is not None and "z" in samples.coords else field.z
        wanted = np.nanquantile(heights, (np.arange(levels) + 0.5) / levels)
        field = field.sel(z=np.unique(field.z.sel(z=wanted, method="nearest"))[::-1])
    if "mask" in field.coords:
        field = field.where(field["mask"].astype(bool))
    placed = {dim for axis in "xyz" if axis in field.coords for dim in field[axis].dims}
    others = [dim for dim in field.dims if dim not in placed or (dim == "z" and len(placed) == 3)]
    field = field.astype(float).compute()
    if not field.notnull().any():
        raise GeonbError(f"{field.name!r} has no values to draw: all are missing or masked.")
    shared = None if _UNLIKE & set(others) else _ramp(field)
    for at in product(*(range(field.sizes[dim]) for dim in others)):
        plane = field.isel(dict(zip(others, at, strict=True)))
        for section in _sections(plane, samples):
            values = section.flattened(plane)
            values = values.sortby(["y", "x"]).transpose("y", "x") if values.ndim == 2 else values
            near = (
                samples
                if samples is None or "z" not in samples.coords
                else section.of_samples(samples)
            )
            layer = Layer(values, shared or _ramp(values), _legible_contours(values))
            chart = layer_map(layer, heading(field), near, outline if section.axis == "z" else None)
            yield chart.titled(_title(plane))


def _sections(plane: xr.DataArray, samples: xr.DataArray | None) -> list[Section]:
    """The plane that a grid lies in. Samples in 3D are seen from above, and from the side."""
    if plane.ndim == 1:
        if "z" not in plane.coords or not plane.z.ndim or not np.nanstd(plane.z.values):
            return [Section()]
        return [Section(), Section("y" if proportions(plane) >= 1 else "x", 0.0, np.inf)]
    axis = next(axis for axis in "zyx" if axis not in plane.dims)
    if axis not in plane.coords or plane[axis].ndim:
        if axis != "z":
            raise GeonbError(f"This section has lost its {axis}. Cut it with .sel({axis}=...).")
        return [Section()]
    has_axis = samples is not None and axis in samples.coords
    extent = (
        float(samples[axis].max() - samples[axis].min()) if samples is not None and has_axis else 0
    )
    return [Section(axis, float(plane[axis]), extent / 20 or np.inf)]


def _ramp(field: xr.DataArray) -> Ramp:
    described = str(field.attrs.get("long_name", ""))
    if described.startswith("probability") and 0 <= field.min() <= field.max() <= 1:
        return CHANCES
    if described.startswith(("standard deviation", "error variance", "variance of")):
        return Ramp.of_deviations(field)
    if {"factor", "structure"} & set(field.coords) or described.startswith("difference from"):
        return Ramp.about_zero(field)
    return Ramp.over(field)


def _legible_contours(values: xr.DataArray) -> xr.Dataset | None:
    """Without specks, and None for a surface so rough that its contours would hide it."""
    if values.ndim != 2 or min(values.shape) < 2 or "realization" in values.coords:
        return None
    lines = gn.contours(values, levels=6)
    if lines.sizes["vertex"] > 40 * max(values.shape):
        return None
    is_speck = np.bincount(lines["line"].values) < max(values.shape) / 6  # a ring around one sample
    return lines.isel(vertex=~is_speck[lines["line"].values])


def _title(plane: xr.DataArray) -> str:
    """What was chosen along each dimension that is not drawn."""
    parts = []
    for name, at in plane.coords.items():
        if (
            at.ndim
            or name in ("spatial_ref", "mask")
            or (name == "structure" and "scale" in plane.coords)
        ):
            continue
        value = at.item() if at.dtype.kind != "M" else str(at.values.astype("datetime64[D]"))
        text = short(figure(value, 6) if isinstance(value, float) else str(value), 32)
        if name in ("x", "y", "z"):
            parts.append(f"{name} = {text} {at.attrs.get('units', '')}".strip())
        elif name == "probability":
            parts.append(f"{100 * value:g}% quantile")
        else:
            parts.append(_TITLES.get(str(name), f"{capital(str(name))} {{}}").replace("{}", text))
    return ", ".join(parts)
