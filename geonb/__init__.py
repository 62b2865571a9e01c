"""Geostatistics that you can touch. The library is here, and the widgets are in `geonb.widgets`."""

# ruff: noqa: F405
from geonb import datasets, declustering
from geonb.data.grids import grid
from geonb.data.samples import as_samples
from geonb.data.selection import without
from geonb.errors import GeonbError, GeonbWarning
from geonb.io import *  # noqa: F403
from geonb.kriging import IndicatorKriging, Kriging, Search, fit_likelihood, indicator, transformed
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
    conventions,
)
from geonb.potential import *  # noqa: F403
from geonb.simulation import *  # noqa: F403
from geonb.statistics import *  # noqa: F403
from geonb.surfaces import *  # noqa: F403
from geonb.validation import coverage, cross_validate, error_quantiles, scores, swath, validate
from geonb.variography import fit_model, h_scatter, variogram, variogram_cloud, variogram_map

__version__ = "0.1.0"

__all__ = [
    "Cubic",
    "DeWijs",
    "Exponential",
    "Gaussian",
    "GeonbError",
    "GeonbWarning",
    "HoleEffect",
    "IndicatorKriging",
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
    "conventions",
    "coverage",
    "cross_validate",
    "datasets",
    "declustering",
    "describe",
    "error_quantiles",
    "fit_likelihood",
    "fit_model",
    "grid",
    "h_scatter",
    "histogram",
    "indicator",
    "read",
    "scores",
    "swath",
    "transformed",
    "validate",
    "variogram",
    "variogram_cloud",
    "variogram_map",
    "without",
    "write",
]
