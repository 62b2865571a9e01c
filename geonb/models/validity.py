"""Numerical checks on a correlation function that geonb has not seen before."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from geonb.arrays import Floats

Correlation = Callable[[Floats], Floats]

_NODES = {1: 1024, 2: 96, 3: 32}  # along each half-axis of the lattice
_REACHES = (0.1, 0.5, 2.0, 5.0, 12.0, 40.0)  # of the lattice, in ranges
_TOLERANCE = 1e-6  # the taper is cut off at a tenth of this


def is_positive_definite(correlation: Correlation, dimensions: int) -> bool:
    """Whether no negative variance is found, for points in a space of so many dimensions.

    A function is positive definite if its Fourier transform is nowhere negative (Bochner's
    theorem). That stays so on a lattice, and after tapering by a Gaussian, so a valid function
    always passes. Lattices of several sizes look for a fault at several scales.
    """
    axis = np.linspace(0, 1, _NODES[dimensions])
    radii = np.sqrt(sum(each**2 for each in np.ix_(*[axis] * dimensions)))
    distinct, places = np.unique(radii, return_inverse=True)
    taper = np.exp(-16 * distinct**2)
    for reach in _REACHES:
        tapered = (correlation(reach * distinct) * taper)[places].reshape(radii.shape)
        spectrum = fft.dctn(tapered, type=1)  # the Fourier transform of an even function
        if spectrum.min() < -_TOLERANCE * np.abs(spectrum).max():
            return False
    return True


def power_at_origin(correlation: Correlation) -> float:
    """The p of γ(h) ∝ hᵖ at short distances: 1 for a straight start, 2 for a parabola."""
    near, far = 1 - correlation(np.array([1e-3, 2e-3]))
    return math.log2(far / near) if min(near, far) > 0 else 2.0
