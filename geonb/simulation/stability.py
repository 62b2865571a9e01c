"""Keeps sequential simulation stable under a smooth model.

A smooth model gives large weights of both signs. They magnify rounding errors, and the errors of a
limited search, and each node passes its error on to the next. A small nugget bounds the weights.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.errors import GeonbError, warn
from geonb.kriging.moving import MovingSolver
from geonb.kriging.search import Search
from geonb.kriging.system import RightHandSide, Support, system_of
from geonb.models import Model, Nugget
from geonb.models.kinds import is_smooth
from geonb.models.structures import tabulate
from geonb.simulation.sequential import Neighbourhood, Problem, along_path

# As shares of the sill. The first is enough against rounding, and is too small to be seen.
_NUGGETS = (1e-8, 1e-6, 1e-4, 1e-2, 1e-1)
_VISIBLE = 1e-4
# By chance, the mean square of so many trial fields is this many sills at one node in about 10¹⁰.
_TRIALS, _MOST_SQUARE = 16, 5.0


def with_least_nugget(model: Model, share: float = _NUGGETS[0]) -> Model:
    """`model` with the same sill, of which the nugget is at least `share` if it is smooth."""
    sill = model.total_sill
    if model.nugget >= share * sill or not any(map(is_smooth, model.structures)):
        return model
    rest = (1 - share) * sill / (sill - model.nugget)
    terms = [replace(t, sill=t.sill * rest) for t in model.structures if not isinstance(t, Nugget)]
    return sum(terms, start=Nugget(share * sill))


def refuse_rough_samples(model: Model, positions: Floats, values: Floats) -> None:
    """Refuse samples that a smooth model could follow only by a jump at each."""
    steadier, no_drift = with_least_nugget(model), np.empty((len(values), 0))
    if steadier is model or not values.size:
        return
    solver = MovingSolver(system_of(steadier, positions, no_drift, values), Search(32))
    without_nugget = Support(tabulate(model), np.zeros((1, 3)), model.total_sill)
    beside = solver.solve(RightHandSide(positions, no_drift, support=without_nugget))[0]
    if np.abs(beside - values).max() > 0.05 * np.sqrt(model.total_sill):
        raise GeonbError(
            "The model is too smooth for these samples: no field of its kind passes through them. "
            "Add a nugget of at least 1% of the sill, or use a spherical or exponential structure."
        )


def along_stable_path(
    model: Model,
    problem: Problem,
    neighbourhood: Neighbourhood,
    path: Integers,
    generators: Sequence[np.random.Generator],
) -> tuple[Floats, float]:
    """`along_path` with the least nugget that keeps it stable, and the share that was added.

    Trial fields with seeds of their own decide that, so no realization depends on the others.
    """
    if not problem.table.in_numpy and not any(map(is_smooth, model.structures)):
        return along_path(problem, neighbourhood, path, generators), 0.0
    for share in _NUGGETS:
        steadier = with_least_nugget(model, share)
        if steadier is model and share > _NUGGETS[0]:
            continue
        streams = [*np.random.default_rng(0).spawn(_TRIALS), *deepcopy(generators)]
        attempt = problem._replace(table=tabulate(steadier))
        values = along_path(attempt, neighbourhood, path, streams, through_zeros=_TRIALS)
        with np.errstate(over="ignore", invalid="ignore"):
            squares = np.einsum("rn,rn->n", values[:_TRIALS], values[:_TRIALS]) / _TRIALS
        if squares.max() < _MOST_SQUARE * model.total_sill:
            return values[_TRIALS:], 0.0 if steadier is model else share
    raise GeonbError(
        "The simulated values grow without limit under this model and search. Check that each "
        "structure is positive definite, add a nugget, or search with no radius."
    )


def warn_of_nugget(share: float) -> None:
    if share >= _VISIBLE:
        warn(
            f"The search is too small for so smooth a model, so {share:.2%} of the sill was made a "
            "nugget to keep the simulation stable. Use more neighbours and a longer radius."
        )
