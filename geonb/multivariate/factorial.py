"""Factorial kriging."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.arrays import Booleans, Floats, Integers
from geonb.compute.pool import long_call
from geonb.data.points import Sites, one_variable
from geonb.data.samples import numeric_variables
from geonb.data.targets import Targets, estimate_attrs
from geonb.data.variables import variables_of
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.estimator import Estimates, Estimator, JointEstimator
from geonb.estimator.results import descriptions, laid_out
from geonb.kriging import Cokriging, Search, fit_likelihood
from geonb.kriging.blanks import warn_of_blanks
from geonb.kriging.joint_problem import JointProblem, Mixtures
from geonb.kriging.wording import search_in_words
from geonb.models import Model, Nugget
from geonb.models.coregionalization import Coregionalization
from geonb.models.structures import checked_model
from geonb.multivariate.choice import chosen
from geonb.multivariate.regionalized import regionalized_factors, require_sills, scales_of
from geonb.notation import Name, call

Numbers = int | Sequence[int] | None


class FactorialKriging(JointEstimator):
    """Kriging of the parts of one variable, or of several, that belong to each scale.

    A nested model splits a variable as Z = m + Σ Zᵤ, with an independent component for each
    structure (Matheron 1982). To estimate one, the right-hand side of the cokriging system keeps
    only that structure, and each variable's weights add up to 0 (Uzumaki 1994, section 4.2). The
    components and the mean add up to the kriged map.

    `predict` gives the variables, less any structures filtered out. `predict_components` gives the
    parts, and `predict_factors` the uncorrelated factors behind them. Fitted to a DataArray, the
    results have no dimension `variable`. `variance=False` makes a global search much faster.

    Parameters
    ----------
    model : Model or Coregionalization, optional
        An ordinary model for a DataArray, or a coregionalization for a Dataset. With none, it is
        the one that `gn.Kriging` or `gn.Cokriging` would fit.
    without : "nugget", int or list, optional
        What `predict` filters out: the nugget, or a structure's place in the model, counting from
        0, or a list of those.
    search : Search, optional
        As in `gn.Kriging` or `gn.Cokriging`.
    mean : float, list or dict, optional
        Likewise. In a moving search an unknown mean is local, and takes up the ranges that are
        longer than the neighbourhood. To map those, give the mean.

    Attributes
    ----------
    model_ : Model or Coregionalization
        The model in use, after `fit`.
    search_ : Search
        The search in use.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    regionalized_factors : Describe the factors of each scale.
    Cokriging : The same system, with nothing filtered out.

    Examples
    --------
    >>> v = gn.as_samples({"x": [0, 10], "y": [0, 0], "v": [1.0, 3.0]})["v"]
    >>> model = gn.Nugget(1) + gn.Spherical(sill=1, range=5)
    >>> gn.FactorialKriging(model, without="nugget").fit(v).predict(v).estimate.values
    array([1.5, 2.5])
    """

    model_: Model | Coregionalization
    search_: Search

    def __init__(
        self,
        model: Model | Coregionalization | None = None,
        *,
        without: str | int | Sequence[str | int] | None = None,
        search: Search | None = None,
        mean: float | Sequence[float] | Mapping[str, float] | None = None,
    ) -> None:
        self.model = model if isinstance(model, Coregionalization | None) else checked_model(model)
        self.without = [] if without is None else list(np.ravel(np.array(without, dtype=object)))
        if any(isinstance(each, str) and each != "nugget" for each in self.without):
            raise GeonbError("without takes 'nugget', or a structure's place in the model from 0.")
        is_single = mean is not None and not isinstance(mean, Mapping) and np.ndim(mean) == 0
        means: Any = [mean] if is_single else mean
        checked = Cokriging(search=search, mean=means)
        self.search, self._means = checked.search, checked.mean
        self.mean = next(iter(self._means or ())) if is_single else self._means

    @long_call("Kriging")
    def predict_components(
        self, target: Any, *, variables: str | Sequence[str] | None = None, variance: bool = True
    ) -> xr.Dataset:
        """Estimate the part of each variable that belongs to each scale.

        Parameters
        ----------
        target : xarray.Dataset, DataFrame or dict
            As in `predict`.
        variables : str or list of str, optional
            The variables to take apart. By default all are.
        variance : bool
            False leaves the variance out.

        Returns
        -------
        xarray.Dataset
            `estimate` and `variance` of each `structure` of each `variable`, and each one's `mean`.
            Structures are counted from 0, and their `scale` says which is which. Away from the
            samples a nugget's component is 0.
        """
        self._require_fit()
        model = self._problem.model
        require_sills(model.structures)
        names, count = chosen("variables", variables, model.variables), len(model.terms)
        targets = self._targets(target, (count + 1) * len(names))
        picks = np.eye(len(model.variables))[[model.variables.index(name) for name in names]]
        parts = np.kron(np.eye(count)[:, :, None], picks)  # one structure of one variable each
        mixtures = Mixtures(
            np.pad(parts, [(0, 0), (0, len(names)), (0, 0)]), np.r_[0 * parts[0], picks]
        )
        (estimate, variances), split = self._solved(targets, mixtures, variance), -len(names)
        labels: dict[str, Any] = {"structure": range(count), "variable": names}
        variances = None if variances is None else variances[:split]
        result = laid_out(
            targets, estimate[:split], variances, descriptions("the component"), labels
        )
        result["mean"] = targets.shaped(estimate[split:], {"long_name": "mean"}, "variable")
        asked = None if variables is None else names
        action = call("predict_components", Name("target"), variables=asked)
        result = self._squeezed(result.assign_coords(scale=("structure", scales_of(model))))
        return result.assign_attrs(self._record(action))

    @long_call("Kriging")
    def predict_factors(
        self,
        target: Any,
        *,
        structures: Numbers = None,
        factors: Numbers = None,
        metric: str = "principal",
        variance: bool = True,
    ) -> xr.Dataset:
        """Estimate the uncorrelated factors behind the variables, at each scale.

        Parameters
        ----------
        target : xarray.Dataset, DataFrame or dict
            As in `predict`.
        structures : int or list of int, optional
            The structures' places in the model, counting from 0. By default all.
        factors : int or list of int, optional
            The factors, counting from 1. By default all.
        metric : str
            How the factors are defined, as in `gn.regionalized_factors`.
        variance : bool
            False leaves the variance out.

        Returns
        -------
        xarray.Dataset
            `estimate` and `variance` of each `factor` of each `structure`.
        """
        self._require_fit()
        table, scales = regionalized_factors(self._problem.model, metric), self._problem.scales
        places = chosen("structures", structures, range(table.sizes["structure"]))
        numbers = chosen("factors", factors, range(1, table.sizes["factor"] + 1))
        # A component is its loadings times the factors, so their inverse gives the factors.
        inverses = np.linalg.pinv(table["loading"].values / scales[:, None], rtol=1e-9) / scales
        parts = np.zeros((len(inverses), len(places), len(numbers), scales.size))
        for row, structure in enumerate(places):
            parts[structure, row] = inverses[structure, np.subtract(numbers, 1)]
        rows = parts.reshape(len(inverses), -1, scales.size)
        targets = self._targets(target, len(places) * len(numbers))
        solved = self._solved(targets, Mixtures(rows, 0 * rows[0]), variance)
        labels = {"structure": places, "factor": numbers}
        result = laid_out(targets, *solved, descriptions("the factor"), labels)
        result = result.assign_coords(scale=("structure", table["scale"].values[places]))
        given = {"structures": places, "factors": numbers, "metric": metric}
        return result.assign_attrs(self._record(call("predict_factors", Name("target"), **given)))

    @property
    def _title(self) -> str:
        return "factorial kriging"

    @property
    def _source(self) -> object:
        return self._variables.source if self._single is None else self._single

    @property
    def _problem(self) -> JointProblem:
        return self._cokriging._problem

    def _take(self, data: Any) -> None:
        if isinstance(data, xr.Dataset) and isinstance(self.model, Model):
            if len(numeric_variables(data)) > 1:
                raise GeonbError(
                    "An ordinary model describes one variable, as in .fit(samples[name]). For "
                    "several, give a gn.Coregionalization."
                )
            data = one_variable(data)
        self._single = one_variable(data) if isinstance(data, xr.DataArray) else None
        if (single := self._single) is not None:
            is_named = single.name is not None and single.name not in single.coords
            data = single.to_dataset(name=str(single.name) if is_named else "value")
        names = self.model.variables if isinstance(self.model, Coregionalization) else None
        self._keep(variables_of(data, names))

    def _fit(self, samples: Sites) -> None:
        model, data = self.model, self._table()
        with collect_warnings() as messages:  # fitting and kriging may give the same ones
            if model is None and self._single is not None:
                model = fit_likelihood(data)
            joint = model
            if isinstance(joint, Model):
                joint = Coregionalization(list(self._variables.names), [(joint, [[1]])])
            self._cokriging = Cokriging(joint, search=self.search, mean=self._means).fit(data)
        for message in dict.fromkeys(messages):
            warn(message)
        self._kept = _kept(self._cokriging.model_, self.without)
        self.model_, self.search_ = model or self._cokriging.model_, self._cokriging.search_

    def _predict(self, targets: Targets, variance: bool) -> tuple[Floats, Floats]:
        if self._kept.all():
            return self._cokriging._predict(targets, variance)
        model = self._problem.model
        mixtures = Mixtures.whole(model, np.eye(len(model.variables)))
        mixtures.parts[~self._kept] = 0
        solved = self._problem.estimate(targets.positions, mixtures, with_variance=variance)
        for j, estimate in enumerate(solved[0]):
            self._cokriging._check_variable(j, estimate)
        return solved

    def _leave_out(self, groups: Sequence[Integers]) -> Any:
        """As cokriging, since a hidden site's nugget is estimated as 0 in any case."""
        self._require_measurable()
        if not self._kept.all() and len(groups) > 1 and not np.isin(groups[0], groups[1]).any():
            warn("The other variables at a site inform its nugget, so it was left in to validate.")
        return self._cokriging._leave_out(groups)

    def _check(self, estimate: Floats, targets: Targets) -> None:
        if self._keeps_every_range:  # or else it is no longer the variable that was sampled
            super()._check(estimate, targets)

    def _result(self, targets: Targets, estimate: Floats, variance: Floats | None) -> xr.Dataset:
        return self._squeezed(super()._result(targets, estimate, variance))

    def _errors_without(self, groups: Integers, whole_site: bool) -> xr.Dataset:
        return self._squeezed(super()._errors_without(groups, whole_site))

    def _name_for(self, test: xr.DataArray | None) -> Any:
        return super()._name_for(test if self._single is None else None)

    def _errors_at(self, test: xr.Dataset) -> xr.Dataset:
        self._require_measurable()
        return (JointEstimator if self._single is None else Estimator)._errors_at(self, test)

    @property
    def _keeps_every_range(self) -> bool:
        terms = zip(self._kept, self._problem.model.structures, strict=True)
        return all(kept or isinstance(structure, Nugget) for kept, structure in terms)

    def _require_measurable(self) -> None:
        if not self._keeps_every_range:
            raise GeonbError(
                "With a range filtered out, this no longer estimates what was measured, so the "
                "samples cannot judge it. Validate the model with nothing but a nugget left out."
            )

    def _solved(self, targets: Targets, mixtures: Mixtures, variance: bool) -> Estimates:
        estimates, variances = self._problem.estimate(
            targets.positions, mixtures, with_variance=variance
        )
        warn_of_blanks(estimates.sum(axis=0), self.search_)
        return estimates, variances if variance else None

    def _squeezed(self, result: xr.Dataset) -> xr.Dataset:
        """One variable's results have its units, and no dimension `variable`."""
        if self._single is None:
            return result
        result, attrs = result.isel(variable=0, drop=True), estimate_attrs(self._single)
        for name in set(result.data_vars) - {"standardised"}:
            own = attrs["variance" if name == "variance" else "estimate"]
            result[name].attrs |= {key: own[key] for key in own.keys() & {"units"}}
        return result

    def _parameters(self) -> dict[str, Any]:
        return super()._parameters() | {"without": self.without or None}

    def _choices(self) -> dict[str, Any]:
        return self._cokriging._choices() | {"model": self.model_}

    def _reasons(self) -> list[str]:
        terms = zip(scales_of(self._problem.model), self._kept, strict=True)
        scales = ", ".join(f"{scale}{'' if kept else ' (filtered out)'}" for scale, kept in terms)
        how = "given" if self.model else "fitted to the data"
        most = max(own.values.size for own in self._problem.measured)
        search = search_in_words(self.search, self.search_, most, " of each variable")
        return [f"The scales are those of the model {how}: {scales}.", search]

    def _record(self, action: str) -> dict[str, str]:
        return super()._record(action) | {"model": repr(self.model_), "search": repr(self.search_)}


def _kept(model: Coregionalization, without: Sequence[str | int]) -> Booleans:
    """Whether each structure stays in the estimates."""
    kept = np.ones(len(model.terms), dtype=bool)
    for each in without:
        if each == "nugget":
            kept &= [not isinstance(structure, Nugget) for structure in model.structures]
        else:
            kept[whole("A structure's place", each, 0, kept.size - 1)] = False
    require_sills([model.structures[u] for u in np.flatnonzero(~kept)])
    return kept
