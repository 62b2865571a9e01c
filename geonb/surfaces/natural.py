"""Natural-neighbour interpolation."""

import numpy as np
import shapely

from geonb.arrays import Floats, Integers
from geonb.compute.pool import map_chunks
from geonb.data.points import Sites
from geonb.data.targets import Targets
from geonb.estimator import Estimator
from geonb.surfaces.plane import require_plane
from geonb.surfaces.triangulation import Net


class NaturalNeighbour(Estimator):
    """Weigh the samples by the area that a target would take from their polygons (Sibson 1981).

    Draw each sample's Voronoi polygon, and then add the target as one more point. Its own polygon
    is made of pieces of its neighbours', and their areas are the weights. The surface passes
    through the samples, is smooth between them, never leaves their range, and has no settings. It
    works in the plane, and is NaN outside the convex hull of the samples.

    Attributes
    ----------
    summary_ : str
        What the method does, in plain words, after `fit`.

    See Also
    --------
    Triangulation : Flat facets between the same neighbours.
    NearestNeighbour : One value for each polygon.

    Examples
    --------
    >>> square = gn.as_samples({"x": [0, 2, 0, 2], "y": [0, 0, 2, 2], "top": [1.0, 2.0, 3.0, 10.0]})
    >>> gn.NaturalNeighbour().fit(square["top"]).predict({"x": [1], "y": [1]}).estimate.values
    array([4.])
    """

    _title = "natural-neighbour interpolation"

    def _fit(self, samples: Sites) -> None:
        require_plane(self._title, self._points, samples)
        self._net = Net(samples.positions, samples.values)
        self._net.locate(
            samples.positions[:1]
        )  # scipy sets this up on first use, and not thread-safely

    def _predict(self, targets: Targets, variance: bool) -> Floats:
        places = targets.positions
        parts = map_chunks(lambda part: _sibson(self._net, places[part]), len(places), 10_000)
        return np.concatenate([np.empty(0), *parts])

    def _leave_out(self, groups: Integers) -> Floats:
        return self._net.leave_out(groups, 1, _sibson)

    def _reasons(self) -> list[str]:
        return ["The weights come from the samples' polygons, so there is nothing to choose."]


def _sibson(net: Net, positions: Floats) -> Floats:
    """Spread from each target's triangle over all those whose circumcircle holds the target."""
    mesh, places = net.delaunay, positions[:, :2] - net.origin
    areas, sums = np.zeros((2, len(places)))
    triangle, shares = net.locate(positions)
    # On a sample or on the hull the polygon degenerates, and the weights are the triangle's own.
    hull = shapely.multipoints(mesh.points[mesh.convex_hull.ravel()]).convex_hull
    is_inside = shapely.contains_xy(hull.buffer(-1e-8 * hull.length), *places.T)
    target = np.flatnonzero(is_inside & (triangle >= 0) & (shares.max(axis=1) < 1 - 1e-9))
    triangle, came_from = triangle[target], np.full(target.size, -2)
    while target.size:
        corners = mesh.points[mesh.simplices[triangle]] - places[target, None]  # anticlockwise
        following, last = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
        beyond = mesh.neighbors[triangle]  # across the side that faces each corner
        is_back = beyond == came_from[:, None]
        others = mesh.points[mesh.simplices[beyond]] - places[target, None, None]
        is_inner = is_back | ((beyond >= 0) & _circle_holds_origin(others))
        # A side's bisector bounds the pieces. It ends at the target's polygon if the side is outer.
        with np.errstate(all="ignore"):
            ends = np.where(is_inner[..., None], (following + last) / 2, _centre(following, last))
        first = corners[:, :1]
        centre = first + _centre(corners[:, 1:2] - first, corners[:, 2:] - first)
        # This triangle's part of each corner's piece, by the shoelace formula about the point
        # halfway to that corner.
        along = np.roll(ends, -1, axis=1) - np.roll(ends, -2, axis=1)
        pieces = _cross(centre - corners / 2, along)
        areas += np.bincount(target, pieces.sum(axis=1), len(places))
        values = net.values[mesh.simplices[triangle]]
        sums += np.bincount(target, (pieces * values).sum(axis=1), len(places))
        row, side = np.nonzero(is_inner & ~is_back)
        target, came_from, triangle = target[row], triangle[row], beyond[row, side]
    return np.divide(sums, areas, out=net.at(positions), where=np.isfinite(areas) & (areas != 0))


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _centre(a: Floats, b: Floats) -> Floats:
    """The centre of the circle through the origin, a and b."""
    mixed = a * np.sum(b**2, axis=-1, keepdims=True) - b * np.sum(a**2, axis=-1, keepdims=True)
    return np.asarray(mixed[..., ::-1] * [-1, 1] / (2 * _cross(a, b)[..., None]))


def _circle_holds_origin(corners: Floats) -> Floats:
    """Whether the origin is inside the circle through each three anticlockwise corners."""
    opposite = _cross(np.roll(corners, -1, axis=-2), np.roll(corners, -2, axis=-2))
    return np.asarray(np.sum(np.sum(corners**2, axis=-1) * opposite, axis=-1) > 0)
