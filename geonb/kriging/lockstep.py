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
from geonb.compute.compiled import helper, kernel
from geonb.compute.lanes import LANES, load, spread, store
from geonb.kriging.batch import SINGULAR, SOLVED, UNDETERMINED_DRIFT, Batch, at, new_batch
from geonb.kriging.conditioning import make_positive, orthogonalise_drift
from geonb.kriging.system import SMALLEST_PIVOT, Demand, System
from geonb.kriging.tree import NOBODY
from geonb.models.covariance import CovarianceTable, add_covariance

__all__ = ["SINGULAR", "SOLVED", "UNDETERMINED_DRIFT", "solve_each"]


class _Targets(NamedTuple):
    """A `Demand` and its `Support`, with nothing optional."""

    positions: Floats
    drift: Floats
    variable: int
    table: CovarianceTable
    offsets: Floats
    variance: float
    shares: Floats


def solve_each(
    system: System,
    demand: Demand,
    neighbours: Integers,
    slots: Integers,
    lagrange: Floats | None = None,
) -> tuple[Floats, Floats, Integers]:
    """The estimate, the variance and the outcome at each target. μ·f goes into `lagrange`.

    `neighbours` is (target, slot), and each variable has the slots from its entry in `slots`.
    """
    count, width = neighbours.shape
    batch = new_batch(width, system.drift.shape[1])
    results, outcome = np.empty((3, count)), np.full(count, SOLVED, dtype=np.int64)
    positions, drift = (np.ascontiguousarray(each) for each in (demand.positions, demand.drift))
    targets = _Targets(positions, drift, demand.variable, *demand.support_in(system))
    _solve(system, targets, neighbours, slots, batch, results, outcome)
    if lagrange is not None:
        lagrange[:] = results[2]
    return results[0], results[1], outcome


@kernel
def _solve(
    system: System,
    demand: _Targets,
    neighbours: Integers,
    slots: Integers,
    batch: Batch,
    results: Floats,
    outcome: Integers,
) -> None:
    count, width = neighbours.shape
    target_row = len(batch.row) - 2
    for first in range(0, count, LANES):
        outcomes = outcome[first : first + LANES]
        _gather(system, demand, neighbours, first, batch)
        _add_covariances(system, demand, slots, batch)
        _detach_empty_slots(neighbours, first, batch)
        if target_row - width > 1 or not system.table.has_sill:
            orthogonalise_drift(batch, width, outcomes)
        if not system.table.has_sill:
            make_positive(batch, width)
        for column in range(target_row - width):  # f, which the elimination overwrites
            store(batch.wanted, column, load(batch.matrix, at(target_row, width + column)))
        _eliminate(batch, width, outcomes)
        for lane in range(outcomes.size):
            results[0, first + lane] = -batch.matrix[at(target_row + 1, target_row), lane]
            results[1, first + lane] = batch.matrix[at(target_row, target_row), lane]
        _lagrange_terms(batch, width, results[2][first : first + LANES])


@helper
def _gather(
    system: System, demand: _Targets, neighbours: Integers, first: int, batch: Batch
) -> None:
    """Copy in the coordinates, the drift and the data of the targets from `first` on."""
    matrix, coordinates = batch.matrix, batch.coordinates
    count, width = neighbours.shape
    columns = system.drift.shape[1]
    target_row = width + columns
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
            matrix[at(target_row + 1, slot), lane] = system.values[sample]
        matrix[at(target_row, target_row), lane] = demand.variance
        for axis in range(3):
            coordinates[axis, width, lane] = demand.positions[t, axis]
        for column in range(columns):
            matrix[at(target_row, width + column), lane] = demand.drift[t, column]


@helper
def _add_covariances(system: System, demand: _Targets, slots: Integers, batch: Batch) -> None:
    """Fill C and, from the last slot, c: the mean over the points of the target's support."""
    width, target_row, points = slots[-1], len(batch.row) - 2, len(demand.offsets)
    variable = 0
    for step in range(width + points):
        slot, row, table = min(step, width), step, system.table
        if step < width:
            while step >= slots[variable + 1]:
                variable += 1
        else:
            row, table, variable = target_row, demand.table, demand.variable
        for axis in range(3):
            coordinates, lags = batch.coordinates[axis], batch.lags[axis]
            shift = demand.offsets[step - width, axis] if step >= width else 0.0
            here = load(coordinates, slot) + spread(shift)
            for earlier in range(slot + 1):
                store(lags, earlier, load(coordinates, earlier) - here)
        for other in range(slots.size - 1):
            a, b = slots[other] * LANES, min(slots[other + 1], slot + 1) * LANES
            out = batch.flat_matrix[at(row, 0) * LANES + a : at(row, 0) * LANES + b]
            add_covariance(table, variable, other, batch.flat_lags, a, out)
        if step >= width and points > 1:
            # The sum is kept in units of the latest point's share, and at last in units of 1.
            following = demand.shares[step - width + 1] if step + 1 < width + points else 1.0
            ratio = spread(demand.shares[step - width] / following)
            for entry in range(at(target_row, 0), at(target_row, width)):
                store(batch.matrix, entry, load(batch.matrix, entry) * ratio)


@helper
def _detach_empty_slots(neighbours: Integers, first: int, batch: Batch) -> None:
    """An empty slot becomes a sample that is related to nothing, and so gets no weight."""
    count, width = neighbours.shape
    for lane in range(min(LANES, count - first)):
        for slot in range(width):
            if neighbours[first + lane, slot] == NOBODY:
                for i in range(len(batch.row)):
                    batch.matrix[at(max(i, slot), min(i, slot)), lane] = 1.0 if i == slot else 0.0


@helper
def _eliminate(batch: Batch, width: int, outcome: Integers) -> None:
    """LDLᵀ, a row at a time. The samples' pivots are positive, and the drift's negative."""
    matrix, row, reciprocals = batch.matrix, batch.row, batch.reciprocals
    pivots = len(row) - 2
    for i in range(len(row)):
        for j in range(i + 1):
            total, above = load(matrix, at(i, j)), at(j, 0)
            for p in range(min(j, pivots)):
                total -= load(row, p) * load(matrix, above + p)
            store(row, j, total)
            if j >= pivots:
                store(matrix, at(i, j), total)
            elif j < i:
                store(matrix, at(i, j), total * load(reciprocals, j))
            else:
                store(reciprocals, i, spread(1.0) / total)

        # A pivot that all but vanishes marks a row that depends on the rows above it.
        for lane in range(outcome.size if i < pivots else 0):
            if i < width:
                if (
                    outcome[lane] == SOLVED
                    and not row[i, lane] > SMALLEST_PIVOT * matrix[at(i, i), lane]
                ):
                    outcome[lane] = SINGULAR
            elif outcome[lane] == SOLVED:
                information = 0.0  # this column's entry of FᵀC⁻¹F
                for p in range(width):
                    information += row[p, lane] * matrix[at(i, p), lane]
                if not -row[i, lane] > SMALLEST_PIVOT * information:
                    outcome[lane] = UNDETERMINED_DRIFT


@helper
def _lagrange_terms(batch: Batch, width: int, out: Floats) -> None:
    """μ·f. Substituting back through the drift's rows, which come last, gives μ."""
    target_row, multipliers = len(batch.row) - 2, batch.row
    total = spread(0.0)
    for i in range(target_row - 1, width - 1, -1):
        multiplier = load(batch.matrix, at(target_row, i))
        for later in range(i + 1, target_row):
            multiplier -= load(batch.matrix, at(later, i)) * load(multipliers, later)
        store(multipliers, i, multiplier)
        total += multiplier * load(batch.wanted, i - width)
    store(multipliers, target_row, total)
    for lane in range(out.size):
        out[lane] = multipliers[target_row, lane]
