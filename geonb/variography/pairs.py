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

_RUN = 512  # pairs handled at once; their work arrays fit the fastest cache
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
    values: Floats
    weights: Floats  # empty if there are none
    starts: Integers  # where each strip begins, and the last one ends
    floors: Floats  # the least y in each strip


class Classes(NamedTuple):
    term: int
    edges: Floats
    lag: float  # 0 if the edges are uneven
    headings: Floats  # a unit vector for each direction
    cosine: float  # of the tolerance
    bandwidth: float


class Run(NamedTuple):
    """Room for the pairs of one run."""

    distances: Floats
    terms: Floats
    in_lag: NDArray[np.int32]  # the class, counted from 1
    in_direction: NDArray[np.int32]  # the same, or 0 for a pair outside the direction in hand


def sum_pairs(
    positions: Floats, values: Floats, weights: Floats | None, classes: Classes
) -> Floats:
    """(direction, lag, 3) sums: of pairs, of their distances, and of their weighted terms."""
    count, directions = len(values), len(classes.headings)
    extent = float(np.ptp(positions[:, 1]))
    height = max(classes.edges[-1] / 8, 2 * extent / math.sqrt(count))
    strip = np.floor((positions[:, 1] - positions[:, 1].min()) / height)
    order = np.lexsort((positions[:, 0], strip))
    x, y, z = np.array(positions[order].T, order="C")
    starts = np.r_[0, np.flatnonzero(np.diff(strip[order])) + 1, count].astype(np.int64)
    shares = np.empty(0) if weights is None else weights[order]
    strips = Strips(x, y, z, values[order], shares, starts, np.minimum.reduceat(y, starts[:-1]))

    def sum_chunk(chunk: slice) -> Floats:
        # Class 0 takes the pairs that belong to no lag, which is quicker than skipping them.
        sums = np.zeros((directions, classes.edges.size, _COPIES, 4))
        run = Run(*np.empty((2, _RUN)), *np.empty((2, _RUN), dtype=np.int32))
        _sum_pairs(strips, chunk.start, chunk.stop, classes, run, sums.reshape(directions, -1))
        return np.asarray(sums[:, 1:, :, :3].sum(axis=2))

    return np.asarray(np.sum(map_chunks(sum_chunk, count, 512), axis=0))


@kernel
def _sum_pairs(
    strips: Strips, first: int, last: int, classes: Classes, run: Run, sums: Floats
) -> None:
    x, y, starts, floors = strips.x, strips.y, strips.starts, strips.floors
    reach = classes.edges[-1] * (1 + 1e-9)
    own = np.int64(0)
    for i in range(first, last):
        while starts[own + 1] <= i:
            own += 1
        # Each pair is met once: partners come later in the sample's own strip, or in one above.
        for strip in range(own, floors.size):
            rise = max(floors[strip] - y[i], 0.0)
            if rise > reach:
                break
            half_width = math.sqrt(reach * reach - rise * rise)
            start = _first_beyond(
                x, max(starts[strip], i + 1), starts[strip + 1], x[i] - half_width
            )
            stop = _first_beyond(x, start, starts[strip + 1], x[i] + half_width)
            for a in range(start, stop, _RUN):
                _sum_run(strips, i, a, min(a + _RUN, stop), classes, run, sums)


@helper
def _first_beyond(x: Floats, low: int, high: int, limit: float) -> int:
    while low < high:
        middle = (low + high) // 2
        if x[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _sum_run(
    strips: Strips, i: int, start: int, stop: int, classes: Classes, run: Run, sums: Floats
) -> None:
    """Add the pairs that sample `i` makes with those from `start` to `stop`."""
    x, y, z = strips.x[start:stop], strips.y[start:stop], strips.z[start:stop]
    values, weights = strips.values[start:stop], strips.weights[start:stop]
    x0, y0, z0, value = strips.x[i], strips.y[i], strips.z[i], strips.values[i]
    distances, terms, in_lag, in_direction = run
    term, edges, lag, headings, cosine, bandwidth = classes
    per_lag, n_lags = 1 / lag, edges.size - 1
    for k in range(x.size):  # the usual case; the others correct it below
        dx, dy, dz = x[k] - x0, y[k] - y0, z[k] - z0
        distances[k] = math.sqrt(dx * dx + dy * dy + dz * dz)
        terms[k] = _term(SQUARE, value, values[k])
        number = np.ceil(distances[k] * per_lag - _ON_EDGE)
        in_lag[k] = np.int32(number if number <= n_lags else 0.0)
    for k in range(x.size if lag == 0 else 0):
        below = _first_beyond(edges, 0, edges.size, distances[k] * (1 - _ON_EDGE))
        in_lag[k] = below if below <= n_lags and distances[k] > 0 else 0
    for k in range(x.size if term != SQUARE else 0):
        terms[k] = _term(term, value, values[k])
    for k in range(weights.size):
        terms[k] *= strips.weights[i] * weights[k]

    band = bandwidth * bandwidth * (1 + _ON_EDGE)
    for direction in range(len(headings)):
        chosen = in_lag
        if cosine > 0 or band < np.inf:
            east, north, up = headings[direction, 0], headings[direction, 1], headings[direction, 2]
            for k in range(x.size):
                along = (x[k] - x0) * east + (y[k] - y0) * north + (z[k] - z0) * up
                in_direction[k] = in_lag[k] * is_aligned(along, distances[k], cosine, band)
            chosen = in_direction
        totals = sums[direction]
        for k in range(x.size):
            at = np.uint64((chosen[k] * _COPIES + k % _COPIES) * 4)
            distance, amount = distances[k], terms[k]
            totals[at] += 1.0
            totals[at + np.uint64(1)] += distance
            totals[at + np.uint64(2)] += amount


@inlined
def is_aligned(along: Any, distance: Any, cosine: float, band: float) -> Any:
    """Whether a pair lies within a direction's cone, and within the square root of `band` of it."""
    return (abs(along) >= cosine * distance) & (distance * distance - along * along <= band)
