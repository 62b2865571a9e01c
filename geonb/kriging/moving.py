"""Kriging in a moving neighbourhood: a search and a small system for each target."""

from itertools import pairwise

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.pool import map_chunks
from geonb.kriging.lockstep import SINGULAR, SOLVED, solve_each
from geonb.kriging.search import Finder, Search
from geonb.kriging.system import Demand, System, singular
from geonb.kriging.tree import NOBODY, build_tree


class MovingSolver:
    """The samples, indexed for a search that counts each variable's separately."""

    def __init__(self, system: System, search: Search) -> None:
        self.system, self._least = system, search.min_samples
        self._blocks = [slice(int(a), int(b)) for a, b in pairwise(system.starts)]
        self._finders = [Finder(search, system.positions[block]) for block in self._blocks]
        # Larger systems go in smaller chunks, so that each takes some milliseconds.
        width = (search.max_samples or 8 * (search.per_sector or 8)) * len(self._blocks)
        self._chunk = 32 * int(np.clip(2**21 // width**3, 1, 64))

    def neighbours(
        self, targets: Floats, groups: Integers | None = None, barred: Integers | None = None
    ) -> tuple[Integers, Integers]:
        """The samples found for each target, and the slot at which each variable's begin."""
        parts = []
        for finder, block in zip(self._finders, self._blocks, strict=True):
            found = finder.find(targets, None if groups is None else groups[block], barred)
            parts.append(np.where(found == NOBODY, NOBODY, found + block.start))
        slots = np.cumsum([0] + [part.shape[1] for part in parts], dtype=np.int64)
        return np.ascontiguousarray(np.concatenate(parts, axis=1)), slots

    def solve(
        self, demand: Demand, with_variance: bool = True, lagrange: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The estimate and the variance, which costs nothing more. NaN for too few samples."""
        return self._solve(demand, _walk(demand.positions), lagrange)

    def leave_out(self, groups: Integers, lagrange: Floats | None = None) -> tuple[Floats, Floats]:
        """Each sample estimated from those of the other groups."""
        system = self.system
        results = [
            self._solve(
                Demand(system.positions[block], system.drift[block], variable),
                self._finders[variable].tree.order,
                None if lagrange is None else lagrange[block],
                groups,
                groups[block],
            )
            for variable, block in enumerate(self._blocks)
        ]
        estimate, variance = np.concatenate(results, axis=1)
        return estimate, variance

    def _solve(
        self,
        demand: Demand,
        order: Integers,
        lagrange: Floats | None,
        groups: Integers | None = None,
        barred: Integers | None = None,
    ) -> tuple[Floats, Floats]:
        estimate, variance = np.full((2, len(order)), np.nan)

        def solve_chunk(chunk: slice) -> None:
            rows = order[chunk]
            part = demand.part(rows)
            found, slots = self.neighbours(
                part.positions, groups, None if barred is None else barred[rows]
            )
            terms = np.empty(rows.size)
            estimates, variances, outcome = solve_each(self.system, part, found, slots, terms)
            if lagrange is not None:
                lagrange[rows] = terms
            enough = np.count_nonzero(found != NOBODY, axis=1) >= self._least
            if np.any(enough & (outcome == SINGULAR)):
                raise singular()
            good = enough & (outcome == SOLVED)
            estimate[rows[good]], variance[rows[good]] = estimates[good], variances[good]

        map_chunks(solve_chunk, len(order), self._chunk)
        return estimate, variance


def _walk(targets: Floats) -> Integers:
    """An order in which each target is near the one before, as the search likes it."""
    start = targets[:1000]
    if len(start) > 1:
        step = np.median(np.linalg.norm(np.diff(start, axis=0), axis=1))
        if step > 0.1 * np.linalg.norm(np.ptp(start, axis=0)):  # scattered, unlike a grid's nodes
            return build_tree(targets).order
    return np.arange(len(targets), dtype=np.int64)
