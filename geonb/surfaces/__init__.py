"""Surfaces, and the lines that draw them."""

from geonb.models.generalized import GeneralizedCovariance
from geonb.surfaces.comparison import compare_methods, methods
from geonb.surfaces.contouring import contours
from geonb.surfaces.curvature import MinimumCurvature
from geonb.surfaces.intrinsic.candidates import covariance_candidates
from geonb.surfaces.intrinsic.estimator import IntrinsicKriging
from geonb.surfaces.intrinsic.increments import rank_orders
from geonb.surfaces.intrinsic.variogram import generalized_variogram
from geonb.surfaces.local import InverseDistance, LocalPolynomial
from geonb.surfaces.natural import NaturalNeighbour
from geonb.surfaces.nearest import NearestNeighbour
from geonb.surfaces.spline import Spline
from geonb.surfaces.trend import TrendSurface, compare_degrees
from geonb.surfaces.triangulation import Triangulation

__all__ = [
    "GeneralizedCovariance",
    "IntrinsicKriging",
    "InverseDistance",
    "LocalPolynomial",
    "MinimumCurvature",
    "NaturalNeighbour",
    "NearestNeighbour",
    "Spline",
    "TrendSurface",
    "Triangulation",
    "compare_degrees",
    "compare_methods",
    "contours",
    "covariance_candidates",
    "generalized_variogram",
    "methods",
    "rank_orders",
]
