"""Simple and ordinary kriging of one variable."""

from typing import Any, Self

import numpy as np
import xarray as xr

from geonb.arguments import finite
from geonb.arrays import Floats, Integers
from geonb.data.points import averaged_sites, points_of
from geonb.data.targets import estimate_attrs, targets_of
from geonb.errors import GeonbError, counted, warn
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.explanation import explanation
from geonb.kriging.moving import MovingSolver
from geonb.kriging.safeguards import honour_samples, refuse_wild, usable_model
from geonb.kriging.search import Search, default_search, takes_all
from geonb.kriging.system import Demand, system_of
from geonb.kriging.tree import NOBODY
from geonb.models.structures import Model, checked_model
from geonb.notation import call


class Kriging:
    """The unbiased linear estimate of least variance, under a variogram model.

    The estimate at x₀ is Σ λᵢ z(xᵢ). In ordinary kriging the weights solve
    Σⱼ λⱼ C(xᵢ − xⱼ) + μ = C(xᵢ − x₀) with Σ λᵢ = 1. In simple kriging the mean is known, and takes
    whatever weight the samples leave (Braga 1984, chapter VI; Uzumaki 1994, section 2.2).

    Parameters
    ----------
    model
        The variogram model. With none, `gn.fit_likelihood` fits one to the data.
    mean
        The mean, if it is known, for simple kriging. Otherwise kriging is ordinary.
    search
        The neighbourhood. With none, all samples are used up to 2,000, and else the 32 nearest.

    Attributes
    ----------
    model_, search_
        The model and the search in use, after `fit`.

    >>> samples = gn.as_samples({"x": [0, 10], "y": [0, 0], "grade": [1.0, 3.0]})
    >>> method = gn.Kriging(gn.Spherical(sill=1, range=30)).fit(samples["grade"])
    >>> method.predict({"x": [0, 5], "y": [0, 0]}).estimate.values
    array([1., 2.])
    """

    model_: Model
    search_: Search

    def __init__(
        self, model: Model | None = None, *, mean: float | None = None, search: Search | None = None
    ) -> None:
        if search is not None and not isinstance(search, Search):
            raise GeonbError("search must be a gn.Search, as in search=gn.Search(max_samples=32).")
        self.model = None if model is None else checked_model(model)
        self.mean = None if mean is None else finite("mean", mean)
        self.search = search

    def __repr__(self) -> str:
        given = () if self.model is None else (self.model,)
        return call("gn.Kriging", *given, mean=self.mean, search=self.search)

    def fit(self, data: xr.DataArray) -> Self:
        """Take the samples of one variable. NaNs are skipped, and repeated positions averaged."""
        points = points_of(data)
        sites = averaged_sites(points)
        count = len(sites.values)
        model = usable_model(self.model, points, sites)
        search = self.search or default_search(count)
        if search.min_samples > count:
            raise GeonbError(
                f"The search asks for at least {search.min_samples} samples, and there are only "
                f"{count}. Lower min_samples."
            )
        # Ordinary kriging ignores a shift of the values, and rounds less about their middle.
        offset = float(np.median(sites.values)) if self.mean is None else self.mean
        drift = self._demand(sites.positions).drift
        system = system_of(model, sites.positions, drift, sites.values - offset)
        self._solver = (
            GlobalSolver(system) if takes_all(search, count) else MovingSolver(system, search)
        )
        self._points, self._sites, self._offset = points, sites, offset
        self.model_, self.search_ = model, search
        return self

    def predict(self, target: Any, *, variance: bool = True) -> xr.Dataset:
        """`estimate` and `variance` at the nodes of a grid, or at other samples.

        `variance=False` leaves the variance out, which makes global kriging much faster.
        """
        self._check_fitted()
        targets = targets_of(target, self._points)
        solved = self._solver.solve(self._demand(targets.positions), variance)
        estimates, variances = self._finished(*solved)
        honour_samples(self.model_, self._sites, targets.positions, estimates, variances)
        attrs = estimate_attrs(self._points.data)
        result = targets.frame.assign(estimate=targets.shaped(estimates, attrs["estimate"]))
        if variance:
            result["variance"] = targets.shaped(variances, attrs["variance"])
        return result.assign_attrs(self._record("predict(target)"))

    def explain(self, x: float, y: float, z: float | None = None) -> xr.Dataset:
        """How the estimate at one point comes about.

        On `sample`, nearest first: `value`, `distance` and `weight`. The system is
        `left @ solution = right`, on `row` and `column`: the samples in that order and then, in
        ordinary kriging, the condition that the weights sum to 1. Beside `estimate` and `variance`
        stands `mean_weight`, the weight that simple kriging gives to the mean.
        """
        self._check_fitted()
        if self._points.is_3d and z is None:
            raise GeonbError("The samples are in 3D, so the point needs a z as well.")
        level = finite("z", z) if self._points.is_3d else 0.0
        demand = self._demand(np.array([[finite("x", x), finite("y", y), level]]))
        if isinstance(self._solver, GlobalSolver):
            rows = np.arange(len(self._sites.values))
        else:
            found = self._solver.neighbours(demand.positions)[0]
            rows = np.sort(found[found != NOBODY])
        if rows.size < self.search_.min_samples:
            raise GeonbError(
                f"The search finds {counted(rows.size, 'sample')} around ({x:g}, {y:g}), and needs "
                f"{self.search_.min_samples}. Widen the radius, or choose a point nearer the data."
            )
        result = explanation(self._solver, demand, rows, self._points, self._sites)
        estimate, variance = self._finished(
            np.atleast_1d(result["estimate"]), np.atleast_1d(result["variance"])
        )
        honour_samples(self.model_, self._sites, demand.positions, estimate, variance)
        result = result.assign(estimate=estimate[0], variance=variance[0])
        return result.assign_attrs(self._record(call("explain", x=x, y=y, z=z)))

    def _leave_out(self, groups: Integers) -> tuple[Floats, Floats]:
        """Each site estimated without its group. `gn.cross_validate` calls this."""
        estimate, variance = self._solver.leave_out(groups)
        too_few = groups.size - np.bincount(groups)[groups] < self.search_.min_samples
        estimate[too_few] = variance[too_few] = np.nan
        return self._finished(estimate, variance)

    def _demand(self, positions: Floats) -> Demand:
        return Demand(positions, np.ones((len(positions), int(self.mean is None))))

    def _finished(self, residual: Floats, variance: Floats) -> tuple[Floats, Floats]:
        estimate = residual + self._offset
        if missing := int(np.isnan(estimate).sum()):
            warn(
                f"{missing:,} of {counted(estimate.size, 'target')} had too few samples within "
                "the search, and were left as NaN. To fill them, widen it or lower min_samples."
            )
        refuse_wild(self.model_, self._sites.values, self._offset, estimate)
        return estimate, np.maximum(variance, 0) * (self.model_.total_sill > 0)

    def _record(self, action: str) -> dict[str, str]:
        chosen = Kriging(self.model_, mean=self.mean, search=self.search_)
        return {
            "call": f"{chosen!r}.{call('fit', self._points.data)}.{action}",
            "method": f"{'ordinary' if self.mean is None else 'simple'} kriging",
            "model": repr(self.model_),
            "search": repr(self.search_),
        }

    def _check_fitted(self) -> None:
        if not hasattr(self, "model_"):
            raise GeonbError("This Kriging has no data yet. Call .fit(samples[name]) first.")
