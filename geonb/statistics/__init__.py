"""Summaries and transforms of a variable, with or without declustering weights."""

from geonb.statistics.summary import describe, histogram
from geonb.statistics.transforms import NormalScore

__all__ = ["NormalScore", "describe", "histogram"]
