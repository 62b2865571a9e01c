"""Overlapping unique neighbourhoods, blended so that no seam shows (Braga 1984, section IX.3).

The area is cut into cells. A cell's patch is the samples nearest to it, solved as one system. The
patch has full weight within its cell, and fades smoothly to none well before its samples run out.
So the surface and its slope are continuous, and it still passes through every sample.
"""

from collections.abc import Callable, Iterator
from contextvars import copy_context
from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.progress import monitored, report
from geonb.data.drift import Polynomial
from geonb.estimator.groups import members_of
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.system import RightHandSide, System, subsystem
from geonb.surfaces.polynomials import determines

_FADE = 0.5  # of the distance from a cell to its patch's farthest sample
_MOST_GROWN = 4000


class _Patch(NamedTuple):
    box: Floats  # (2, 3): the cell's corners, infinite where it faces outwards
    rows: Integers
    fade: float  # the distance from the cell at which its weight is 0


class _Sorted:
    """Positions in order of x, so that those near a box are quickly found."""

    def __init__(self, positions: Floats) -> None:
        self._order = np.argsort(positions[:, 0], kind="stable")
        self._positions = positions[self._order]
        self._x = self._positions[:, 0].copy()

    def near(self, box: Floats, reach: float) -> tuple[Integers, Floats]:
        start = np.searchsorted(self._x, box[0, 0] - reach)
        stop = np.searchsorted(self._x, box[1, 0] + reach, "right")
        gaps = _gaps(self._positions[start:stop], box)
        return self._order[start:stop][gaps <= reach], gaps[gaps <= reach]


class PatchSolver:
    """`GlobalSolver`, for more samples than one system can hold."""

    def __init__(self, system: System, size: int, order: int) -> None:
        self.system, self._size, self._order = system, size, order
        self._index = _Sorted(system.positions)
        self._bounds = system.positions.min(axis=0), system.positions.max(axis=0)
        everywhere = np.array([[-np.inf] * 3, [np.inf] * 3])
        rows = np.arange(len(system.values), dtype=np.int64)
        self._patches = list(self._divide(everywhere, rows, [rows]))

    def solve(self, side: RightHandSide, with_variance: bool = True) -> tuple[Floats, Floats]:
        """The variance is the same blend of the patches' own, which errs on the high side."""

        def within(patch: _Patch, near: Integers) -> tuple[Floats, Floats]:
            solver, polynomial = self._solver(patch)
            part = side.part(near)
            drift = polynomial.columns(part.positions)
            return solver.solve(part._replace(drift=drift), with_variance)

        return self._blend(side.positions, within)

    def leave_out(self, groups: Integers) -> tuple[Floats, Floats]:
        system = self.system
        if np.bincount(groups).max() > self._size // 10:  # large enough to gut a patch
            results = np.full((2, len(groups)), np.nan)
            for hidden in members_of(groups):
                rest = subsystem(system, np.flatnonzero(groups != groups[hidden[0]]))
                if determines(rest.positions, self._order):
                    side = RightHandSide(system.positions[hidden], system.drift[hidden])
                    results[:, hidden] = PatchSolver(rest, self._size, self._order).solve(side)
            return results[0], results[1]

        def within(patch: _Patch, near: Integers) -> tuple[Floats, Floats]:
            estimate, variance = self._solver(patch)[0].leave_out(groups[patch.rows])
            places = np.searchsorted(patch.rows, near)
            return estimate[places], variance[places]

        return self._blend(system.positions, within)

    def _solver(self, patch: _Patch) -> tuple[GlobalSolver, Polynomial]:
        """With a drift centred on the patch, whose terms are then far from proportional."""
        system = subsystem(self.system, patch.rows)
        polynomial = Polynomial(system.positions, self._order)
        return GlobalSolver(system._replace(drift=polynomial.columns(system.positions))), polynomial

    def _blend(
        self, targets: Floats, solve: Callable[[_Patch, Integers], tuple[Floats, Floats]]
    ) -> tuple[Floats, Floats]:
        index, sums = _Sorted(targets), np.zeros((3, len(targets)))
        outer, done = copy_context(), 0
        # Each patch would report its own progress from 0 to 1.
        with monitored(lambda _: outer.run(report, done / len(self._patches))):
            for patch in self._patches:
                near, gaps = index.near(patch.box, patch.fade)
                if near.size:
                    report(0.0)
                    t = 1 - gaps / patch.fade
                    results = np.array([*solve(patch, near), np.ones(near.size)])
                    solved = ~np.isnan(results[0])
                    sums[:, near[solved]] += (t * t * (3 - 2 * t) * results)[:, solved]
                done += 1
        estimate, variance = sums[:2] / np.where(sums[2] > 0, sums[2], np.nan)
        return estimate, variance

    def _divide(self, box: Floats, rows: Integers, parents: list[Integers]) -> Iterator[_Patch]:
        """Halve a cell across its longest side, until it holds a third of a patch or less."""
        if len(rows) <= self._size / 3:
            yield self._patch(box, parents)
            return
        positions = self.system.positions[rows]
        axis = int(np.ptp(positions, axis=0).argmax())
        along = positions[:, axis]
        # Cut between two coordinates, so that a line of samples never lies on the cut.
        distinct, counts = np.unique(along, return_counts=True)
        k = int(np.abs(np.cumsum(counts)[:-1] - len(rows) / 2).argmin())
        for side, half in ((1, rows[along <= distinct[k]]), (0, rows[along > distinct[k]])):
            part = box.copy()
            part[side, axis] = (distinct[k] + distinct[k + 1]) / 2
            yield from self._divide(part, half, [half, *parents])

    def _patch(self, box: Floats, parents: list[Integers]) -> _Patch:
        positions, size = self.system.positions, self._size
        while size < len(positions):
            # The samples of a cell that holds this one bound the search.
            enough = next(rows for rows in parents if len(rows) > size)
            bound = np.partition(_gaps(positions[enough], box), size)[size]
            rows, gaps = self._index.near(box, 1.001 * bound)
            reach = float(np.partition(gaps, size)[size])
            rows = np.union1d(rows[gaps <= reach], self._context(box, reach))
            if reach > 0 and (size > _MOST_GROWN or determines(positions[rows], self._order)):
                return _Patch(box, rows, _FADE * reach)
            size *= 2
        return _Patch(box, parents[-1], float(_gaps(positions, box).max()) or 1.0)

    def _context(self, box: Floats, reach: float) -> Integers:
        """Samples from all around a cell whose nearest ones are in a cluster, or on one line."""
        positions = self.system.positions
        width = float(np.linalg.norm(np.diff(np.clip(box, *self._bounds), axis=0)))
        if reach >= 0.1 * width:
            return np.empty(0, dtype=np.int64)
        rows = np.sort(self._index.near(box, width / 2)[0])
        squares = np.floor((positions[rows] - self._bounds[0]) * 10 / width).astype(np.int64)
        return rows[np.unique(squares @ [1, 1 << 20, 1 << 40], return_index=True)[1]]


def _gaps(positions: Floats, box: Floats) -> Floats:
    outside = positions - np.clip(positions, box[0], box[1])
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", outside, outside)))
