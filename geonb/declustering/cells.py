"""Cell declustering (Journel 1983; Deutsch 1989; Cornetti 2003, section 2.2)."""

import math
from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.arguments import positive, whole
from geonb.arrays import Floats
from geonb.compute.compiled import kernel
from geonb.compute.pool import map_chunks
from geonb.data.points import Points, points_of
from geonb.declustering.weights import as_weights, even_spacing
from geonb.errors import GeonbError
from geonb.notation import call, figure, significant


def cell(data: xr.DataArray, size: float | None = None, *, offsets: int = 25) -> xr.DataArray:
    """Give every occupied cell the same weight, shared among the samples in it.

    wᵢ = 1 / (samples in i's cell × occupied cells). The cells are squares, or cubes in 3D.

    Parameters
    ----------
    size
        The side of a cell. By default it is the one that `scan_cells` finds best.
    offsets
        The weights are averaged over this many placings of the cells. The first has its corner at
        the least coordinates, and the others step down the diagonal of one cell, as in GSLIB.

    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> gn.declustering.cell(samples["v"], size=5, offsets=1).values
    array([0.25, 0.25, 0.5 ])
    """
    points = points_of(data)
    offsets = whole("offsets", offsets, 1, 10_000)
    if size is None:
        size = _scan(points, None, offsets).attrs["best_size"]
    size = positive("size", size)
    return as_weights(
        points,
        _shares(points, size, offsets),
        size=size,
        call=call("gn.declustering.cell", points.data, size=size, offsets=offsets),
    )


def scan_cells(
    data: xr.DataArray, sizes: Iterable[float] | None = None, *, offsets: int = 25
) -> xr.DataArray:
    """The declustered mean for each size of cell, on the dimension `size`.

    Very small and very large cells both weight all samples alike. In between, the mean dips if the
    clusters lie on high values, and peaks if they lie on low ones. `attrs["clusters"]` says which,
    "high" or "low", and `attrs["best_size"]` is the size at that extreme.

    The default sizes reach four times the spacing that the samples would have if evenly spread,
    and never pass half the extent. Cells larger than that mostly favour the edges of the area.
    """
    return _scan(points_of(data), sizes, whole("offsets", offsets, 1, 10_000))


def _scan(points: Points, sizes: Iterable[float] | None, offsets: int) -> xr.DataArray:
    spacing = even_spacing(points)
    if sizes is None:
        largest = min(4 * spacing, np.ptp(points.positions, axis=0).max() / 2) or spacing
        step = significant(largest / 50, 1)
        sizes = [significant(step * k, 6) for k in range(1, math.ceil(largest / step) + 1)]
    tried = [positive("Each size", size) for size in sizes] if isinstance(sizes, Iterable) else []
    if not tried:
        raise GeonbError("sizes must list the cell sizes to try, as in range(5, 100).")
    residuals = points.values - points.values.mean()

    def shift(size: float) -> float:
        return float(np.sum(_shares(points, size, offsets) * residuals))

    chunk = max(1, 200_000 // (offsets * residuals.size))
    parts = map_chunks(lambda part: [shift(size) for size in tried[part]], len(tried), chunk)
    shifts = np.concatenate(parts)
    # Cells the size of the even spacing see the clusters, and little of any trend.
    on_high_values = shift(spacing) <= 0
    return xr.DataArray(
        points.values.mean() + shifts,
        coords={"size": ("size", tried, {"long_name": "cell size"})},
        name="mean",
        attrs={
            "clusters": "high" if on_high_values else "low",
            "best_size": tried[np.argmin(shifts) if on_high_values else np.argmax(shifts)],
            "call": call("gn.declustering.scan_cells", points.data, sizes=tried, offsets=offsets),
        },
    )


def _shares(points: Points, size: float, offsets: int) -> Floats:
    in_cells = (points.positions - points.positions.min(axis=0)) / size
    across = np.floor(in_cells.max(axis=0)) + 3
    if np.prod(across) >= 2**53:
        raise GeonbError(
            f"Cells of {size:g} are far too small for these samples, which are about "
            f"{figure(even_spacing(points))} apart. Try a size near that."
        )
    x, y, z = np.array(in_cells.T, order="C")
    shares = np.zeros(x.size)
    # Most cells of a fine mesh are empty, so the occupied ones are kept in a hash table.
    slots = 8 << int(math.log2(x.size))
    table = np.full(slots, -1.0), np.zeros(slots)
    room = np.empty(x.size), np.empty(x.size, dtype=np.uint64)
    _add_shares(x, y, z, across[0], across[1], offsets, table, room, shares)
    return shares / offsets


@kernel
def _add_shares(
    x: Floats,
    y: Floats,
    z: Floats,
    columns: float,
    rows: float,
    offsets: int,
    table: tuple[Floats, Floats],  # the cell that owns each slot, and its count of samples
    room: tuple[Floats, NDArray[np.uint64]],  # each sample's cell, and its slot
    shares: Floats,
) -> None:
    (owners, counts), (cells, slots) = table, room
    last = owners.size - 1
    for offset in range(offsets):
        shift = offset / offsets + 1e-9  # a sample on an edge belongs to the cell above it
        for i in range(x.size):
            layer = np.floor(z[i] + shift) * rows + np.floor(y[i] + shift)
            cells[i] = layer * columns + np.floor(x[i] + shift)
        occupied = 0
        for i in range(x.size):
            slot = (int(cells[i]) * 0x1E3779B97F4A7C15 >> 32) & last
            while owners[slot] != cells[i] and owners[slot] >= 0:
                slot = (slot + 1) & last
            occupied += counts[slot] == 0
            owners[slot], slots[i] = cells[i], slot
            counts[slot] += 1
        for i in range(x.size):
            shares[i] += 1 / (counts[slots[i]] * occupied)
        for i in range(x.size):
            owners[slots[i]], counts[slots[i]] = -1.0, 0.0
