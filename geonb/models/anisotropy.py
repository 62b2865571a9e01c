"""Ellipses and ellipsoids, for the ranges of a structure and the reach of a search."""

import numpy as np

from geonb.arrays import Floats


def heading(azimuth: float, dip: float = 0.0) -> Floats:
    """The unit vector (east, north, up) at degrees clockwise from north and above the horizon."""
    a, d = np.radians([azimuth, dip])
    return np.array([np.sin(a) * np.cos(d), np.cos(a) * np.cos(d), np.sin(d)])


def metric(lengths: float | tuple[float, ...], azimuth: float) -> Floats:
    """The matrix that carries an ellipsoid onto the unit sphere.

    `lengths` are the half-axes: along `azimuth`, across it, and upwards. The last one given also
    serves for those that are not.
    """
    given = np.atleast_1d(lengths)
    if given.size == 1:  # no rotation, so that equal distances stay exactly equal
        return np.eye(3) / float(given[0])
    axes = np.array([heading(azimuth), heading(azimuth + 90), [0.0, 0.0, 1.0]])
    return np.asarray(axes / given[[0, 1, -1], None], dtype=float)
