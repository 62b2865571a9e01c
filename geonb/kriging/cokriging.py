"""Kriging of several variables together."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.arguments import finite, lengths
from geonb.arrays import Floats, Integers
from geonb.data.drift import checked_names
from geonb.data.points import Sites, averaged_sites, sites_of
from geonb.data.targets import Targets, one_target, values_there
from geonb.data.variables import variables_of
from geonb.errors import GeonbError, collect_warnings, listing, warn
from geonb.estimator import JointEstimator
from geonb.kriging.blanks import warn_of_blanks
from geonb.kriging.collocation import with_collocated
from geonb.kriging.cures import MEAN_BEYOND, cure_for_covariate, is_beyond
from geonb.kriging.explanation import distance_attrs, warn_of_unread
from geonb.kriging.joint_explanation import joint_explanation
from geonb.kriging.joint_problem import JointProblem, Measured, Mixtures
from geonb.kriging.safeguards import honour_samples, maps_flat, refuse_wild
from geonb.kriging.search import Search, checked_search, default_search, takes_all
from geonb.kriging.wording import search_in_words
from geonb.models.coregionalization import Coregionalization, checked_coregionalization
from geonb.notation import call
from geonb.variography.joint_fitting import automatic_coregionalization


class Cokriging(JointEstimator):
    """Kriging that also draws on other variables, under a model of how they vary together.

    The estimate of variable k is Σⱼ Σᵢ λᵢⱼ zⱼ(xᵢ). In ordinary cokriging k's own weights add
    up to 1, and those of each other variable to 0 (Uzumaki 1994, chapter 3). It pays most where
    the others were measured at more places than k. Fit it to a Dataset, in which NaN marks where
    a variable was not measured. Its results have the dimension `variable`.

    Parameters
    ----------
    model : Coregionalization, optional
        The linear model of coregionalization (LMC), whose variables are the ones used. With none,
        one is fitted to all the numeric variables of the data.
    search : Search, optional
        The neighbourhood, which counts each variable's samples separately. With none, all are used
        up to 2,000 values. Beyond that it is the 32 nearest of each, or fewer of more than three
        variables, down to 12.
    mean : list or dict of float, optional
        Known means, for simple cokriging: one for each variable, or some by name.
    block : float or tuple of float, optional
        Estimate the mean over a block of this size about each target.
    primary : str or list of str, optional
        The variables to estimate. By default all are.
    collocated : str or list of str, optional
        Variables to read at each target, and nowhere else, such as an image that covers the area.
        The target must carry them, and they are not estimated. Their means are taken as known: from
        `mean`, or else from the data.

    Attributes
    ----------
    model_ : Coregionalization
        The model in use, after `fit`.
    search_ : Search
        The search in use.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    fit_coregionalization : Fit the model to direct and cross variograms.
    Kriging : One variable, or one whose mean follows another.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 5], "y": [0, 0, 0], "a": [1, None, 1], "b": [0, 2, 0]})
    >>> model = gn.Coregionalization(["a", "b"], [(gn.Nugget(), [[1, 0.5], [0.5, 1]])])
    >>> gn.Cokriging(model).fit(samples).predict(samples).estimate.sel(variable="a").values
    array([1., 2., 1.])
    """

    model_: Coregionalization
    search_: Search

    _chosen_means: list[float] | None = None

    def __init__(
        self,
        model: Coregionalization | None = None,
        *,
        search: Search | None = None,
        mean: Sequence[float] | Mapping[str, float] | None = None,
        block: float | tuple[float, ...] | None = None,
        primary: str | Sequence[str] | None = None,
        collocated: str | Sequence[str] | None = None,
    ) -> None:
        self.model = None if model is None else checked_coregionalization(model)
        self.search, self.mean = checked_search(search), _checked_means(mean)
        self.block = None if block is None else lengths("block", block)
        self.primary = checked_names(primary, "primary")
        self.collocated = checked_names(collocated, "collocated")
        if self.block and self.collocated:
            raise GeonbError(
                "A collocated value belongs to a point, and not to a block. Cokrige points and "
                "average them, as with .coarsen(), or leave collocated out."
            )

    def explain(
        self,
        x: float,
        y: float,
        z: float | None = None,
        collocated: Mapping[str, float] | None = None,
    ) -> xr.Dataset:
        """Show how the estimates at one point come about.

        Parameters
        ----------
        x, y, z : float
            The point. It has a z only if the samples do.
        collocated : dict, optional
            The value there of each collocated variable.

        Returns
        -------
        xarray.Dataset
            Each `sample` is one value of one variable, which `measured` names. It has a `value`, a
            `distance`, and a `weight` in the estimate of each `variable`. The system is
            `left @ solution = right`, on `row` and `column`: the samples in that order, and then
            each unknown mean, as `term` says. `estimate` and `variance` are on `variable`.
            `attrs["point"]` is the point.
        """
        self._require_fit()
        warn_of_unread(collocated, self.collocated, "collocated")
        is_3d, point = self._points.is_3d, one_target(x, y, z, self._points)
        there = values_there(self.collocated, collocated, "collocated")[:, 0]
        known = dict(zip(self._secondary.tolist(), there.tolist(), strict=True))
        result = joint_explanation(self._problem, point, self._wanted, known, self.block, is_3d)
        result["distance"].attrs = distance_attrs(self._points)
        action = call("explain", x=x, y=y, z=z, collocated=collocated)
        return result.assign_attrs(self._record(action), point=point[0, : 2 + is_3d].tolist())

    @property
    def _title(self) -> str:
        kind = "ordinary" if self._problem.unknown else "simple"
        return f"{kind} {'collocated ' * bool(self.collocated)}cokriging"

    @property
    def _carried(self) -> tuple[str, ...]:
        return self.collocated

    @property
    def _estimated(self) -> list[str]:
        return [self._variables.names[j] for j in self._wanted]

    def _take(self, data: Any) -> None:
        self._keep(variables_of(data, self.model.variables if self.model else None))

    def _fit(self, samples: Sites) -> None:
        variables, names = self._variables, self._variables.names
        if not set(self.collocated) < set(names):
            raise GeonbError(f"collocated must name some, but not all, of {listing(names)}.")
        searched = [name for name in names if name not in self.collocated]
        if not set(self.primary) <= set(searched):
            raise GeonbError(f"primary must name some of {listing(searched)}.")
        model = self.model or automatic_coregionalization(self._fit_data)
        means = _means(self.mean, names)
        measured = []
        for j, points in enumerate(variables.each):
            if names[j] in self.collocated:
                means[j] = points.values.mean() if np.isnan(means[j]) else means[j]
                measured.append(Measured(np.empty((0, 3)), np.empty(0)))
            else:
                sites = averaged_sites(points)
                measured.append(Measured(sites.positions, sites.values))
        counts = [own.values.size for own in measured if own.values.size]
        search = self.search or default_search(sum(counts), len(counts))
        # With next to no correlation, the mean of the nearest few would only map their noise.
        self._chosen_means = None
        if self.search is None and not takes_all(search, max(counts)):
            unknown = np.flatnonzero(np.isnan(means))
            if unknown.size and all(
                maps_flat(model.direct(names[j]), measured[j].positions) for j in unknown
            ):
                means[unknown] = [measured[j].values.mean() for j in unknown]
                self._chosen_means = means.tolist()
        if search.min_samples > max(counts):
            raise GeonbError(
                f"The search asks for at least {search.min_samples} samples, and no variable has "
                f"more than {max(counts)}. Lower min_samples."
            )
        self._problem = JointProblem(model, measured, means, search)
        self.model_, self.search_ = model, search
        self._secondary = np.array([names.index(name) for name in self.collocated], dtype=np.int64)
        self._wanted = np.array(
            [names.index(name) for name in dict.fromkeys(self.primary or searched)]
        )

    def _predict(self, targets: Targets, variance: bool) -> tuple[Floats, Floats]:
        problem, points = self._problem, self._points
        if self.collocated:
            there = np.array(targets.external)
            solved = with_collocated(
                problem, targets.positions, self._wanted, self._secondary, there
            )
        else:
            each = Mixtures.whole(self.model_, np.eye(problem.scales.size)[self._wanted])
            solved = problem.estimate(targets.positions, each, self.block, points.is_3d, variance)
        for j, estimates, variances in zip(self._wanted, *solved, strict=True):
            self._check_variable(j, estimates)
            if self.block is None:
                own = problem.measured[j]
                honour_samples(own.positions, own.values, targets.positions, estimates, variances)
        return solved

    def _leave_out(self, groups: Sequence[Integers]) -> dict[int, tuple[Floats, Floats]]:
        """The primary variables' sites, each without its group. Collocated values stay in view."""
        if self.block is not None:
            warn("The block has no effect on cross-validation, since the samples are points.")
        problem, wanted = self._problem, self._wanted.tolist()
        if self.collocated:
            results = {j: self._leave_out_collocated(groups, j) for j in wanted}
        else:
            results = problem.leave_out(groups, wanted)
        for j, (estimate, _) in results.items():
            self._check_variable(j, estimate)
        return results

    def _leave_out_collocated(self, groups: Sequence[Integers], j: int) -> tuple[Floats, Floats]:
        problem, points = self._problem, self._variables.each[j]
        with collect_warnings():  # they were given when the method was fitted
            problem = JointProblem(
                self.model_, problem.measured, problem.means, self.search_, moving=True
            )
        sites, hidden = sites_of(points), (problem.stacked(groups), groups[j])
        there = self._variables.values[points.measured][sites.first][:, self._secondary].T
        estimate, variance = with_collocated(
            problem, sites.positions, np.array([j]), self._secondary, there, hidden
        )
        return estimate[0], variance[0]

    def _check_variable(self, j: int, estimate: Floats) -> None:
        name, values = self._variables.names[j], self._problem.measured[j].values
        warn_of_blanks(estimate, self.search_, of=f" of {name!r}")
        if self.model is not None:
            refuse_wild(self.model_.direct(name), values, float(np.median(values)), estimate)

    def _cure_for_far(self, targets: Targets) -> str:
        pairs = zip(self._problem.means, self._variables.each, strict=True)
        if any(is_beyond(mean, points.values) for mean, points in pairs):
            return MEAN_BEYOND
        for name, there in zip(self.collocated, targets.external, strict=True):
            known = self._variables.each[self._variables.names.index(name)].values
            if cure := cure_for_covariate(name, there, known):
                return cure
        return super()._cure_for_far(targets)

    def _parameters(self) -> dict[str, Any]:
        roles = {"primary": list(self.primary) or None, "collocated": list(self.collocated) or None}
        return super()._parameters() | roles

    def _choices(self) -> dict[str, Any]:
        means = {} if self._chosen_means is None else {"mean": self._chosen_means}
        return {"model": self.model_, "search": self.search_} | means

    def _reasons(self) -> list[str]:
        kinds = ", ".join(type(structure).__name__ for structure in self.model_.structures)
        why = "It was fitted to the direct and cross variograms by least squares."
        reasons = [f"The model's structures are {kinds}. {'It was given.' if self.model else why}"]
        if self.collocated:
            reasons.append(f"At each target it reads {listing(self.collocated)}.")
        most = max(own.values.size for own in self._problem.measured)
        return [*reasons, search_in_words(self.search, self.search_, most, " of each variable")]

    def _record(self, action: str) -> dict[str, str]:
        return super()._record(action) | {"model": repr(self.model_), "search": repr(self.search_)}


def _checked_means(mean: Any) -> list[float] | dict[str, float] | None:
    if mean is None:
        return None
    if isinstance(mean, xr.DataArray) and mean.ndim == 1:
        mean = mean.to_series()
    if isinstance(mean, pd.Series) and all(isinstance(name, str) for name in mean.index):
        mean = mean.to_dict()  # its order need not be the model's
    if isinstance(mean, Mapping):
        return {str(name): finite(f"The mean of {name!r}", mean[name]) for name in mean}
    if np.ndim(mean) != 1:
        raise GeonbError("mean takes a number for each variable, or a dict such as {'Zn': 75}.")
    return [finite("Each mean", each) for each in mean]


def _means(mean: list[float] | dict[str, float] | None, names: Sequence[str]) -> Floats:
    """Each variable's mean, or NaN where it is unknown."""
    if isinstance(mean, list) and len(mean) == len(names):
        return np.array(mean)
    if isinstance(mean, list) or not set(mean or ()) <= set(names):
        raise GeonbError(f"mean takes a number for each of {listing(names)}, or a dict of some.")
    return np.array([(mean or {}).get(name, np.nan) for name in names])
