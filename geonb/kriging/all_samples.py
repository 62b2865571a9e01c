"""Global kriging: one factorisation serves every target.

With C = LLᵀ, the drift is estimated by generalised least squares, β = (FᵀC⁻¹F)⁻¹ FᵀC⁻¹z, and

    estimate = f·β + c·C⁻¹(z − Fβ)                       (the dual form)
    variance = C(0) − cᵀC⁻¹c + rᵀ(FᵀC⁻¹F)⁻¹r             with r = f − FᵀC⁻¹c

See Chilès & Delfiner (2012), section 3.4.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular

from geonb.arrays import Floats, Integers
from geonb.compute.blas import blas_for
from geonb.compute.pool import map_chunks
from geonb.errors import GeonbError
from geonb.kriging import far_field
from geonb.kriging.system import (
    SMALLEST_PIVOT,
    RightHandSide,
    System,
    left_side,
    right_side,
    singular,
    subsystem,
    undetermined_drift,
)
from geonb.kriging.tree import build_tree
from geonb.memory import require_memory
from geonb.models.covariance import warn_if_invalid

MOST_SAMPLES = 12_000  # each matrix of this order takes 1.2 GB
_TILE = 256  # targets solved together
_PANEL = 256  # rows of a triangular matrix multiplied together


class GlobalSolver:
    """The system of all the samples, factorised."""

    def __init__(self, system: System) -> None:
        count = len(system.values)
        if count > MOST_SAMPLES:
            raise GeonbError(
                f"One system of all {count:,} samples is too large: the limit is {MOST_SAMPLES:,}. "
                "Use a moving search, such as gn.Search(max_samples=32), or fewer samples."
            )
        require_memory(
            24 * count**2,  # the matrix, its inverse, and a copy on the way
            f"One system of all {count:,} samples",
            "Use a moving search, such as gn.Search(max_samples=32).",
        )
        self.system = system
        warn_if_invalid(system.table, system.positions)
        # Waking BLAS's threads costs more than they save on a small matrix.
        with blas_for(count):
            matrix = left_side(system)
            self._shift = None if system.table.has_sill else _make_positive(matrix, system.drift)
            self._factor = _cholesky(matrix)
            self._drift_dual = self._divide(system.drift)  # C⁻¹F
            self.drift_covariance = _drift_covariance(system.drift.T @ self._drift_dual)
            self.drift_coefficients = self.drift_covariance @ (self._drift_dual.T @ system.values)
            self._dual = self._divide(system.values - system.drift @ self.drift_coefficients)

    def weights(self, covariances: Floats, drift: Floats) -> tuple[Floats, Floats]:
        """λ and μ for one right-hand side (c, f)."""
        if self._shift is not None:
            covariances = covariances - self._shift @ drift
        multipliers = self.drift_covariance @ (self._drift_dual.T @ covariances - drift)
        weights = self._divide(covariances) - self._drift_dual @ multipliers
        return weights, multipliers - (0 if self._shift is None else weights @ self._shift)

    def solve(
        self, side: RightHandSide, with_variance: bool = True, lagrange: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The estimate and the variance at each target. μ·f goes into `lagrange`, if given."""
        warn_if_invalid(self.system.table, self.system.positions, side.positions)
        count = len(side.positions)
        estimate, variance = np.empty(count), np.full(count, np.nan)
        support = side.support_in(self.system)
        reach = support.table.reach + float(np.linalg.norm(support.offsets, axis=1).max())
        # Under a finite range a compact tile of targets feels only the samples within reach of it.
        extent = np.linalg.norm(np.ptp(self.system.positions, axis=0))
        is_local = self._shift is None and reach < 0.5 * extent
        is_far = with_variance and not is_local and self._suits_far_field(side)
        if with_variance:  # made here, before the threads need it
            inverse = self._inverse if is_local or is_far else self._inverse_factor
        size = far_field.TILE if is_far else _TILE if with_variance else 4 * _TILE
        tiles = build_tree(side.positions, size)
        boxes = tiles.boxes[len(tiles.edges) - 1 :]

        def solve_tile(tile: slice) -> None:
            rows = tiles.order[tiles.edges[tile.start] : tiles.edges[tile.stop]]
            near = self._within(boxes[tile.start], reach if is_local else np.inf)
            c = right_side(subsystem(self.system, near), side.part(rows))
            if self._shift is not None:
                c -= side.drift[rows] @ self._shift.T
            estimate[rows] = c @ self._dual[near] + side.drift[rows] @ self.drift_coefficients
            if with_variance:
                if is_local:
                    explained = _quadratic_form(c, inverse, near)
                elif is_far:
                    targets = side.positions[rows]
                    explained = far_field.quadratic_form(c, inverse, targets, support.variance)
                else:
                    explained = _squared_norms(c, inverse)
                r = side.drift[rows] - c @ self._drift_dual[near]
                multipliers = -r @ self.drift_covariance
                variance[rows] = support.variance - explained - np.sum(multipliers * r, axis=1)
                if lagrange is not None:
                    lagrange[rows] = np.sum(multipliers * side.drift[rows], axis=1)

        map_chunks(solve_tile, len(boxes), 1)
        return estimate, variance

    def solve_together(
        self, sides: Sequence[RightHandSide], with_variance: bool = True
    ) -> tuple[Floats, Floats]:
        """(side, target) estimates and variances."""
        estimate, variance = np.stack([self.solve(each, with_variance) for each in sides], axis=1)
        return estimate, variance

    def leave_out(self, groups: Integers, lagrange: Floats | None = None) -> tuple[Floats, Floats]:
        """Each sample estimated from those of the other groups, from one inverse (Dubrule 1983).

        If Q is the samples' block of the inverse of the bordered matrix, the errors within a group
        g have the covariance (Q_gg)⁻¹, and are −(Q_gg)⁻¹ (Qz)_g.
        """
        inverse, spread = self._inverse, self._drift_dual @ self.drift_covariance
        drift = self.system.drift
        # Where the drift rests on the hidden samples alone, their block of Q vanishes.
        least = 1e-9 * np.diag(inverse)
        diagonal = np.diag(inverse) - np.sum(spread * self._drift_dual, axis=1)
        variance = 1 / np.where(diagonal > least, diagonal, np.nan)
        error, of_drift = -variance * self._dual, -variance * np.sum(spread * drift, axis=1)
        for group in np.flatnonzero(np.bincount(groups) > 1):
            rows = np.flatnonzero(groups == group)
            block = inverse[np.ix_(rows, rows)] - spread[rows] @ self._drift_dual[rows].T
            is_regular = np.linalg.eigvalsh(block)[0] > 1e-3 * least[rows].min()
            covariance = np.linalg.inv(block) if is_regular else block * np.nan
            of_drift[rows] = -np.sum(covariance @ spread[rows] * drift[rows], axis=1)
            variance[rows], error[rows] = np.diag(covariance), -covariance @ self._dual[rows]
        if lagrange is not None:
            lagrange[:] = of_drift
        return self.system.values + error, variance

    def _suits_far_field(self, side: RightHandSide) -> bool:
        if self._shift is not None or not far_field.pays(self.system.positions, side.positions):
            return False
        # It works with C⁻¹, which loses twice the digits that L⁻¹ does when C is nearly singular.
        variances = np.einsum("ij,ij->i", self._factor, self._factor)
        return bool(np.max(np.diag(self._inverse) * variances) < 1e3)

    def _divide(self, columns: Floats) -> Floats:
        """C⁻¹ times `columns`."""
        return np.asarray(cho_solve((self._factor, True), columns, check_finite=False), dtype=float)

    def _within(self, box: Floats, reach: float) -> Integers:
        positions = self.system.positions
        gaps = positions - np.clip(positions, box[:3], box[3:])
        return np.flatnonzero(np.einsum("ij,ij->i", gaps, gaps) <= reach**2)

    @cached_property
    def _inverse_factor(self) -> Floats:
        """L⁻¹."""
        with blas_for(len(self._factor)):
            return np.asarray(lapack.dtrtri(self._factor, lower=1)[0])

    @cached_property
    def _inverse(self) -> Floats:
        """C⁻¹."""
        with blas_for(len(self._factor)):
            inverse: Floats = lapack.dpotri(self._factor, lower=1)[0].T
        inverse += np.triu(inverse, 1).T
        return inverse


def _make_positive(matrix: Floats, drift: Floats) -> Floats:
    """Turn a generalized covariance K into a true one, K − FBᵀ − BFᵀ, and return B.

    Weights that reproduce the drift cannot feel such terms. These make it the covariance of the
    residuals from a least-squares drift, plus some variance for the drift itself.
    """
    inverse = drift @ _drift_covariance(drift.T @ drift)  # F(FᵀF)⁻¹
    along, level = matrix @ inverse, np.abs(matrix[0]).sum() or 1.0
    shift = along - (drift @ (inverse.T @ along) + level * inverse) / 2
    matrix -= np.c_[drift, shift] @ np.c_[shift, drift].T
    return np.asarray(shift)


def _cholesky(matrix: Floats) -> Floats:
    diagonal = np.diag(matrix).copy()
    factor, failed = lapack.dpotrf(matrix.T, lower=1, clean=1, overwrite_a=1)
    if failed or not np.all(np.diag(factor) ** 2 > SMALLEST_PIVOT * diagonal):
        raise singular()
    return np.asarray(factor)


def _drift_covariance(information: Floats) -> Floats:
    """(FᵀC⁻¹F)⁻¹, the covariance of the estimated drift coefficients."""
    if information.size == 0:
        return information
    try:
        factor = _cholesky(information)
    except GeonbError:
        raise undetermined_drift() from None
    inverse = solve_triangular(factor, np.eye(len(factor)), lower=True)
    return np.asarray(inverse.T @ inverse, dtype=float)


def _squared_norms(c: Floats, inverse_factor: Floats) -> Floats:
    """cᵀC⁻¹c as |L⁻¹c|². Taking L⁻¹ in panels skips the zeros above its diagonal."""
    total = np.zeros(len(c))
    for start in range(0, c.shape[1], _PANEL):
        stop = start + _PANEL
        part = c[:, :stop] @ inverse_factor[start:stop, :stop].T
        total += np.einsum("ti,ti->t", part, part)
    return total


def _quadratic_form(c: Floats, inverse: Floats, near: Integers) -> Floats:
    """cᵀC⁻¹c, where c is zero but for the samples `near`."""
    return np.asarray(np.einsum("ti,ti->t", c @ inverse[np.ix_(near, near)], c))
