"""Equivalent observations by a Cholesky factor that grows a row at a time (Mendonça 1992, 2.5.2).

Each step keeps the reading that is fitted worst, and updates every residual. That is a pivoted
Cholesky factorisation of F + λ diag(F), whose pivot is the residual and not the diagonal.
"""

import math
from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, kernel
from geonb.compute.pool import report
from geonb.errors import GeonbError
from geonb.potential.poles import SOURCES, Poles, by_axis, mirrored, pole

_MOST_ENTRIES = 120_000_000  # of the factor: about 1 GB
_BETWEEN_REPORTS = 100_000_000  # multiplications
_SINGULAR = -1


class Design(NamedTuple):
    """The settings of a fit, none of them left open."""

    source: str
    depth: float
    damping: float
    tolerance: float


class Selection(NamedTuple):
    rows: Integers  # the readings kept, in order
    misfits: Floats  # the size of each one's residual when it was taken
    remaining: float  # the largest residual among the others, at the end


def select(
    positions: Floats,
    values: Floats,
    design: Design,
    level: float,
    *,
    given: int = 0,
    most: int | None = None,
    with_constant: bool = True,
) -> tuple[Poles, Selection]:
    """Keep the first `given` readings, then up to `most`, until the rest are within tolerance."""
    count, order = len(values), 2 * SOURCES[design.source]
    if count == 0:
        nothing = np.empty(0)
        return Poles(order, level, np.empty((3, 0)), nothing, 0.0), Selection(
            np.arange(0), nothing, 0
        )
    places = by_axis(positions)
    places[2] -= level
    # A constant added to every inner product lets the fit find the field's base level too.
    constant = pole(order, 0.0, 0.0, 2 * float(places[2].mean())) if with_constant else 0.0
    residuals, rows, misfits = values.astype(float), np.arange(count), np.empty(count)
    factor = np.empty((min(count, _MOST_ENTRIES // count), count))
    settings = order, given, design.damping, constant, design.tolerance
    kept, goal, limit = 0, 0, count if most is None else most
    while kept == goal < limit:
        if kept == len(factor):
            raise GeonbError(
                f"{kept:,} of {count:,} readings fill the memory allowed for one system, and the "
                "rest are not yet within the tolerance. Raise it, or give a smaller cell."
            )
        report(kept / count)
        goal = min(len(factor), limit, kept + 1 + _BETWEEN_REPORTS // (count * max(kept, 300)))
        kept = _extend(places, residuals, rows, misfits, factor, kept, goal, *settings)
        if kept == _SINGULAR:
            raise singular(design)
    weights = residuals[:kept].copy()
    _substitute_back(factor, weights)
    images = by_axis(mirrored(positions[rows[:kept]], level))
    remaining = float(np.abs(residuals[kept:]).max(initial=0))
    return (
        Poles(order, level, images, weights, constant * float(weights.sum())),
        Selection(rows[:kept].copy(), misfits[:kept].copy(), remaining),
    )


def singular(design: Design) -> GeonbError:
    return GeonbError(
        f"A layer {design.depth:g} deep cannot tell some readings apart with a damping of "
        f"{design.damping:g}, as where lines cross. Raise the damping, or make the layer shallower."
    )


@kernel
def _extend(
    places: Floats,
    residuals: Floats,
    rows: Integers,
    misfits: Floats,
    factor: Floats,
    start: int,
    stop: int,
    order: int,
    given: int,
    damping: float,
    constant: float,
    tolerance: float,
) -> int:
    """Take steps from `start` to `stop`, and return how many readings are then kept.

    Kept readings are moved to the front, where `residuals` holds the forward substitution.
    """
    for k in range(start, stop):
        worst = k
        if k >= given:
            largest = -1.0
            for i in range(k, residuals.size):
                if abs(residuals[i]) > largest:
                    worst, largest = i, abs(residuals[i])
            if largest <= tolerance:
                return k
            residuals[k], residuals[worst] = residuals[worst], residuals[k]
            rows[k], rows[worst] = rows[worst], rows[k]
            for j in range(3):
                places[j, k], places[j, worst] = places[j, worst], places[j, k]
            for j in range(k):
                factor[j, k], factor[j, worst] = factor[j, worst], factor[j, k]
        misfits[k] = abs(residuals[k])

        row, x, y, z, rest = (
            factor[k, k:],
            places[0, k:],
            places[1, k:],
            places[2, k:],
            residuals[k:],
        )
        east, north, up = x[0], y[0], z[0]
        for i in range(row.size):
            row[i] = pole(order, x[i] - east, y[i] - north, z[i] + up) + constant
        own = row[0]
        row[0] += damping * (own - constant)
        _eliminate(factor, k)
        if not row[0] > 1e-13 * own:
            return _SINGULAR
        scale = 1 / math.sqrt(row[0])
        step = rest[0] * scale
        for i in range(row.size):
            row[i] *= scale
            rest[i] -= step * row[i]
        rest[0] = step
    return stop


@helper
def _eliminate(factor: Floats, k: int) -> None:
    """Take from row k what the earlier rows explain: four at a time, which saves stores."""
    row = factor[k, k:]
    for j in range(0, k - 3, 4):
        a, b, c, d = factor[j, k:], factor[j + 1, k:], factor[j + 2, k:], factor[j + 3, k:]
        a0, b0, c0, d0 = a[0], b[0], c[0], d[0]
        for i in range(row.size):
            row[i] = row[i] - a0 * a[i] - b0 * b[i] - c0 * c[i] - d0 * d[i]
    for j in range(k - k % 4, k):
        a = factor[j, k:]
        a0 = a[0]
        for i in range(row.size):
            row[i] -= a0 * a[i]


@kernel
def _substitute_back(factor: Floats, weights: Floats) -> None:
    for k in range(weights.size - 1, -1, -1):
        total = weights[k]
        for j in range(k + 1, weights.size):
            total -= factor[k, j] * weights[j]
        weights[k] = total / factor[k, k]
