"""The formula of each structure, and the compiled loop that adds them into a covariance.

Everything in geonb that needs a covariance, from a plotted curve to a kriging matrix, gets it from
`add_covariance`. In each formula `h2` is the squared distance, measured in ranges.
"""

import math
from typing import NamedTuple

import numpy as np

from geonb.arrays import Booleans, Floats, Integers
from geonb.compute.compiled import helper, inlined, kernel

NUGGET, SPHERICAL, EXPONENTIAL, GAUSSIAN = range(4)


@inlined
def nugget(h2: float) -> float:
    return 1.0 if h2 == 0.0 else 0.0


@inlined
def spherical(h2: float) -> float:
    h2 = h2 if h2 < 1.0 else 1.0
    return 1.0 - math.sqrt(h2) * (1.5 - 0.5 * h2)


@inlined
def exponential(h2: float) -> float:
    return math.exp(-3.0 * math.sqrt(h2))


@inlined
def gaussian(h2: float) -> float:
    return math.exp(-3.0 * h2)


class CovarianceTable(NamedTuple):
    """A model as the arrays that compiled code reads, one entry for each structure."""

    shapes: Integers  # which formula
    metrics: Floats  # (structure, 3, 3): carries a lag into ranges
    isotropic: Booleans
    sills: Floats  # (structure, variable, variable)
    reach: float  # the distance beyond which the covariance is exactly zero

    def at_zero(self, variable: int = 0) -> float:
        """The variance of one variable."""
        return float(self.sills[:, variable, variable].sum())


@helper
def add_covariance(
    table: CovarianceTable, first: int, second: int, lags: Floats, start: int, out: Floats
) -> None:
    """Add to `out` the covariance between two variables at the lags from `start` on.

    The rows of `lags` are dx, dy, dz, and a fourth to work in.
    """
    dx, dy, dz, h2 = lags[0][start:], lags[1][start:], lags[2][start:], lags[3]
    is_plain = False  # whether h2 holds plain squared distances, which isotropic structures share
    for s in range(table.shapes.size):
        m, scale = table.metrics[s], 1.0
        ux, uy, uz, vx, vy, vz = m[0, 0], m[0, 1], m[0, 2], m[1, 0], m[1, 1], m[1, 2]
        wx, wy, wz = m[2, 0], m[2, 1], m[2, 2]
        if table.isotropic[s]:
            for k in range(0 if is_plain else out.size):
                h2[k] = dx[k] * dx[k] + dy[k] * dy[k] + dz[k] * dz[k]
            scale = ux * ux
        else:
            for k in range(out.size):
                u = ux * dx[k] + uy * dy[k] + uz * dz[k]
                v = vx * dx[k] + vy * dy[k] + vz * dz[k]
                w = wx * dx[k] + wy * dy[k] + wz * dz[k]
                h2[k] = u * u + v * v + w * w
        is_plain = table.isotropic[s]
        _add_shape(table.shapes[s], table.sills[s, first, second], scale, h2, out)


@helper
def _add_shape(shape: int, sill: float, scale: float, h2: Floats, out: Floats) -> None:
    # A loop for each shape, since a choice inside the loop would keep it from being vectorised.
    if shape == NUGGET:
        for k in range(out.size):
            out[k] += sill * nugget(h2[k])
    elif shape == SPHERICAL:
        for k in range(out.size):
            out[k] += sill * spherical(scale * h2[k])
    elif shape == EXPONENTIAL:
        for k in range(out.size):
            out[k] += sill * exponential(scale * h2[k])
    elif shape == GAUSSIAN:
        for k in range(out.size):
            out[k] += sill * gaussian(scale * h2[k])


def covariances(
    table: CovarianceTable, variable: int, targets: Floats, samples: Floats, starts: Integers
) -> Floats:
    """The (target, sample) covariances between one variable at the targets, and the samples.

    The samples of each variable begin at its entry in `starts`.
    """
    out = np.zeros((len(targets), len(samples)))
    axes, lags = np.array(samples.T, dtype=float, order="C"), np.empty((4, len(samples)))
    _fill(table, variable, np.array(targets, dtype=float, order="C"), axes, starts, lags, out)
    return out


@kernel
def _fill(
    table: CovarianceTable,
    variable: int,
    targets: Floats,
    axes: Floats,
    starts: Integers,
    lags: Floats,
    out: Floats,
) -> None:
    for t in range(len(targets)):
        for axis in range(3):
            here = targets[t, axis]
            for k in range(axes.shape[1]):
                lags[axis, k] = axes[axis, k] - here
        for other in range(starts.size - 1):
            start, stop = starts[other], starts[other + 1]
            add_covariance(table, variable, other, lags, start, out[t][start:stop])


def covariance_at(table: CovarianceTable, lags: Floats) -> Floats:
    """The covariance of the first variable at (count, 3) lag vectors."""
    everything = np.array([0, len(lags)], dtype=np.int64)
    return np.asarray(covariances(table, 0, np.zeros((1, 3)), lags, everything)[0])
