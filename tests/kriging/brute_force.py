"""Kriging written from the textbook, sharing no code with geonb."""

import numpy as np
from scipy.spatial.distance import cdist


def spherical(h):
    return np.where(h < 1, 1 - 1.5 * h + 0.5 * h**3, 0.0)


def krige(covariance, samples, values, targets, drift=None, choose=None):
    """Estimates, variances and μ·f. `covariance` takes distances, and `drift` positions."""
    results = []
    for target in np.asarray(targets, dtype=float)[:, None]:
        rows = np.arange(len(values)) if choose is None else choose(target[0])
        near = samples[rows]
        border = drift(np.r_[near, target] - target) if drift else np.empty((len(rows) + 1, 0))
        corner = np.zeros((border.shape[1],) * 2)
        left = np.block([[covariance(cdist(near, near)), border[:-1]], [border[:-1].T, corner]])
        right = np.r_[covariance(cdist(near, target))[:, 0], border[-1]]
        solution = np.linalg.solve(left, right)
        weights, multipliers = np.split(solution, [len(rows)])
        variance = covariance(np.zeros(1))[0] - solution @ right
        results.append([weights @ values[rows], variance, multipliers @ border[-1]])
    return np.transpose(results)


def monomials(degree):
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    return lambda at: np.column_stack([at[:, 0] ** i * at[:, 1] ** j for i, j in powers])


def nearest(samples, count):
    return lambda target: np.argsort(np.linalg.norm(samples - target, axis=1))[:count]
