"""How well a method estimates the samples that it was not shown."""

from geonb.validation.cross import cross_validate
from geonb.validation.scoring import scores

__all__ = ["cross_validate", "scores"]
