"""Sums over every pair of samples within a distance, without ever listing the pairs.

The samples are sorted into strips, and by x within each. A sample's partners are then a few
unbroken runs of the sorted arrays, which the processor handles several at a time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, kernel
from geonb.compute.pool import map_chunks

_RUN = 512  # pairs handled at once; their work arrays fit the fastest cache
_COPIES = 4  # of the sums, so that one addition need not wait for the one before
_ON_EDGE = 1e-10  # a pair this close to the edge of a class, in lags, is taken to be on it


class Strips(NamedTuple):
    x: Floats
    y: Floats
    z: Floats
    values: Floats
    starts: Integers  # where each strip begins, and the last one ends
    floors: Floats  # the least y in each strip


class Classes(NamedTuple):
    lag: float
    n_lags: int
    headings: Floats  # a unit vector for each direction
    cosine: float  # of the tolerance


class Run(NamedTuple):
    """Room for the pairs of one run."""

    distances: Floats
    squares: Floats
    in_lag: NDArray[np.int32]  # the class, counted from 1
    in_direction: NDArray[np.int32]  # the same, or 0 for a pair outside the direction in hand


def sum_pairs(
    positions: Floats, values: Floats, lag: float, n_lags: int, headings: Floats, tolerance: float
) -> Floats:
    """(direction, lag, 3) sums: of pairs, of their distances, and of their squared differences."""
    count, reach = len(values), lag * n_lags
    extent = float(np.ptp(positions[:, 1]))
    height = max(reach / 8, 2 * extent / math.sqrt(count))
    strip = np.floor((positions[:, 1] - positions[:, 1].min()) / height)
    order = np.lexsort((positions[:, 0], strip))
    x, y, z = np.array(positions[order].T, order="C")
    starts = np.r_[0, np.flatnonzero(np.diff(strip[order])) + 1, count].astype(np.int64)
    strips = Strips(x, y, z, values[order], starts, np.minimum.reduceat(y, starts[:-1]))
    classes = Classes(lag, n_lags, headings, math.cos(math.radians(tolerance)) - 1e-12)

    def sum_chunk(chunk: slice) -> Floats:
        # Class 0 takes the pairs that belong to no lag, which is quicker than skipping them.
        sums = np.zeros((len(headings), n_lags + 1, _COPIES, 4))
        run = Run(*np.empty((2, _RUN)), *np.empty((2, _RUN), dtype=np.int32))
        _sum_pairs(strips, chunk.start, chunk.stop, classes, run, sums.reshape(len(headings), -1))
        return np.asarray(sums[:, 1:, :, :3].sum(axis=2))

    return np.asarray(np.sum(map_chunks(sum_chunk, count, 512), axis=0))


@kernel
def _sum_pairs(
    strips: Strips, first: int, last: int, classes: Classes, run: Run, sums: Floats
) -> None:
    x, y, _, _, starts, floors = strips
    reach = classes.lag * classes.n_lags * (1 + 1e-9)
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
    values = strips.values[start:stop]
    x0, y0, z0, value = strips.x[i], strips.y[i], strips.z[i], strips.values[i]
    distances, squares, in_lag, in_direction = run
    lag, n_lags, headings, cosine = classes
    per_lag = 1 / lag
    for k in range(x.size):
        dx, dy, dz = x[k] - x0, y[k] - y0, z[k] - z0
        distances[k] = math.sqrt(dx * dx + dy * dy + dz * dz)
        squares[k] = (values[k] - value) * (values[k] - value)
        number = np.ceil(distances[k] * per_lag - _ON_EDGE)
        in_lag[k] = np.int32(number if number <= n_lags else 0.0)

    for direction in range(len(headings)):
        chosen = in_lag
        if cosine > 0:
            east, north, up = headings[direction, 0], headings[direction, 1], headings[direction, 2]
            for k in range(x.size):
                along = (x[k] - x0) * east + (y[k] - y0) * north + (z[k] - z0) * up
                in_direction[k] = in_lag[k] * (abs(along) >= cosine * distances[k])
            chosen = in_direction
        totals = sums[direction]
        for k in range(x.size):
            at = np.uint64((chosen[k] * _COPIES + k % _COPIES) * 4)
            distance, square = distances[k], squares[k]
            totals[at] += 1.0
            totals[at + np.uint64(1)] += distance
            totals[at + np.uint64(2)] += square
