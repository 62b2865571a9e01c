"""Ellipses and ellipsoids, for the ranges of a structure and the reach of a search."""

import math

import numpy as np

from geonb.arrays import Floats


def heading(azimuth: float, dip: float = 0.0) -> Floats:
    """The unit vector (east, north, up) at degrees clockwise from north and above the horizon."""
    return np.asarray(axes(azimuth, dip)[0])


def axes(azimuth: float, dip: float = 0.0, rake: float = 0.0) -> Floats:
    """The three axes of an ellipsoid, as rows, by GSLIB's angles (Deutsch & Journel 1998).

    The first points along `azimuth`, raised by `dip`. The second starts level, to its left, and
    `rake` turns it about the first, upwards.
    """
    (sin_a, cos_a), (sin_d, cos_d), (sin_r, cos_r) = (
        (math.sin(math.radians(angle)), math.cos(math.radians(angle)))
        for angle in (azimuth, dip, rake)
    )
    level = np.array([-cos_a, sin_a, 0.0])
    upward = np.array([-sin_a * sin_d, -cos_a * sin_d, cos_d])
    first = [sin_a * cos_d, cos_a * cos_d, sin_d]
    return np.array([first, cos_r * level + sin_r * upward, cos_r * upward - sin_r * level])


def three_lengths(lengths: float | tuple[float, ...]) -> tuple[float, float, float]:
    """A length for each axis. The last one given also serves for those that are not."""
    given = lengths if isinstance(lengths, tuple) else (lengths,)
    return given[0], given[min(1, len(given) - 1)], given[-1]


def metric(
    lengths: float | tuple[float, ...], azimuth: float, dip: float = 0.0, rake: float = 0.0
) -> Floats:
    """The matrix that carries an ellipsoid with these half-axes onto the unit sphere."""
    if not isinstance(lengths, tuple):  # no rotation, so that equal distances stay exactly equal
        return np.eye(3) / lengths
    return np.asarray(axes(azimuth, dip, rake) / np.array(three_lengths(lengths))[:, None])


def ellipse(lengths: float | tuple[float, ...], *angles: float) -> Floats:
    """(count, 2) points around the level section through an ellipsoid's centre."""
    turn = np.linspace(0, 2 * np.pi, 121)
    rays = np.column_stack([np.sin(turn), np.cos(turn)])
    reciprocal = np.linalg.norm(rays @ metric(lengths, *angles)[:, :2].T, axis=1)
    longest = max(length for length in three_lengths(lengths) if math.isfinite(length))
    return np.asarray(rays / np.maximum(reciprocal, 0.01 / longest)[:, None])
