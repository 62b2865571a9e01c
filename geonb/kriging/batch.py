"""Room for one kriging system in each lane."""

from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats
from geonb.compute.compiled import inlined
from geonb.compute.lanes import LANES


class Batch(NamedTuple):
    """Every array's last axis is the lane."""

    matrix: Floats  # the lower triangle, row after row
    coordinates: Floats  # (axis, slot), with the target in the last slot
    lags: Floats  # (axis, slot), and a fourth axis to work in
    flat_matrix: Floats  # the same two arrays, with slots and lanes run together
    flat_lags: Floats
    row: Floats  # room for one row
    reciprocals: Floats  # of the pivots: one for each sample and drift column
    wanted: Floats  # f


def new_batch(width: int, columns: int, sides: int = 1) -> Batch:
    """For `width` samples, so many drift columns, and so many estimates at each target."""
    size = width + columns + sides + 1
    matrix, lags = _aligned(at(size, 0)), _aligned(4, width + 1)
    flat = matrix.reshape(-1), lags.reshape(4, -1)
    return Batch(
        matrix,
        _aligned(3, width + 1),
        lags,
        *flat,
        _aligned(size),
        _aligned(width + columns),
        _aligned(columns + 1),
    )


def _aligned(*shape: int) -> Floats:
    """Rows of lanes that start on a cache line, and so load faster."""
    size = int(np.prod(shape)) * LANES
    room = np.zeros(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size].reshape(*shape, LANES)


@inlined
def at(row: int, column: int) -> int:
    return row * (row + 1) // 2 + column
