"""The data sets that come with geonb. Each states its origin and terms in `attrs`."""

from geonb.datasets.loaders import (
    fourteen_points,
    himmag,
    jura,
    jura_grid,
    jura_validation,
    kansas,
    meuse,
    meuse_grid,
    meuse_outline,
    walker_lake,
    walker_lake_truth,
    wells36,
)
from geonb.datasets.surfaces import *  # noqa: F403
from geonb.datasets.surveys import *  # noqa: F403

__all__ = [
    "fourteen_points",
    "himmag",
    "jura",
    "jura_grid",
    "jura_validation",
    "kansas",
    "meuse",
    "meuse_grid",
    "meuse_outline",
    "walker_lake",
    "walker_lake_truth",
    "wells36",
]
