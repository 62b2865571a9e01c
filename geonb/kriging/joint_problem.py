"""Several variables in one kriging system, ready to estimate any mixture of them.

Under a linear model of coregionalization the variables are Z = m + Σ Zᵤ, with a component Zᵤ for
each structure. A mixture Σ Aᵤ Zᵤ + M m has the covariances Σ Aᵤ Bᵤ Kᵤ(h) with the samples. The
variables themselves, their components and their factors are all such mixtures.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.errors import GeonbError, listing, warn
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.blocks import block_support
from geonb.kriging.moving import MovingSolver
from geonb.kriging.search import Search, takes_all
from geonb.kriging.system import RightHandSide, Support, System
from geonb.models import Nugget, sills
from geonb.models.coregionalization import Coregionalization, tabulate_matrices

Block = float | tuple[float, ...] | None

_INDEPENDENT_SHARE = 1e-7  # of each sill, where the variables would otherwise repeat one another


class Measured(NamedTuple):
    """One variable at its distinct positions. It may have none."""

    positions: Floats
    values: Floats


class Mixtures(NamedTuple):
    """What is to be estimated."""

    parts: Floats  # (structure, mixture, variable): Aᵤ
    means: Floats  # (mixture, variable): M

    @classmethod
    def whole(cls, model: Coregionalization, weights: Floats) -> "Mixtures":
        """Weighted sums of the variables, with all their components and their means."""
        return cls(np.tile(weights, (len(model.terms), 1, 1)), weights)


class JointProblem:
    """The samples of several variables, standardised and stacked. An unknown mean is NaN."""

    def __init__(
        self,
        model: Coregionalization,
        measured: Sequence[Measured],
        means: Floats,
        search: Search,
        moving: bool = False,
    ) -> None:
        self.model, self.measured, self.means = (
            model,
            measured,
            _with_constants(model, measured, means),
        )
        variances = np.einsum("ujj->j", model.matrices)
        self.scales = sills.scales(np.diag(variances))
        # A variable with no samples or no variance has no place in the system.
        self.used = [j for j, own in enumerate(measured) if variances[j] > 0 and own.values.size]
        self.unknown = [j for j in self.used if np.isnan(self.means[j])]
        if self.unknown != self.used and any(math.isinf(s.total_sill) for s in model.structures):
            raise GeonbError(
                "This model has no sill, so the variables have no means. Simple and collocated "
                "cokriging need them. Use structures that level off."
            )
        self._matrices = _independent_enough(model, self.scales)
        # An unknown mean takes up any shift of the values, and they round less about their middle.
        self._offsets = self.means.copy()
        self._offsets[self.unknown] = [np.median(measured[j].values) for j in self.unknown]
        counts = [measured[j].values.size for j in self.used]
        self.owners = np.repeat(np.array(self.used, dtype=np.int64), counts)
        self.solver: GlobalSolver | MovingSolver | None = None
        if counts:
            values = np.concatenate([measured[j].values for j in self.used])
            units = np.outer(self.scales, self.scales)
            among = (self._matrices / units)[:, self.used][:, :, self.used]
            system = System(
                tabulate_matrices(model.structures, among),
                np.concatenate([measured[j].positions for j in self.used]),
                np.cumsum([0, *counts], dtype=np.int64),
                np.equal.outer(self.owners, self.unknown).astype(float),
                (values - self._offsets[self.owners]) / self.scales[self.owners],
            )
            is_global = not moving and takes_all(search, max(counts))
            self.solver = GlobalSolver(system) if is_global else MovingSolver(system, search)

    def estimate(
        self,
        positions: Floats,
        mixtures: Mixtures,
        block: Block = None,
        is_3d: bool = False,
        with_variance: bool = True,
        hidden: tuple[Integers, Integers] | None = None,
    ) -> tuple[Floats, Floats]:
        """(mixture, target) estimates and error variances, in the variables' own units.

        `hidden` is as for `MovingSolver.solve_together`, and needs a moving search.
        """
        sides = self.right_sides(positions, mixtures, block, is_3d)
        if self.solver is None:
            estimate, variance = np.zeros((2, len(sides), len(positions)))
        elif isinstance(self.solver, MovingSolver):
            estimate, variance = self.solver.solve_together(sides, hidden)
        else:
            estimate, variance = self.solver.solve_together(sides, with_variance)
        return estimate + self.offsets(mixtures)[:, None], np.maximum(variance, 0)

    def leave_out(
        self, groups: Sequence[Integers], wanted: Sequence[int]
    ) -> dict[int, tuple[Floats, Floats]]:
        """The `wanted` variables' samples, each estimated without any sample of its group."""
        results, everyone = {}, self.stacked(groups)
        if isinstance(self.solver, GlobalSolver):
            estimate, variance = self.solver.leave_out(everyone)
        for j in wanted:
            own, scale, rows = self.measured[j], self.scales[j], self.owners == j
            if isinstance(self.solver, GlobalSolver) and j in self.used:
                results[j] = (
                    self._offsets[j] + scale * estimate[rows],
                    scale**2 * np.maximum(variance[rows], 0),
                )
            else:
                itself = Mixtures.whole(self.model, np.eye(self.scales.size)[[j]])
                solved = self.estimate(own.positions, itself, hidden=(everyone, groups[j]))
                results[j] = solved[0][0], solved[1][0]
        return results

    def stacked(self, groups: Sequence[Integers]) -> Integers:
        """Each variable's groups, in the order of the system's samples."""
        return np.concatenate([np.empty(0, dtype=np.int64), *(groups[j] for j in self.used)])

    def right_sides(
        self, positions: Floats, mixtures: Mixtures, block: Block = None, is_3d: bool = False
    ) -> list[RightHandSide]:
        """The right-hand sides. They weight standardised samples, and give the mixtures' units."""
        structures, covariances = self.model.structures, mixtures.parts @ self._matrices
        own = np.einsum("umj,umj->um", covariances, mixtures.parts)
        offsets, shares = np.zeros((1, 3)), np.ones(1)
        at_zero = [float(math.isfinite(structure.total_sill)) for structure in structures]
        if block is not None:
            supports = [block_support(structure, block, is_3d) for structure in structures]
            offsets, shares = supports[0].offsets, supports[0].shares
            at_zero = [support.variance for support in supports]
            covariances[[isinstance(structure, Nugget) for structure in structures]] = 0
        table = tabulate_matrices(structures, (covariances / self.scales)[:, :, self.used])
        drifts = (mixtures.means * self.scales)[:, self.unknown]
        return [
            RightHandSide(
                positions,
                np.broadcast_to(drifts[number], (len(positions), len(self.unknown))),
                number,
                Support(table, offsets, float(variance), shares),
            )
            for number, variance in enumerate(at_zero @ own)
        ]

    def offsets(self, mixtures: Mixtures) -> Floats:
        """What must be added to each mixture's weighted sum of the system's values."""
        return np.asarray(
            np.where(mixtures.means != 0, mixtures.means * self._offsets, 0).sum(axis=1)
        )


def _with_constants(
    model: Coregionalization, measured: Sequence[Measured], means: Floats
) -> Floats:
    """The means, where that of a variable with no sill at all is its one value."""
    means = means.copy()
    for j in np.flatnonzero(np.einsum("ujj->j", model.matrices) == 0).tolist():
        if measured[j].values.size:
            if np.ptp(measured[j].values) > 0:
                raise GeonbError(
                    f"The sills of {model.variables[j]!r} are all 0, but it varies. Give it a sill "
                    "near its variance."
                )
            means[j] = measured[j].values[0]
    return means


def _independent_enough(model: Coregionalization, scales: Floats) -> Floats:
    """The model's matrices, changed if two samples at one place could fix each other exactly."""
    matrices = model.matrices
    varying = np.flatnonzero(np.einsum("ujj->j", matrices))
    total = (matrices.sum(axis=0) / np.outer(scales, scales))[np.ix_(varying, varying)]
    variances, mixtures = np.linalg.eigh(total)
    if varying.size == 0 or variances[0] > _INDEPENDENT_SHARE / 2:
        return matrices
    names = [model.variables[j] for j in varying[np.abs(mixtures[:, 0]) > 1e-3]]
    warn(
        f"Under this model {listing(names)} are perfectly correlated, so where all were measured "
        "one of them adds nothing. Their cross sills were lowered by a ten-millionth, to keep the "
        "system solvable."
    )
    return matrices * np.where(np.eye(len(scales)), 1, 1 - _INDEPENDENT_SHARE)
