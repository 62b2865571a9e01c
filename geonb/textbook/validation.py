"""Two ways to judge a model: by its errors, and by the probability that it gives the samples."""

from typing import Any

import numpy as np

from geonb.arrays import Floats
from geonb.textbook.kriging import ordinary_kriging
from geonb.textbook.variograms import covariance


def leave_one_out(model: Any, positions: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Cross-validation: hide each sample in turn, and krige it from all the others.

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    positions, values
        The samples: one row of coordinates, and one value, for each.

    Returns
    -------
    estimate, variance : numpy.ndarray
        The estimate of each sample, and its kriging variance.

    See Also
    --------
    geonb.cross_validate : The fast version, which inverts one matrix for all the samples.

    Examples
    --------
    >>> import numpy as np
    >>> positions, values = np.array([[0, 0], [10, 0], [20, 0]]), np.array([1, 2, 4])
    >>> gn.textbook.leave_one_out(gn.Linear(), positions, values)[0]
    array([2. , 2.5, 2. ])
    """
    results = []
    for i in range(len(values)):
        others = np.arange(len(values)) != i
        results.append(ordinary_kriging(model, positions[others], values[others], positions[[i]]))
    estimate, variance = np.hstack(results)
    return estimate, variance


def restricted_likelihood(
    model: Any, positions: Floats, values: Floats, drift: Floats | None = None
) -> float:
    """The logarithm of the restricted likelihood (REML) of a model, for Gaussian values.

    It is the density of the contrasts Az: the sums of values in which any drift cancels.

    Parameters
    ----------
    model
        A variogram model, or any function that gives the covariance at an array of distances.
    positions, values
        The samples: one row of coordinates, and one value, for each.
    drift
        The functions that the mean follows, with a column for each. By default it is constant.

    Returns
    -------
    float
        log L. Of two models with the same drift, the one with the higher value is more likely.

    See Also
    --------
    geonb.fit_likelihood : Finds the model for which it is highest.

    Examples
    --------
    >>> import numpy as np
    >>> positions, values = np.array([[0, 0], [10, 0], [20, 0]]), np.array([1, 2, 4])
    >>> round(gn.textbook.restricted_likelihood(gn.Nugget(2), positions, values), 3)
    -3.698
    """
    F = np.ones((len(values), 1)) if drift is None else drift
    A = np.linalg.svd(F)[0][:, F.shape[1] :].T  # rows at right angles to the drift: AF = 0
    contrasts = A @ values
    K = A @ covariance(model, positions, positions) @ A.T  # their covariance

    log_determinant = np.linalg.slogdet(K)[1]
    misfit = contrasts @ np.linalg.solve(K, contrasts)
    return float(-(len(contrasts) * np.log(2 * np.pi) + log_determinant + misfit) / 2)
