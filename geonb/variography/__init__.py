"""Experimental variograms, and the fitting of models to them."""

from geonb.variography.experimental import variogram
from geonb.variography.fitting import fit_model

__all__ = ["fit_model", "variogram"]
