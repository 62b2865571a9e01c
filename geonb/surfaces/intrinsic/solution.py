"""Samples and a generalized covariance, in the one kriging system."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from geonb.arguments import whole
from geonb.arrays import Floats, Integers
from geonb.data.drift import Polynomial
from geonb.data.points import Sites
from geonb.errors import GeonbError, warn
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.blanks import barely_fixed, warn_of_blanks
from geonb.kriging.moving import MovingSolver
from geonb.kriging.search import Search, checked_search, require_enough, takes_all
from geonb.kriging.system import RightHandSide, SingularError, Support, System, singular
from geonb.kriging.wording import search_in_words
from geonb.models.generalized import TERMS, tabulated, values_of
from geonb.surfaces.intrinsic.patches import PatchSolver

Result = TypeVar("Result")
Solver = GlobalSolver | MovingSolver | PatchSolver

_UNIQUE_UP_TO = 2000
_PATCH = 400


def checked_neighbourhood(search: object, patch: object) -> tuple[Search | None, int | None]:
    if search is not None and patch is not None:
        raise GeonbError("Give a search or a patch, not both.")
    return checked_search(search), None if patch is None else whole("patch", patch, 30, 5000)


def default_patch(count: int, search: Search | None, patch: int | None) -> int | None:
    return _PATCH if search is None and patch is None and count > _UNIQUE_UP_TO else patch


def neighbourhood_in_words(search: Search | None, patch: int | None, count: int) -> str:
    if patch is not None and patch < count:
        return f"It works in overlapping patches of about {patch:,} samples, which leave no seams."
    return search_in_words(search, search or Search(), count)


def system_for(sites: Sites, order: int, coefficients: Floats) -> System:
    """About the median, since the weights sum to 1 and smaller values round less."""
    drift = Polynomial(sites.positions, order).columns(sites.positions)
    starts = np.array([0, len(sites.values)], dtype=np.int64)
    values = sites.values - np.median(sites.values)
    return System(tabulated(coefficients), sites.positions, starts, drift, values)


class Solution:
    """A unique neighbourhood, a moving one, or patches of so many samples."""

    def __init__(
        self,
        sites: Sites,
        order: int,
        coefficients: Floats,
        search: Search | None = None,
        patch: int | None = None,
    ) -> None:
        self._polynomial, count = Polynomial(sites.positions, order), len(sites.values)
        terms = len(self._polynomial.monomials)
        if search is not None:
            require_enough(search, count)
        if search is not None and (search.max_samples or terms) < terms:
            raise GeonbError(
                f"A drift of order {order} needs at least {terms} samples around each target, and "
                f"the search takes {search.max_samples}. Raise max_samples."
            )
        self._sites, self._order, self._search, self._patch = sites, order, search, patch
        # Samples that lie on their drift have no covariance. Any weights would do for them.
        self._varies = bool(coefficients.any())
        self._coefficients = coefficients if self._varies else np.eye(len(TERMS))[1]
        self._solver: Solver | None = None
        self._steadied(lambda solver: None)

    def at(self, positions: Floats, variance: bool, smooth: bool = False) -> tuple[Floats, Floats]:
        """With `smooth`, the nugget is noise in the samples, and is left out of the surface."""
        side = RightHandSide(positions, self._polynomial.columns(positions))
        if smooth:
            signal = tabulated(np.r_[0.0, self._coefficients[1:]])
            side = side._replace(support=Support(signal, np.zeros((1, 3)), 0.0))
        solved = self._steadied(lambda solver: solver.solve(side, variance))
        return self._finished(side, *solved, smooth)

    def leave_out(self, groups: Integers, smooth: bool = False) -> tuple[Floats, Floats]:
        positions = self._sites.positions
        side = RightHandSide(positions, self._polynomial.columns(positions))
        solved = self._steadied(lambda solver: solver.leave_out(groups))
        return self._finished(side, *solved, smooth, groups)

    def _steadied(self, action: Callable[[Solver], Result]) -> Result:
        """Where a smooth K cannot tell two samples apart, the least nugget that can is added."""
        extent = np.linalg.norm(np.ptp(self._sites.positions, axis=0)) * np.array([0.3, 1.0])
        size = np.abs(values_of(self._coefficients, extent)).max()
        for nugget in [0.0, *size * 10.0 ** np.arange(-16, -5, 2)]:
            try:
                solver = self._solver_with(nugget) if nugget or not self._solver else self._solver
                result = action(solver)
            except SingularError:
                continue
            if nugget:
                warn(
                    "Some samples are too close together to be told apart by so smooth a surface, "
                    f"so a nugget (a smoothing) of {nugget:.2g} was added. Give a larger one if "
                    "the samples are noisy."
                )
            self._solver = solver
            return result
        raise singular()

    def _solver_with(self, nugget: float) -> Solver:
        coefficients = self._coefficients + nugget * np.eye(len(TERMS))[0]
        system, count = system_for(self._sites, self._order, coefficients), len(self._sites.values)
        if self._search is not None and not takes_all(self._search, count):
            return MovingSolver(system, self._search)
        if self._patch is not None and self._patch < count:
            return PatchSolver(system, self._patch, self._order)
        return GlobalSolver(system)

    def _finished(
        self,
        side: RightHandSide,
        residual: Floats,
        variance: Floats,
        smooth: bool,
        groups: Integers | None = None,
    ) -> tuple[Floats, Floats]:
        # A spline's covariance has no scale, so its variances say nothing.
        errors = None if smooth else variance * self._varies
        blank = barely_fixed(self._solver, side, residual, errors, groups)
        residual[blank] = variance[blank] = np.nan
        warn_of_blanks(residual, self._search, side.drift.shape[1])
        return residual + np.median(self._sites.values), np.maximum(variance, 0) * self._varies
