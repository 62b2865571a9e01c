"""Following a level through the cells of a grid, or through triangles.

In both, a node exactly on the level counts as below it. So lines never branch or stop short.
"""

from collections.abc import Callable
from typing import cast

import contourpy
import numpy as np
from scipy.interpolate import CubicSpline

from geonb.arrays import Floats, Integers
from geonb.surfaces.triangulation import Net

Tracer = Callable[[float], list[Floats]]  # from a level to its lines, as rows of (x, y)


def grid_tracer(x: Floats, y: Floats, values: Floats, refine: int) -> Tracer:
    """At a saddle, the mean of the cell's corners decides which of them are joined."""
    if min(values.shape) < 2:
        return lambda level: []
    if refine > 1:
        x, values = _refined(x, values, refine)
        y, turned = _refined(y, values.T, refine)
        values = turned.T
    generator = contourpy.contour_generator(x, y, values, line_type="Separate")
    return lambda level: cast(list[Floats], generator.lines(level))


def _refined(nodes: Floats, rows: Floats, parts: int) -> tuple[Floats, Floats]:
    """A cubic spline along each unbroken run of each row, read at `parts` times as many nodes."""
    steps = np.arange((len(nodes) - 1) * parts + 1) / parts
    finer = np.interp(steps, np.arange(len(nodes)), nodes)
    result = np.full((len(rows), finer.size), np.nan)
    changes = np.diff(np.isfinite(rows), axis=1, prepend=False, append=False)
    row, place = np.nonzero(changes)
    runs, which = np.unique(place.reshape(-1, 2), axis=0, return_inverse=True)
    for number, (start, stop) in enumerate(runs):
        if stop - start > 1:
            alike, span = row[::2][which == number], slice(start * parts, (stop - 1) * parts + 1)
            spline = CubicSpline(nodes[start:stop], rows[alike, start:stop], axis=1)
            result[alike, span] = spline(finer[span])
    result[:, ::parts] = rows
    return finer, result


def triangle_tracer(net: Net, refine: int) -> Tracer:
    positions, values, triangles = net.positions, net.values, net.triangles
    if refine > 1:
        positions, triangles = _subdivided(positions, triangles, refine)
        values = net.at(positions)
    # scipy lists corners anticlockwise, so a line leaves one triangle by the side that it enters
    # the next by: it comes in where the sides fall through the level, and goes out where they rise.
    ends = np.roll(triangles, -1, axis=1)

    def trace(level: float) -> list[Floats]:
        above, end_above = values[triangles] > level, values[ends] > level
        falls, rises = above & ~end_above, ~above & end_above
        entries = ends[falls] * len(values) + triangles[falls]
        exits = triangles[rises] * len(values) + ends[rises]
        onward = dict(zip(entries.tolist(), exits.tolist(), strict=True))
        lines = []
        for side in [*np.setdiff1d(entries, exits).tolist(), *entries.tolist()]:
            sides = [side]
            while sides[-1] in onward:
                sides.append(onward.pop(sides[-1]))
            if len(sides) > 1:
                low, high = np.divmod(sides, len(values))
                share = (level - values[low]) / (values[high] - values[low])
                lines.append(positions[low] + share[:, None] * (positions[high] - positions[low]))
        return lines

    return trace


def _subdivided(positions: Floats, triangles: Integers, parts: int) -> tuple[Floats, Integers]:
    """Each triangle cut into `parts`² like it. Neighbours share the nodes along their side."""
    lattice = [(i, j) for i in range(parts + 1) for j in range(parts + 1 - i)]
    number = {node: k for k, node in enumerate(lattice)}
    pieces = [
        [number[corner] for corner in piece]
        for i, j in lattice
        for piece in (((i, j), (i + 1, j), (i, j + 1)), ((i + 1, j), (i + 1, j + 1), (i, j + 1)))
        if all(corner in number for corner in piece)
    ]
    shares = np.array([(parts - i - j, i, j) for i, j in lattice])
    # A node is known by the corners that it is a mixture of, and its share of each.
    names = np.sort(np.where(shares > 0, triangles[:, None] * (parts + 1) + shares, 0), axis=2)
    names, node = np.unique(names.reshape(-1, 3), axis=0, return_inverse=True)
    corners, amounts = np.divmod(names, parts + 1)
    places = np.einsum("ni,nij->nj", amounts / parts, positions[corners])
    return places, node.reshape(len(triangles), -1)[:, pieces].reshape(-1, 3)
