"""Equivalent observations by a Cholesky factor that grows a row at a time (Mendonça 1992, 2.5.2).

Each step keeps the reading that is fitted worst, and updates every residual. That is a pivoted
Cholesky factorisation of F + λ diag(F), whose pivot is the residual and not the diagonal.

While few readings are kept, each step computes just the row that it needs. Once many are, it pays
to store what is left of the matrix, and to update that on all threads after each panel of steps.
"""

import math
from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, kernel
from geonb.compute.lapack import LEAST_PIVOT, factorise, substitute, subtract_product
from geonb.compute.pool import map_chunks
from geonb.compute.progress import monitored, report
from geonb.errors import GeonbError
from geonb.memory import require_memory
from geonb.potential.poles import SOURCES, Poles, by_axis, mirrored, pole, tabulate

_MOST_ENTRIES = 120_000_000  # of the factor: about 1 GB
_BETWEEN_REPORTS = 100_000_000  # multiplications
_SINGULAR = -1
_LEAST_AT_ONCE = 160  # given readings, for LAPACK to be quicker than single steps
_PANEL, _STRIP = 64, 128  # rows
_STORED_SHARE, _LEAST_STORED = 1 / 8, 128  # of the readings kept before the matrix is stored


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
    is_window: bool = False,
) -> tuple[Poles, Selection]:
    """Keep the first `given` readings, then up to `most`, until the rest are within tolerance.

    A window of the local form has no base level of its own, and stays on the thread that it is on.
    """
    count, order = len(values), 2 * SOURCES[design.source]
    if count == 0:
        nothing = np.empty(0)
        return Poles(order, level, np.empty((3, 0)), nothing, 0.0), Selection(
            np.arange(0), nothing, 0
        )
    places = by_axis(positions)
    places[2] -= level
    # A constant added to every inner product lets the fit find the field's base level too.
    constant = 0.0 if is_window else pole(order, 0.0, 0.0, 2 * float(places[2].mean()))
    residuals, rows, misfits = values.astype(float), np.arange(count), np.zeros(count)
    most_rows = max(given, min(count, _MOST_ENTRIES // count))
    if not is_window:
        require_memory(8 * most_rows * count, f"One system of {count:,} readings", "Give a cell.")
    factor = np.empty((most_rows, count))
    kept = given if given >= _LEAST_AT_ONCE else 0
    if kept:
        _fill(order, places, constant, factor, slice(0, given))
        _keep_first(factor[:given], residuals, constant, design)
    settings = order, given, design.damping, constant, design.tolerance
    may_store = not is_window and len(factor) == count
    stored_from = max(int(_STORED_SHARE * count), _LEAST_STORED) if may_store else count
    goal, applied, limit = kept, 0, count if most is None else most
    while kept == goal < limit:
        if kept == len(factor):
            raise GeonbError(
                f"{kept:,} of {count:,} readings fill the memory allowed for one system, and the "
                "rest are not yet within the tolerance. Raise it, or give a smaller cell."
            )
        report(kept / count)
        if kept < stored_from:
            steps = 1 + _BETWEEN_REPORTS // (count * max(kept, 300))
            goal = min(len(factor), limit, stored_from, kept + steps)
        else:
            _update_rest(order, places, constant, factor, applied, kept)
            applied, goal = kept, min(limit, kept + _PANEL)
        kept = _extend(places, residuals, rows, misfits, factor, applied, kept, goal, *settings)
        if kept == _SINGULAR:
            raise singular(design)
    weights = residuals[:kept].copy()
    substitute(factor[:kept, :kept], weights, back=True)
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


def _fill(order: int, places: Floats, constant: float, factor: Floats, rows: slice) -> None:
    """Put the inner products in some rows, from the diagonal onward."""
    images, at = places.copy(), places[:, rows].copy()
    images[2] *= -1
    tabulate(order, images, at, factor[rows], constant, rows.start)


def _keep_first(factor: Floats, residuals: Floats, constant: float, design: Design) -> None:
    """Take a step for each row of `factor`. There is nothing to choose, so all go at once."""
    given = len(factor)
    square, beside, first = factor[:, :given], factor[:, given:], residuals[:given]
    np.fill_diagonal(square, square.diagonal() + design.damping * (square.diagonal() - constant))
    if not factorise(square):
        raise singular(design)
    substitute(square, first)
    substitute(square, beside)
    residuals[given:] -= first @ beside


def _update_rest(
    order: int, places: Floats, constant: float, factor: Floats, applied: int, kept: int
) -> None:
    """Take from the rows after `kept` what those from `applied` to `kept` explain."""
    panel = factor[applied:kept]

    def update(strip: slice) -> None:
        rows = slice(kept + strip.start, kept + strip.stop)
        if not applied:
            _fill(order, places, constant, factor, rows)
        subtract_product(factor[rows, rows.start :], panel[:, rows], panel[:, rows.start :])

    with monitored(lambda _: None):  # the progress that counts is the selection's
        map_chunks(update, len(factor) - kept, _STRIP)


@kernel
def _extend(
    places: Floats,
    residuals: Floats,
    rows: Integers,
    misfits: Floats,
    factor: Floats,
    applied: int,
    start: int,
    stop: int,
    order: int,
    given: int,
    damping: float,
    constant: float,
    tolerance: float,
) -> int:
    """Take steps from `start` to `stop`, and return how many readings are then kept.

    Kept readings are moved to the front, where `residuals` holds the forward substitution. Unless
    `applied` is 0, the later rows of `factor` hold what so many steps have left of the matrix.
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
            misfits[k] = largest
            residuals[k], residuals[worst] = residuals[worst], residuals[k]
            rows[k], rows[worst] = rows[worst], rows[k]
            for j in range(3):
                places[j, k], places[j, worst] = places[j, worst], places[j, k]
            for j in range(k):
                factor[j, k], factor[j, worst] = factor[j, worst], factor[j, k]

        row, rest = factor[k, k:], residuals[k:]
        x, y, z = places[0, k:], places[1, k:], places[2, k:]
        east, north, up = x[0], y[0], z[0]
        if applied:
            factor[k, k], factor[worst, worst] = factor[worst, worst], factor[k, k]
            for i in range(k + 1, worst):
                factor[k, i], factor[i, worst] = factor[i, worst], factor[k, i]
            for i in range(worst + 1, residuals.size):
                factor[k, i], factor[worst, i] = factor[worst, i], factor[k, i]
        else:
            for i in range(row.size):
                row[i] = pole(order, x[i] - east, y[i] - north, z[i] + up) + constant
        own = pole(order, 0.0, 0.0, 2 * up)
        row[0] += damping * own
        _eliminate(factor, applied, k)
        if not row[0] > LEAST_PIVOT * (own + constant):
            return _SINGULAR
        scale = 1 / math.sqrt(row[0])
        step = rest[0] * scale
        for i in range(row.size):
            row[i] *= scale
            rest[i] -= step * row[i]
        rest[0] = step
    return stop


@helper
def _eliminate(factor: Floats, first: int, k: int) -> None:
    """Take from row k what the rows from `first` explain: four at a time, which saves stores."""
    row = factor[k, k:]
    for j in range(first, k - 3, 4):
        a, b, c, d = factor[j, k:], factor[j + 1, k:], factor[j + 2, k:], factor[j + 3, k:]
        a0, b0, c0, d0 = a[0], b[0], c[0], d[0]
        for i in range(row.size):
            row[i] = row[i] - a0 * a[i] - b0 * b[i] - c0 * c[i] - d0 * d[i]
    for j in range(k - (k - first) % 4, k):
        a = factor[j, k:]
        a0 = a[0]
        for i in range(row.size):
            row[i] -= a0 * a[i]
