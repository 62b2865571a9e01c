"""Gaussian fields with a known model, by Cholesky."""

import numpy as np

from geonb.models.covariance import covariances
from geonb.models.structures import tabulate


def gaussian_values(model, positions, generator, count=None):
    at = np.pad(positions, [(0, 0), (0, 3 - positions.shape[1])])
    matrix = covariances(tabulate(model), 0, at, at, np.array([0, len(at)]))
    shape = (len(at), count) if count else len(at)
    return np.linalg.cholesky(matrix) @ generator.normal(size=shape)
