"""How well a method estimates what it was not shown."""

from geonb.validation.cross import cross_validate
from geonb.validation.diagnostics import coverage, error_quantiles, swath
from geonb.validation.errors import validate
from geonb.validation.scoring import scores

__all__ = ["coverage", "cross_validate", "error_quantiles", "scores", "swath", "validate"]
