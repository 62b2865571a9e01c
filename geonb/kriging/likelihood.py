"""The restricted likelihood (REML) of a model: exact for few samples, and approximate for many.

Put the samples in any order, and krige each from those before it. The errors are independent and do
not depend on the drift, so their joint density is the restricted likelihood. Kriging from only the
nearest of the earlier samples keeps most of that, and makes its cost grow no faster than the number
of samples (Vecchia 1988; Stein, Chi & Welty 2004).
"""

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from geonb.arrays import Floats, Integers
from geonb.compute.blas import blas_limit
from geonb.compute.pool import map_chunks
from geonb.compute.progress import report
from geonb.kriging.local_systems import solve_together
from geonb.kriging.system import SMALLEST_PIVOT, SOLVED, RightHandSide, System, undetermined_drift
from geonb.kriging.tree import NO_SAMPLE
from geonb.models.covariance import CovarianceTable, Term, covariances, table_of
from geonb.models.shapes import NUGGET
from geonb.variography.orientation import own_axes, shuffled

_NEIGHBOURS = 20
MOST_EXACT, MOST_TERMS = 400, 1500
_HOPELESS = 1e3  # a sample's deviance under a singular model; the optimiser cannot use infinity


def likelihood_of(
    positions: Floats, drift: Floats, values: Floats
) -> "ExactLikelihood | Likelihood":
    """The one that suits so many samples. The first column of `drift` is the constant."""
    if len(values) <= MOST_EXACT:
        return ExactLikelihood(positions, drift, values)
    # A few neighbours cannot tell a slope from a long range, so all the samples fix the slopes.
    return Likelihood(positions, drift[:, :1], values, shared_drift=drift[:, 1:])


class ExactLikelihood:
    """The likelihood of increments that cancel the drift, from one Cholesky factor.

    As many samples as the drift has terms serve as anchors. An increment is any other sample, less
    the drift that passes through the anchors.
    """

    def __init__(self, positions: Floats, drift: Floats, values: Floats) -> None:
        order, count = shuffled(positions @ own_axes(positions, values).T), drift.shape[1]
        basis = np.linalg.qr(drift[order])[0]
        # Anchors far apart keep the increments small. The slight tilt settles ties by the order.
        tilted = basis.T * np.linspace(1.1, 1, len(order))
        anchors = linalg.qr(tilted, mode="r", pivoting=True)[1][:count]
        others = np.delete(np.arange(len(order)), anchors)
        self._weights = np.linalg.solve(basis[anchors].T, basis[others].T).T
        self._positions = positions[order[np.r_[anchors, others]]]
        self._unit = float(values.var()) or 1.0
        scaled = values[order] / np.sqrt(self._unit)
        self._increments = scaled[others] - self._weights @ scaled[anchors]

    def deviance(self, table: CovarianceTable) -> tuple[Floats, float]:
        """As `Likelihood.deviance`."""
        report(0.0)
        at, weights, p = self._positions, self._weights, self._weights.shape[1]
        starts = np.array([0, len(at) - p], dtype=np.int64)
        matrix = covariances(table, 0, at[p:], at[p:], starts).T
        with_anchors = covariances(table, 0, at[:p], at, starts + np.array([0, p])).T
        with blas_limit(1):
            shift = with_anchors[p:] - weights @ with_anchors[:p] / 2
            matrix = linalg.blas.dsyr2k(-1.0, weights, shift, 1.0, matrix, lower=1, overwrite_c=1)
            least = SMALLEST_PIVOT * matrix.diagonal()
            factor, failed = linalg.lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
            if failed or not np.all((variances := factor.diagonal() ** 2) > least):
                return np.full(len(matrix), _HOPELESS), 1.0
            errors = linalg.blas.dtrsv(factor, self._increments, lower=1)
        return _profiled(errors, variances, self._unit)


class Likelihood:
    """Samples, ordered and linked to their earlier neighbours, ready to judge any model.

    `drift` is fitted afresh among each sample's neighbours, and `shared_drift` once for them all.
    """

    def __init__(
        self, positions: Floats, drift: Floats, values: Floats, shared_drift: Floats | None = None
    ) -> None:
        turned = (positions - positions.mean(axis=0)) @ own_axes(positions, values).T
        order, generator = shuffled(turned), np.random.default_rng(0)
        self._unit = float(values.var()) or 1.0
        self._positions, self._drift = positions[order], np.ascontiguousarray(drift[order])
        self._values = values[order] / np.sqrt(self._unit)
        self._shared = drift[:, :0] if shared_drift is None else shared_drift[order]
        # The first few samples serve only to fix the drift.
        spent = min(max(2 * drift.shape[1] - 1, 0), len(values) - 1)
        terms = np.arange(spent, len(values))
        if terms.size > MOST_TERMS:
            # Early samples have distant neighbours. Favouring them keeps the long ranges in view,
            # which a random few of a dense survey, or of drill holes, would say nothing about.
            chances = 1 / (terms + MOST_TERMS / 4)
            terms = np.sort(generator.choice(terms, MOST_TERMS, False, chances / chances.sum()))
        self._terms = terms
        # On a mesh many neighbours are equally near. A nudge keeps rounding from choosing.
        nudges = 1e-6 * np.abs(turned).max() * generator.random(turned.shape)
        self._neighbours = _earlier_neighbours(turned[order] + nudges, terms)
        if drift.shape[1] > 1:  # neighbours on one line, say, cannot fix the drift under any model
            solved = self._krige(table_of([Term(NUGGET, 1.0)]))[2] == SOLVED
            if not solved.any():
                raise undetermined_drift()
            self._terms, self._neighbours = terms[solved], self._neighbours[solved]

    @property
    def count(self) -> int:
        return int(self._terms.size)

    def deviance(self, table: CovarianceTable) -> tuple[Floats, float]:
        """Each sample's part of −2 log L, with the sills scaled by the best factor; and that."""
        weights = np.empty(self._neighbours.shape) if self._shared.size else None
        estimates, variances, outcome = self._krige(table, weights)
        if np.any(outcome != SOLVED) or not np.all(variances > 0):
            return np.full(self.count, _HOPELESS), 1.0
        deviations = np.sqrt(variances)
        errors = (self._values[self._terms] - estimates) / deviations
        if weights is None:
            return _profiled(errors, variances, self._unit)
        # The same weights make the errors of the shared drift independent too, so generalised
        # least squares becomes ordinary least squares.
        kriged = np.einsum("ts,tsc->tc", weights, self._shared[self._neighbours])
        columns = (self._shared[self._terms] - kriged) / deviations[:, None]
        coefficients, _, rank, sizes = np.linalg.lstsq(columns, errors, rcond=1e-9)
        terms, factor = _profiled(errors - columns @ coefficients, variances, self._unit, int(rank))
        return terms + 2 * np.log(sizes[:rank]).sum() / self.count, factor

    def _krige(self, table: CovarianceTable, weights: Floats | None = None) -> Floats:
        """The estimates, the variances and the outcomes."""
        starts = np.array([0, len(self._values)], dtype=np.int64)
        system = System(table, self._positions, starts, self._drift, self._values)
        side = RightHandSide(self._positions[self._terms], self._drift[self._terms])
        slots = np.array([0, self._neighbours.shape[1]], dtype=np.int64)

        def solve(part: slice) -> Floats:
            found, room = self._neighbours[part], None if weights is None else weights[part]
            solved = solve_together(system, [side.part(part)], found, slots, room)
            return np.array([solved[0][0], solved[1][0], solved[3]])

        return np.concatenate(map_chunks(solve, self.count, 800), axis=1)


def _profiled(
    errors: Floats, variances: Floats, unit: float, fitted: int = 0
) -> tuple[Floats, float]:
    """The deviances and the best factor, from standardised errors less `fitted` coefficients."""
    share = 1 - fitted / errors.size
    factor = max(float(np.mean(errors**2)) / share, 1e-300)
    return np.log(variances) + share * (np.log(factor) - 1) + errors**2 / factor, factor * unit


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
