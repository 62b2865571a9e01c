"""Where estimates are wanted: the nodes of a grid, or other samples."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from geonb.arguments import finite
from geonb.arrays import Booleans, Floats
from geonb.data import projection
from geonb.data.axes import (
    axes_of,
    axis_attrs,
    metres_in,
    portable,
    spread,
    system_of,
    unit_ratio,
    warn_of_lost_system,
    with_system,
)
from geonb.data.columns import Axes
from geonb.data.misplacement import are_degrees, outermost, question
from geonb.data.missing import decoded, inside
from geonb.data.points import Points, has_elevation, spanning
from geonb.data.target_tables import table_as_target
from geonb.errors import GeonbError, counted, listing, warn
from geonb.memory import require_memory

PLACED = "geonb_placed"  # marks a target that has been through `as_target`, and its chunks
_ROUND_TRIP = 0.02  # metres; a change of datum and back misses by up to about a centimetre
_BYTES_EACH = 100  # that a target takes while it is worked out, by the leanest method

# A map picked from an earlier result may be the target. What it was picked by is not handed on.
_LABELS = {"variable", "structure", "scale", "factor", "realization", "threshold"}


@dataclass(frozen=True)
class Targets:
    """The positions to estimate at, and the way back to the shape that they came in."""

    frame: xr.Dataset  # coordinates only
    sizes: dict[Any, int]
    wanted: Booleans  # False where a node is masked or has no position
    positions: Floats  # (wanted, 3)
    external: tuple[Floats, ...] = ()  # the variables of the drift, at those positions

    def shaped(self, values: Floats, attrs: dict[str, str], *before: str) -> xr.Variable:
        """A number for each wanted position and NaN for the others, after any axes `before`."""
        full = np.full((*values.shape[:-1], self.wanted.size), np.nan)
        full[..., self.wanted] = values
        if "spatial_ref" in self.frame.coords:
            attrs = attrs | {"grid_mapping": "spatial_ref"}
        shape = (*values.shape[:-1], *self.sizes.values())
        return xr.Variable((*before, *self.sizes), full.reshape(shape), attrs)


def as_target(target: Any, points: Points) -> xr.Dataset:
    """A target with its own labels and variables, and its system in `spatial_ref` if it has one.

    This is the one place where a target is questioned for lying far from the samples.
    """
    if isinstance(target, xr.Dataset) and PLACED in target.attrs:
        return target
    target = labelled(target, points.data)
    axes = _axes(target)
    x, y = (decoded(target.variables[name]) for name in axes)
    system, own = projection.crs_of(points.data), system_of(target, axes)
    places, samples = outermost(spanning(x, y)), outermost(points.positions)

    if own is None and are_degrees(places, samples, system):
        warn(
            "The target has no coordinate system, and was taken as longitude and latitude, since "
            "those put it among the samples. To say so, give crs='EPSG:4326' to gn.grid, or call "
            "the columns lon and lat."
        )
        own = projection.wgs84()
        for axis, name, nodes in zip("xy", axes, (x, y), strict=True):
            target = target.assign_coords({name: (nodes.dims, nodes.values, axis_attrs(axis, own))})
    if own is not None and own.is_geographic and x.ndim == 1 and x.dims == y.dims and axes.x != "x":
        target, own = _with_lengths(target, axes, own, points, system)
        axes = Axes("x", "y")
        places = outermost(spanning(target["x"].variable, target["y"].variable))

    if own is not None and own.is_geographic and not len(samples):
        warn("The target is in degrees and there are no samples, so distances are in degrees too.")
    before, after = _unit_factors(target[axes.x], own, points.data, system)
    question(places * before, own, samples / after, system)
    if (own or system) is not None and not _is_marked(target, own):
        target = with_system(target, own or system)
    marked: xr.Dataset = target.assign_attrs({PLACED: 1})
    return marked


def placed(places: xr.DataArray | xr.Dataset) -> xr.Dataset:
    """Places in the samples' own coordinates, without values: a target that is not questioned."""
    return places.coords.to_dataset().assign_attrs({PLACED: 1})


def _is_marked(target: xr.Dataset, system: Any) -> bool:
    """Whether `spatial_ref` gives this system already, and says nothing of another raster."""
    attrs = target["spatial_ref"].attrs if "spatial_ref" in target.coords else {}
    is_own = system is not None and attrs.get("crs_wkt") == system.srs
    return is_own and portable(attrs).keys() == attrs.keys()


def labelled(target: Any, like: xr.DataArray | None = None) -> xr.Dataset:
    """Any target as a Dataset, whose coordinates place its points."""
    if not isinstance(target, xr.Dataset | xr.DataArray) or axes_of(target) is None:
        return table_as_target(target, like)
    if isinstance(target, xr.DataArray):
        if like is not None and "spatial_ref" in like.coords:
            warn_of_lost_system(target)
        name = target.attrs.get("long_name", "value") if target.name is None else target.name
        own = {} if name in target.coords else {name: target.variable}
        target = xr.Dataset(
            own, target.coords, {k: v for k, v in target.attrs.items() if k == "crs"}
        )
    data: xr.Dataset = target
    return data.squeeze("band", drop=True) if data.sizes.get("band") == 1 else data


def _axes(target: xr.Dataset) -> Axes:
    axes = axes_of(target)
    assert axes is not None
    return axes


def _with_lengths(
    target: xr.Dataset, axes: Axes, own: Any, points: Points, system: Any
) -> tuple[xr.Dataset, Any]:
    """Points in degrees, with x and y beside them in the samples' system, as samples have."""
    x, y = (target[name].values.astype(float) for name in axes)
    known, samples = np.isfinite(x) & np.isfinite(y), points.positions[:, :2]
    if system is not None:
        x, y = _onto_samples(projection.moved(np.c_[x, y], own, system, strict=False), points).T
    elif known.any() and not (len(samples) and projection.within_degrees(*samples.T).all()):
        x[known], y[known], system = projection.project(x[known], y[known], own)
        warn(f"{axes.x!r} and {axes.y!r} are degrees. Projected them to metres in {system.name}.")
    dims = target[axes.x].dims
    lengths = {
        axis: (dims, values, {} if system is None else axis_attrs(axis, system))
        for axis, values in zip("xy", (x, y), strict=True)
    }
    return with_system(target, system).assign_coords(lengths), system


def _unit_factors(
    axis: xr.DataArray, own: Any, data: xr.DataArray, system: Any
) -> tuple[float, float]:
    """From the target's unit to its system's, and from the samples' system's unit to theirs.

    NetCDF files often have their axes in kilometres, under a system that counts in metres.
    """
    units = [each.attrs.get("units") for each in (axis, data.coords.variables.get("x", axis))]
    if own is not None and system is not None and not projection.are_same(own, system):
        return unit_ratio(units[0], own), 1 / unit_ratio(units[1], system)
    theirs, ours = map(metres_in, units)
    return (theirs / ours if theirs and ours else 1.0), 1.0


def frame_of(target: xr.Dataset, points: Points) -> tuple[xr.Dataset, dict[Any, int]]:
    """The coordinates and the sizes of a result, for a target from `as_target`."""
    if points.is_3d and "z" not in target.coords:
        raise GeonbError(
            "The samples are in 3D, but the target has no z. Make the grid with gn.grid(samples), "
            "or choose a level with target.assign_coords(z=...)."
        )
    if not points.is_3d and has_elevation(target) and "z" in target.dims:
        raise GeonbError("The grid is in 3D, but the samples have no z. Read them with z=.")
    x, y = _axes(target)
    known = target.coords.variables
    sizes = {
        dim: target.sizes[dim] for axis in ("z", y, x) if axis in known for dim in known[axis].dims
    }
    dropped = [
        name
        for name, item in known.items()
        if not set(item.dims) <= set(sizes) or (not item.ndim and name in _LABELS)
    ]
    frame = target.coords.to_dataset().drop_vars(dropped).copy(deep=False)
    for name in (x, y):
        frame.variables[name].attrs = portable(known[name].attrs)
    return frame.assign_attrs(Conventions="CF-1.8"), sizes


def targets_of(target: Any, points: Points, external: Sequence[str] = ()) -> Targets:
    """The places of a target in the samples' coordinates, with the variables `external` there."""
    target = as_target(target, points)
    frame, sizes = frame_of(target, points)
    count = math.prod(sizes.values())
    require_memory(_BYTES_EACH * count, f"Estimating at {count:,} places")
    positions = _positions(target, sizes, points)
    wanted = np.asarray(np.isfinite(positions).all(axis=1))
    if "mask" in frame.coords:
        wanted &= spread(inside(frame["mask"].variable), sizes)
    others = [_carried(target, name, sizes) for name in external]
    for name, values in zip(external, others, strict=True):
        if lost := int(np.sum(wanted & ~np.isfinite(values))):
            warn(f"{name!r} is missing at {counted(lost, 'target')}, which are left as NaN.")
            wanted &= np.isfinite(values)
    positions = positions if wanted.all() else positions[wanted]
    return Targets(frame, sizes, wanted, positions, tuple(values[wanted] for values in others))


def _positions(target: xr.Dataset, sizes: dict[Any, int], points: Points) -> Floats:
    axes = _axes(target)
    positions = np.zeros((math.prod(sizes.values()), 3))
    for column, name in enumerate([*axes, "z"] if points.is_3d else axes):
        if target.variables[name].dtype.kind not in "fiu":
            raise GeonbError(f"The target's {name!r} does not hold numbers.")
        positions[:, column] = spread(decoded(target.variables[name]), sizes)
    own, system = system_of(target, axes), projection.crs_of(points.data)
    before, after = _unit_factors(target[axes.x], own, points.data, system)
    plan = positions[:, :2]
    if before != 1:
        plan *= before
    if own is not None and system is not None and not projection.are_same(own, system):
        plan[:] = _onto_samples(after * projection.moved(plan, own, system, strict=False), points)
    elif before != 1:
        plan[:] = _onto_samples(plan, points)
    return positions


def _onto_samples(places: Floats, points: Points) -> Floats:
    """Converted places, with those that only the conversion moved off a sample put back on it.

    Under a nugget effect, the estimate at a sample differs from that a hair away from it.
    """
    samples, known = points.positions[:, :2], np.flatnonzero(np.isfinite(places).all(axis=1))
    if len(samples):
        reach = min(_ROUND_TRIP, 1e-5 * np.ptp(samples, axis=0).max()) or _ROUND_TRIP
        gaps, nearest = KDTree(samples).query(places[known], distance_upper_bound=reach)
        places[known[np.isfinite(gaps)]] = samples[nearest[np.isfinite(gaps)]]
    return places


def _carried(target: xr.Dataset, name: str, sizes: dict[Any, int]) -> Floats:
    found: Any = target.variables.get(name)
    if found is not None:
        found = found.squeeze(
            [d for d, size in found.sizes.items() if size == 1 and d not in sizes]
        )
    if found is None or found.dtype.kind not in "fiub" or not set(found.dims) <= set(sizes):
        raise GeonbError(
            f"The estimates follow {name!r}, so the target needs a number for it at every point. "
            f"Add it, as with target.assign({{{name!r}: ...}}), or give a raster that name with "
            f".rename({name!r})."
        )
    return spread(decoded(found, repr(name)), sizes).astype(float)


def one_target(x: float, y: float, z: float | None, points: Points) -> Floats:
    """One point, as (1, 3) positions. It may be given as longitude and latitude."""
    if points.is_3d and z is None:
        raise GeonbError("The samples are in 3D, so the point needs a z as well.")
    if z is not None and not points.is_3d:
        warn("The samples have no z, so that of the point plays no part. Read them with z=.")
    place = np.array([[finite("x", x), finite("y", y)]])
    samples, system = outermost(points.positions), projection.crs_of(points.data)
    if system is not None and are_degrees(place, samples, system):
        warn(f"({x:g}, {y:g}) was taken as longitude and latitude, which put it among the samples.")
        place = _onto_samples(projection.moved(place, projection.wgs84(), system), points)
    question(place, None, samples, system, "The point")
    return np.column_stack([place, [finite("z", z) if points.is_3d else 0.0]])


def values_there(names: Sequence[str], given: Mapping[str, float] | None, argument: str) -> Floats:
    """(name, 1): the variables that a method reads at one target."""
    given = given or {}
    if missing := [name for name in names if name not in given]:
        raise GeonbError(f"Give {listing(missing)} at the point, as in {argument}={{name: value}}.")
    return np.array([finite(name, given[name]) for name in names]).reshape(-1, 1)


def estimate_attrs(data: xr.DataArray) -> dict[str, dict[str, str]]:
    """Names and units for an estimate of `data` and its variance."""
    name = str(data.attrs.get("long_name", data.name or "value"))
    attrs = {
        "estimate": {"long_name": f"estimate of {name}"},
        "variance": {"long_name": f"error variance of {name}"},
    }
    if units := data.attrs.get("units"):
        attrs["estimate"]["units"] = units
        attrs["variance"]["units"] = f"({units})^2"
    return attrs
