"""The experimental variogram, and the covariance under a model."""

from typing import Any

import numpy as np

from geonb.arrays import Floats


def variogram(positions: Floats, values: Floats, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """The experimental semivariogram: γ(h) = Σ (zᵢ − zⱼ)² / 2N(h).

    Parameters
    ----------
    positions, values
        The samples: one row of coordinates, and one value, for each.
    edges
        The edges of the classes of distance. A class includes its upper edge.

    Returns
    -------
    distance, gamma, pairs : numpy.ndarray
        For each class: the mean distance, the semivariance, and the number of pairs N(h).

    See Also
    --------
    geonb.variogram : The fast version, with directions and other estimators.

    Examples
    --------
    >>> import numpy as np
    >>> positions, values = np.array([[0, 0], [10, 0], [20, 0]]), np.array([1, 2, 4])
    >>> gn.textbook.variogram(positions, values, np.array([0, 10, 20]))[1]
    array([1.25, 4.5 ])
    """
    i, j = np.triu_indices(len(values), k=1)  # every pair, once
    h = np.linalg.norm(positions[i] - positions[j], axis=1)
    half_squares = (values[i] - values[j]) ** 2 / 2

    distance, gamma, pairs = np.full((3, len(edges) - 1), np.nan)
    for k in range(len(edges) - 1):
        in_class = (h > edges[k]) & (h <= edges[k + 1])
        pairs[k] = in_class.sum()
        if pairs[k] > 0:
            distance[k] = h[in_class].mean()
            gamma[k] = half_squares[in_class].mean()
    return distance, gamma, pairs


def covariance(model: Any, first: Floats, second: Floats) -> Floats:
    """The covariance between each of some points and each of some others: C(h) = Σ c ρ(h/r).

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    first, second
        The points, with one row of coordinates for each.

    Returns
    -------
    numpy.ndarray
        A matrix, with a row for each of `first` and a column for each of `second`. For a model
        with no sill it is a constant minus γ, which serves any kriging but simple kriging.

    See Also
    --------
    geonb.Structure : The correlation ρ of each structure.

    Examples
    --------
    >>> import numpy as np
    >>> points = np.array([[0, 0], [10, 0]])
    >>> gn.textbook.covariance(gn.Nugget(1) + gn.Spherical(16, range=20), points, points)
    array([[17.,  5.],
           [ 5., 17.]])
    """
    lags = first[:, None] - second[None, :]
    distances = np.linalg.norm(lags, axis=2)
    if callable(model):
        return np.asarray(model(distances))

    total = model.nugget * (distances == 0)
    for structure in model.structures:
        if hasattr(structure, "range"):  # every structure but the nugget
            h = np.linalg.norm(in_ranges(lags, structure), axis=2)
            total = total + structure.sill * structure.correlation(h)
    return np.asarray(total)


def in_ranges(lags: Floats, structure: Any) -> Floats:
    """Lags along the three axes of a structure's anisotropy, each divided by its range."""
    azimuth, dip, rake = np.radians([structure.azimuth, structure.dip, structure.rake])
    along = np.array([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), np.sin(dip)])
    level = np.array([-np.cos(azimuth), np.sin(azimuth), 0])
    across = np.cos(rake) * level + np.sin(rake) * np.cross(along, level)
    axes = np.array([along, across, np.cross(along, across)])

    ranges = np.atleast_1d(structure.range)
    ranges = np.pad(ranges, (0, 3 - len(ranges)), mode="edge")  # the last one serves for the rest
    return np.asarray(lags @ axes[:, : lags.shape[2]].T / ranges)
