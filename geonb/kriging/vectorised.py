"""The systems of `local_systems` in compiled code, sixteen at a time.

One small system gives a processor little to do at once, so each entry of the matrix holds the
numbers of several targets, one to a lane of the processor's vector instructions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, kernel
from geonb.compute.lanes import LANES, load, spread, store
from geonb.kriging.batch import Batch, at, new_batch
from geonb.kriging.batch_drift import make_positive, orthogonalise_drift
from geonb.kriging.batch_elimination import eliminate, substitute_back
from geonb.kriging.system import SOLVED, RightHandSide, System
from geonb.kriging.tree import NO_SAMPLE
from geonb.models.covariance import CovarianceTable, add_covariance


class _Targets(NamedTuple):
    """Some `RightHandSide`s and their `Support`, with nothing optional."""

    positions: Floats
    drift: Floats  # (side, target, column)
    variables: Integers
    variances: Floats
    table: CovarianceTable
    offsets: Floats
    shares: Floats


def solve(
    system: System,
    sides: Sequence[RightHandSide],
    neighbours: Integers,
    slots: Integers,
    weights: Floats | None,
) -> tuple[Floats, Floats, Floats, Integers]:
    """As `local_systems.solve_together`."""
    count, width = neighbours.shape
    batch = new_batch(width, system.drift.shape[1], len(sides))
    supports = [side.support_in(system) for side in sides]
    targets = _Targets(
        np.ascontiguousarray(sides[0].positions),
        np.array([side.drift for side in sides], order="C"),
        np.array([side.variable for side in sides], dtype=np.int64),
        np.array([support.variance for support in supports], dtype=float),
        supports[0].table,
        supports[0].offsets,
        supports[0].shares,
    )
    results, lagrange = np.empty((2, len(sides), count)), np.empty(count)
    outcome = np.full(count, SOLVED, dtype=np.int64)
    weights = np.empty((count, 0)) if weights is None else weights
    _solve(system, targets, neighbours, slots, batch, results, lagrange, weights, outcome)
    return results[0], results[1], lagrange, outcome


@kernel
def _solve(
    system: System,
    side: _Targets,
    neighbours: Integers,
    slots: Integers,
    batch: Batch,
    results: Floats,
    lagrange: Floats,
    weights: Floats,
    outcome: Integers,
) -> None:
    count, width = neighbours.shape
    target_row, data_row = len(batch.reciprocals), len(batch.row) - 1
    for first in range(0, count, LANES):
        outcomes = outcome[first : first + LANES]
        _gather(system, side, neighbours, first, batch)
        _add_covariances(system, side, slots, batch)
        _detach_empty_slots(neighbours, first, batch)
        if target_row - width > 1 or not system.table.has_sill:
            orthogonalise_drift(batch, width, outcomes)
        if not system.table.has_sill:
            make_positive(batch, width)
        for column in range(target_row - width):  # f, which the elimination overwrites
            store(batch.wanted, column, load(batch.matrix, at(target_row, width + column)))
        eliminate(batch, width, outcomes)
        for row in range(target_row, data_row):
            for lane in range(outcomes.size):
                results[0, row - target_row, first + lane] = -batch.matrix[at(data_row, row), lane]
                results[1, row - target_row, first + lane] = batch.matrix[at(row, row), lane]
        substitute_back(
            batch, width, lagrange[first : first + LANES], weights[first : first + LANES]
        )


@helper
def _gather(system: System, side: _Targets, neighbours: Integers, first: int, batch: Batch) -> None:
    """Copy in the coordinates, the drift and the data of the targets from `first` on."""
    matrix, coordinates = batch.matrix, batch.coordinates
    count, width = neighbours.shape
    columns = system.drift.shape[1]
    target_row, data_row = width + columns, len(batch.row) - 1
    zero = spread(0.0)
    for entry in range(len(matrix)):
        store(matrix, entry, zero)
    for lane in range(LANES):
        t = min(first + lane, count - 1)  # spare lanes repeat the last target
        for slot in range(width):
            sample = max(neighbours[t, slot], 0)
            for axis in range(3):
                coordinates[axis, slot, lane] = system.positions[sample, axis]
            for column in range(columns):
                matrix[at(width + column, slot), lane] = system.drift[sample, column]
            matrix[at(data_row, slot), lane] = system.values[sample]
        for axis in range(3):
            coordinates[axis, width, lane] = side.positions[t, axis]
        for row in range(target_row, data_row):
            matrix[at(row, row), lane] = side.variances[row - target_row]
            for column in range(columns):
                matrix[at(row, width + column), lane] = side.drift[row - target_row, t, column]


@helper
def _add_covariances(system: System, side: _Targets, slots: Integers, batch: Batch) -> None:
    """Fill C and, from the last slot, each c: the mean over the points of the target's support."""
    width, target_row, points = slots[-1], len(batch.reciprocals), len(side.offsets)
    variable = 0
    for step in range(width + points * side.variables.size):
        slot, row, table, point = min(step, width), step, system.table, 0
        if step < width:
            while step >= slots[variable + 1]:
                variable += 1
        else:
            number, point = (step - width) // points, (step - width) % points
            row, table, variable = target_row + number, side.table, side.variables[number]
        for axis in range(3):
            coordinates, lags = batch.coordinates[axis], batch.lags[axis]
            shift = side.offsets[point, axis] if step >= width else 0.0
            here = load(coordinates, slot) + spread(shift)
            for earlier in range(slot + 1):
                store(lags, earlier, load(coordinates, earlier) - here)
        for other in range(slots.size - 1):
            a, b = slots[other] * LANES, min(slots[other + 1], slot + 1) * LANES
            out = batch.flat_matrix[at(row, 0) * LANES + a : at(row, 0) * LANES + b]
            add_covariance(table, variable, other, batch.flat_lags, a, out)
        if step >= width and points > 1:
            # The sum is kept in units of the latest point's share, and at last in units of 1.
            following = side.shares[point + 1] if point + 1 < points else 1.0
            ratio = spread(side.shares[point] / following)
            for entry in range(at(row, 0), at(row, width)):
                store(batch.matrix, entry, load(batch.matrix, entry) * ratio)


@helper
def _detach_empty_slots(neighbours: Integers, first: int, batch: Batch) -> None:
    """An empty slot becomes a sample that is related to nothing, and so gets no weight."""
    count, width = neighbours.shape
    for lane in range(min(LANES, count - first)):
        for slot in range(width):
            if neighbours[first + lane, slot] == NO_SAMPLE:
                for i in range(len(batch.row)):
                    batch.matrix[at(max(i, slot), min(i, slot)), lane] = 1.0 if i == slot else 0.0
