"""How well a method estimates what it was not shown."""

from geonb.validation.cross import cross_validate, validate
from geonb.validation.diagnostics import coverage, error_quantiles, swath
from geonb.validation.model_choice import choose_model
from geonb.validation.scoring import scores

__all__ = [
    "choose_model",
    "coverage",
    "cross_validate",
    "error_quantiles",
    "scores",
    "swath",
    "validate",
]
