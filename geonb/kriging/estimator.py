"""Kriging of one variable."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import xarray as xr

from geonb.arguments import finite, lengths
from geonb.arrays import Floats, Integers
from geonb.data.drift import checked_degree, checked_names
from geonb.data.points import Sites
from geonb.data.targets import Targets, one_target, values_there
from geonb.errors import GeonbError, collect_warnings, counted, warn
from geonb.estimator import Estimator
from geonb.estimator.distributions import Distribution, Normal
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.back_transform import BackTransformed, BlockMeans
from geonb.kriging.blanks import barely_fixed, warn_of_blanks
from geonb.kriging.blocks import block_support
from geonb.kriging.cures import MEAN_BEYOND, cure_for_far, cure_for_negative, is_beyond
from geonb.kriging.explanation import explanation, warn_of_unread
from geonb.kriging.likelihood import MOST_TERMS
from geonb.kriging.moving import MovingSolver
from geonb.kriging.problem import Problem
from geonb.kriging.safeguards import (
    check_drift,
    honour_samples,
    maps_flat,
    refuse_wild,
    usable_model,
)
from geonb.kriging.search import Search, checked_search, default_search, require_enough, takes_all
from geonb.kriging.system import RightHandSide, system_of
from geonb.kriging.transformed_scale import check_mean, on_scale
from geonb.kriging.transforms import BoxCox, checked_bounds, checked_transform, warn_of_unused
from geonb.kriging.tree import NO_SAMPLE
from geonb.kriging.wording import model_in_words, search_in_words
from geonb.models.structures import Model, checked_model
from geonb.notation import call

_MOST_FOR_ONE_DRIFT = 6000  # samples


class Kriging(Estimator):
    """Estimate one variable between its samples, and say how uncertain each estimate is.

    Kriging is the unbiased linear estimate of least variance, under a variogram model. The
    estimate at x₀ is Σ λᵢ z(xᵢ). In ordinary kriging the weights solve
    Σⱼ λⱼ C(xᵢ − xⱼ) + μ = C(xᵢ − x₀) with Σ λᵢ = 1. In simple kriging the mean is known, and takes
    whatever weight the samples leave. Under a drift, the weights must also reproduce each of its
    functions (Braga 1984, chapter VI; Uzumaki 1994, section 2.2).

    Parameters
    ----------
    model : Model, optional
        The variogram model of what is kriged: of the transformed values, less any drift. With
        none, `gn.fit_likelihood` fits one to the data.
    mean : float, optional
        The mean, if it is known, for simple kriging. Under a transform it is the mean of the
        transformed values.
    drift : {1, 2}, optional
        For universal kriging, the degree of a polynomial in the coordinates.
    external : str or list of str, optional
        The names of variables or coordinates that the mean follows linearly. The data and the
        target must both carry them: fit to `samples[["zinc", "dist"]]` for `external="dist"`.
    search : Search, optional
        The neighbourhood. With none, all samples are used up to 2,000, and else the 32 nearest.
    block : float or tuple of float, optional
        For block kriging: estimate the mean over a block of this size about each target. Give one
        length, or one for each axis.
    transform : {"log", "normal_score", "box_cox", "logit"} or float, optional
        Krige this transform of the values. The result is in the variable's own units. It is the
        mean and the variance of what the variable may be there, and not merely the kriged value
        transformed back. "box_cox" fits its power, and a number gives that power: 0.5 for square
        roots. "logit" needs both `bounds`.
    bounds : tuple of float, optional
        The least and the greatest possible value: (0, 100) for percentages, or (0, None). No
        estimate or quantile passes them.

    Attributes
    ----------
    model_ : Model
        The model in use, after `fit`.
    search_ : Search
        The search in use.
    power_ : float or None
        The power of a Box–Cox transform.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    Cokriging : Draw on other variables too.
    IndicatorKriging : Map the probability of exceeding a threshold.
    cross_validate : Check the estimates and their variances.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 10], "y": [0, 0], "grade": [1.0, 3.0]})
    >>> method = gn.Kriging(gn.Spherical(sill=1, range=30)).fit(samples["grade"])
    >>> method.predict({"x": [0, 5], "y": [0, 0]}).estimate.values
    array([1., 2.])
    """

    model_: Model
    search_: Search
    power_: float | None

    bounds: tuple[float | None, float | None] | None = None
    _overall_mean: float | None = None  # taken from the samples, in place of local ones

    def __init__(
        self,
        model: Model | None = None,
        *,
        mean: float | None = None,
        drift: int | None = None,
        external: str | Sequence[str] | None = None,
        search: Search | None = None,
        block: float | tuple[float, ...] | None = None,
        transform: str | float | None = None,
        bounds: tuple[float | None, float | None] | None = None,
    ) -> None:
        self.model = None if model is None else checked_model(model)
        self.mean = None if mean is None else finite("mean", mean)
        self.drift, self.external = checked_degree(drift), checked_names(external)
        self.search, self.bounds = checked_search(search), checked_bounds(bounds)
        self.transform = None if transform is None else checked_transform(transform)
        self.block = None if block is None else lengths("block", block)
        if self.mean is not None and (self.drift or self.external):
            raise GeonbError("The mean is either known or follows a drift. Give only one of them.")

    def fit(self, data: xr.DataArray | xr.Dataset, weights: Any = None) -> Self:
        """Take the samples of one variable, and fit a model if none was given.

        Parameters
        ----------
        data : xarray.DataArray or xarray.Dataset
            One variable, with any variables of the external drift. Samples with no value are
            skipped, and those at one position are averaged.
        weights : array_like, optional
            Declustering weights, which shape the normal scores. Kriging itself needs none.

        Returns
        -------
        Kriging
            The method itself, ready to predict.
        """
        return self._fit_to(data, weights)

    def explain(
        self, x: float, y: float, z: float | None = None, external: dict[str, float] | None = None
    ) -> xr.Dataset:
        """Show how the estimate at one point comes about.

        Parameters
        ----------
        x, y, z : float
            The point. It has a z only if the samples do.
        external : dict, optional
            The value there of each variable of the external drift.

        Returns
        -------
        xarray.Dataset
            On `sample`, nearest first: `value`, `distance` and `weight`. The system is
            `left @ solution = right`, on `row` and `column`: the samples in that order, and then
            each function of the drift, which `term` names. Beside `estimate` and `variance` stands
            `mean_weight`, the weight that simple kriging gives to the mean. Under a transform, the
            values and the system are the transform's. A model with no sill has −γ for its
            covariance. `attrs["point"]` is the point.
        """
        self._require_fit()
        warn_of_unread(external, self.external, "external")
        problem, point = self._problem, one_target(x, y, z, self._points)
        there = values_there(self.external, external, "external")
        side = problem.right_side(point, there, self._support)
        if isinstance(self._solver, GlobalSolver):
            rows = np.arange(len(problem.sites.values))
        else:
            found = self._solver.neighbours(side.positions)[0]
            rows = np.sort(found[found != NO_SAMPLE])
        if rows.size < self.search_.min_samples:
            raise GeonbError(
                f"The search finds {counted(rows.size, 'sample')} around ({x:g}, {y:g}), and needs "
                f"{self.search_.min_samples}. Widen the radius, or choose a point nearer the data."
            )
        result = explanation(self._solver, side, rows, problem)
        lagrange = side.drift @ result["solution"].values[rows.size :]
        estimate, variance = (np.atleast_1d(result[name]) for name in ("estimate", "variance"))
        if barely_fixed(self._solver, side, estimate, variance).size:
            warn(
                "The samples around this point barely fix the drift, so the map has NaN here. "
                "Widen the search, or use a simpler drift."
            )
        kriged = self._tidied(estimate, variance, side)
        estimate, variance = self._law_at(point, there, *kriged, lagrange)
        result = result.assign(estimate=estimate[0], variance=variance[0])
        return result.assign_attrs(self._record(call("explain", x=x, y=y, z=z, external=external)))

    @property
    def _title(self) -> str:
        kind = "simple" if self.mean is not None else "universal" if self.drift else "ordinary"
        return f"{'external drift' if self.external else kind} kriging"

    @property
    def _carried(self) -> tuple[str, ...]:
        return self.external

    @property
    def _has_own_law(self) -> bool:
        return self.transform is not None or self.bounds is not None

    def _take(self, data: Any) -> None:
        degree = self.drift if self.mean is None else None
        self._problem = Problem(
            data, degree, self.external, self.transform, self._fit_weights, self.bounds
        )
        self._points, self._sites = self._problem.points, self._problem.sites
        warn_of_unused(self._fit_weights, self.transform)

    def _fit(self, samples: Sites) -> None:
        columns, count = self._problem.columns, len(samples.values)
        search = self.search or default_search(count)
        check_drift(columns, search)
        require_enough(search, count)
        needs_sill = self.mean is not None or self.transform is not None
        model = usable_model(self.model, self._points, samples, columns, needs_sill)
        model = model if self.model is None else on_scale(model, self._problem)
        if self.mean is not None:
            check_mean(self.mean, model, self._problem)
        # With next to no correlation, the mean of the nearest few would only map their noise.
        is_local = self.search is None and self.mean is None and not takes_all(search, count)
        self._overall_mean = None
        if is_local and maps_flat(model, samples.positions):
            if columns.shape[1] == 1:
                self._problem = self._problem.with_known_mean()
                self._overall_mean = float(samples.values.mean())
            elif count <= _MOST_FOR_ONE_DRIFT:
                search = Search()
        mean = self._overall_mean if self.mean is None else self.mean
        # A drift takes up any shift of the values, and they round less about their middle.
        self._offset = float(np.median(samples.values)) if mean is None else mean
        residuals = samples.values - self._offset
        system = system_of(model, samples.positions, self._problem.columns, residuals)
        self._support = block_support(model, self.block, self._points.is_3d) if self.block else None
        self._solver = (
            GlobalSolver(system) if takes_all(search, count) else MovingSolver(system, search)
        )
        self.model_, self.search_, transform = model, search, self._problem.transform
        self.power_ = transform.power if isinstance(transform, BoxCox) else None

    def _predict(self, targets: Targets, variance: bool) -> Distribution:
        side = self._problem.right_side(targets.positions, targets.external, self._support)
        kriged = self._kriged(side, variance or self.transform is not None)
        return self._law_at(targets.positions, targets.external, *kriged)

    def _kriged(self, side: RightHandSide, variance: bool = True) -> tuple[Floats, Floats, Floats]:
        """The estimates, their variances and μ·f, on the scale of any transform."""
        lagrange = np.zeros(len(side.positions))
        estimate, variances = self._solver.solve(side, variance, lagrange)
        blank = barely_fixed(self._solver, side, estimate, variances)
        estimate[blank] = variances[blank] = np.nan
        return *self._tidied(estimate, variances, side), lagrange

    def _law(self, estimate: Floats, variance: Floats, lagrange: Floats) -> Distribution:
        if self._problem.transform is None:
            return Normal(estimate, variance, self._problem.bounds)
        return BackTransformed(self._problem.transform, estimate, variance, lagrange)

    def _law_at(self, positions: Floats, external: Any, *kriged: Floats) -> Distribution:
        """The same, but a block under a transform is made up of the points within it."""
        transform, support = self._problem.transform, self._support
        if transform is None or support is None:
            return self._law(*kriged)
        sides = (self._problem.right_side(positions + at, external, None) for at in support.offsets)
        with collect_warnings() as messages:
            points = [BackTransformed(transform, *self._kriged(side)) for side in sides]
        for message in messages[:1]:
            warn(message)
        return BlockMeans(points, support.shares, kriged[1])

    def _leave_out(self, groups: Integers) -> Distribution:
        """Each site estimated without its group."""
        if self.block is not None:
            warn("The block has no effect on cross-validation, since the samples are points.")
        lagrange = np.zeros(groups.size)
        estimate, variance = self._solver.leave_out(groups, lagrange)
        too_few = groups.size - np.bincount(groups)[groups] < self.search_.min_samples
        side = RightHandSide(self._sites.positions, self._problem.columns)
        too_few[barely_fixed(self._solver, side, estimate, variance, groups)] = True
        estimate[too_few] = variance[too_few] = np.nan
        return self._law(*self._tidied(estimate, variance), lagrange)

    def _as_chosen(self) -> Self:
        again = super()._as_chosen()
        again.block = None  # the samples are points
        return again

    def _tidied(
        self, residual: Floats, variance: Floats, side: RightHandSide | None = None
    ) -> tuple[Floats, Floats]:
        problem, estimate = self._problem, residual + self._offset
        warn_of_blanks(estimate, self.search_, max(problem.columns.shape[1], 1))
        # A drift may rightly carry the estimates far away, and a fitted model is no mistake of
        # the user's. Both are only warned of.
        if problem.columns.shape[1] <= 1 and self.model is not None:
            refuse_wild(self.model_, problem.sites.values, self._offset, estimate)
        variance = np.maximum(variance, 0) * (self.model_.total_sill > 0)
        if side is not None and side.support is None:
            sites, drifts = problem.sites, (problem.columns, side.drift)
            honour_samples(
                sites.positions, sites.values, side.positions, estimate, variance, drifts
            )
        return estimate, variance

    def _cure_for_far(self, targets: Targets) -> str:
        if self.transform is None and is_beyond(self.mean, self._sites.values):
            return MEAN_BEYOND
        return cure_for_far(self._problem, targets.external, self.transform)

    def _cure_for_negative(self) -> str:
        return cure_for_negative(self._points.values, self.model_)

    def _parameters(self) -> dict[str, Any]:
        as_given = {"drift": self.drift or None, "external": list(self.external) or None}
        return super()._parameters() | as_given

    def _choices(self) -> dict[str, Any]:
        mean = {} if self._overall_mean is None else {"mean": self._overall_mean}
        return {"model": self.model_, "search": self.search_} | mean

    def _reasons(self) -> list[str]:
        transform, reasons = self._problem.transform, []
        if transform is not None:
            reasons.append(f"The {transform.title}s are kriged, and brought back without bias.")
        if isinstance(transform, BoxCox):
            why = "makes the samples most nearly normal" * (self.transform == "box_cox")
            reasons.append(f"The power is {transform.power:g}, which {why or 'was given'}.")
        if self.drift or self.external:
            terms = [f"a polynomial of degree {self.drift}"] * bool(self.drift)
            reasons.append(f"The mean follows {' and '.join([*terms, *map(repr, self.external)])}.")
        why = "It was given." if self.model == self.model_ else "It was given, and rescaled."
        if self.model is None:
            why = (
                "It was fitted by restricted likelihood (REML), as the simplest model under which "
                "the samples are about as probable as under any."
            )
        reasons.append(f"The model is {model_in_words(self.model_)}. {why}")
        if self._overall_mean is not None:
            reasons.append("Neighbours are hardly alike, so one mean serves the whole map.")
        return [*reasons, search_in_words(self.search, self.search_, len(self._sites.values))]

    def _record(self, action: str) -> dict[str, str]:
        record = super()._record(action) | {
            "model": repr(self.model_),
            "search": repr(self.search_),
        }
        if self.model is None and (count := self._sites.values.size) > MOST_TERMS:
            record["fitted_to"] = f"a seeded draw of {MOST_TERMS:,} of the {count:,} samples"
        return record
