"""The systems of `local_systems` in NumPy, as a stack of matrices with one for each target."""

from collections.abc import Sequence

import numpy as np

from geonb.arrays import Booleans, Floats, Integers
from geonb.kriging.system import (
    SINGULAR,
    SMALLEST_PIVOT,
    SOLVED,
    UNDETERMINED_DRIFT,
    RightHandSide,
    System,
)
from geonb.kriging.tree import NO_SAMPLE
from geonb.models.covariance import numpy_covariance

_MOST_ENTRIES = 400_000  # of the matrices that are held at a time


def solve(
    system: System,
    sides: Sequence[RightHandSide],
    neighbours: Integers,
    slots: Integers,
    weights: Floats | None,
) -> tuple[Floats, Floats, Floats, Integers]:
    """As `local_systems.solve_together`."""
    count, width = neighbours.shape
    order = width + system.drift.shape[1]
    estimates, variances = np.empty((2, len(sides), count))
    lagrange, outcome = np.empty(count), np.full(count, SOLVED, dtype=np.int64)
    step = max(1, _MOST_ENTRIES // order**2)
    for start in range(0, count, step):
        part = slice(start, start + step)
        found = neighbours[part]
        matrix = _bordered(system, [side.part(part) for side in sides], found, slots)
        with np.errstate(all="ignore"):  # a system with no solution is told by its outcome
            _orthonormalise_drift(matrix, width, order, outcome[part])
            if not system.table.has_sill:
                _make_positive(matrix, width, order)
            drift = matrix[:, order, width:order].copy()
            reciprocals = _eliminate(matrix, width, order, outcome[part])
            solution = _substitute_back(matrix, reciprocals)
            lagrange[part] = np.sum(solution[:, width:] * drift, axis=1)
        estimates[:, part] = -matrix[:, -1, order:-1].T
        variances[:, part] = np.einsum("tii->it", matrix)[order:-1]
        if weights is not None:
            weights[part] = solution[:, :width]
    return estimates, variances, lagrange, outcome


def _bordered(
    system: System, sides: Sequence[RightHandSide], neighbours: Integers, slots: Integers
) -> Floats:
    """The lower triangles. An empty slot is a sample that is related to nothing."""
    count, width = neighbours.shape
    order = width + system.drift.shape[1]
    matrix = np.zeros((count, order + len(sides) + 1, order + len(sides) + 1))
    rows, variable = np.maximum(neighbours, 0), np.repeat(np.arange(slots.size - 1), np.diff(slots))
    positions = system.positions[rows]
    i, j = np.tril_indices(width)
    lags = positions.take(i, axis=1) - positions.take(j, axis=1)
    matrix[:, i, j] = numpy_covariance(system.table, variable[i], variable[j], lags)
    matrix[:, width:order, :width] = system.drift[rows].transpose(0, 2, 1)
    matrix[:, -1, :width] = system.values[rows]
    for row, side in enumerate(sides, order):
        table, offsets, variance, shares = side.support_in(system)
        for offset, share in zip(offsets, shares, strict=True):
            lags = positions - (side.positions + offset)[:, None]
            matrix[:, row, :width] += share * numpy_covariance(table, side.variable, variable, lags)
        matrix[:, row, width:order], matrix[:, row, row] = side.drift, variance
    target, slot = np.nonzero(neighbours == NO_SAMPLE)
    matrix[target, slot, :] = matrix[target, :, slot] = 0.0
    matrix[target, slot, slot] = 1.0
    return matrix


def _orthonormalise_drift(matrix: Floats, width: int, order: int, outcome: Integers) -> None:
    """Gram–Schmidt, since 1, x and x² are almost proportional within a small neighbourhood."""
    at_samples, at_target = matrix[:, width:order, :width], matrix[:, order:-1, width:order]
    for k in range(order - width):
        before = np.linalg.norm(at_samples[:, k], axis=1, keepdims=True)
        for earlier in range(k):
            share = np.sum(at_samples[:, k] * at_samples[:, earlier], axis=1, keepdims=True)
            at_samples[:, k] -= share * at_samples[:, earlier]
            at_target[:, :, k] -= share * at_target[:, :, earlier]
        length = np.linalg.norm(at_samples[:, k], axis=1, keepdims=True)
        outcome[~(length > 1e-11 * before)[:, 0]] = UNDETERMINED_DRIFT
        at_samples[:, k] /= length
        at_target[:, :, k] /= length


def _make_positive(matrix: Floats, width: int, order: int) -> None:
    """`all_samples._make_positive` for each system, whose drift columns are orthonormal."""
    lower, drift = matrix[:, :width, :width], matrix[:, width:order, :width]  # K, and Fᵀ
    along = drift @ (lower + np.tril(lower, -1).mT)
    level = np.abs(lower[:, :, :1]).sum(axis=1, keepdims=True)
    shift = along - (along @ drift.mT @ drift + np.where(level > 0, level, 1.0) * drift) / 2
    lower -= np.tril(drift.mT @ shift + shift.mT @ drift)
    matrix[:, order:-1, :width] -= matrix[:, order:-1, width:order] @ shift


def _eliminate(matrix: Floats, width: int, order: int, outcome: Integers) -> Floats:
    """LDLᵀ, a column at a time. It leaves LD, and returns the reciprocals of the pivots."""
    reciprocals = np.zeros((len(matrix), order))
    for j in range(matrix.shape[1] - 1):
        done, before = min(j, order), matrix[:, j, j].copy()
        factors = matrix[:, j, :done] * reciprocals[:, :done]
        matrix[:, j:, j] -= (matrix[:, j:, :done] @ factors[:, :, None])[:, :, 0]
        pivot = matrix[:, j, j]
        if j < width:  # a sample that the others fix adds nothing, and gets no weight
            is_sound = pivot > SMALLEST_PIVOT * before
            reciprocals[:, j] = np.where(is_sound, 1 / pivot, 0.0)
            _record(outcome, ~is_sound, SINGULAR)
        elif j < order:
            information = np.sum(factors[:, :width] * matrix[:, j, :width], axis=1)
            reciprocals[:, j] = 1 / pivot
            _record(outcome, ~(-pivot > SMALLEST_PIVOT * information), UNDETERMINED_DRIFT)
    return reciprocals


def _record(outcome: Integers, has_failed: Booleans, cause: int) -> None:
    outcome[has_failed & (outcome == SOLVED)] = cause


def _substitute_back(matrix: Floats, reciprocals: Floats) -> Floats:
    """λ and μ for the first right-hand side."""
    order, solution = reciprocals.shape[1], np.zeros_like(reciprocals)
    for i in reversed(range(order)):
        known = np.sum(matrix[:, i + 1 : order, i] * solution[:, i + 1 :], axis=1)
        solution[:, i] = (matrix[:, order, i] - known) * reciprocals[:, i]
    return solution
