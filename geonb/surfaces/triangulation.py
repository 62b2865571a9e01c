"""Interpolation within Delaunay triangles."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import Delaunay

from geonb.arguments import positive
from geonb.arrays import Floats, Integers
from geonb.compute.progress import report
from geonb.data.points import Sites
from geonb.data.targets import Targets
from geonb.errors import GeonbError, counted
from geonb.estimator import Estimates, Estimator
from geonb.estimator.groups import members_of
from geonb.surfaces.plane import require_plane, spans_plane

_ON_EDGE = 1e-8  # as a share of a triangle's height; UTM coordinates round by nearly this much
_AT_ONCE = 100_000  # targets
_SLOPE_RINGS = 6  # a sample farther than so many edges has next to no effect on a slope


class Triangulation(Estimator):
    """A surface pieced together from triangles whose corners are the samples.

    Within a triangle the estimate is r₁z₁ + r₂z₂ + r₃z₃, where rᵢ is the share of its area that
    lies opposite corner i (Braga 1984, chapter IV). Outside the triangles it is NaN.

    Parameters
    ----------
    smooth : bool
        Use cubic pieces that meet without creases (Clough–Tocher) instead of flat ones.
    max_edge : float, optional
        Leave out the triangles with a longer side, so that gaps in the sampling stay empty.

    Attributes
    ----------
    triangles_ : numpy.ndarray
        After `fit`, the position along `sample` of the three corners of each triangle.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    NaturalNeighbour : A smooth surface that stays within the samples' range.
    contours : Draw lines on the triangles, with no grid.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 10, 0], "y": [0, 0, 10], "top": [1.0, 3.0, 5.0]})
    >>> gn.Triangulation().fit(samples["top"]).predict({"x": [5, 9], "y": [0, 9]}).estimate.values
    array([ 2., nan])
    """

    _title = "triangulation"
    triangles_: Integers

    def __init__(self, *, smooth: bool = False, max_edge: float | None = None) -> None:
        if not isinstance(smooth, bool | np.bool_):
            raise GeonbError(f"smooth must be True or False, not {smooth!r}.")
        self.smooth = bool(smooth)
        self.max_edge = None if max_edge is None else positive("max_edge", max_edge)

    def _reasons(self) -> list[str]:
        pieces = counted(len(self.triangles_), f"{'cubic' if self.smooth else 'flat'} triangle")
        dropped = len(self._net.longest) - len(self.triangles_)
        gaps = [f"It leaves out {dropped:,} whose sides are too long."] * bool(dropped)
        return [f"The surface is made of {pieces}, and has no value outside them.", *gaps]

    def _fit(self, samples: Sites) -> None:
        require_plane(self._title, self._points, samples)
        net = Net(samples.positions, samples.values, self.smooth, self.max_edge)
        if not len(net.triangles):
            raise GeonbError(
                f"Every triangle has a side longer than max_edge={self.max_edge:g}. "
                f"Half of them need {np.median(net.longest):.3g}."
            )
        self._net = net
        self.triangles_ = np.flatnonzero(self._points.measured)[samples.first][net.triangles]

    def _predict(self, targets: Targets, variance: bool) -> Estimates:
        places = targets.positions
        parts = [self._net.at(places[k : k + _AT_ONCE]) for k in range(0, len(places), _AT_ONCE)]
        return np.concatenate([np.empty(0), *parts]), None

    def _cure_for_far(self, targets: Targets) -> str:
        return "Cubic pieces swing in long, thin triangles. Give a max_edge, or use flat ones."

    def _leave_out(self, groups: Integers) -> Estimates:
        return self._net.leave_out(groups, _SLOPE_RINGS if self.smooth else 1, Net.at), None


class Net:
    """The triangles of distinct positions, and the surface on them."""

    def __init__(
        self, positions: Floats, values: Floats, smooth: bool = False, max_edge: float | None = None
    ) -> None:
        self.positions, self.values, self._settings = positions[:, :2], values, (smooth, max_edge)
        # Qhull squares the coordinates, and would lose samples far from the origin.
        self.origin = self.positions.mean(axis=0)
        self.delaunay = Delaunay(self.positions - self.origin)
        corners = self.positions[self.delaunay.simplices]
        self.longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        # The extra entry answers for −1, which stands for the outside.
        self._kept = np.r_[self.longest <= (max_edge or np.inf) * (1 + 1e-9), False]
        self.triangles: Integers = self.delaunay.simplices[self._kept[:-1]].astype(np.int64)
        self._cubic = None
        if smooth:
            # The slopes are found by iterating to an absolute tolerance, so bring them near 1.
            plane = np.linalg.lstsq(self.delaunay.points, values - values.mean())[0]
            self._plane, self._level = plane, values.mean()
            rest = values - self._level - self.delaunay.points @ plane
            self._scale = rest.std() / np.median(self.longest) or 1.0
            self._cubic = CloughTocher2DInterpolator(
                self.delaunay, rest / self._scale, tol=1e-9, maxiter=2000
            )

    def locate(self, positions: Floats) -> tuple[Integers, Floats]:
        """The triangle of each position, or −1 outside, and the shares of its three corners."""
        places = positions[:, :2] - self.origin
        triangle = self.delaunay.find_simplex(places, tol=_ON_EDGE)
        frame = self.delaunay.transform[triangle]
        two = np.einsum("tij,tj->ti", frame[:, :2], places - frame[:, 2])
        return triangle, np.column_stack([two, 1 - two.sum(axis=1)])

    def at(self, positions: Floats) -> Floats:
        delaunay, (triangle, shares) = self.delaunay, self.locate(positions)
        corners = delaunay.simplices[triangle]
        # The rim of a gap belongs to the surface, and so does a sample within the gap.
        on_edge = shares < _ON_EDGE
        on_rim = (on_edge & self._kept[delaunay.neighbors[triangle]]).any(axis=1)
        covered = (triangle >= 0) & (self._kept[triangle] | on_rim | (on_edge.sum(axis=1) == 2))
        shares, corners = shares[covered], corners[covered]
        estimate = np.full(len(positions), np.nan)
        estimate[covered] = np.einsum("ti,ti->t", shares, self.values[corners])
        if self._cubic is not None:
            # The cubic's own search is stricter, so move targets on an edge just inside.
            shares = np.maximum(shares, 1e-11)
            shares /= shares.sum(axis=1, keepdims=True)
            inside = np.einsum("ti,tij->tj", shares, delaunay.points[corners])
            curved = self._scale * self._cubic(inside) + self._level + inside @ self._plane
            estimate[covered] = np.where(np.isnan(curved), estimate[covered], curved)
        return estimate

    def leave_out(
        self, groups: Integers, rings: int, surface: Callable[["Net", Floats], Floats]
    ) -> Floats:
        """The triangles that fill a hole have only the samples around it for corners."""
        estimate, members = np.full(len(self.values), np.nan), members_of(groups)
        for done, hidden in enumerate(members):
            report(done / len(members))
            near = self.around(hidden, rings)
            if spans_plane(self.positions[near]):
                patch = Net(self.positions[near], self.values[near], *self._settings)
                estimate[hidden] = surface(patch, self.positions[hidden])
        return estimate

    def around(self, rows: Integers, rings: int) -> Integers:
        """The other samples within so many edges of these."""
        starts, neighbours = self.delaunay.vertex_neighbor_vertices
        # Qhull leaves out a sample that all but repeats another, and names that other.
        unused, _, twins = self.delaunay.coplanar.T
        reached = front = np.union1d(rows, twins[np.isin(unused, rows)])
        for _ in range(rings):
            steps = [neighbours[starts[row] : starts[row + 1]] for row in front]
            front = np.setdiff1d(np.concatenate([reached[:0], *steps]), reached)
            reached = np.r_[reached, front]
        return np.setdiff1d(np.r_[reached, unused[np.isin(twins, rows)]], rows).astype(np.int64)
