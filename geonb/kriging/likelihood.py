"""The restricted likelihood of a model, from a sequence of small kriging systems.

Put the samples in any order, and krige each from those before it. The errors are independent and do
not depend on the drift, so their joint density is the restricted likelihood. Kriging from only the
nearest of the earlier samples changes it little, and makes its cost grow no faster than the number
of samples (Vecchia 1988; Stein, Chi & Welty 2004).
"""

import numpy as np
from scipy.spatial import KDTree

from geonb.arrays import Floats, Integers
from geonb.compute.pool import map_chunks
from geonb.kriging.local_systems import solve_each
from geonb.kriging.system import SOLVED, RightHandSide, System, undetermined_drift
from geonb.kriging.tree import NO_SAMPLE
from geonb.models.covariance import CovarianceTable, Term, table_of
from geonb.models.shapes import NUGGET

_NEIGHBOURS = 20
MOST_TERMS = 1500
_HOPELESS = 1e3  # a sample's deviance under a singular model; the optimiser cannot use infinity


class Likelihood:
    """Samples, ordered and linked to their earlier neighbours, ready to judge any model."""

    def __init__(self, positions: Floats, drift: Floats, values: Floats) -> None:
        generator = np.random.default_rng(0)
        order = generator.permutation(len(values))
        self._unit = float(values.var()) or 1.0
        self._positions, self._drift = positions[order], drift[order]
        self._values = values[order] / np.sqrt(self._unit)
        # The first few samples serve only to fix the drift.
        spent = min(max(2 * drift.shape[1] - 1, 0), len(values) - 1)
        terms = np.arange(spent, len(values))
        if terms.size > MOST_TERMS:
            # Early samples have distant neighbours. Favouring them keeps the long ranges in view,
            # which a random few of a dense survey, or of drill holes, would say nothing about.
            chances = 1 / (terms + MOST_TERMS / 4)
            terms = np.sort(generator.choice(terms, MOST_TERMS, False, chances / chances.sum()))
        self._terms = terms
        self._neighbours = _earlier_neighbours(self._positions, terms)
        if drift.shape[1] > 1:  # neighbours on one line, say, cannot fix the drift under any model
            outcome = self._krige(table_of([Term(NUGGET, 1.0)]))[2]
            if not np.any(outcome == SOLVED):
                raise undetermined_drift()
            self._terms, self._neighbours = (
                terms[outcome == SOLVED],
                self._neighbours[outcome == SOLVED],
            )

    @property
    def count(self) -> int:
        return int(self._terms.size)

    def deviance(self, table: CovarianceTable) -> tuple[Floats, float]:
        """Each sample's part of −2 log L, with the sills scaled by the best factor; and that."""
        estimate, variance, outcome = self._krige(table)
        if np.any(outcome != SOLVED) or not np.all(variance > 0):
            return np.full(self.count, _HOPELESS), 1.0
        squares = (estimate - self._values[self._terms]) ** 2 / variance
        factor = max(float(squares.mean()), 1e-300)
        return np.log(variance * factor) + squares / factor - 1, factor * self._unit

    def _krige(self, table: CovarianceTable) -> Floats:
        system = System(
            table, self._positions, np.array([0, len(self._values)]), self._drift, self._values
        )
        side = RightHandSide(self._positions[self._terms], self._drift[self._terms])
        slots = np.array([0, self._neighbours.shape[1]], dtype=np.int64)
        parts = map_chunks(
            lambda part: solve_each(system, side.part(part), self._neighbours[part], slots),
            self.count,
            800,
        )
        return np.concatenate(parts, axis=1)


def _earlier_neighbours(positions: Floats, terms: Integers) -> Integers:
    """For each of `terms`, the nearest of the rows before it."""
    found = np.full((terms.size, min(_NEIGHBOURS, len(positions) - 1)), NO_SAMPLE, dtype=np.int64)
    start, stop = 0, 4 * _NEIGHBOURS
    while start < len(positions):
        # At least half of the rows up to `stop` are earlier, so a longer list holds enough of them.
        rows = np.flatnonzero((terms >= start) & (terms < stop))
        ranks = range(1, min(4 * _NEIGHBOURS, len(positions)) + 1)
        tree = KDTree(positions[:stop], leafsize=64, balanced_tree=False, compact_nodes=False)
        nearest = tree.query(positions[terms[rows]], k=ranks)[1]
        is_later = nearest >= terms[rows, None]
        best = np.argsort(is_later, axis=1, kind="stable")[:, : found.shape[1]]
        found[rows] = np.take_along_axis(np.where(is_later, NO_SAMPLE, nearest), best, axis=1)
        start, stop = stop, 2 * stop
    return found
