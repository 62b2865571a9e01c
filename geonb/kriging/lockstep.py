"""Many small kriging systems, solved in step with one another.

Two rows are added below each system, one for the target and one for the data:

    | C   F  ·    · |
    | Fᵀ  0  ·    · |
    | cᵀ  fᵀ C(0) · |
    | zᵀ  0  0    0 |

Eliminating the samples and the drift then leaves the kriging variance where C(0) was, and minus the
estimate below it, with no weights ever formed. One small system gives a processor little to do at
once, so each entry of the matrix holds the numbers of several targets, one to a lane.
"""

from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, inlined, kernel
from geonb.compute.lanes import LANES, load, store
from geonb.kriging.system import SMALLEST_PIVOT, Demand, System
from geonb.kriging.tree import NOBODY
from geonb.models.covariance import add_covariance

SOLVED, SINGULAR, UNDETERMINED_DRIFT = range(3)


class _Batch(NamedTuple):
    """Room for one system in each lane. Every array's last axis is the lane."""

    matrix: Floats  # the lower triangle, row after row
    coordinates: Floats  # (axis, slot), with the target in the last slot
    lags: Floats  # (axis, slot), and a fourth axis to work in
    flat_matrix: Floats  # the same two arrays, with slots and lanes run together
    flat_lags: Floats
    row: Floats  # the row being eliminated, before division by the pivots
    reciprocals: Floats  # of the pivots
    ones: Floats


def solve_each(
    system: System, demand: Demand, neighbours: Integers, slots: Integers
) -> tuple[Floats, Floats, Integers]:
    """The estimate, the variance and the outcome at each target.

    `neighbours` is (target, slot), and each variable has the slots from its entry in `slots`.
    """
    count, width = neighbours.shape
    size = width + system.drift.shape[1] + 2
    matrix, lags = _aligned(_at(size, 0)), _aligned(4, width + 1)
    batch = _Batch(
        matrix,
        _aligned(3, width + 1),
        lags,
        matrix.reshape(-1),
        lags.reshape(4, -1),
        _aligned(size),
        _aligned(size),
        np.ones((1, LANES)),
    )
    estimate, variance, outcome = np.empty(count), np.empty(count), np.full(count, SOLVED, np.int64)
    _solve(system, demand, neighbours, slots, batch, estimate, variance, outcome)
    return estimate, variance, outcome


def _aligned(*shape: int) -> Floats:
    """Rows of lanes that start on a cache line, and so load faster."""
    size = int(np.prod(shape)) * LANES
    room = np.zeros(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size].reshape(*shape, LANES)


@inlined
def _at(row: int, column: int) -> int:
    return row * (row + 1) // 2 + column


@kernel
def _solve(
    system: System,
    demand: Demand,
    neighbours: Integers,
    slots: Integers,
    batch: _Batch,
    estimate: Floats,
    variance: Floats,
    outcome: Integers,
) -> None:
    count, width = neighbours.shape
    target_row = len(batch.row) - 2
    for first in range(0, count, LANES):
        _gather(system, demand, neighbours, first, batch)
        _add_covariances(system, demand.variable, slots, batch)
        _detach_empty_slots(neighbours, first, batch)
        _eliminate(batch, width, outcome[first : first + LANES])
        for lane in range(min(LANES, count - first)):
            variance[first + lane] = batch.matrix[_at(target_row, target_row), lane]
            estimate[first + lane] = -batch.matrix[_at(target_row + 1, target_row), lane]


@helper
def _gather(
    system: System, demand: Demand, neighbours: Integers, first: int, batch: _Batch
) -> None:
    """Copy in the coordinates, the drift and the data of the targets from `first` on."""
    matrix, coordinates = batch.matrix, batch.coordinates
    count, width = neighbours.shape
    columns = system.drift.shape[1]
    target_row = width + columns
    zero = load(batch.ones, 0) - load(batch.ones, 0)
    for entry in range(len(matrix)):
        store(matrix, entry, zero)
    for lane in range(LANES):
        t = min(first + lane, count - 1)  # spare lanes repeat the last target
        for slot in range(width):
            sample = max(neighbours[t, slot], 0)
            for axis in range(3):
                coordinates[axis, slot, lane] = system.positions[sample, axis]
            for column in range(columns):
                matrix[_at(width + column, slot), lane] = system.drift[sample, column]
            matrix[_at(target_row + 1, slot), lane] = system.values[sample]
        for axis in range(3):
            coordinates[axis, width, lane] = demand.positions[t, axis]
        for column in range(columns):
            matrix[_at(target_row, width + column), lane] = demand.drift[t, column]


@helper
def _add_covariances(system: System, wanted: int, slots: Integers, batch: _Batch) -> None:
    """Fill C and, from the last slot, c and C(0)."""
    width, target_row = slots[-1], len(batch.row) - 2
    matrix, lags = batch.flat_matrix, batch.flat_lags
    variable = 0
    for slot in range(width + 1):
        while slot < width and slot >= slots[variable + 1]:
            variable += 1
        for axis in range(3):
            coordinates, along = batch.coordinates[axis], batch.lags[axis]
            here = load(coordinates, slot)
            for earlier in range(slot + 1):
                store(along, earlier, load(coordinates, earlier) - here)
        own, row = (variable, slot) if slot < width else (wanted, target_row)
        for other in range(slots.size - 1):
            a, b = slots[other] * LANES, min(slots[other + 1], slot + 1) * LANES
            out = matrix[_at(row, 0) * LANES + a : _at(row, 0) * LANES + b]
            add_covariance(system.table, own, other, lags, a, out)
    a, corner = width * LANES, batch.matrix[_at(target_row, target_row)]
    add_covariance(system.table, wanted, wanted, lags, a, corner)


@helper
def _detach_empty_slots(neighbours: Integers, first: int, batch: _Batch) -> None:
    """An empty slot becomes a sample that is related to nothing, and so gets no weight."""
    count, width = neighbours.shape
    for lane in range(min(LANES, count - first)):
        for slot in range(width):
            if neighbours[first + lane, slot] == NOBODY:
                for i in range(len(batch.row)):
                    batch.matrix[_at(max(i, slot), min(i, slot)), lane] = 1.0 if i == slot else 0.0


@helper
def _eliminate(batch: _Batch, width: int, outcome: Integers) -> None:
    """LDLᵀ, a row at a time. The samples' pivots are positive, and the drift's negative."""
    matrix, row, reciprocals = batch.matrix, batch.row, batch.reciprocals
    pivots = len(row) - 2
    for i in range(len(row)):
        for j in range(i + 1):
            total, above = load(matrix, _at(i, j)), _at(j, 0)
            for p in range(min(j, pivots)):
                total -= load(row, p) * load(matrix, above + p)
            store(row, j, total)
            if j >= pivots:
                store(matrix, _at(i, j), total)
            elif j < i:
                store(matrix, _at(i, j), total * load(reciprocals, j))
            else:
                store(reciprocals, i, load(batch.ones, 0) / total)

        # A pivot that all but vanishes marks a row that depends on the rows above it.
        for lane in range(outcome.size if i < pivots else 0):
            if i < width:
                if not row[i, lane] > SMALLEST_PIVOT * matrix[_at(i, i), lane]:
                    outcome[lane] = SINGULAR
            elif outcome[lane] == SOLVED:
                information = 0.0  # this column's entry of FᵀC⁻¹F
                for p in range(width):
                    information += row[p, lane] * matrix[_at(i, p), lane]
                if not -row[i, lane] > SMALLEST_PIVOT * information:
                    outcome[lane] = UNDETERMINED_DRIFT
