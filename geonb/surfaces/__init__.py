"""Surfaces, and the lines that draw them."""

from geonb.surfaces.contouring import contours
from geonb.surfaces.curvature import MinimumCurvature

__all__ = ["MinimumCurvature", "contours"]
