"""Experimental variograms, and the fitting of models to them."""

from geonb.variography.clouds import h_scatter, variogram_cloud, variogram_map
from geonb.variography.experimental import variogram
from geonb.variography.fitting import fit_model

__all__ = ["fit_model", "h_scatter", "variogram", "variogram_cloud", "variogram_map"]
