"""The neighbour search, the one kriging system, and the estimators built on it."""

import sys

from geonb.kriging import joint_problem
from geonb.kriging.automatic import fit_likelihood
from geonb.kriging.cokriging import Cokriging
from geonb.kriging.estimator import Kriging
from geonb.kriging.indicators import IndicatorKriging
from geonb.kriging.search import Search
from geonb.kriging.transforms import indicator, transformed

sys.modules[f"{__name__}.several"] = joint_problem  # its name in the pickles of version 0.1.0

__all__ = [
    "Cokriging",
    "IndicatorKriging",
    "Kriging",
    "Search",
    "fit_likelihood",
    "indicator",
    "transformed",
]
