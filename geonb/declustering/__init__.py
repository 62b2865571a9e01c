"""Weights that undo preferential sampling: the four methods compared by Cornetti (2003).

Each returns one weight for each sample. They sum to 1, and are 0 where the value is missing.
"""

from geonb.declustering.cells import cell, scan_cells
from geonb.declustering.domains import outline
from geonb.declustering.groups import richmond, scan_richmond
from geonb.declustering.kriged import kriged_mean, scan_kriged_mean
from geonb.declustering.polygons import influence_polygons, polygon

__all__ = [
    "cell",
    "influence_polygons",
    "kriged_mean",
    "outline",
    "polygon",
    "richmond",
    "scan_cells",
    "scan_kriged_mean",
    "scan_richmond",
]
