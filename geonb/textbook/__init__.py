"""The core of geostatistics in plain NumPy, written to be read beside a textbook.

Each function takes arrays and returns arrays, and follows the book's equations line by line. They
are slow, and do not check their input. geonb's tests hold its compiled code to their answers.
"""

from geonb.textbook.kriging import (
    block_kriging,
    cokriging,
    local_kriging,
    ordinary_kriging,
    simple_kriging,
    universal_kriging,
)
from geonb.textbook.simulation import sequential_simulation
from geonb.textbook.validation import leave_one_out, restricted_likelihood
from geonb.textbook.variograms import covariance, variogram

__all__ = [
    "block_kriging",
    "cokriging",
    "covariance",
    "leave_one_out",
    "local_kriging",
    "ordinary_kriging",
    "restricted_likelihood",
    "sequential_simulation",
    "simple_kriging",
    "universal_kriging",
    "variogram",
]
