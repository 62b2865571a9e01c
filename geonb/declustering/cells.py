"""Cell declustering (Journel 1983; Deutsch 1989; Cornetti 2003, section 2.2)."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.arguments import finite, lengths, whole
from geonb.arrays import Floats
from geonb.compute.compiled import kernel
from geonb.compute.pool import map_chunks
from geonb.data.points import Points, points_of
from geonb.declustering.weights import (
    as_weights,
    even_spacing,
    length_axis,
    lengths_to_try,
    mean_attrs,
    round_multiples,
)
from geonb.errors import GeonbError, warn
from geonb.notation import call


def cell(
    data: xr.DataArray,
    size: float | tuple[float, ...] | None = None,
    *,
    offsets: int = 25,
    proportions: tuple[float, ...] | None = None,
    azimuth: float = 90.0,
) -> xr.DataArray:
    """Decluster by cells: every occupied cell gets the same weight, shared among its samples.

    wᵢ = 1 / (samples in i's cell × occupied cells) (Journel 1983; Deutsch 1989).

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    size : float or tuple of float, optional
        The side of a cell, or its sides along `azimuth`, across it and upwards. By default it is
        the best that `scan_cells` finds, and `attrs["chosen"]` says whether that was the "minimum"
        or the "maximum" of the scan.
    offsets : int
        The weights are averaged over this many placings of the cells. The first has its corner at
        the least coordinates, and the others step down the diagonal of one cell, as in GSLIB.
    proportions : tuple of float, optional
        The sides as multiples of one size, such as (1, 1, 0.1) for flat cells of any size.
    azimuth : float
        The direction of the first side. It runs east by default, so sides are (dx, dy, dz).

    Returns
    -------
    xarray.DataArray
        One weight for each sample. They sum to 1, and are 0 where the value is missing.
        `attrs["size"]` is the size that was used.

    See Also
    --------
    scan_cells : The mean for each size of cell.
    polygon, kriged_mean, richmond : The other methods.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> gn.declustering.cell(samples["v"], size=5, offsets=1).values
    array([0.25, 0.25, 0.5 ])
    """
    points = points_of(data)
    offsets = whole("offsets", offsets, 1, 10_000)
    mesh, found = _Mesh.of(proportions, azimuth), {}
    if size is None:
        scan = _scan(points, mesh, None, offsets).attrs
        size, found = scan["best_size"], {key: scan[key] for key in ("clusters", "chosen")}
    size = lengths("size", size)
    made_by = call("gn.declustering.cell", points.data, size=size, offsets=offsets, **mesh.given)
    if isinstance(size, tuple) and proportions is not None:
        raise GeonbError("Give the cells one size with proportions, or the size of each side.")
    if isinstance(size, tuple):
        shares = _shares(_Mesh.of(size, azimuth).straightened(points), 1.0, offsets)
    else:
        shares = _shares(mesh.straightened(points), size, offsets)
    return as_weights(points, shares, size=size, **found, call=made_by)


def scan_cells(
    data: xr.DataArray,
    sizes: Iterable[float] | None = None,
    *,
    offsets: int = 25,
    proportions: tuple[float, ...] | None = None,
    azimuth: float = 90.0,
) -> xr.DataArray:
    """Find the declustered mean for each size of cell, to choose a size.

    Very small and very large cells both weight all samples alike. In between, the mean dips if the
    clusters lie on high values, and peaks if they lie on low ones.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    sizes : iterable of float, optional
        The sizes to try. By default they reach four times the spacing that the samples would have
        if evenly spread, and never pass half the extent. Larger cells mostly favour the edges.
    offsets : int
        The weights are averaged over this many placings of the cells. The first has its corner at
        the least coordinates, and the others step down the diagonal of one cell, as in GSLIB.
    proportions : tuple of float, optional
        The sides as multiples of one size, such as (1, 1, 0.1) for flat cells of any size.
    azimuth : float
        The direction of the first side. It runs east by default, so sides are (dx, dy, dz).

    Returns
    -------
    xarray.DataArray
        The mean, on `size`. `attrs["clusters"]` is "high" or "low". `attrs["chosen"]` is then
        "minimum" or "maximum", and `attrs["best_size"]` is the size at that extreme.

    See Also
    --------
    cell : The weights for one size.

    Examples
    --------
    >>> scan = gn.declustering.scan_cells(gn.datasets.walker_lake()["V"], sizes=[2, 20, 200])
    >>> scan.attrs["clusters"], scan.attrs["best_size"]
    ('high', 20.0)
    """
    offsets = whole("offsets", offsets, 1, 10_000)
    return _scan(points_of(data), _Mesh.of(proportions, azimuth), sizes, offsets)


class _Mesh(NamedTuple):
    """The shape and the direction of the cells."""

    proportions: float | tuple[float, ...] | None
    azimuth: float

    @classmethod
    def of(cls, proportions: object, azimuth: object) -> "_Mesh":
        shape = None if proportions is None else lengths("proportions", proportions)
        return cls(shape, finite("azimuth", azimuth))

    @property
    def given(self) -> dict[str, object]:
        turned = None if self.azimuth == 90 else self.azimuth
        return {"proportions": self.proportions, "azimuth": turned}

    def straightened(self, points: Points) -> Points:
        """The samples in coordinates that make the cells upright cubes."""
        sides = np.atleast_1d(self.proportions or 1.0)
        if sides.size == 3 and not points.is_3d:
            warn("The samples have no z, so a cell's third side plays no part. Read them with z=.")
        turn = math.radians(90 - self.azimuth)
        cos, sin = math.cos(turn), math.sin(turn)
        rotation = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        turned = (points.positions - points.positions.min(axis=0)) @ rotation
        return replace(points, positions=turned / sides[[0, min(1, sides.size - 1), -1]])


def _scan(points: Points, mesh: _Mesh, sizes: Iterable[float] | None, offsets: int) -> xr.DataArray:
    points = mesh.straightened(points)
    spacing = even_spacing(points)
    if sizes is None:
        largest = min(4 * spacing, np.ptp(points.positions, axis=0).max() / 2) or spacing
        sizes = round_multiples(largest, 50)
    tried = lengths_to_try("size", sizes)
    residuals = points.values - points.values.mean()

    def shift(size: float) -> float:
        return float(np.sum(_shares(points, size, offsets) * residuals))

    chunk = max(1, 200_000 // (offsets * residuals.size))
    parts = map_chunks(lambda part: [shift(size) for size in tried[part]], len(tried), chunk)
    shifts = np.concatenate(parts)
    # Cells the size of the even spacing see the clusters, and little of any trend.
    on_high_values = shift(spacing) <= 0
    settings = {"sizes": tried, "offsets": offsets, **mesh.given}
    return xr.DataArray(
        points.values.mean() + shifts,
        coords={"size": length_axis(points, "size", tried, "cell size")},
        name="mean",
        attrs={
            **mean_attrs(points),
            "clusters": "high" if on_high_values else "low",
            "chosen": "minimum" if on_high_values else "maximum",
            "best_size": tried[np.argmin(shifts) if on_high_values else np.argmax(shifts)],
            "call": call("gn.declustering.scan_cells", points.data, **settings),
        },
    )


def _shares(points: Points, size: float, offsets: int) -> Floats:
    in_cells = (points.positions - points.positions.min(axis=0)) / size
    across = np.floor(in_cells.max(axis=0)) + 3
    if np.prod(across) >= 2**53:
        raise GeonbError(
            "The cells are far too small for these samples. Try a size near the distance between "
            "them, or leave the size out."
        )
    x, y, z = np.array(in_cells.T, order="C")
    shares = np.zeros(x.size)
    # Most cells of a fine mesh are empty, so the occupied ones are kept in a hash table.
    slots = 8 << int(math.log2(x.size))
    table = np.full(slots, -1.0), np.zeros(slots)
    room = np.empty(x.size), np.empty(x.size, dtype=np.uint64)
    # If every cell can have its own slot, they stay in order, which is kinder to the CPU's cache.
    scatter = 1 << 32 if np.prod(across) <= slots else 0x1E3779B97F4A7C15
    _add_shares(x, y, z, across[0], across[1], offsets, scatter, table, room, shares)
    return shares / offsets


@kernel
def _add_shares(
    x: Floats,
    y: Floats,
    z: Floats,
    columns: float,
    rows: float,
    offsets: int,
    scatter: int,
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
            slot = (int(cells[i]) * scatter >> 32) & last
            while owners[slot] != cells[i] and owners[slot] >= 0:
                slot = (slot + 1) & last
            occupied += counts[slot] == 0
            owners[slot], slots[i] = cells[i], slot
            counts[slot] += 1
        for i in range(x.size):
            shares[i] += 1 / (counts[slots[i]] * occupied)
        for i in range(x.size):
            owners[slots[i]], counts[slots[i]] = -1.0, 0.0
