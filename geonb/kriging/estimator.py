"""Kriging of one variable."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import xarray as xr

from geonb.arguments import finite, lengths
from geonb.arrays import Floats, Integers
from geonb.compute.pool import long_call
from geonb.data.drift import checked_degree, checked_names
from geonb.data.lazy import Chunks, lazily
from geonb.data.points import Points, Sites
from geonb.data.targets import estimate_attrs, one_target, targets_of, values_there
from geonb.errors import GeonbError, counted, warn
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.blocks import block_support
from geonb.kriging.explanation import explanation
from geonb.kriging.likelihood import MOST_TERMS
from geonb.kriging.moving import MovingSolver
from geonb.kriging.problem import Problem
from geonb.kriging.safeguards import check_drift, honour_samples, refuse_wild, usable_model
from geonb.kriging.search import Search, checked_search, default_search, require_enough, takes_all
from geonb.kriging.system import RightHandSide, system_of
from geonb.kriging.transforms import checked_transform
from geonb.kriging.tree import NO_SAMPLE
from geonb.models.structures import Model, checked_model
from geonb.notation import call


class Kriging:
    """The unbiased linear estimate of least variance, under a variogram model.

    The estimate at x₀ is Σ λᵢ z(xᵢ). In ordinary kriging the weights solve
    Σⱼ λⱼ C(xᵢ − xⱼ) + μ = C(xᵢ − x₀) with Σ λᵢ = 1. In simple kriging the mean is known, and takes
    whatever weight the samples leave. Under a drift, the weights must also reproduce each of its
    functions (Braga 1984, chapter VI; Uzumaki 1994, section 2.2).

    Parameters
    ----------
    model
        The variogram model of what is kriged: of the transformed values, less any drift. With
        none, `gn.fit_likelihood` fits one to the data.
    mean
        The mean, if it is known, for simple kriging. Under a transform it is the transform's.
    drift
        1 or 2, for universal kriging with a polynomial of that degree in the coordinates.
    external
        The names of variables or coordinates that the mean follows linearly. The data and the
        target must both carry them: fit to `samples[["zinc", "dist"]]` for `external="dist"`.
    search
        The neighbourhood. With none, all samples are used up to 2,000, and else the 32 nearest.
    block
        Estimate the mean over a block of this size about each target: one length, or one for each
        axis.
    transform
        "log" or "normal_score". The result is in the variable's own units, and is the mean and the
        variance of what the variable may be there, not merely the kriged value transformed back.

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
        self,
        model: Model | None = None,
        *,
        mean: float | None = None,
        drift: int | None = None,
        external: str | Sequence[str] | None = None,
        search: Search | None = None,
        block: float | tuple[float, ...] | None = None,
        transform: str | None = None,
    ) -> None:
        self.model = None if model is None else checked_model(model)
        self.mean = None if mean is None else finite("mean", mean)
        self.drift, self.external = checked_degree(drift), checked_names(external)
        self.search, self.transform = checked_search(search), transform
        self.block = None if block is None else lengths("block", block)
        if self.mean is not None and (self.drift or self.external):
            raise GeonbError("The mean is either known or follows a drift. Give only one of them.")
        if transform is not None and checked_transform(transform) and block is not None:
            raise GeonbError(
                "A block's mean cannot be had from the mean of its transformed values. Krige "
                "points with the transform and average them, as with .coarsen(), or leave it out."
            )

    def __repr__(self) -> str:
        return self._call(self.model, self.search)

    def fit(self, data: xr.DataArray | xr.Dataset, weights: Any = None) -> Self:
        """Take the samples of one variable. NaNs are skipped, and repeated positions averaged.

        Declustering `weights` shape the normal scores. Kriging itself needs none.
        """
        degree = self.drift if self.mean is None else None
        problem = Problem(data, degree, self.external, self.transform, weights)
        points, sites = problem.points, problem.sites
        count, search = len(sites.values), self.search or default_search(len(sites.values))
        check_drift(problem.columns, search)
        require_enough(search, count)
        needs_sill = self.mean is not None or self.transform is not None
        model = usable_model(self.model, points, sites, problem.columns, needs_sill)
        # A drift takes up any shift of the values, and they round less about their middle.
        offset = float(np.median(sites.values)) if self.mean is None else self.mean
        system = system_of(model, sites.positions, problem.columns, sites.values - offset)
        self._support = block_support(model, self.block, points.is_3d) if self.block else None
        self._solver = (
            GlobalSolver(system) if takes_all(search, count) else MovingSolver(system, search)
        )
        self._problem, self._offset, self.model_, self.search_ = problem, offset, model, search
        return self

    @long_call("Kriging")
    def predict(self, target: Any, *, variance: bool = True, chunks: Chunks = None) -> xr.Dataset:
        """`estimate` and `variance` at the nodes of a grid, or at other samples.

        `variance=False` leaves the variance out, which makes global kriging much faster. `chunks`
        gives a lazy result, which Dask works out in chunks of that many nodes along each dimension.
        It may also be "auto", or a dict by dimension.
        """
        problem = self._fitted()
        if chunks is not None:
            return lazily(self, target, chunks, problem.points, self.external, variance=variance)
        targets = targets_of(target, problem.points, self.external)
        demand = problem.demand(targets.positions, targets.external, self._support)
        lagrange = np.zeros(len(targets.positions))
        solved = self._solver.solve(demand, variance or bool(self.transform), lagrange)
        estimates, variances = self._finished(*solved, lagrange, demand)
        attrs = estimate_attrs(problem.points.data)
        result = targets.frame.assign(estimate=targets.shaped(estimates, attrs["estimate"]))
        if variance:
            result["variance"] = targets.shaped(variances, attrs["variance"])
        return result.assign_attrs(self._record("predict(target)"))

    def explain(
        self, x: float, y: float, z: float | None = None, external: dict[str, float] | None = None
    ) -> xr.Dataset:
        """How the estimate at one point comes about. `external` gives those variables there.

        On `sample`, nearest first: `value`, `distance` and `weight`. The system is
        `left @ solution = right`, on `row` and `column`: the samples in that order, and then each
        function of the drift, which `term` names. Beside `estimate` and `variance` stands
        `mean_weight`, the weight that simple kriging gives to the mean. Under a transform, the
        values and the system are the transform's. A model with no sill has −γ for its covariance.
        """
        problem = self._fitted()
        point = one_target(x, y, z, problem.points.is_3d)
        demand = problem.demand(
            point, values_there(self.external, external, "external"), self._support
        )
        if isinstance(self._solver, GlobalSolver):
            rows = np.arange(len(problem.sites.values))
        else:
            found = self._solver.neighbours(demand.positions)[0]
            rows = np.sort(found[found != NO_SAMPLE])
        if rows.size < self.search_.min_samples:
            raise GeonbError(
                f"The search finds {counted(rows.size, 'sample')} around ({x:g}, {y:g}), and needs "
                f"{self.search_.min_samples}. Widen the radius, or choose a point nearer the data."
            )
        result = explanation(self._solver, demand, rows, problem)
        lagrange = demand.drift @ result["solution"].values[rows.size :]
        solved = (np.atleast_1d(result[name]) for name in ("estimate", "variance"))
        estimate, variance = self._finished(next(solved), next(solved), lagrange, demand)
        result = result.assign(estimate=estimate[0], variance=variance[0])
        return result.assign_attrs(self._record(call("explain", x=x, y=y, z=z, external=external)))

    def _observed(self) -> xr.DataArray:
        """What `gn.cross_validate` compares the estimates with."""
        return self._fitted().points.data

    def _sorted_samples(self) -> tuple[Points, Sites]:
        return self._fitted().points, self._fitted().sites

    def _leave_out(self, groups: Integers) -> tuple[Floats, Floats]:
        """Each site estimated without its group. Samples are points, so a block plays no part."""
        lagrange = np.zeros(groups.size)
        estimate, variance = self._solver.leave_out(groups, lagrange)
        too_few = groups.size - np.bincount(groups)[groups] < self.search_.min_samples
        estimate[too_few] = variance[too_few] = np.nan
        return self._finished(estimate, variance, lagrange)

    def _finished(
        self,
        residual: Floats,
        variance: Floats,
        lagrange: Floats,
        demand: RightHandSide | None = None,
    ) -> tuple[Floats, Floats]:
        problem, estimate = self._problem, residual + self._offset
        if missing := int(np.isnan(estimate).sum()):
            warn(
                f"{missing:,} of {counted(estimate.size, 'target')} had too few samples within "
                f"the search{' to fix the drift' * (problem.columns.shape[1] > 1)}, and were "
                "left as NaN. To fill them, widen it or lower min_samples."
            )
        if problem.columns.shape[1] <= 1:  # a drift may rightly carry the estimates far away
            refuse_wild(self.model_, problem.sites.values, self._offset, estimate)
        variance = np.maximum(variance, 0) * (self.model_.total_sill > 0)
        if demand is not None and demand.support is None:
            sites, sill = problem.sites, self._solver.system.table.at_zero()
            drifts = problem.columns, demand.drift
            honour_samples(
                sites.positions, sites.values, sill, demand.positions, estimate, variance, drifts
            )
        if problem.transform is None:
            return estimate, variance
        return problem.transform.back(
            estimate, variance, (variance + 2 * lagrange) * (variance > 0)
        )

    def _call(self, model: Model | None, search: Search | None) -> str:
        return call(
            "gn.Kriging",
            *([] if model is None else [model]),
            mean=self.mean,
            drift=self.drift or None,
            external=list(self.external) or None,
            search=search,
            block=self.block,
            transform=self.transform,
        )

    def _record(self, action: str) -> dict[str, str]:
        kind = "simple" if self.mean is not None else "universal" if self.drift else "ordinary"
        fit = call("fit", self._problem.points.data)
        record = {
            "call": f"{self._call(self.model_, self.search_)}.{fit}.{action}",
            "method": f"{'external drift' if self.external else kind} kriging",
            "model": repr(self.model_),
            "search": repr(self.search_),
        }
        if self.model is None and (count := self._problem.sites.values.size) > MOST_TERMS:
            record["fitted_to"] = f"a seeded draw of {MOST_TERMS:,} of the {count:,} samples"
        return record

    def _fitted(self) -> Problem:
        if not hasattr(self, "model_"):
            raise GeonbError("This Kriging has no data yet. Call .fit(samples[name]) first.")
        return self._problem
