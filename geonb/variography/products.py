"""Sums over the pairs of samples, for every two variables at once."""

import numpy as np

from geonb.arrays import Floats
from geonb.compute.compiled import kernel
from geonb.compute.pool import map_chunks
from geonb.variography.pairs import (
    RUN,
    Classes,
    Run,
    Strips,
    classify,
    narrow,
    new_run,
    next_run,
    sorted_into_strips,
)

# What is multiplied: two variables' differences, or one at the tail and the other at the head.
DIFFERENCES, ENDS = range(2)


def sum_products(positions: Floats, values: Floats, classes: Classes) -> Floats:
    """(3, variable, other, direction, lag) sums: of pairs, of their distances, and of products.

    `values` is (sample, variable). A product that meets a NaN is not counted.
    """
    strips, order = sorted_into_strips(positions, classes.edges[-1])
    rows, count = np.ascontiguousarray(values[order]), values.shape[1]
    shape = len(classes.headings), classes.edges.size, 3, count, count

    def sum_chunk(chunk: slice) -> Floats:
        sums, factors = np.zeros(shape), np.empty((2, count))
        _sum_products(strips, rows, chunk.start, chunk.stop, classes, new_run(), factors, sums)
        return sums

    # The chunks are few, since each holds sums of its own.
    total = sum(map_chunks(sum_chunk, len(rows), max(256, len(rows) // 64)))
    return np.asarray(total)[:, 1:].transpose(2, 3, 4, 0, 1)


@kernel
def _sum_products(
    strips: Strips,
    values: Floats,
    first: int,
    last: int,
    classes: Classes,
    run: Run,
    factors: Floats,
    sums: Floats,
) -> None:
    count = values.shape[1]
    for i in range(first, last):
        strip, start, stop = next_run(strips, i, -1, 0, 0, classes)
        while start < stop:
            end = min(start + RUN, stop)
            classify(strips, i, start, end, classes, run)
            for direction in range(len(classes.headings)):
                is_narrowed = narrow(strips, i, start, end, classes, direction, run)
                chosen = run.in_direction if is_narrowed else run.in_lag
                heading = classes.headings[direction]
                for m in range(start, end):
                    if chosen[m - start] == 0:
                        continue
                    along = (strips.x[m] - strips.x[i]) * heading[0]
                    along += (strips.y[m] - strips.y[i]) * heading[1]
                    along += (strips.z[m] - strips.z[i]) * heading[2]
                    tail, head = (i, m) if along >= 0 else (m, i)
                    for j in range(count):
                        factors[0, j], factors[1, j] = values[tail, j], values[head, j]
                        if classes.term == DIFFERENCES:
                            factors[0, j] = factors[1, j] = values[head, j] - values[tail, j]
                    totals, distance = sums[direction, chosen[m - start]], run.distances[m - start]
                    for j in range(count):
                        for k in range(count):
                            product = factors[0, j] * factors[1, k]
                            if product == product:
                                totals[0, j, k] += 1.0
                                totals[1, j, k] += distance
                                totals[2, j, k] += product
            strip, start, stop = next_run(strips, i, strip, end, stop, classes)
