"""The lines that show how each declustering method arrives at its weights."""

import numpy as np
import shapely
import xarray as xr

import geonb as gn
from geonb.arrays import Floats
from geonb.figures.charts import NOWHERE
from geonb.figures.maps import edges
from geonb.models.anisotropy import axes
from geonb.widgets.parts.marks import MOST_SHAPES
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling

Lines = tuple[Floats, Floats]

_MOST_CELLS_ACROSS = 150


def construction(recipe: Recipe, method: str, weights: Step) -> Lines:
    """Empty where the lines would be too dense to read."""
    if method == "cell":
        size, settings = recipe.peek(weights).attrs["size"], recipe.settings
        azimuth = 90 if settings.cell_azimuth is None else settings.cell_azimuth
        return _mesh(recipe.data, size * np.array([1, settings.cell_width or 1]), azimuth)
    if recipe.data.count() > 2 * MOST_SHAPES:
        return NOWHERE
    if method == "polygon" and "area" in recipe.peek(weights).attrs:
        function, v = gn.declustering.influence_polygons, recipe.variable()
        shapes = calling("polygons", function, v, **recipe.polygon_limits())
        step = Step("polygon_lines", "", lambda polygons: edges(polygons.values), (shapes,))
    elif method == "richmond":
        step = Step("group_lines", "", _groups, (weights,))
    else:
        return NOWHERE
    lines: Lines = recipe.peek(step)
    return lines


def _mesh(data: xr.DataArray, sides: Floats, azimuth: float) -> Lines:
    to_map = axes(azimuth)[:2, :2] * sides[:, None]
    positions = np.column_stack([data.x, data.y])
    positions = positions[np.isfinite(data.values) & np.isfinite(positions).all(axis=1)]
    in_cells = positions @ np.linalg.inv(to_map)
    low, counts = in_cells.min(axis=0), np.ptp(in_cells, axis=0) // 1 + 1
    if counts.max() > _MOST_CELLS_ACROSS:
        return NOWHERE
    segments = [[(at, 0), (at, counts[1])] for at in np.arange(counts[0] + 1)]
    segments += [[(0, at), (counts[0], at)] for at in np.arange(counts[1] + 1)]
    return edges(shapely.linestrings((low + np.array(segments)) @ to_map))


def _groups(weights: xr.DataArray) -> Lines:
    """Discs of half the distance overlap exactly where their samples are joined."""
    groups = weights["group"].values
    joined = (groups >= 0) & (np.bincount(groups + 1)[groups + 1] > 1)
    centres = shapely.points(weights.x.values[joined], weights.y.values[joined])
    return edges(
        shapely.union_all(shapely.buffer(centres, weights.attrs["distance"] / 2, quad_segs=4))
    )
