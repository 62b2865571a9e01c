"""A GIS layer as its file holds it: a shape and some attributes for each feature."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.io.table import Column, Table, cell_of, text_run


@dataclass
class Layer:
    shapes: Any  # shapely geometries, or None where a feature has none
    fields: dict[str, Any] = field(default_factory=dict)
    crs: Any = None
    decisions: dict[str, Any] = field(default_factory=dict)


def table_of(layer: Layer) -> Table:
    """A row for each point. A feature with no shape keeps its row, with no position."""
    shapes = np.asarray(layer.shapes, dtype=object)
    others = ~np.isin(shapely.get_type_id(shapes), [-1, 0, 4])  # none, a point, several
    if others.any():
        raise refuse_shape(shapes[others][0].geom_type)
    positions, owners = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    unplaced = np.setdiff1d(np.arange(len(shapes)), owners)
    owners = np.concatenate([owners, unplaced])
    positions = np.vstack([positions, np.full((unplaced.size, 3), math.nan)])
    order = np.argsort(owners, kind="stable")
    fields = {name: run_of(values)[owners[order]] for name, values in layer.fields.items()}
    table = features(positions[order], fields, layer.crs)
    table.decisions |= layer.decisions
    return table


def run_of(values: Iterable[object]) -> Any:
    """A field's values as cells, unless they are an array of numbers or of cells already."""
    return values if isinstance(values, np.ndarray) else text_run([cell_of(v) for v in values])


def features(positions: Floats, fields: dict[str, Any], crs: Any) -> Table:
    """The table of a GIS layer: rows of x, y and perhaps z, and the attributes of each point."""
    axes = ["longitude", "latitude"] if crs is not None and crs.is_geographic else ["x", "y"]
    axes += ["z"] if np.any(np.nan_to_num(positions[:, 2:])) else []
    columns = {name: [run_of(values)] for name, values in fields.items()}
    geometry: dict[str, Column] = {}
    for name, values in zip(axes, positions.T, strict=False):
        while name in columns:
            name = f"geometry_{name}"
        geometry[name] = [values.copy()]
    x, y = list(geometry)[:2]
    columns = geometry | columns
    lines = np.arange(1, len(positions) + 1)
    return Table(list(columns), list(columns.values()), lines, "feature", axes=(x, y), crs=crs)


def refuse_shape(kind: object) -> GeonbError:
    return GeonbError(
        f"Samples must be points, and this layer holds a {str(kind)[:30]}. In a GIS, turn its "
        "shapes into centroids or vertices, and export those. For a boundary, use gn.read_outlines."
    )
