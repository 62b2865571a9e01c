"""Summaries and transforms of a variable, with or without declustering weights."""

from geonb.statistics.distributions import correlation, cumulative, qq, quantiles
from geonb.statistics.reserves import recovery
from geonb.statistics.summary import describe, histogram
from geonb.statistics.transforms import NormalScore

__all__ = [
    "NormalScore",
    "correlation",
    "cumulative",
    "describe",
    "histogram",
    "qq",
    "quantiles",
    "recovery",
]
