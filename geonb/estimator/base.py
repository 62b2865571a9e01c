"""The base class of every method: samples in, a Dataset out, and cross-validation."""

import copy
import math
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from geonb.arrays import Booleans, Floats, Integers
from geonb.compute.pool import long_call
from geonb.data.drift import carrying
from geonb.data.lazy import Chunks, lazily
from geonb.data.points import (
    Points,
    Sites,
    aligned,
    averaged_sites,
    listed,
    one_variable,
    points_of,
    sites_of,
)
from geonb.data.targets import Targets, as_target, estimate_attrs, placed, targets_of
from geonb.errors import GeonbError, counted, warn
from geonb.estimator.distributions import LEVELS, Distribution, Normal, Tabulated
from geonb.estimator.groups import groups_of_sites, in_batches
from geonb.estimator.parameters import Parameters, fresh_copy, is_built_in
from geonb.estimator.plausibility import (
    MASK_THE_GAPS,
    STAY_IN_RANGE,
    of_far_estimates,
    of_negative_estimates,
)
from geonb.estimator.questions import Questions, with_answers
from geonb.estimator.refitting import refitted
from geonb.estimator.results import (
    Descriptions,
    Labels,
    checked_arrays,
    compared,
    laid_out,
    with_verdicts,
)
from geonb.estimator.unpickling import upgrade
from geonb.memory import require_memory
from geonb.notation import Name, call

# What a target takes at the peak, beyond its position: to work in, and for each of its estimates.
_BYTES_TO_WORK, _BYTES_PER_ESTIMATE = 80, 40
FOLDS = 10  # for a method that is always scored by refitting


class Estimator(Parameters):
    """The base class of every method. Derive from it to make a method of your own.

    Write two methods that work on plain arrays. `_fit(samples)` gets `samples.positions` and
    `samples.values`. `_predict(targets, variance)` gets `targets.positions`, and returns the
    estimates, or a tuple of the estimates and their variances. Positions have the columns x, y
    and z, with z = 0 in the plane. This class does the rest: it checks the data and the target,
    skips missing values and masked nodes, labels the result, works in chunks, and cross-validates.

    Keep each argument of `__init__` in an attribute of the same name. Then `repr`, `get_params`,
    `set_params` and `sklearn.clone` work. You may also write `fit` and `predict` yourself.

    Attributes
    ----------
    summary_ : str
        What the method chose and why, in plain words, after `fit`.

    See Also
    --------
    as_method : Make a method of a scikit-learn regressor, or of a class with another parent.
    cross_validate : Judge any method on the samples.

    Examples
    --------
    >>> class Mean(gn.Estimator):
    ...     def _fit(self, samples):
    ...         self.mean_ = samples.values.mean()
    ...
    ...     def _predict(self, targets, variance):
    ...         return [self.mean_] * len(targets.positions)
    >>> line = gn.as_samples({"x": [0, 1, 2], "y": [0, 0, 0], "v": [1.0, 4.0, 7.0]})
    >>> gn.cross_validate(Mean(), line["v"]).estimate.values
    array([5.5, 4. , 2.5])
    """

    summary_: str

    _averages_repeats: ClassVar[bool] = True  # or else it uses each sample, and needs no warning
    _is_calibrated: ClassVar[bool] = False  # on its own errors, so only a refit judges it fairly
    _chooses_again = False  # whether leaving out starts from nothing for each group
    _fit_data: Any  # as given to `fit`
    _fit_weights: Any  # likewise
    _points: Points
    _sites: Sites

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A parent's shortcut knows nothing of a child that estimates in another way.
        if vars(cls).keys() & {"_fit", "_predict"} and "_leave_out" not in vars(cls):
            cls._leave_out = Estimator._leave_out  # type: ignore[method-assign]

    def _repr_html_(self) -> str | None:
        from geonb.figures.displays import method_html  # it loads matplotlib

        return method_html(self) if "summary_" in vars(self) else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if is_built_in(type(self)):
            upgrade(self)

    def fit(self, data: xr.DataArray | xr.Dataset) -> Self:
        """Take the samples, and choose any setting that was left open.

        Parameters
        ----------
        data : xarray.DataArray or xarray.Dataset
            One variable of some samples, or a Dataset for a method of several variables. Samples
            with no value are skipped.

        Returns
        -------
        Estimator
            The method itself, ready to predict.
        """
        return self._fit_to(data)

    @long_call("Estimating")
    def predict(
        self,
        target: Any,
        *,
        variance: bool = True,
        chunks: Chunks = None,
        probabilities: Any = None,
        cutoffs: Any = None,
    ) -> xr.Dataset:
        """Estimate at the nodes of a grid, or at other places.

        Parameters
        ----------
        target : xarray.Dataset, DataFrame or dict
            A grid from `gn.grid`, or any samples or table with x and y.
        variance : bool
            False leaves the variance out, which makes kriging with all the samples much faster.
        chunks : int, dict or "auto", optional
            Give a lazy result, which Dask works out in chunks of that many nodes along each
            dimension.
        probabilities : float or list of float, optional
            Give the quantiles at these probabilities. [0.05, 0.95] are the ends of a 90% interval.
        cutoffs : float or list of float, optional
            Give the probability of exceeding each of these limits.

        Returns
        -------
        xarray.Dataset
            `estimate`, and `variance` if the method gives one, in the shape of the target. A method
            of several variables adds the dimension `variable`. If asked for, `quantiles` is on
            `probability` and `exceedance` on `cutoff`. They follow the normal law, unless the
            method has a transform, bounds or a calibration. `attrs["call"]` repeats the result.
        """
        self._require_fit()
        asked = Questions.of(probabilities, cutoffs)
        if chunks is not None:
            options = {"variance": variance, **asked.keywords}
            return lazily(self, target, chunks, self._points, self._carried, **options)
        maps = [len(labels) for labels in self._labels.values()]
        targets = self._targets(target, math.prod(maps) * (1 + len(asked)))
        law = self._predict(targets, variance or bool(asked))
        estimate, variances = checked_arrays(law, (*maps, len(targets.positions)), self._title)
        self._check(estimate, targets)
        result = self._result(targets, estimate, variances if variance else None)
        if asked:
            law = law if isinstance(law, Distribution) else self._assumed_law(estimate, variances)
            result = with_answers(result, targets, law, asked, self._points.data)
        return result.assign_attrs(self._record(call("predict", Name("target"), **asked.keywords)))

    @long_call("Validating")
    def leave_out(
        self,
        *,
        folds: int | None = None,
        groups: Any = None,
        blocks: float | None = None,
        seed: int = 0,
        leave_out: str = "site",
        refit: bool | None = None,
    ) -> xr.Dataset:
        """Cross-validate a method that is fitted already.

        Parameters
        ----------
        folds, groups, blocks, seed, leave_out
            Which samples to hide together, as in `gn.cross_validate`. By default, one at a time.
        refit : bool, optional
            Whether to choose the settings again without each group, as in `gn.cross_validate`.

        Returns
        -------
        xarray.Dataset
            The errors, as from `gn.cross_validate`.
        """
        self._require_protocol("gn.cross_validate(method, data)")
        if leave_out not in ("site", "variable"):
            raise GeonbError(f"leave_out is 'site' or 'variable', not {leave_out!r}.")
        if refit not in (None, True, False):
            raise GeonbError(f"refit is True, False or None, not {refit!r}.")
        method = self
        if self._is_calibrated if refit is None else refit:
            method = copy.copy(self)
            method._chooses_again = True
            if self._is_calibrated and folds is None and groups is None and blocks is None:
                folds = min(FOLDS, max(len(self._sites.values), 2))
        labels = groups_of_sites(self._points, self._sites, folds, groups, blocks, seed)
        if method._chooses_again and self._is_calibrated and folds is None:
            labels = in_batches(labels, "The fit")
        errors = method._errors_without(labels, leave_out == "site")
        made_by = call(
            "gn.cross_validate",
            self,
            self._source,
            folds=folds,
            blocks=blocks,
            seed=seed if folds else None,
            groups=groups if groups is None or isinstance(groups, str) else Name("groups"),
            weights=None if self._fit_weights is None else Name("weights"),
            leave_out=leave_out if "variable" in errors.dims else None,
            refit=refit,
        )
        return self._signed(errors, made_by)

    def errors_at(self, test: Any) -> xr.Dataset:
        """Compare a method that is fitted already with a separate test set, or with a known truth.

        Parameters
        ----------
        test : xarray.DataArray, xarray.Dataset or DataFrame
            Samples or a grid, as in `gn.validate`.

        Returns
        -------
        xarray.Dataset
            The errors, as from `gn.validate`.
        """
        self._require_protocol("gn.validate(method, data, test)")
        if isinstance(test, xr.DataArray):
            test = test.rename(self._name_for(test))
        test = self._with_covariates(as_target(test, self._points))
        weights = None if self._fit_weights is None else Name("weights")
        made_by = call("gn.validate", self, self._source, Name("test"), weights=weights)
        return self._signed(self._errors_at(test), made_by)

    # What a method writes. The first two are enough.

    def _fit(self, samples: Sites) -> None:
        """Learn from the distinct positions and their values."""

    def _predict(self, targets: Targets, variance: bool) -> Any:
        """An estimate for each target, or a tuple of those and their variances."""
        raise GeonbError(
            f"{type(self).__name__} does not say how to estimate. Give it _fit(self, samples) and "
            "_predict(self, targets, variance), or else its own fit and predict."
        )

    def _leave_out(self, groups: Any) -> Any:
        """The same for each site, without the sites of its group. A method may know a shortcut."""
        return self._refitted(groups)

    def _choices(self) -> dict[str, Any]:
        """The parameters that `fit` chose, by name."""
        return {}

    def _reasons(self) -> list[str]:
        """Sentences for `summary_`: what was chosen, and why."""
        return []

    # What a method may change.

    @property
    def _title(self) -> str:
        """The method's name in a sentence."""
        return type(self).__name__

    @property
    def _carried(self) -> tuple[str, ...]:
        """The other variables that the data and the target must both have."""
        return ()

    @property
    def _labels(self) -> Labels:
        """The dimensions that a result has before the target's own."""
        return {}

    @property
    def _has_own_law(self) -> bool:
        """Whether `_predict` and `_leave_out` give a `Distribution` that is not the normal law."""
        return False

    def _assumed_law(self, estimate: Floats, variance: Floats | None) -> Distribution:
        """The distribution, where `_predict` gives only arrays."""
        if variance is None:
            raise GeonbError(
                f"{type(self).__name__} gives no variance, so it has no quantiles or chances of "
                "exceedance. Use a kriging method, such as gn.Kriging()."
            )
        return Normal(estimate, variance)

    def _take(self, data: Any) -> None:
        """Check the data, and keep them as `_points` and `_sites`."""
        self._points = points_of(carrying(data, self._carried))
        self._sites = (averaged_sites if self._averages_repeats else sites_of)(self._points)

    def _check(self, estimate: Floats, targets: Targets) -> None:
        """Warn of estimates that the samples make hard to believe."""
        self._check_range(estimate, self._points.values, self._points.name, targets)

    def _cure_for_far(self, targets: Targets) -> str:
        return f"{MASK_THE_GAPS}, or use a method that bends less. {STAY_IN_RANGE}"

    def _cure_for_negative(self) -> str:
        return f"Set them to 0 with .clip(min=0), or krige the normal scores. {STAY_IN_RANGE}"

    def _descriptions(self) -> Descriptions:
        return estimate_attrs(self._points.data)

    def _result(self, targets: Targets, estimate: Floats, variance: Floats | None) -> xr.Dataset:
        return laid_out(targets, estimate, variance, self._descriptions(), self._labels)

    def _comparable(self, observed: xr.DataArray) -> xr.DataArray:
        """What the estimates are judged against, where that is not the variable itself."""
        return observed

    def _record(self, action: str) -> dict[str, str]:
        """The attrs of a result."""
        weights = [] if self._fit_weights is None else [Name("weights")]
        fit = call("fit", self._source, *weights)
        return {"call": f"{self._call(self._choices())}.{fit}.{action}", "method": self._title}

    # What all methods share.

    @long_call("Fitting")
    def _fit_to(self, data: Any, weights: Any = None) -> Self:
        before = dict(vars(self))
        try:
            vars(self).pop("summary_", None)
            self._fit_data, self._fit_weights = data, weights
            self._take(data)
            points, sites = self._points, self._sites
            self._fit(sites)
            if self._points is not points or self._sites is not sites:
                raise GeonbError(
                    "Estimator keeps the samples in _points and _sites. Give what your _fit learns "
                    "other names, such as points_."
                )
            vars(self).setdefault("summary_", self._summary())
        except BaseException:  # a fit that fails or is cancelled leaves the earlier one whole
            self.__dict__ = before
            raise
        return self

    def _summary(self) -> str:
        samples = counted(len(self._points.values), "sample")
        opening = f"{self._title[0].upper()}{self._title[1:]} of {self._subject}, from {samples}."
        return " ".join([opening, *self._reasons()])

    @property
    def _subject(self) -> str:
        """The data, in a sentence."""
        return self._points.name

    @property
    def _source(self) -> object:
        """The data, in the record of a call."""
        if isinstance(self._fit_data, xr.Dataset) and self._carried:
            return Name(f"samples[{[self._points.data.name, *self._carried]!r}]")
        return self._points.data

    def _targets(self, target: Any, maps: int = 1) -> Targets:
        """The places to estimate at, if there is room for so many `maps` of them."""
        self._require_fit()
        targets = targets_of(target, self._points, self._carried)
        count = targets.wanted.size
        size = count * (_BYTES_TO_WORK + maps * _BYTES_PER_ESTIMATE)
        require_memory(size, f"Making {counted(count * maps, 'estimate')}")
        return targets

    def _check_range(self, estimate: Floats, values: Floats, name: str, targets: Targets) -> None:
        if finding := of_far_estimates(estimate, values, name):
            warn(f"{finding} {self._cure_for_far(targets)}")
        if finding := of_negative_estimates(estimate, values, name):
            warn(f"{finding} {self._cure_for_negative()}")

    def _errors_without(self, groups: Integers, whole_site: bool) -> xr.Dataset:
        points, sites, attrs = self._points, self._sites, self._descriptions()
        measured = points.on_samples(points.values).rename(points.data.name)
        observed = self._comparable(measured.assign_attrs(points.data.attrs))
        law = self._refitted(groups) if self._chooses_again else self._leave_out(groups)
        solved = checked_arrays(law, groups.shape, self._title)
        columns = {
            name: (observed.dims, points.among_all(values[sites.of_sample]), attrs[name])
            for name, values in zip(("estimate", "variance"), solved, strict=True)
            if values is not None
        }
        errors = compared(xr.Dataset(columns, observed.coords), observed)
        if self._has_own_law:
            errors = with_verdicts(errors, law, points.measured, sites.of_sample)
        return errors

    def _signed(self, errors: xr.Dataset, made_by: str) -> xr.Dataset:
        calibrated = {"intervals": "calibrated"} if self._is_calibrated else {}
        return errors.assign_attrs(call=made_by, **calibrated)

    def _name_for(self, test: xr.DataArray | None) -> Any:
        """The variable that a test set is compared with."""
        name = self._points.data.name
        return "value" if name is None or name in self._points.data.coords else name

    def _errors_at(self, test: xr.Dataset) -> xr.Dataset:
        if (name := self._name_for(None)) not in test:
            raise GeonbError(f"The test set has no {name!r}. Give its variable, as in test[name].")
        values = listed(one_variable(test[name]))
        observed = self._comparable(values)
        if not self._has_own_law:
            return compared(self.predict(placed(values)), observed)
        targets = self._targets(placed(values))
        law = self._predict(targets, True)
        self._check(law.estimate, targets)
        errors = compared(self._result(targets, *law), observed)
        return with_verdicts(errors, law, targets.wanted, slice(None))

    def _with_covariates(self, target: xr.Dataset) -> xr.Dataset:
        """The same, with the variables that the method reads there as coordinates."""
        names = {*self._carried, *self._points.data.coords}
        return target.set_coords([name for name in target.data_vars if name in names])

    def _refitted(self, groups: Any) -> Any:
        points, again = self._points, self._as_chosen()
        places, dim = placed(points.data), points.data.dims[0]
        quantiles = np.empty((LEVELS.size * self._has_own_law, points.measured.size))

        def estimate_without(hidden: Booleans, rows: Integers) -> xr.Dataset:
            kept = points.measured & ~hidden[0]
            again._fit_to(self._rows(kept), self._weights_of(kept))
            if not self._has_own_law:
                return again.predict(places.isel({dim: rows}))
            result = again.predict(places.isel({dim: rows}), probabilities=LEVELS)
            quantiles[:, rows] = result["quantiles"].values
            return result

        estimate, variance = refitted([points], [groups], estimate_without)[0]
        if variance is None or not self._has_own_law:
            return estimate, variance
        firsts = np.flatnonzero(points.measured)[self._sites.first]
        return Tabulated(estimate, variance, quantiles[:, firsts])

    def _as_chosen(self) -> Self:
        """A copy that takes what this one chose as given, unless it is to choose again."""
        again: Self = fresh_copy(self)
        vars(again).update({} if self._chooses_again else self._choices())
        return again

    def _rows(self, kept: Booleans) -> Any:
        """Some of the samples, in the form in which they were given."""
        dim = self._points.data.dims[0]
        is_table = isinstance(self._fit_data, xr.Dataset) and dim in self._fit_data.dims
        return (self._fit_data if is_table else self._points.data).isel({dim: kept})

    def _weights_of(self, kept: Booleans) -> Any:
        if self._fit_weights is None:
            return None
        return aligned("weights", self._fit_weights, self._points.data)[kept]

    def _require_fit(self) -> None:
        if "summary_" not in vars(self):
            raise GeonbError(f"This {type(self).__name__} has no data yet. Call .fit(...) first.")

    def _require_protocol(self, instead: str) -> None:
        if not keeps_protocol(self):
            raise GeonbError(
                f"{type(self).__name__} has a fit or a predict of its own, so only they know what "
                f"it does with the data. Use {instead}."
            )
        self._require_fit()


def keeps_protocol(method: object) -> bool:
    """Whether it is an `Estimator` whose `fit` and `predict` are still geonb's."""
    kind = type(method)
    return issubclass(kind, Estimator) and is_built_in(kind.fit) and is_built_in(kind.predict)
