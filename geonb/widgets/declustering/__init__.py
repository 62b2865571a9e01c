"""The Declustering step."""

from geonb.widgets.declustering.comparison import DeclusteringComparison

__all__ = ["DeclusteringComparison"]
