"""Geostatistics that you can touch. The library is here, and the widgets are in `geonb.widgets`."""

# ruff: noqa: F405
from geonb import datasets, declustering
from geonb.data.grids import grid
from geonb.data.samples import as_samples
from geonb.errors import GeonbError, GeonbWarning
from geonb.io import *  # noqa: F403
from geonb.kriging import Kriging, Search, fit_likelihood
from geonb.models import (
    Cubic,
    DeWijs,
    Exponential,
    Gaussian,
    HoleEffect,
    Linear,
    Matern,
    Model,
    Nested,
    Nugget,
    Power,
    Spherical,
)
from geonb.potential import *  # noqa: F403
from geonb.simulation import *  # noqa: F403
from geonb.statistics import *  # noqa: F403
from geonb.surfaces import *  # noqa: F403
from geonb.validation import cross_validate, scores
from geonb.variography import fit_model, variogram

__version__ = "0.1.0"

__all__ = [
    "Cubic",
    "DeWijs",
    "Exponential",
    "Gaussian",
    "GeonbError",
    "GeonbWarning",
    "HoleEffect",
    "Kriging",
    "Linear",
    "Matern",
    "Model",
    "Nested",
    "Nugget",
    "Power",
    "Search",
    "Spherical",
    "as_samples",
    "contours",
    "cross_validate",
    "datasets",
    "declustering",
    "describe",
    "fit_likelihood",
    "fit_model",
    "grid",
    "histogram",
    "read",
    "scores",
    "variogram",
    "write",
]
