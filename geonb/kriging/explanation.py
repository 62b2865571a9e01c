"""One target's kriging system, laid out for a person to read."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from geonb.arrays import Floats, Integers
from geonb.data.points import Points
from geonb.errors import listing, warn
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.moving import MovingSolver
from geonb.kriging.problem import Problem
from geonb.kriging.system import RightHandSide, System, left_side, right_side, subsystem
from geonb.memory import require_memory


def bordered_matrix(system: System) -> Floats:
    """The left-hand side, whole."""
    count, cure = len(system.values), "Use a moving search, such as gn.Search(max_samples=32)."
    require_memory(24 * count**2, f"Writing out the system of {count:,} samples", cure)
    corner = np.zeros((system.drift.shape[1],) * 2)
    return np.block([[left_side(system), system.drift], [system.drift.T, corner]])


def solved_sides(solver: GlobalSolver, side: RightHandSide) -> tuple[Floats, Floats]:
    """(λ, μ) and (c, f) for a side at one target."""
    covariances, drift = right_side(solver.system, side)[0], side.drift[0]
    return np.concatenate(solver.weights(covariances, drift)), np.r_[covariances, drift]


def explanation(
    solver: GlobalSolver | MovingSolver,
    side: RightHandSide,
    rows: Integers,
    problem: Problem,
) -> xr.Dataset:
    """The weights of the sites `rows`, and both sides of the system that gave them."""
    points, sites = problem.points, problem.sites
    if isinstance(solver, MovingSolver):
        solver = GlobalSolver(subsystem(solver.system, rows))
    system, drift = solver.system, side.drift[0]
    left, (solution, right) = bordered_matrix(system), solved_sides(solver, side)
    weights = solution[: rows.size]

    distances = np.linalg.norm(system.positions - side.positions, axis=1)
    order = np.argsort(distances, kind="stable")
    bordered = np.r_[order, np.arange(rows.size, right.size)]
    used = points.data[np.flatnonzero(points.measured)[sites.first[rows[order]]]]
    coordinates = {
        name: xr.Variable(["sample"] * item.ndim, item.values, item.attrs)
        for name, item in used.coords.items()
    }
    names = problem.drift.names if problem.drift else []
    coordinates["term"] = xr.Variable("row", [*map(str, range(1, rows.size + 1)), *names])
    described = {"long_name": str(used.name or "value")} | used.attrs
    if problem.transform:
        described = {"long_name": f"{problem.transform.title} of {described['long_name']}"}
    return xr.Dataset(
        {
            "value": ("sample", sites.values[rows[order]], described),
            "distance": ("sample", distances[order], distance_attrs(points)),
            "weight": ("sample", weights[order]),
            "left": (("row", "column"), left[np.ix_(bordered, bordered)]),
            "solution": ("column", solution[bordered]),
            "right": ("row", right[bordered]),
            "estimate": weights @ system.values,
            "variance": side.support_in(system).variance - solution @ right,
            "mean_weight": 0.0 if drift.size else 1 - weights.sum(),
        },
        coordinates,
        {"point": side.positions[0, : 2 + points.is_3d].tolist()},
    )


def distance_attrs(points: Points) -> dict[str, str]:
    units = points.data.coords["x"].attrs.get("units")
    return {"long_name": "distance"} | ({"units": units} if units else {})


def warn_of_unread(given: Mapping[str, float] | None, read: Sequence[str], argument: str) -> None:
    if unread := [name for name in given or () if name not in read]:
        warn(f"{listing(unread)} has no effect, since the method has no such {argument} variable.")
