"""Summaries of a variable, with or without declustering weights."""

from geonb.statistics.summary import describe, histogram

__all__ = ["describe", "histogram"]
