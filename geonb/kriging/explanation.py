"""One target's kriging system, laid out for a person to read."""

import numpy as np
import xarray as xr

from geonb.arrays import Floats, Integers
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.moving import MovingSolver
from geonb.kriging.problem import Problem
from geonb.kriging.system import RightHandSide, System, left_side, right_side, subsystem


def bordered_matrix(system: System) -> Floats:
    """The left-hand side, whole."""
    corner = np.zeros((system.drift.shape[1],) * 2)
    return np.block([[left_side(system), system.drift], [system.drift.T, corner]])


def solved_sides(solver: GlobalSolver, demand: RightHandSide) -> tuple[Floats, Floats]:
    """(λ, μ) and (c, f) for a demand at one target."""
    covariances, drift = right_side(solver.system, demand)[0], demand.drift[0]
    return np.concatenate(solver.weights(covariances, drift)), np.r_[covariances, drift]


def explanation(
    solver: GlobalSolver | MovingSolver,
    demand: RightHandSide,
    rows: Integers,
    problem: Problem,
) -> xr.Dataset:
    """The weights of the sites `rows`, and both sides of the system that gave them."""
    points, sites = problem.points, problem.sites
    if isinstance(solver, MovingSolver):
        solver = GlobalSolver(subsystem(solver.system, rows))
    system, drift = solver.system, demand.drift[0]
    left, (solution, right) = bordered_matrix(system), solved_sides(solver, demand)
    weights = solution[: rows.size]

    distances = np.linalg.norm(system.positions - demand.positions, axis=1)
    order = np.argsort(distances, kind="stable")
    bordered = np.r_[order, np.arange(rows.size, right.size)]
    used = points.data[np.flatnonzero(points.measured)[sites.first[rows[order]]]]
    coordinates = {
        name: xr.Variable(["sample"] * item.ndim, item.values, item.attrs)
        for name, item in used.coords.items()
    }
    names = problem.drift.names if problem.drift else []
    coordinates["term"] = xr.Variable("row", [*map(str, range(1, rows.size + 1)), *names])
    return xr.Dataset(
        {
            "value": ("sample", sites.values[rows[order]], {} if problem.transform else used.attrs),
            "distance": ("sample", distances[order]),
            "weight": ("sample", weights[order]),
            "left": (("row", "column"), left[np.ix_(bordered, bordered)]),
            "solution": ("column", solution[bordered]),
            "right": ("row", right[bordered]),
            "estimate": weights @ system.values,
            "variance": demand.support_in(system).variance - solution @ right,
            "mean_weight": 0.0 if drift.size else 1 - weights.sum(),
        },
        coordinates,
    )
