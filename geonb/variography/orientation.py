"""Axes, sizes and an order that come from the samples, and so turn with them.

An automatic fit that uses only these gives the same answer however the coordinates are rotated.
"""

import numpy as np
import shapely
from scipy.spatial import ConvexHull, QhullError

from geonb.arrays import Floats, Integers

_ASKEW = np.array([1.0, 0.5**0.5 / 1.1, np.pi / 7])  # no two nodes of a mesh are level along this


def own_axes(positions: Floats, values: Floats) -> Floats:
    """Three axes, as rows: two level ones that point to where the samples weigh most, and up."""
    level = positions[:, :2] - positions[:, :2].mean(axis=0)
    squares = np.sum(level**2, axis=1), (values - values.mean()) ** 2
    weights = sum(each / (each.mean() or 1.0) for each in squares)
    first = np.asarray(weights @ level)
    if np.linalg.norm(first) <= 1e-6 * np.sqrt(squares[0].sum()):  # the samples are symmetric
        first = level[np.argmax(np.round(weights, 6))]
    east, north = first / np.linalg.norm(first) if first.any() else (1.0, 0.0)
    side = 1.0 if weights @ (level @ [-north, east]) ** 3 >= 0 else -1.0
    return np.array([[east, north, 0], [-side * north, side * east, 0], [0, 0, 1]])


def shuffled(positions: Floats) -> Integers:
    """An order that looks random, but depends only on the positions."""
    return np.argsort(positions @ _ASKEW)[np.random.default_rng(0).permutation(len(positions))]


def in_own_frame(positions: Floats, values: Floats) -> Floats:
    """The positions, centred and along the sides of the smallest rectangle that holds them."""
    turned = (positions - positions.mean(axis=0)) @ own_axes(positions, values).T
    return np.asarray(turned @ rectangle_axes(turned).T)


def rectangle_axes(positions: Floats) -> Floats:
    """Three axes, as rows, along the sides of the smallest level rectangle that holds them."""
    level = positions[:, :2] - positions[:, :2].mean(axis=0)
    try:
        hull = shapely.multipoints(level[ConvexHull(level).vertices])
        sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(hull)), axis=0)
        side = sides[np.argmax(sides @ _ASKEW[:2] / np.hypot(*sides.T))]
    except QhullError:  # they lie on a line
        side = level[np.argmax(np.abs(level @ _ASKEW[:2]).round(9))]
        side = side * np.sign(side @ _ASKEW[:2])
    east, north = side / np.linalg.norm(side) if side.any() else (1.0, 0.0)
    return np.array([[east, north, 0], [-north, east, 0], [0, 0, 1]])
