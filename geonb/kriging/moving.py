"""Kriging in a moving neighbourhood: a search and a small system for each target."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from geonb.arrays import Booleans, Floats, Integers
from geonb.compute.pool import map_chunks
from geonb.kriging.local_systems import solve_together
from geonb.kriging.search import Finder, Search
from geonb.kriging.system import SINGULAR, SOLVED, RightHandSide, System, singular
from geonb.kriging.tree import NO_SAMPLE, build_tree
from geonb.models.covariance import warn_if_invalid


class MovingSolver:
    """The samples, indexed for a search that counts each variable's separately."""

    def __init__(self, system: System, search: Search) -> None:
        self.system, self._least = system, search.min_samples
        warn_if_invalid(system.table, system.positions)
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
            parts.append(found + block.start * (found != NO_SAMPLE) if block.start else found)
        slots = np.cumsum([0] + [part.shape[1] for part in parts], dtype=np.int64)
        return np.ascontiguousarray(np.concatenate(parts, axis=1)), slots

    def solve(
        self, side: RightHandSide, with_variance: bool = True, lagrange: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The estimate and the variance, which costs nothing more. NaN for too few samples."""
        estimate, variance = self.solve_together([side], lagrange=lagrange)
        return estimate[0], variance[0]

    def leave_out(self, groups: Integers, lagrange: Floats | None = None) -> tuple[Floats, Floats]:
        """Each sample estimated from those of the other groups."""
        system = self.system
        results = [
            self.solve_together(
                [RightHandSide(system.positions[block], system.drift[block], variable)],
                (groups, groups[block]),
                None if lagrange is None else lagrange[block],
                self._finders[variable].tree.order,
            )
            for variable, block in enumerate(self._blocks)
        ]
        estimate, variance = np.concatenate(results, axis=2)[:, 0]
        return estimate, variance

    def solve_together(
        self,
        sides: Sequence[RightHandSide],
        hidden: tuple[Integers, Integers] | None = None,
        lagrange: Floats | None = None,
        order: Integers | None = None,
    ) -> tuple[Floats, Floats]:
        """(side, target) estimates and variances, for sides at the same targets.

        `hidden` is the group of each sample, and the group that each target may not see.
        """
        warn_if_invalid(self.system.table, self.system.positions, sides[0].positions)
        walk = _walk(sides[0].positions) if order is None else order
        estimate, variance = np.full((2, len(sides), len(walk)), np.nan)

        def solve_chunk(chunk: slice) -> None:
            rows = walk[chunk]
            parts = [side.part(rows) for side in sides]
            groups, barred = (None, None) if hidden is None else (hidden[0], hidden[1][rows])
            found, slots = self.neighbours(parts[0].positions, groups, barred)
            enough = self._enough(parts, found, slots)
            estimates, variances, terms, outcome = solve_together(self.system, parts, found, slots)
            if lagrange is not None:
                lagrange[rows] = terms
            if np.any(enough & (outcome == SINGULAR)):
                raise singular()
            good = enough & (outcome == SOLVED)
            estimate[:, rows] = np.where(good, estimates, np.nan)
            variance[:, rows] = np.where(good, variances, np.nan)

        # A short job is cut finer, so that no thread is left waiting at its end.
        map_chunks(solve_chunk, len(walk), min(self._chunk, max(512, len(walk) // 8 + 1)))
        return estimate, variance

    def _enough(self, sides: Sequence[RightHandSide], found: Integers, slots: Integers) -> Booleans:
        """(side, target): whether there are samples enough. It also fills some empty slots.

        A variable that the search did not find would leave its own mean undetermined, and so spoil
        the estimates of the others. One distant sample settles that mean, and gets no weight.
        """
        if len(self._blocks) == 1:  # the empty slots come last
            filled = found[:, self._least - 1 : self._least] != NO_SAMPLE
            return np.tile(filled.any(axis=1), (len(sides), 1))
        counts = np.add.reduceat(found != NO_SAMPLE, slots[:-1], axis=1, dtype=np.int64)
        enough = np.tile(counts.sum(axis=1) >= self._least, (len(sides), 1))
        for variable, block in enumerate(self._blocks):
            if (own := self.system.drift[block.start] != 0).any():
                found[counts[:, variable] == 0, slots[variable]] = block.start
                needs = np.array([side.drift[:, own].any(axis=1) for side in sides])
                enough &= ~needs | (counts[:, variable] >= self._least)
        return enough


def _walk(targets: Floats) -> Integers:
    """An order in which each target is near the one before, as the search likes it."""
    start = targets[:1000]
    if len(start) > 1:
        step = np.median(np.linalg.norm(np.diff(start, axis=0), axis=1))
        if step > 0.1 * np.linalg.norm(np.ptp(start, axis=0)):  # scattered, unlike a grid's nodes
            return build_tree(targets).order
    return np.arange(len(targets), dtype=np.int64)
