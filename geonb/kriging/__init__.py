"""The neighbour search, the one kriging system, and the estimators built on it."""

from geonb.kriging.automatic import fit_likelihood
from geonb.kriging.estimator import Kriging
from geonb.kriging.search import Search

__all__ = ["Kriging", "Search", "fit_likelihood"]
