"""Gaussian values of mean 0, drawn one node after another.

Each node is drawn from the normal distribution that simple kriging gives it, from the samples and
the nodes drawn before. The weights depend on the path and not on the values, so realizations that
share a path share the costly part of the work.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from geonb.arrays import Floats, Integers
from geonb.compute.blas import blas_limit
from geonb.compute.compiled import kernel
from geonb.compute.pool import map_chunks
from geonb.compute.progress import portion, report
from geonb.errors import GeonbError
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.local_systems import solve_together
from geonb.kriging.system import RightHandSide, System
from geonb.kriging.tree import Tree, build_tree
from geonb.memory import require_memory
from geonb.models.covariance import CovarianceTable, covariances
from geonb.simulation.neighbours import find_earlier

_MOST_WEIGHTS = 2_000_000  # held at a time
_MOST_FOR_ONE_SYSTEM = 2000
_LEAST_VARIANCE = 1e-10  # of the sill: below it, a node is already fixed by its neighbours


class Problem(NamedTuple):
    table: CovarianceTable
    samples: Floats  # positions
    values: Floats
    nodes: Floats  # positions, none of them a sample's


class Neighbourhood(NamedTuple):
    most: int
    metric: Floats  # carries a lag into the units in which nearness is measured
    radius: float


class _Segment(NamedTuple):
    """Consecutive nodes of the path, ready to be drawn."""

    start: int
    neighbours: Integers
    weights: Floats
    deviations: Floats


def about_kriging(problem: Problem) -> tuple[Floats | float, Problem]:
    """Simple kriging from all the samples, and the problem of what varies about it.

    A realization is linear in the samples: their kriged map, plus a realization through zeros. On a
    path the nodes soon hide the samples, so the first part is better had from one exact system.
    """
    count = len(problem.values)
    if not 0 < count <= _MOST_FOR_ONE_SYSTEM:
        return 0.0, problem
    system = _simple_system(problem.table, problem.samples, problem.values)
    side = RightHandSide(problem.nodes, np.empty((len(problem.nodes), 0)))
    try:
        with blas_limit(1):
            estimate = GlobalSolver(system).solve(side, with_variance=False)[0]
    except GeonbError:  # singular, whereas the path can pass over samples that add nothing
        return 0.0, problem
    return estimate, problem._replace(values=np.zeros(count))


def _simple_system(table: CovarianceTable, positions: Floats, values: Floats) -> System:
    starts, no_drift = np.array([0, len(values)], dtype=np.int64), np.empty((len(values), 0))
    return System(table, positions, starts, no_drift, values)


def along_path(
    problem: Problem,
    neighbourhood: Neighbourhood,
    path: Integers,
    generators: Sequence[np.random.Generator],
    through_zeros: int = 0,
) -> Floats:
    """(realization, node) values: one realization for each generator, all on the same path.

    The first `through_zeros` of them take every sample to be 0.
    """
    known = len(problem.values)
    positions = np.concatenate([problem.samples, problem.nodes[path]])
    # Each row begins as the samples followed by noise, which is replaced node by node.
    values = np.empty((len(generators), len(positions)))
    values[:through_zeros, :known], values[through_zeros:, :known] = 0.0, problem.values
    for row, generator in zip(values, generators, strict=True):
        generator.standard_normal(out=row[known:])
    stretched = np.einsum("ij,kj->ik", positions - positions[0], neighbourhood.metric, order="C")
    system = _simple_system(problem.table, positions, np.zeros(len(positions)))
    for tree, start, stop in _stages(stretched, known, _MOST_WEIGHTS // neighbourhood.most):
        with portion((start - known) / len(path), (stop - known) / len(path)):
            _draw_segment(_weighed(system, tree, start, stop, neighbourhood), values)
    for row in values[:, known:]:
        row[path] = row.copy()
    return values[:, known:]


def _stages(positions: Floats, start: int, longest: int) -> Iterator[tuple[Tree, int, int]]:
    """Stretches of the path, each with a tree in which at least half the points come earlier."""
    while start < len(positions):
        end = min(max(2 * start, start + 512), len(positions))
        tree = build_tree(positions[:end], 32)
        for first in range(start, end, longest):
            yield tree, first, min(first + longest, end)
        start = end


def _weighed(
    system: System,
    tree: Tree,
    start: int,
    stop: int,
    neighbourhood: Neighbourhood,
) -> _Segment:
    slots = np.flatnonzero((tree.order >= start) & (tree.order < stop))
    shape = stop - start, min(neighbourhood.most, stop)
    segment = _Segment(start, np.empty(shape, dtype=np.int64), np.empty(shape), np.empty(shape[0]))
    least = _LEAST_VARIANCE * system.table.at_zero()

    def solve(part: slice) -> None:
        nodes = tree.order[slots[part]]
        found = find_earlier(tree, slots[part], shape[1], neighbourhood.radius)
        rows = nodes - start
        side, weights = (
            RightHandSide(system.positions[nodes], system.drift[nodes]),
            np.empty(found.shape),
        )
        variances = solve_together(system, [side], found, np.array([0, shape[1]]), weights)[1][0]
        segment.weights[rows] = weights
        segment.deviations[rows] = np.sqrt(np.where(variances > least, variances, 0))
        segment.neighbours[rows] = np.maximum(found, 0)  # an empty slot has no weight

    map_chunks(solve, len(slots), 32 * int(np.clip(2**20 // shape[1] ** 3, 1, 64)))
    return segment


def _draw_segment(segment: _Segment, values: Floats) -> None:
    chunk = max(1, 1_000_000 // segment.weights.size)
    map_chunks(lambda part: _draw(segment, values[part]), len(values), chunk)


@kernel
def _draw(segment: _Segment, realizations: Floats) -> None:
    count, width = segment.weights.shape
    for r in range(len(realizations)):
        values = realizations[r]
        for t in range(count):
            total = segment.deviations[t] * values[segment.start + t]
            for slot in range(width):
                total += segment.weights[t, slot] * values[np.uint64(segment.neighbours[t, slot])]
            values[segment.start + t] = total


def all_at_once(problem: Problem, generators: Sequence[np.random.Generator]) -> Floats:
    """The same with every earlier point as a neighbour, which is one Cholesky factor (Davis 1987).

    It is exact, and the path no longer matters.
    """
    known = len(problem.values)
    nodes, of_node = np.unique(problem.nodes, axis=0, return_inverse=True)
    positions = np.concatenate([problem.samples, nodes])
    require_memory(
        16 * len(positions) ** 2,
        f"An exact simulation of {len(positions):,} points",
        "Limit the search, as in gn.Search(max_samples=32).",
    )
    matrix = covariances(problem.table, 0, positions, positions, np.array([0, len(positions)]))
    matrix[np.diag_indices_from(matrix)] *= 1 + 1e-10  # so that rounding cannot make it singular
    values = np.empty((len(generators), len(problem.nodes)))
    with blas_limit(1):  # so that the number of threads cannot change the rounding
        try:
            factor = linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            raise GeonbError(
                "This model gives some sums of values a negative variance, so no field has it. "
                "Use structures that are positive definite, such as gn.Spherical."
            ) from None
        noise = np.empty(len(positions))
        if known:
            noise[:known] = linalg.solve_triangular(
                factor[:known, :known], problem.values, lower=True
            )
        for done, generator in enumerate(generators):
            report(done / len(generators))
            generator.standard_normal(out=noise[known:])
            values[done] = (factor[known:] @ noise)[of_node.ravel()]
    return values
