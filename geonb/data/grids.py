"""Regular grids to estimate on."""

import math
import re
from typing import Any

import numpy as np
import shapely
import xarray as xr
from scipy.spatial import KDTree

from geonb.arguments import lengths, positive, whole
from geonb.arrays import Floats
from geonb.data import projection
from geonb.data.axes import spread
from geonb.data.coverage import region_of
from geonb.data.missing import inside, with_nan
from geonb.data.points import positions_of
from geonb.errors import GeonbError, warn
from geonb.memory import require_memory
from geonb.notation import Name, call, round_step

MOST_NODES = 200_000_000
_WIDER = "Use a coarser grid, with a wider spacing."
_DEFAULT_NODES = {2: 150, 3: 50}  # along the longest side


def grid(
    region: Any,
    *,
    spacing: float | tuple[float, ...] | None = None,
    shape: tuple[int, ...] | None = None,
    outline: Any = None,
    max_distance: float | None = None,
    crs: Any = None,
) -> xr.Dataset:
    """Make an empty grid, at whose nodes a method can estimate.

    Parameters
    ----------
    region : xarray.Dataset, GeoDataFrame, polygon or tuple
        Samples, which the grid covers with nodes at multiples of the spacing. A table or a
        GeoDataFrame of points serves too, and so does a polygon or a GeoDataFrame of polygons,
        which is also the `outline`. Or (west, east, south, north), followed in 3D by (bottom, top),
        which are then the outer nodes.
    spacing : float or tuple of float, optional
        The distance between nodes: one length, or (dx, dy) or (dx, dy, dz).
    shape : tuple of int, optional
        The number of nodes instead, as (ny, nx) or (nz, ny, nx). With neither, the spacing is a
        round number that gives about 150 nodes along the longest side, or 50 in 3D.
    outline : polygon, GeoDataFrame or array, optional
        A polygon. Nodes outside it are False in the coordinate `mask`, and are not estimated.
        A grid made from samples grows to hold the outline, which may be in another system.
    max_distance : float, optional
        Mask too the nodes that are farther than this from every sample.
    crs : str, int, pyproj.CRS or xarray.Dataset, optional
        The grid's coordinate system: a code, or data whose system to take. With "EPSG:4326" the
        limits and the spacing are degrees. A region that has another system is converted. By
        default the grid has the region's system, and longitude and latitude are projected.

    Returns
    -------
    xarray.Dataset
        The coordinates `y` and `x`, and `z` for a region in 3D, with no variables.

    See Also
    --------
    read_outlines : Outlines from a file.

    Examples
    --------
    >>> gn.grid((0, 100, 0, 50), spacing=25).x.values
    array([  0.,  25.,  50.,  75., 100.])
    >>> gn.grid((5.7, 5.8, 50.9, 51), spacing=0.05, crs="EPSG:4326").y.values
    array([50.9 , 50.95, 51.  ])
    """
    if spacing is not None and shape is not None:
        raise GeonbError("Give the grid a spacing or a shape, not both.")
    covered = region_of(region, outline, crs)
    bounds, polygon, system = covered.bounds, covered.polygon, covered.system
    if shape is not None:
        counts = _counts(shape, bounds)
    else:
        bounds, counts = _fit_spacing(bounds, spacing, covered.is_exact, system)
    if math.prod(counts) > MOST_NODES:
        raise GeonbError(
            f"That grid would have {' × '.join(f'{count:,}' for count in counts)} nodes, and the "
            f"limit is {MOST_NODES:,}. Use a wider spacing: the region is "
            f"{np.ptp(bounds[0]):g} by {np.ptp(bounds[1]):g}."
        )

    coordinates = {
        axis: axis_coordinate(axis, even_nodes(low, high, count), covered.described.get(axis, {}))
        for axis, (low, high), count in zip("xyz", bounds.tolist(), counts, strict=False)
    }
    result = xr.Dataset(coords=dict(reversed(coordinates.items())))
    if system is not None:
        result.coords["spatial_ref"] = projection.spatial_ref(system)
    if polygon is not None:
        require_memory(2 * counts[0] * counts[1], "The outline's mask", _WIDER)
        within = shapely.intersects_xy(polygon, result.x.values, result.y.values[:, None])
        if not within.any():
            raise GeonbError(
                "No node lies inside the outline. Check that it is in the grid's coordinates, "
                "or use a finer spacing."
            )
        result.coords["mask"] = (("y", "x"), within)
    if max_distance is not None:
        result.coords["mask"] = _near(
            result, covered.samples, positive("max_distance", max_distance)
        )
    is_plain = isinstance(region, xr.Dataset | xr.DataArray | tuple | list | np.ndarray)
    result.attrs["call"] = call(
        "gn.grid",
        region if is_plain else Name("region"),
        spacing=spacing,
        shape=shape,
        outline=None if outline is None else Name("outline"),
        max_distance=max_distance,
        crs=projection.as_text(crs),
    )
    result.attrs["Conventions"] = "CF-1.8"
    return result


def axis_coordinate(axis: str, nodes: Floats, attrs: dict[Any, Any]) -> xr.Variable:
    """One axis of a grid, with the attributes by which CF readers know it."""
    role = {"positive": "up"} if axis == "z" else {"standard_name": f"projection_{axis}_coordinate"}
    if axis != "z" and re.fullmatch("degrees?_?[en].*", str(attrs.get("units")), re.IGNORECASE):
        role = {"standard_name": "longitude" if axis == "x" else "latitude"}
    return xr.Variable(axis, nodes, {"long_name": axis, **attrs, "axis": axis.upper(), **role})


def _near(nodes: xr.Dataset, samples: Any, distance: float) -> xr.Variable:
    if samples is None:
        raise GeonbError("max_distance is measured from samples, so give those as the region.")
    if (system := projection.crs_of(nodes)) is not None and system.is_geographic:
        raise GeonbError("max_distance is a length, and this grid is in degrees. Leave out crs=.")
    require_memory(50 * math.prod(nodes.sizes.values()), "The mask of max_distance", _WIDER)
    is_3d = "z" in nodes.dims
    axes = [samples[axis] for axis in ("zyx" if is_3d else "yx")]
    places = {dim: size for axis in axes for dim, size in axis.sizes.items()}
    known = positions_of(samples, places, is_3d)
    if isinstance(samples, xr.DataArray) and set(samples.dims) == set(places):
        known = known[spread(with_nan(samples).notnull().variable, places)]
    elif "mask" in samples.coords:
        known = known[spread(inside(samples["mask"].variable), places)]
    sizes = {axis: nodes.sizes[axis] for axis in "zyx" if axis in nodes.dims}
    tree = KDTree(known[np.isfinite(known).all(axis=1)])
    gaps = tree.query(
        positions_of(nodes, sizes, is_3d), distance_upper_bound=distance * (1 + 1e-12)
    )[0]
    near = xr.Variable(list(sizes), np.isfinite(gaps).reshape(list(sizes.values())))
    return near & nodes["mask"].variable if "mask" in nodes.coords else near


def _counts(shape: Any, bounds: Floats) -> list[int]:
    if np.shape(shape) != (len(bounds),):
        raise GeonbError(f"shape must be {'(ny, nx)' if len(bounds) == 2 else '(nz, ny, nx)'}.")
    counts = [whole("Each number in shape", count) for count in reversed(shape)]
    for axis, (low, high), count in zip("xyz", bounds, counts, strict=False):
        if low == high and count > 1:
            raise GeonbError(
                f"The region has no extent in {axis}, so {count} nodes cannot be spread along it. "
                "Give the region as (west, east, south, north)."
            )
    return counts


def _fit_spacing(
    bounds: Floats, spacing: Any, is_exact: bool, system: Any
) -> tuple[Floats, list[int]]:
    """The outer nodes, and the number of nodes along each axis."""
    extents = bounds[:, 1] - bounds[:, 0]
    if spacing is None:
        steps = np.array([round_step((extents.max() or 1) / _DEFAULT_NODES[len(bounds)])])
    else:
        steps = np.atleast_1d(lengths("spacing", spacing))
    if steps.size not in (1, len(bounds)):
        raise GeonbError(f"spacing takes one length, or one for each of the {len(bounds)} axes.")
    if system is not None and system.is_geographic and steps[0] > max(extents[:2].max(), 5):
        raise GeonbError(
            f"This grid is in degrees, and so is its spacing of {steps[0]:g}. For a spacing in "
            "metres, give a projected system as crs=, or the samples themselves: crs=samples."
        )
    if not is_exact:
        low, high = np.floor(bounds[:, 0] / steps + 1e-9), np.ceil(bounds[:, 1] / steps - 1e-9)
        return np.column_stack([low * steps, high * steps]), [int(n) + 1 for n in high - low]
    intervals = np.maximum(np.round(extents / steps), extents > 0)
    if spacing is not None and not np.allclose(intervals, extents / steps, rtol=0, atol=1e-6):
        used = ", ".join(f"{step:g}" for step in extents / np.maximum(intervals, 1))
        warn(f"The spacing does not divide the region, and became ({used}) to keep its limits.")
    return bounds, [int(n) + 1 for n in intervals]


def even_nodes(low: float, high: float, count: int) -> Floats:
    """Evenly spaced positions from `low` to `high`."""
    # A node meant for 0.3 must not be 0.30000000000000004, or it would miss a sample at 0.3.
    decimals = 13 - math.floor(math.log10(max(abs(low), abs(high)) or 1))
    return np.round(np.linspace(low, high, count), decimals)
