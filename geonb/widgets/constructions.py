"""The lines that show how each declustering method arrives at its weights."""

from typing import Any

import numpy as np
import shapely
import xarray as xr

import geonb as gn
from geonb.arrays import Floats
from geonb.widgets.parts.chart import broken
from geonb.widgets.parts.dots import MOST_SHAPES
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling

Lines = tuple[Floats, Floats]

_NOTHING = np.empty(0), np.empty(0)
_MOST_CELLS_ACROSS = 150


def construction(recipe: Recipe, method: str, weights: Step) -> Lines:
    """Empty where the lines would be too dense to read."""
    if method == "cell":
        return _mesh(recipe.data, recipe.peek(weights).attrs["size"])
    if recipe.data.count() > 2 * MOST_SHAPES:
        return _NOTHING
    if method == "polygon":
        function, v = gn.declustering.influence_polygons, recipe.variable()
        shapes = calling("polygons", function, v, domain=recipe.domain())
        step = Step("polygon_lines", "", lambda polygons: _outlines(polygons.values), (shapes,))
    elif method == "richmond":
        step = Step("group_lines", "", _groups, (weights,))
    else:
        return _NOTHING
    lines: Lines = recipe.peek(step)
    return lines


def _mesh(data: xr.DataArray, size: float) -> Lines:
    measured = np.isfinite(data.values)
    x, y = data.x.values[measured], data.y.values[measured]
    if max(np.ptp(x), np.ptp(y)) > _MOST_CELLS_ACROSS * size:
        return _NOTHING
    columns, rows = (a.min() + size * np.arange(np.ptp(a) // size + 2) for a in (x, y))
    segments = [[(at, rows[0]), (at, rows[-1])] for at in columns]
    segments += [[(columns[0], at), (columns[-1], at)] for at in rows]
    return _vertices(shapely.linestrings(segments))


def _groups(weights: xr.DataArray) -> Lines:
    """Discs of half the distance overlap exactly where their samples are joined."""
    groups = weights["group"].values
    joined = (groups >= 0) & (np.bincount(groups + 1)[groups + 1] > 1)
    centres = shapely.points(weights.x.values[joined], weights.y.values[joined])
    return _outlines(
        shapely.union_all(shapely.buffer(centres, weights.attrs["distance"] / 2, quad_segs=4))
    )


def _outlines(polygons: Any) -> Lines:
    return _vertices(shapely.get_rings(shapely.get_parts(polygons)))


def _vertices(lines: Any) -> Lines:
    vertices, piece = shapely.get_coordinates(lines, return_index=True)
    return broken(vertices[:, 0], vertices[:, 1], piece)
