"""Variogram models: structures that add, each with its own sill, ranges and orientation."""

from geonb.models.structures import (
    Exponential,
    Gaussian,
    Model,
    Nested,
    Nugget,
    Spherical,
    Structure,
)

__all__ = ["Exponential", "Gaussian", "Model", "Nested", "Nugget", "Spherical", "Structure"]
