"""Samples and a generalized covariance, in the one kriging system."""

import numpy as np

from geonb.arguments import whole
from geonb.arrays import Floats, Integers
from geonb.data.points import Sites
from geonb.errors import GeonbError, counted, warn
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.drift import Polynomial
from geonb.kriging.moving import MovingSolver
from geonb.kriging.search import Search, takes_all
from geonb.kriging.system import Demand, Support, System
from geonb.models.generalized import tabulated
from geonb.surfaces.intrinsic.patches import PatchSolver
from geonb.surfaces.moving_fit import checked_search

_UNIQUE_UP_TO = 2000
_PATCH = 400


def checked_neighbourhood(search: object, patch: object) -> tuple[Search | None, int | None]:
    if search is not None and patch is not None:
        raise GeonbError("Give a search or a patch, not both.")
    return checked_search(search), None if patch is None else whole("patch", patch, 30, 5000)


def default_patch(count: int, search: Search | None, patch: int | None) -> int | None:
    return _PATCH if search is None and patch is None and count > _UNIQUE_UP_TO else patch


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
        count, self._level = len(sites.values), float(np.median(sites.values))
        self._polynomial, self._coefficients = Polynomial(sites.positions, order), coefficients
        # Samples that lie on their drift have no covariance. Any weights would do for them.
        self._varies = bool(coefficients.any())
        system = system_for(sites, order, coefficients if self._varies else np.eye(5)[1])
        self._solver: GlobalSolver | MovingSolver | PatchSolver
        terms = system.drift.shape[1]
        if search is not None and search.min_samples > count:
            raise GeonbError(
                f"The search asks for at least {search.min_samples} samples, and there are only "
                f"{count}. Lower min_samples."
            )
        if search is not None and (search.max_samples or terms) < terms:
            raise GeonbError(
                f"A drift of order {order} needs at least {terms} samples around each target, and "
                f"the search takes {search.max_samples}. Raise max_samples."
            )
        if search is not None and not takes_all(search, count):
            self._solver = MovingSolver(system, search)
        elif patch is not None and patch < count:
            self._solver = PatchSolver(system, patch, order)
        else:
            self._solver = GlobalSolver(system)

    def at(self, positions: Floats, variance: bool, smooth: bool = False) -> tuple[Floats, Floats]:
        """With `smooth`, the nugget is noise in the samples, and is left out of the surface."""
        demand = Demand(positions, self._polynomial.columns(positions))
        if smooth and self._coefficients[0]:
            signal = tabulated(np.r_[0.0, self._coefficients[1:]])
            demand = demand._replace(support=Support(signal, np.zeros((1, 3)), 0.0))
        return self._finished(*self._solver.solve(demand, variance))

    def leave_out(self, groups: Integers) -> tuple[Floats, Floats]:
        return self._finished(*self._solver.leave_out(groups))

    def _finished(self, residual: Floats, variance: Floats) -> tuple[Floats, Floats]:
        if missing := int(np.isnan(residual).sum()):
            warn(
                f"{missing:,} of {counted(residual.size, 'target')} were left as NaN: their "
                "samples are too few, or too nearly in line, to determine the drift. Widen the "
                "search, or lower the order."
            )
        return residual + self._level, np.maximum(variance, 0) * self._varies
