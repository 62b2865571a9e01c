"""What the methods share that mix the variables into factors, krige each, and mix them back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.arrays import Floats, Integers
from geonb.compute.pool import long_call
from geonb.compute.progress import report
from geonb.data.points import Sites, sites_of
from geonb.data.targets import Targets
from geonb.errors import GeonbError, collect_warnings, counted, warn
from geonb.estimator import JointEstimator
from geonb.estimator.results import descriptions, laid_out
from geonb.kriging import Kriging
from geonb.kriging.search import Search, checked_search, default_search
from geonb.kriging.wording import search_in_words
from geonb.models.structures import Model, checked_model
from geonb.multivariate.choice import chosen
from geonb.multivariate.standard import Standard, inverted, signs, standardised
from geonb.variography import fit_model, variogram


class Factors(NamedTuple):
    coefficients: Floats  # (variable, factor), on the standardised variables
    eigenvalues: Floats


class ScoreKriging(JointEstimator, ABC):
    """A subclass chooses the factors. `gn.PrincipalComponents` describes the rest."""

    _factors_title: ClassVar[str]

    factors_: xr.Dataset
    models_: list[Model]

    def __init__(
        self,
        models: Model | Sequence[Model] | None = None,
        *,
        keep: int | None = None,
        search: Search | None = None,
    ) -> None:
        self.models: Model | list[Model] | None = None
        if isinstance(models, list | tuple):
            self.models = [checked_model(model) for model in models]
        elif models is not None:
            self.models = checked_model(models)
        self.keep = None if keep is None else whole("keep", keep)
        self.search = checked_search(search)

    @long_call("Kriging")
    def predict_factors(
        self, target: Any, *, factors: int | Sequence[int] | None = None, variance: bool = True
    ) -> xr.Dataset:
        """Map the factors themselves.

        Parameters
        ----------
        target : xarray.Dataset, DataFrame or dict
            As in `predict`.
        factors : int or list of int, optional
            The factors to krige, counting from 1. By default all that are kept.
        variance : bool
            False leaves the variance out.

        Returns
        -------
        xarray.Dataset
            `estimate` and `variance` of each `factor`.
        """
        self._require_fit()
        numbers = chosen("factors", factors, range(1, len(self.models_) + 1))
        targets = self._targets(target, len(numbers))
        estimate, variances = self._kriged(targets, [number - 1 for number in numbers], variance)
        attrs, labels = descriptions("the factor"), {"factor": numbers}
        result = laid_out(targets, estimate, variances if variance else None, attrs, labels)
        return result.assign_attrs(self._record(f"predict_factors(target, factors={numbers})"))

    @property
    def _title(self) -> str:
        return f"kriging of {self._factors_title}"

    def _take(self, data: Any) -> None:
        self._standard = standardised(data)
        self._keep(self._standard.variables)

    def _fit(self, samples: Sites) -> None:
        standard = self._standard
        coefficients, eigenvalues = self._factors(standard)
        coefficients = coefficients * signs(inverted(coefficients))
        count = min(self.keep or len(eigenvalues), len(eigenvalues))
        if count < (self.keep or 0):
            warn(f"keep={self.keep} has no effect, since these data give only {count} factors.")
        if repeated := int(np.sum(sites_of(standard.points).counts > 1)):
            warn(
                f"Averaged the factors at {counted(repeated, 'repeated position')}, since only one "
                "value can be honoured at each."
            )
        scores = list(standard.combined(coefficients[:, :count]).values())
        self.models_, self._scores = self._models(scores), scores
        self._loadings = inverted(coefficients)[:, :count]
        self.factors_ = _factor_table(standard, coefficients, eigenvalues)
        self.factors_.attrs["call"] = self._record("factors_")["call"]

    def _predict(self, targets: Targets, variance: bool) -> tuple[Floats, Floats]:
        return self._back(*self._kriged(targets, range(len(self.models_)), variance))

    @abstractmethod
    def _factors(self, standard: Standard) -> Factors: ...

    def _models(self, scores: list[xr.DataArray]) -> list[Model]:
        if isinstance(self.models, Model):
            return [self.models] * len(scores)
        if self.models is None:
            with collect_warnings():  # the last factors are often pure nugget, and rightly so
                return [fit_model(variogram(score)) for score in scores]
        if len(self.models) != len(scores):
            raise GeonbError(
                f"These data give {counted(len(scores), 'factor')} to krige, and there "
                f"are models for {len(self.models)}. Give one for each, or one for all."
            )
        return list(self.models)

    def _kriged(self, targets: Targets, rows: Sequence[int], variance: bool) -> Sequence[Floats]:
        def solve(kriging: Kriging) -> Sequence[Floats]:
            estimate, variances = kriging._predict(targets, variance)
            return estimate, variances if variance else 0 * estimate

        return self._each(rows, solve)

    def _each(
        self, rows: Sequence[int], solve: Callable[[Kriging], Sequence[Floats]]
    ) -> Sequence[Floats]:
        """(factor, target) estimates and variances. One factor's system is held at a time."""
        solved, messages = [], []
        for done, row in enumerate(rows):
            report(done / len(rows))
            with collect_warnings():  # of repeated positions, which `fit` has reported
                kriging = Kriging(self.models_[row], search=self.search).fit(self._scores[row])
            with collect_warnings() as own:
                solved.append(solve(kriging))
            messages += own
        for message in dict.fromkeys(messages):
            warn(message)
        return [np.array(each) for each in zip(*solved, strict=True)]

    def _back(self, estimates: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """From the factors to the variables."""
        standard, loadings = self._standard, self._loadings
        scores = self.factors_["score"].values[: len(estimates), standard.points.measured]
        unheld = np.var(standard.values.T - loadings @ scores, axis=1, ddof=1)
        # Where the factors are correlated their errors are taken to be so too, as they would be if
        # their variograms were proportional.
        likeness, spreads = np.atleast_2d(np.corrcoef(scores)), np.sqrt(variances)
        mixed = [np.sum(spreads * (likeness * np.outer(a, a) @ spreads), axis=0) for a in loadings]
        deviations = standard.deviations[:, None]
        return (
            standard.means[:, None] + deviations * (loadings @ estimates),
            deviations**2 * np.maximum(np.array(mixed) + unheld[:, None], 0),
        )

    def _leave_out(self, groups: Sequence[Integers]) -> dict[int, tuple[Floats, Floats]]:
        """Each variable's sites, estimated without their group. Incomplete ones get NaN."""
        points = self._standard.points
        rows = np.flatnonzero(points.measured)[sites_of(points).first]
        # For each variable, which of its own sites the complete ones are.
        places = [
            own.on_samples(sites_of(own).of_sample, -1).values[rows] for own in self._variables.each
        ]
        labels = groups[0][places[0]]
        if not np.array_equal(labels, groups[1][places[1]]):
            raise GeonbError(
                "A factor needs every variable at a site, so one cannot be hidden alone. Use "
                "leave_out='site', or gn.Cokriging."
            )
        solved = self._each(
            range(len(self.models_)), lambda kriging: tuple(kriging._leave_out(labels))
        )
        results = {}
        for j, values in enumerate(zip(*self._back(*solved), strict=True)):
            full = np.full((2, groups[j].size), np.nan)
            full[:, places[j]] = values
            results[j] = full[0], full[1]
        return results

    def _choices(self) -> dict[str, Any]:
        return {"models": self.models_}

    def _reasons(self) -> list[str]:
        kept, count = len(self.models_), len(sites_of(self._standard.points).values)
        share = float(self.factors_["share"][:kept].sum())
        how = "is given" if self.models else "fits its variogram"
        return [
            f"It kriges {kept} of {counted(self.factors_.sizes['factor'], 'factor')}, holding "
            f"{min(share, 1):.0%} of the standardised variance. Each has a model that {how}.",
            search_in_words(self.search, self.search or default_search(count), count),
        ]


def _factor_table(standard: Standard, coefficients: Floats, eigenvalues: Floats) -> xr.Dataset:
    scores, deviations = standard.values @ coefficients, standard.deviations[:, None]
    correlations = standard.correlation @ coefficients / scores.std(axis=0, ddof=1)
    both, samples = ("variable", "factor"), standard.points.data
    on_samples = [standard.points.on_samples(score).values for score in scores.T]
    labels = {"variable": standard.names, "factor": 1 + np.arange(len(eigenvalues))}
    return xr.Dataset(
        {
            "eigenvalue": ("factor", eigenvalues),
            "share": ("factor", np.mean(correlations**2, axis=0)),
            "correlation": (both, correlations),
            "loading": (both, inverted(coefficients) * deviations),
            "coefficient": (both, coefficients / deviations),
            "mean": ("variable", standard.means),
            "score": (("factor", *samples.dims), on_samples),
        },
        {**samples.coords.variables, **labels},
    )
