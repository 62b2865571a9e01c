"""One target's cokriging system, laid out for a person to read."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from geonb.arrays import Floats, Integers
from geonb.errors import GeonbError, collect_warnings
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.explanation import bordered_matrix, solved_sides
from geonb.kriging.joint_problem import Block, JointProblem, Measured, Mixtures
from geonb.kriging.moving import MovingSolver
from geonb.kriging.search import Search


def joint_explanation(
    problem: JointProblem,
    point: Floats,
    wanted: Integers,
    collocated: Mapping[int, float],
    block: Block,
    is_3d: bool,
) -> xr.Dataset:
    """The weights behind the estimates of the `wanted` variables, in the variables' own units."""
    if isinstance(problem.solver, MovingSolver) or collocated:
        problem = _around(problem, point, collocated)
    solver, names = problem.solver, np.array(problem.model.variables)
    if not isinstance(solver, GlobalSolver):
        raise GeonbError(
            "No sample that varies is within the search of that point, so there are no weights. "
            "Widen the radius, or choose a point nearer the data."
        )
    system, owners = solver.system, problem.owners
    mixtures = Mixtures.whole(problem.model, np.eye(names.size)[wanted])
    sides = problem.right_sides(point, mixtures, block, is_3d)
    solution, right = np.stack([solved_sides(solver, side) for side in sides], axis=2)
    estimate = problem.offsets(mixtures) + system.values @ solution[: owners.size]
    variance = [d.support_in(system).variance for d in sides] - np.sum(solution * right, axis=0)

    distances = np.linalg.norm(system.positions - point, axis=1)
    order = np.lexsort((distances, owners))
    bordered = np.r_[order, np.arange(owners.size, len(right))]
    units = np.r_[problem.scales[owners], 1 / problem.scales[problem.unknown]][:, None]
    left = bordered_matrix(system) * units * units.T
    solution = np.where(np.isnan(estimate), np.nan, solution / units)
    values = np.concatenate([problem.measured[j].values for j in problem.used])
    terms = [
        *map(str, range(1, owners.size + 1)),
        *(f"mean of {n}" for n in names[problem.unknown]),
    ]
    axes = zip("xyz" if is_3d else "xy", system.positions[order].T, strict=False)
    return xr.Dataset(
        {
            "value": ("sample", values[order]),
            "distance": ("sample", distances[order]),
            "weight": (("variable", "sample"), solution[order].T),
            "left": (("row", "column"), left[np.ix_(bordered, bordered)]),
            "solution": (("variable", "column"), solution[bordered].T),
            "right": (("variable", "row"), (right * units)[bordered].T),
            "estimate": ("variable", estimate),
            "variance": ("variable", np.where(np.isnan(estimate), np.nan, np.maximum(variance, 0))),
        },
        {axis: ("sample", along) for axis, along in axes}
        | {
            "variable": names[wanted],
            "measured": ("sample", names[owners[order]]),
            "term": ("row", terms),
        },
    )


def _around(problem: JointProblem, point: Floats, collocated: Mapping[int, float]) -> JointProblem:
    """The problem of just the samples that inform one point."""
    measured, solver = list(problem.measured), problem.solver
    if isinstance(solver, MovingSolver):
        found = solver.neighbours(point)[0][0]
        for j, start in zip(problem.used, solver.system.starts, strict=False):
            rows = np.sort(found[(found >= start) & (problem.owners[found] == j)]) - start
            measured[j] = Measured(measured[j].positions[rows], measured[j].values[rows])
    for j, value in collocated.items():
        measured[j] = Measured(point, np.array([value]))
    with collect_warnings():  # they were given when the method was fitted
        return JointProblem(problem.model, measured, problem.means, Search())
