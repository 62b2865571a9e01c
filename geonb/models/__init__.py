"""Variogram models: structures that add, each with its own sill, ranges and orientation."""

from geonb.models.kinds import (
    Cubic,
    DeWijs,
    Exponential,
    Gaussian,
    HoleEffect,
    Linear,
    Matern,
    Power,
    Spherical,
)
from geonb.models.structures import Model, Nested, Nugget, Structure

__all__ = [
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
    "Power",
    "Spherical",
    "Structure",
]
