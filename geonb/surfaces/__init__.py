"""Surfaces, and the lines that draw them."""

from geonb.surfaces.contouring import contours

__all__ = ["contours"]
