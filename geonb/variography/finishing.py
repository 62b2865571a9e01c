"""The former name of `fitted_model`."""

from geonb.variography.fitted_model import constant_model

__all__ = ["constant_model"]
