"""Variogram models: structures that add, each with its own sill, ranges and orientation."""

from geonb.models import conventions
from geonb.models.coregionalization import Coregionalization
from geonb.models.kinds import (
    Circular,
    Cubic,
    DeWijs,
    Exponential,
    Gaussian,
    HoleEffect,
    Linear,
    Matern,
    Pentaspherical,
    Power,
    Spherical,
    Stable,
    structure_kinds,
)
from geonb.models.structures import Model, Nested, Nugget, Structure

__all__ = [
    "Circular",
    "Coregionalization",
    "Cubic",
    "DeWijs",
    "Exponential",
    "Gaussian",
    "HoleEffect",
    "Linear",
    "Matern",
    "Model",
    "Nested",
    "Nugget",
    "Pentaspherical",
    "Power",
    "Spherical",
    "Stable",
    "Structure",
    "conventions",
    "structure_kinds",
]
