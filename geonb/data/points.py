"""The plain arrays behind one variable, checked once for every method."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from geonb.arrays import Booleans, Floats, Integers
from geonb.data import projection
from geonb.data.axes import in_own_terms, spread, warn_of_lost_system
from geonb.data.labels import aligned as aligned
from geonb.data.missing import decoded, with_nan
from geonb.data.reprojection import in_system
from geonb.data.samples import as_samples, numeric_variables
from geonb.errors import GeonbError, counted, listing, warn
from geonb.memory import TAKE_LESS, require_memory


@dataclass(frozen=True)
class Points:
    """The samples at which a variable was measured."""

    data: xr.DataArray  # every sample, on the dimension `sample`
    measured: Booleans  # which of them have a value
    positions: Floats  # (measured, 3), with z = 0 in the plane
    values: Floats

    @property
    def name(self) -> str:
        return "the variable" if self.data.name is None else repr(self.data.name)

    @property
    def is_3d(self) -> bool:
        return has_elevation(self.data)

    def among_all(self, values: Any, missing: Any = np.nan) -> Any:
        """One number for each measured sample, set among all the samples."""
        full = np.full(self.measured.size, missing)
        full[self.measured] = values
        return full

    def on_samples(self, values: Any, missing: Any = np.nan) -> xr.DataArray:
        """The same, with the samples' coordinates."""
        return xr.DataArray(self.among_all(values, missing), self.data.coords, self.data.dims)


@dataclass(frozen=True)
class Sites:
    """Distinct positions, sorted so that nothing depends on the order of the rows."""

    positions: Floats
    values: Floats  # the mean of the samples at each site
    counts: Integers  # how many samples each has
    first: Integers  # the first of them
    of_sample: Integers  # the site of each sample


def has_elevation(data: xr.DataArray | xr.Dataset) -> bool:
    """Whether the points differ in z. One level of a 3D grid is a plane."""
    return "z" in data.coords and data.coords["z"].ndim > 0


def one_variable(data: object) -> xr.DataArray:
    """`data`, if it is one numeric variable: with NaN for all that is missing, and on x and y."""
    if isinstance(data, xr.Dataset):
        names = numeric_variables(data)
        if len(names) != 1:
            raise GeonbError(
                f"Choose one variable, as in samples[name]. The numeric ones are: {listing(names)}."
            )
        data = data[names[0]].assign_coords(_mapping_of(data))
    if not isinstance(data, xr.DataArray):
        raise GeonbError(
            f"One variable of some samples is needed, as in samples['grade'], not a "
            f"{type(data).__name__}. Make samples with gn.read or gn.as_samples."
        )
    if data.dtype.kind not in "fiub":
        raise GeonbError(f"{data.name!r} holds text or dates. Choose a variable of numbers.")
    require_memory(24 * data.size, f"A variable of {data.size:,} values", TAKE_LESS)
    return with_nan(in_own_terms(data))


def _mapping_of(data: xr.Dataset) -> dict[str, xr.Variable]:
    """The Dataset's system, which one of its variables may not carry along."""
    system = None if "spatial_ref" in data.coords else projection.crs_of(data)
    return {} if system is None else {"spatial_ref": projection.spatial_ref(system)}


def positions_of(data: xr.DataArray | xr.Dataset, sizes: dict[Any, int], is_3d: bool) -> Floats:
    """(count, 3) positions of the samples or nodes, with the last dimension running fastest."""
    positions = np.zeros((int(np.prod(list(sizes.values()))), 3))
    for column, axis in enumerate("xyz" if is_3d else "xy"):
        if axis not in data.coords or data.coords[axis].dtype.kind not in "fiu":
            raise _no_coordinate(axis)
        positions[:, column] = spread(decoded(data.coords[axis].variable), sizes)
    return positions


def as_located(data: Any) -> xr.Dataset | xr.DataArray:
    """Samples or a grid with the axes x and y, from those or from any table."""
    if isinstance(data, xr.DataArray):
        return in_own_terms(data)
    return in_own_terms(data if isinstance(data, xr.Dataset) else as_samples(data))


def plan_of(data: xr.DataArray | xr.Dataset) -> Floats:
    """The (x, y) of some samples, or of a few rows and columns that span a grid."""
    if "x" not in data.coords or "y" not in data.coords:
        raise GeonbError("The samples have no coordinates x and y. Make them with gn.as_samples.")
    x, y = data.coords["x"].variable, data.coords["y"].variable
    return spanning(x, y)


def spanning(x: xr.Variable, y: xr.Variable) -> Floats:
    """(x, y) rows for all the points of a list, or for a coarse mesh of those of a grid."""
    east, north = x.values, (y.transpose(*x.dims) if set(x.dims) == set(y.dims) else y).values
    if set(x.dims) != set(y.dims):
        few = (np.linspace(0, axis.size - 1, min(axis.size, 14)).astype(int) for axis in (x, y))
        east, north = np.meshgrid(east.ravel()[next(few)], north.ravel()[next(few)])
    return np.column_stack([east.ravel(), north.ravel()]).astype(float, copy=False)


def points_of(data: object, least: int = 1) -> Points:
    """The measured samples of one variable. The nodes of a grid count as samples too."""
    given = one_variable(data)
    if given.attrs.get("grid_mapping") != "spatial_ref":  # which the user may have dropped
        warn_of_lost_system(given)
    require_memory(80 * given.size, f"Using {given.size:,} values as samples", TAKE_LESS)
    variable = listed(given)
    system = projection.crs_of(variable)
    if system is not None and system.is_geographic and variable.size:
        variable = in_system(variable, system)
        name = projection.parse_crs(variable).name
        warn(f"The coordinates are degrees. Projected them to metres in {name}.")
    positions = positions_of(variable, dict(variable.sizes), has_elevation(variable))
    if system is not None and system.is_projected and given.ndim > 1:  # tables were told when read
        projection.warn_of_distortion(positions[:, 0], positions[:, 1], system)
    values = variable.values.astype(float)
    measured = np.isfinite(values) & np.isfinite(positions).all(axis=1)
    points = Points(variable, measured, positions[measured], values[measured])
    if unusable := int(np.sum(~measured & ~np.isnan(values))):
        warn(f"Left out {counted(unusable, 'sample')} with an infinite value or no position.")
    if points.values.size < least:
        raise GeonbError(
            f"This needs at least {counted(least, 'sample')} with a value, and {points.name} has "
            f"{points.values.size}. Choose another variable, or add samples."
        )
    return points


def listed(variable: xr.DataArray) -> xr.DataArray:
    """A variable on one dimension. The nodes of a grid are listed on `sample`."""
    for axis in "xy":
        if axis not in variable.coords or variable.coords[axis].dtype.kind not in "fiu":
            raise _no_coordinate(axis)
    if variable.ndim == 1:
        return variable
    spatial = {dim for axis in "xyz" if axis in variable.coords for dim in variable[axis].dims}
    grid = variable.squeeze([d for d, n in variable.sizes.items() if n == 1 and d not in spatial])
    if not set(grid.dims) <= spatial or grid.ndim == 0:
        raise GeonbError(
            f"{grid.name!r} has the dimensions ({listing(grid.dims)}). Give one value for each "
            "sample or node, choosing along any other dimension with .sel()."
        )
    if grid.ndim == 1:
        return grid
    return grid.stack(sample=grid.dims, create_index=False).drop_vars("mask", errors="ignore")


def _no_coordinate(axis: str) -> GeonbError:
    return GeonbError(
        f"There is no numeric coordinate {axis!r}. Make samples with gn.read or gn.as_samples, "
        "and grids with gn.grid."
    )


def described(data: xr.DataArray, title: str = "{}") -> dict[str, str]:
    """The `long_name` and `units` of something measured as `data` are, such as "mean of {}"."""
    name = data.attrs.get("long_name", "value" if data.name is None else data.name)
    units = {"units": data.attrs["units"]} if data.attrs.get("units") else {}
    return {"long_name": title.format(name), **units}


def sites_of(points: Points) -> Sites:
    """Gather the samples that share a position."""
    order = _by_position(points.positions)
    ordered = points.positions[order]
    is_new = np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]
    of_sample = np.empty(order.size, dtype=np.int64)
    of_sample[order] = np.cumsum(is_new) - 1
    counts = np.bincount(of_sample)
    means = np.bincount(of_sample, points.values) / counts
    return Sites(ordered[is_new], means, counts, order[is_new], of_sample)


def _by_position(positions: Floats) -> Integers:
    """Sorted by z, y and then x. Scattered samples need only one of them, which is far quicker."""
    first = positions[:, 2 if positions[:, 2].any() else 1]
    order = np.argsort(first)
    return order if np.diff(first[order]).all() else np.lexsort(positions.T)


def averaged_sites(points: Points) -> Sites:
    """`sites_of`, for the methods that can honour only one value at a position."""
    sites = sites_of(points)
    if repeated := int(np.sum(sites.counts > 1)):
        warn(
            f"Averaged the values of {points.name} at {counted(repeated, 'repeated position')}, "
            "since only one value can be honoured at each."
        )
    return sites


def neighbour_distance(positions: Floats, rank: int = 1) -> float:
    """The median distance from a position to its `rank`-th nearest neighbour."""
    some = positions[:: max(1, len(positions) // 500)]
    tree = KDTree(positions, balanced_tree=False, compact_nodes=False)
    return float(np.median(tree.query(some, k=[rank + 1])[0]))
