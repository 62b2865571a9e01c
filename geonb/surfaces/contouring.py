"""Contour lines of a grid or of a triangulation."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb.arguments import finite, whole
from geonb.arrays import Floats
from geonb.data.points import one_variable
from geonb.errors import GeonbError
from geonb.notation import Name, call, round_step, significant
from geonb.surfaces.tracing import Tracer, grid_tracer, triangle_tracer
from geonb.surfaces.triangulation import Triangulation

_MOST_NODES = 50_000_000


def contours(
    grid_variable: xr.DataArray | Triangulation,
    levels: ArrayLike | None = None,
    *,
    refine: int | None = None,
) -> xr.Dataset:
    """The lines along which a surface equals each level (Braga 1984, chapters IV and V).

    Lines stop at blank nodes and at gaps. At a saddle, the mean of the cell's corners decides which
    way they turn. A node exactly on a level counts as below it.

    Parameters
    ----------
    grid_variable : xarray.DataArray or Triangulation
        A variable on (y, x), or a fitted `gn.Triangulation`. Scattered samples are triangulated.
    levels : list of float or int, optional
        The values, or about how many round ones to take. The default is about 8.
    refine : int, optional
        Cut the side of each cell into this many parts first, which rounds the lines. A grid is read
        between its nodes by a bicubic spline. The default is 1, or 4 for a smooth triangulation.

    Returns
    -------
    xarray.Dataset
        `x`, `y`, the `level` and the number of the `line`, for each `vertex` in order along its
        line, with higher ground on the left. A closed line ends on its first vertex.
        `attrs["levels"]` lists the levels.

    See Also
    --------
    write : `gn.write(lines, "lines.geojson")` saves the lines for a GIS.

    Examples
    --------
    >>> grid = gn.grid((0, 4, 0, 1), spacing=1)
    >>> gn.contours(grid.x + 0 * grid.y, levels=[2.5]).x.values
    array([2.5, 2.5])
    """
    parts = None if refine is None else whole("refine", refine, 1, 32)
    surface = grid_variable
    if not isinstance(surface, Triangulation):
        surface = one_variable(surface)
        if surface.dims == ("sample",):
            surface = Triangulation().fit(surface)
    if isinstance(surface, Triangulation):
        surface._require_fit()
        source, values = surface._points.data, surface._net.values
        tracer = triangle_tracer(surface._net, parts or (4 if surface.smooth else 1))
    else:
        source, (tracer, values) = surface, _of_grid(surface, parts or 1)
    if levels is None or np.ndim(levels) == 0:
        chosen = _round_levels(values, 8 if levels is None else whole("levels", levels, 1, 1000))
    else:
        chosen = list(dict.fromkeys(finite("Each level", level) for level in np.ravel(levels)))
    lines = [(level, _without_repeats(line)) for level in chosen for line in tracer(level)]
    lines = [(level, line) for level, line in lines if len(line) > 1]

    lengths = [len(line) for _, line in lines]
    x, y = np.concatenate([np.empty((0, 2))] + [line for _, line in lines]).T
    made = call("gn.contours", Name("grid_variable"), levels=chosen, refine=parts)
    result = xr.Dataset(
        {
            "level": ("vertex", np.repeat([level for level, _ in lines], lengths), source.attrs),
            "line": ("vertex", np.repeat(np.arange(len(lines)), lengths)),
        },
        coords={"x": ("vertex", x, source.x.attrs), "y": ("vertex", y, source.y.attrs)},
        attrs={"levels": chosen, "call": made},
    )
    if "spatial_ref" in source.coords:
        result.coords["spatial_ref"] = source.coords["spatial_ref"].variable
    return result


def _of_grid(surface: xr.DataArray, parts: int) -> tuple[Tracer, Floats]:
    if set(surface.dims) != {"x", "y"}:
        raise GeonbError(
            "Contours need one variable of a grid on (y, x), such as result['estimate']. "
            "From a 3D grid, take one level with .sel(z=...)."
        )
    if parts > 1 and surface.size * parts**2 > _MOST_NODES:
        raise GeonbError(f"refine={parts} would make over {_MOST_NODES:,} nodes. Use a lower one.")
    if "mask" in surface.coords:
        surface = surface.where(surface.coords["mask"].astype(bool))
    if {"x", "y"} <= set(surface.coords):
        surface = surface.sortby(["y", "x"])
    values = surface.transpose("y", "x").values.astype(float)
    x, y = (surface[axis].values.astype(float) for axis in "xy")
    return grid_tracer(x, y, values, parts), values


def _without_repeats(line: Floats) -> Floats:
    """A line through a node meets it from each side that ends there, but should list it once."""
    moved = np.abs(np.diff(line, axis=0)).max(axis=1) > 4 * np.spacing(np.abs(line).max())
    kept = line[np.r_[True, moved]]
    kept[-1] = line[-1]
    return np.asarray(kept)


def _round_levels(values: Floats, count: int) -> list[float]:
    known = values[np.isfinite(values)]
    if known.size == 0 or np.ptp(known) <= 1e-12 * np.abs(known).max():
        return []
    step = round_step(np.ptp(known) / count)
    multiples = range(math.floor(known.min() / step) + 1, math.ceil(known.max() / step))
    return [significant(k * step, 14) for k in multiples]
