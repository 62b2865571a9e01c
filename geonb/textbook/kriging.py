"""Kriging in its variants (Chilès & Delfiner 2012, chapters 3 and 5)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geonb.arrays import Floats
from geonb.textbook.variograms import covariance


def simple_kriging(
    model: Any, positions: Floats, values: Floats, targets: Floats, mean: float
) -> tuple[Floats, Floats]:
    """Kriging with a known mean m. The weights solve Cλ = c, and the estimate is m + λ·(z − m).

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    positions, values
        The samples: one row of coordinates, and one value, for each.
    targets
        The points to estimate, with one row for each.
    mean
        The known mean.

    Returns
    -------
    estimate, variance : numpy.ndarray
        The estimate at each target, and its kriging variance.

    See Also
    --------
    geonb.Kriging : The fast version, with `mean=`.

    Examples
    --------
    >>> import numpy as np
    >>> positions, values = np.array([[0, 0], [10, 0], [20, 0]]), np.array([1, 2, 4])
    >>> gn.textbook.simple_kriging(gn.Spherical(1, 30), positions, values, np.array([[99, 0]]), 5)
    (array([5.]), array([1.]))
    """
    C = covariance(model, positions, positions)
    c = covariance(model, positions, targets)  # a column for each target
    weights = np.linalg.solve(C, c)

    estimate = mean + (values - mean) @ weights
    variance = C[0, 0] - np.sum(weights * c, axis=0)
    return estimate, variance


def ordinary_kriging(
    model: Any, positions: Floats, values: Floats, targets: Floats
) -> tuple[Floats, Floats]:
    """Kriging with an unknown mean. The weights solve Cλ + μ = c, and add up to 1.

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    positions, values
        The samples: one row of coordinates, and one value, for each.
    targets
        The points to estimate, with one row for each.

    Returns
    -------
    estimate, variance : numpy.ndarray
        The estimate at each target, and its kriging variance.

    See Also
    --------
    geonb.Kriging : The fast version.

    Examples
    --------
    >>> import numpy as np
    >>> positions, values = np.array([[0, 0], [10, 0], [20, 0]]), np.array([1, 2, 4])
    >>> gn.textbook.ordinary_kriging(gn.Linear(), positions, values, np.array([[15, 0]]))
    (array([3.]), array([5.]))
    """
    n = len(values)
    left = np.ones((n + 1, n + 1))
    left[:n, :n] = covariance(model, positions, positions)
    left[n, n] = 0
    right = np.ones((n + 1, len(targets)))
    right[:n] = covariance(model, positions, targets)

    solution = np.linalg.solve(left, right)
    weights, multiplier = solution[:n], solution[n]

    estimate = values @ weights
    variance = left[0, 0] - np.sum(weights * right[:n], axis=0) - multiplier
    return estimate, variance


def universal_kriging(
    model: Any,
    positions: Floats,
    values: Floats,
    targets: Floats,
    drift: Floats,
    target_drift: Floats,
) -> tuple[Floats, Floats]:
    """Kriging with a mean that follows known functions. The weights solve Cλ + Fμ = c, Fᵀλ = f.

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    positions, values
        The samples: one row of coordinates, and one value, for each.
    targets
        The points to estimate, with one row for each.
    drift, target_drift
        The functions at the samples and at the targets, with a column for each function: 1, x and
        y for a linear drift, or 1 and another variable for an external drift.

    Returns
    -------
    estimate, variance : numpy.ndarray
        The estimate at each target, and its kriging variance.

    See Also
    --------
    geonb.Kriging : The fast version, with `drift=` or `external=`.

    Examples
    --------
    >>> import numpy as np
    >>> positions, values = np.array([[0, 0], [10, 0], [20, 0]]), np.array([1, 2, 4])
    >>> target, drift = np.array([[30, 0]]), np.array([[1, 0], [1, 10], [1, 20]])
    >>> gn.textbook.universal_kriging(gn.Linear(), positions, values, target, drift, [[1, 30]])
    (array([5.5]), array([30.]))
    """
    C = covariance(model, positions, positions)
    c = covariance(model, positions, targets)
    return solve_with_drift(C, c, C[0, 0], drift, np.transpose(target_drift), values)


def solve_with_drift(
    C: Floats, c: Floats, own_variance: float, F: Floats, f: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """The estimates and variances from covariances that are bordered by drift functions."""
    zeros = np.zeros((F.shape[1], F.shape[1]))
    left = np.block([[C, F], [F.T, zeros]])
    right = np.vstack([c, f])
    solution = np.linalg.solve(left, right)  # the weights λ, and then the multipliers μ

    estimate = values @ solution[: len(values)]
    variance = own_variance - np.sum(solution * right, axis=0)
    return estimate, variance


def block_kriging(
    model: Any, positions: Floats, values: Floats, targets: Floats, offsets: Floats
) -> tuple[Floats, Floats]:
    """Ordinary kriging of the mean over a block. Each covariance with it is a mean over its points.

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    positions, values
        The samples: one row of coordinates, and one value, for each.
    targets
        The centres of the blocks, with one row for each.
    offsets
        Points spread evenly through a block, measured from its centre.

    Returns
    -------
    estimate, variance : numpy.ndarray
        The estimate at each target, and its kriging variance.

    See Also
    --------
    geonb.Kriging : The fast version, with `block=`.

    Examples
    --------
    >>> import numpy as np
    >>> positions, values = np.array([[0, 0], [10, 0], [20, 0]]), np.array([1, 2, 4])
    >>> centre, offsets = np.array([[10, 0]]), np.array([[-4, 0], [4, 0]])
    >>> gn.textbook.block_kriging(gn.Linear(), positions, values, centre, offsets)
    (array([2.2]), array([2.4]))
    """
    C = covariance(model, positions, positions)
    c = np.mean([covariance(model, positions, targets + offset) for offset in offsets], axis=0)
    # The nugget averages out within a block, so it is taken from each point's own variance.
    nugget = getattr(model, "nugget", 0) * np.eye(len(offsets))
    block_variance = float(np.mean(covariance(model, offsets, offsets) - nugget))

    F, f = np.ones((len(values), 1)), np.ones((1, len(targets)))
    return solve_with_drift(C, c, block_variance, F, f, values)


def local_kriging(
    model: Any, positions: Floats, values: Floats, targets: Floats, count: int
) -> tuple[Floats, Floats]:
    """Ordinary kriging in a moving neighbourhood: each target uses only its nearest samples.

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    positions, values
        The samples: one row of coordinates, and one value, for each.
    targets
        The points to estimate, with one row for each.
    count
        How many samples each target uses.

    Returns
    -------
    estimate, variance : numpy.ndarray
        The estimate at each target, and its kriging variance.

    See Also
    --------
    geonb.Search : The neighbourhood of the fast version.

    Examples
    --------
    >>> import numpy as np
    >>> positions, values = np.array([[0, 0], [10, 0], [20, 0]]), np.array([1, 2, 4])
    >>> gn.textbook.local_kriging(gn.Linear(), positions, values, np.array([[18, 0]]), 1)
    (array([4.]), array([4.]))
    """
    results = []
    for target in targets:
        near = np.argsort(np.linalg.norm(positions - target, axis=1))[:count]
        results.append(ordinary_kriging(model, positions[near], values[near], target[None]))
    estimate, variance = np.hstack(results)
    return estimate, variance


def cokriging(
    terms: Sequence[tuple[Any, Any]],
    positions: Floats,
    values: Floats,
    targets: Floats,
    variables: Any,
    wanted: int = 0,
) -> tuple[Floats, Floats]:
    """Ordinary cokriging. The wanted variable's weights add up to 1, and each other's to 0.

    Parameters
    ----------
    terms
        The linear model of coregionalization: pairs of a structure and its matrix of sills.
    positions, values
        A row for each measurement, of whichever variable.
    targets
        The points to estimate, with one row for each.
    variables
        The variable of each measurement, counted from 0.
    wanted
        The variable to estimate.

    Returns
    -------
    estimate, variance : numpy.ndarray
        The estimate at each target, and its kriging variance.

    See Also
    --------
    geonb.Cokriging : The fast version.

    Examples
    --------
    >>> import numpy as np
    >>> terms = [(gn.Spherical(range=5), [[1, 0.5], [0.5, 1]])]
    >>> positions, values = np.array([[0, 0], [0, 0], [10, 0]]), np.array([1, 20, 24])
    >>> gn.textbook.cokriging(terms, positions, values, np.array([[10, 0]]), [0, 1, 1])
    (array([3.]), array([1.5]))
    """
    C, c = np.zeros((len(values), len(values))), np.zeros((len(values), len(targets)))
    own_variance = 0.0
    for structure, matrix in terms:
        B = np.array(matrix)
        C += B[variables][:, variables] * covariance(structure, positions, positions)
        c += B[variables][:, [wanted]] * covariance(structure, positions, targets)
        own_variance += B[wanted, wanted] * covariance(structure, targets[:1], targets[:1]).item()

    # Each variable has an unknown mean of its own, and so a column of the drift.
    identity = np.eye(max(variables) + 1)
    F, f = identity[variables], identity[:, [wanted] * len(targets)]
    return solve_with_drift(C, c, own_variance, F, f, values)
