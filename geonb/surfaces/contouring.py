"""Contour lines of a grid."""

import math
from typing import cast

import contourpy
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb.arguments import finite, whole
from geonb.arrays import Floats
from geonb.data.points import one_variable
from geonb.errors import GeonbError
from geonb.notation import Name, call, round_step, significant


def contours(grid_variable: xr.DataArray, levels: ArrayLike | None = None) -> xr.Dataset:
    """The lines along which a variable on (y, x) equals each level. They stop at blank nodes.

    `levels` lists the values, or says about how many round ones to take. The default is about 8.

    Returns
    -------
    `x`, `y`, the `level` and the number of the `line`, for each `vertex` in order along its line.
    A closed line ends on its first vertex. `attrs["levels"]` lists the levels.
    """
    surface = one_variable(grid_variable)
    if set(surface.dims) != {"x", "y"}:
        raise GeonbError(
            "Contours need one variable of a grid on (y, x), such as result['estimate']. "
            "From a 3D grid, take one level with .sel(z=...)."
        )
    values = surface.transpose("y", "x").values.astype(float)
    if levels is None or np.ndim(levels) == 0:
        chosen = _round_levels(values, 8 if levels is None else whole("levels", levels, 1, 1000))
    else:
        chosen = [finite("Each level", level) for level in np.ravel(levels)]
    lines: list[tuple[float, Floats]] = []
    if min(values.shape) > 1:
        tracer = contourpy.contour_generator(
            surface.x.values, surface.y.values, values, line_type="Separate"
        )
        lines = [(z, line) for z in chosen for line in cast(list[Floats], tracer.lines(z))]
    lengths = [len(line) for _, line in lines]
    x, y = np.concatenate([np.empty((0, 2))] + [line for _, line in lines]).T
    return xr.Dataset(
        {
            "level": ("vertex", np.repeat([level for level, _ in lines], lengths), surface.attrs),
            "line": ("vertex", np.repeat(np.arange(len(lines)), lengths)),
        },
        coords={"x": ("vertex", x), "y": ("vertex", y)},
        attrs={"levels": chosen, "call": call("gn.contours", Name("grid_variable"), levels=chosen)},
    )


def _round_levels(values: Floats, count: int) -> list[float]:
    known = values[np.isfinite(values)]
    if known.size == 0 or np.ptp(known) <= 1e-12 * np.abs(known).max():
        return []
    step = round_step(np.ptp(known) / count)
    multiples = range(math.floor(known.min() / step) + 1, math.ceil(known.max() / step))
    return [significant(k * step, 14) for k in multiples]
