"""Sequential Gaussian simulation (Deutsch & Journel 1998, section V.2)."""

from typing import Any

import numpy as np

from geonb.arrays import Floats
from geonb.textbook.kriging import simple_kriging
from geonb.textbook.variograms import covariance


def sequential_simulation(
    model: Any,
    positions: Floats,
    values: Floats,
    targets: Floats,
    generator: np.random.Generator,
    count: int = 32,
) -> Floats:
    """One realization of a Gaussian field of mean 0 that passes through the samples (SGS).

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    positions, values
        The samples, which may be none. Their values are normal scores.
    targets
        The points to simulate, with one row for each. They must differ from the samples' own.
    generator
        The source of the random numbers.
    count
        How many of the nearest samples and earlier targets each one is drawn from.

    Returns
    -------
    numpy.ndarray
        The simulated value at each target.

    See Also
    --------
    geonb.simulate : The fast version, which also makes the normal scores and turns them back.

    Examples
    --------
    >>> import numpy as np
    >>> positions, scores = np.array([[0, 0], [10, 0]]), np.array([-1, 1])
    >>> model, targets = gn.Spherical(1, 30), np.array([[1, 0], [5, 0], [9, 0]])
    >>> generator = np.random.default_rng(0)
    >>> gn.textbook.sequential_simulation(model, positions, scores, targets, generator).shape
    (3,)
    """
    simulated = np.empty(len(targets))
    for t in generator.permutation(len(targets)):  # the random path
        target = targets[[t]]
        near = np.argsort(np.linalg.norm(positions - target, axis=1))[:count]
        if len(near) > 0:
            mean, variance = simple_kriging(model, positions[near], values[near], target, 0)
        else:
            mean, variance = np.zeros(1), covariance(model, target, target)[0]
        simulated[t] = generator.normal(mean[0], np.sqrt(max(variance[0], 0)))

        # From now on, the simulated value counts as a sample.
        positions = np.vstack([positions, target])
        values = np.append(values, simulated[t])
    return simulated
