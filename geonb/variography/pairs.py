"""Sums over every pair of samples within a distance, without ever listing the pairs.

The samples are sorted into strips, and by x within each. A sample's partners are then a few
unbroken runs of the sorted arrays, which the processor handles several at a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, inlined, kernel
from geonb.compute.pool import map_chunks

RUN = 512  # pairs handled at once; their work arrays fit the fastest cache
_COPIES = 4  # of the sums, so that one addition need not wait for the one before
_ON_EDGE = 1e-10  # a pair this close to the edge of a class, in lags, is taken to be on it


# What is summed for a pair of values a and b.
SQUARE, ROOT, ABSOLUTE, RELATIVE, MEAN, MEAN_SQUARE, ONE = range(7)


@inlined
def _term(kind: int, a: float, b: float) -> float:
    if kind == SQUARE:
        return (a - b) * (a - b)
    if kind == ROOT:
        return math.sqrt(abs(a - b))
    if kind == ABSOLUTE:
        return abs(a - b)
    if kind == RELATIVE:
        return (2 * (a - b) / (a + b)) ** 2 if a != b else 0.0
    if kind == MEAN:
        return (a + b) / 2
    return (a * a + b * b) / 2 if kind == MEAN_SQUARE else 1.0


class Strips(NamedTuple):
    x: Floats
    y: Floats
    z: Floats
    starts: Integers  # where each strip begins, and the last one ends
    floors: Floats  # the least y in each strip


class Classes(NamedTuple):
    term: int
    edges: Floats
    lag: float  # 0 if the edges are uneven
    headings: Floats  # a unit vector for each direction
    cosine: float  # of the tolerance
    bandwidth: float
    rounding: float  # how far a lag may be out, since coordinates have only 16 digits


class Run(NamedTuple):
    """Room for the pairs of one run."""

    distances: Floats
    terms: Floats
    in_lag: NDArray[np.int32]  # the class, counted from 1
    in_direction: NDArray[np.int32]  # the same, or 0 for a pair outside the direction in hand


def rounding_of(positions: Floats) -> float:
    """On a mesh many pairs lie on the edge of a class, and this must not decide their side."""
    return 4 * float(np.spacing(np.abs(positions).max()))


def sorted_into_strips(positions: Floats, reach: float) -> tuple[Strips, Integers]:
    """The strips, and the order that they put the samples in."""
    count, extent = len(positions), float(np.ptp(positions[:, 1]))
    height = max(reach / 8, 2 * extent / math.sqrt(count))
    strip = np.floor((positions[:, 1] - positions[:, 1].min()) / height)
    order = np.lexsort((positions[:, 0], strip))
    x, y, z = np.array(positions[order].T, order="C")
    starts = np.r_[0, np.flatnonzero(np.diff(strip[order])) + 1, count].astype(np.int64)
    return Strips(x, y, z, starts, np.minimum.reduceat(y, starts[:-1])), order


def new_run() -> Run:
    return Run(*np.empty((2, RUN)), *np.empty((2, RUN), dtype=np.int32))


def sum_pairs(
    positions: Floats, values: Floats, weights: Floats | None, classes: Classes
) -> Floats:
    """(direction, lag, 3) sums: of pairs, of their distances, and of their weighted terms."""
    strips, order = sorted_into_strips(positions, classes.edges[-1])
    data = values[order], np.empty(0) if weights is None else weights[order]
    directions = len(classes.headings)

    def sum_chunk(chunk: slice) -> Floats:
        # Class 0 takes the pairs that belong to no lag, which is quicker than skipping them.
        sums = np.zeros((directions, classes.edges.size, _COPIES, 4))
        flat = sums.reshape(directions, -1)
        _sum_pairs(strips, *data, chunk.start, chunk.stop, classes, new_run(), flat)
        return np.asarray(sums[:, 1:, :, :3].sum(axis=2))

    return np.asarray(np.sum(map_chunks(sum_chunk, len(values), 512), axis=0))


@kernel
def _sum_pairs(
    strips: Strips,
    values: Floats,
    weights: Floats,  # empty if there are none
    first: int,
    last: int,
    classes: Classes,
    run: Run,
    sums: Floats,
) -> None:
    distances, terms = run.distances, run.terms
    for i in range(first, last):
        strip, start, stop = next_run(strips, i, -1, 0, 0, classes)
        while start < stop:
            end = min(start + RUN, stop)
            classify(strips, i, start, end, classes, run)
            value, others, shares = values[i], values[start:end], weights[start:end]
            for k in range(others.size):  # the usual case; the others correct it below
                terms[k] = _term(SQUARE, value, others[k])
            for k in range(others.size if classes.term != SQUARE else 0):
                terms[k] = _term(classes.term, value, others[k])
            for k in range(shares.size):
                terms[k] *= weights[i] * shares[k]
            for direction in range(len(classes.headings)):
                is_narrowed = narrow(strips, i, start, end, classes, direction, run)
                chosen = run.in_direction if is_narrowed else run.in_lag
                totals = sums[direction]
                for k in range(others.size):
                    at = np.uint64((chosen[k] * _COPIES + k % _COPIES) * 4)
                    distance, amount = distances[k], terms[k]
                    totals[at] += 1.0
                    totals[at + np.uint64(1)] += distance
                    totals[at + np.uint64(2)] += amount
            strip, start, stop = next_run(strips, i, strip, end, stop, classes)


@helper
def next_run(
    strips: Strips, i: int, strip: int, start: int, stop: int, classes: Classes
) -> tuple[int, int, int]:
    """The strip, the start and the stop of sample `i`'s next partners; empty if there are none.

    Begin with a strip of −1. Each pair is met once: partners come later in the sample's own strip,
    or in one above.
    """
    x, starts, floors = strips.x, strips.starts, strips.floors
    reach = classes.edges[-1] * (1 + 1e-9) + 2 * classes.rounding
    if strip < 0:
        strip = _first_beyond(starts, 0, starts.size, i) - 2
    while start >= stop and strip + 1 < floors.size:
        strip += 1
        rise = max(floors[strip] - strips.y[i], 0.0)
        if rise > reach:
            break
        half_width = math.sqrt(reach * reach - rise * rise)
        start = _first_beyond(x, max(starts[strip], i + 1), starts[strip + 1], x[i] - half_width)
        stop = _first_beyond(x, start, starts[strip + 1], x[i] + half_width)
    return strip, start, stop


@helper
def _first_beyond(x: Floats | Integers, low: int, high: int, limit: float) -> int:
    while low < high:
        middle = (low + high) // 2
        if x[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def classify(strips: Strips, i: int, start: int, stop: int, classes: Classes, run: Run) -> None:
    """The distance and the lag of the pairs that sample `i` makes with those from `start` on."""
    x, y, z = strips.x[start:stop], strips.y[start:stop], strips.z[start:stop]
    x0, y0, z0 = strips.x[i], strips.y[i], strips.z[i]
    distances, in_lag, edges = run.distances, run.in_lag, classes.edges
    per_lag, n_lags = 1 / classes.lag, edges.size - 1
    on_edge = _ON_EDGE + classes.rounding * per_lag
    for k in range(x.size):
        dx, dy, dz = x[k] - x0, y[k] - y0, z[k] - z0
        distances[k] = math.sqrt(dx * dx + dy * dy + dz * dz)
        number = np.ceil(distances[k] * per_lag - on_edge)
        in_lag[k] = np.int32(max(number, 0.0) if number <= n_lags else 0.0)
    for k in range(x.size if classes.lag == 0 else 0):
        below = _first_beyond(
            edges, 0, edges.size, distances[k] * (1 - _ON_EDGE) - classes.rounding
        )
        in_lag[k] = below if below <= n_lags and distances[k] > 0 else 0


@helper
def narrow(
    strips: Strips, i: int, start: int, stop: int, classes: Classes, direction: int, run: Run
) -> bool:
    """Fill `run.in_direction` for the classified pairs. False, and no need, if all are inside."""
    cosine, band, rounding = classes.cosine, classes.bandwidth, classes.rounding
    if cosine <= 0 and band == np.inf:
        return False
    x, y, z = strips.x[start:stop], strips.y[start:stop], strips.z[start:stop]
    x0, y0, z0 = strips.x[i], strips.y[i], strips.z[i]
    heading, chosen = classes.headings[direction], run.in_direction
    east, north, up = heading[0], heading[1], heading[2]
    for k in range(x.size):
        along = (x[k] - x0) * east + (y[k] - y0) * north + (z[k] - z0) * up
        chosen[k] = run.in_lag[k] * is_aligned(along, run.distances[k], cosine, band, rounding)
    return True


@inlined
def is_aligned(along: Any, distance: Any, cosine: float, bandwidth: float, rounding: float) -> Any:
    """Whether a pair lies within a direction's cone, and within `bandwidth` of its axis."""
    band = (bandwidth + rounding) * (bandwidth + rounding) * (1 + _ON_EDGE)
    is_in_cone = abs(along) + rounding >= cosine * distance
    return is_in_cone & (distance * distance - along * along <= band)
