"""The protocol that every method follows, whether it is geonb's or the user's."""

from geonb.estimator.adapters import as_method
from geonb.estimator.base import Estimator
from geonb.estimator.joint import JointEstimator
from geonb.estimator.results import Estimates

__all__ = ["Estimates", "Estimator", "JointEstimator", "as_method"]
