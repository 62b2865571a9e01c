"""Methods made of things that do not derive from `Estimator`."""

import inspect
from typing import Any, Self

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.data.drift import checked_names
from geonb.data.lazy import Chunks
from geonb.data.points import Sites
from geonb.data.samples import numeric_variables
from geonb.data.targets import Targets, as_target
from geonb.errors import GeonbError, collect_warnings
from geonb.estimator.base import Estimator, keeps_protocol
from geonb.estimator.joint import JointEstimator
from geonb.estimator.parameters import cloned, fresh_copy
from geonb.estimator.results import Estimates
from geonb.notation import call


def as_method(method: Any) -> Estimator:
    """Make a geonb method of a scikit-learn regressor, or of any object with `fit` and `predict`.

    The result maps grids, respects masks, works in chunks and cross-validates, as `gn.Kriging`
    does. `gn.cross_validate` and `gn.validate` call this for you.

    Parameters
    ----------
    method : object
        One of two kinds. A regressor has `fit(X, y)` and `predict(X)`, and gets the coordinates as
        X. If its `predict` takes `return_std`, the result has a variance. Any other object has
        `fit(data)` and `predict(target)`, as geonb's methods do. It may return a Dataset with
        `estimate`, or just the estimates.

    Returns
    -------
    Estimator
        A method that fits a copy of `method`, and keeps that copy as `method_`. One of geonb's own
        methods is returned as it is.

    See Also
    --------
    Estimator : The base class, for writing a method from the start.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> samples = gn.as_samples({"x": [0, 10, 0], "y": [0, 0, 10], "top": [1.0, 3.0, 5.0]})
    >>> plane = gn.as_method(LinearRegression()).fit(samples["top"])
    >>> plane.predict({"x": [10], "y": [10]}).estimate.values
    array([7.])
    """
    if isinstance(method, Estimator) and keeps_protocol(method):
        return method
    if isinstance(method, type):
        raise GeonbError(f"Give a method, and not its class: add brackets, {method.__name__}().")
    if not all(callable(getattr(method, name, None)) for name in ("fit", "predict")):
        raise GeonbError(
            f"A {type(method).__name__} is no method, since it lacks fit or predict. The method "
            "comes first and the data second, as in gn.cross_validate(gn.Kriging(), data)."
        )
    if _takes_arrays(method):
        return Regressor(method)
    return OwnJointMethod(method) if isinstance(method, JointEstimator) else OwnMethod(method)


def fitted_copy(method: Any, data: Any, weights: Any) -> Estimator:
    """A copy of anything that `as_method` takes, fitted to `data`."""
    own: Any = as_method(method)
    if weights is not None and "weights" not in inspect.signature(method.fit).parameters:
        raise GeonbError(
            f"{type(method).__name__} takes no weights. To weight its errors, give them to "
            "gn.scores(errors, weights)."
        )
    if type(own) is OwnMethod and isinstance(data, xr.Dataset):
        is_joint = len(set(numeric_variables(data)) - set(own._carried)) > 1
        own = OwnJointMethod(method) if is_joint else own
    elif type(own) is OwnJointMethod and isinstance(data, xr.DataArray):
        own = OwnMethod(method)
    fitted: Estimator = fresh_copy(own)._fit_to(data, weights)
    return fitted


def _takes_arrays(method: Any) -> bool:
    """Whether `fit` wants the values apart from the coordinates, as in scikit-learn."""
    arguments = inspect.signature(method.fit).parameters.values()
    placed = [each for each in arguments if each.kind <= each.POSITIONAL_OR_KEYWORD]
    return len(placed) > 1 and (placed[1].default is placed[1].empty or placed[1].name in "yY")


class _Adapter(Estimator):
    """It leaves repeated positions to the method within."""

    _averages_repeats = False
    method_: Any

    def __init__(self, method: Any) -> None:
        self.method = method

    @property
    def _title(self) -> str:
        return type(self.method).__name__

    def _call(self, changes: Any) -> str:
        return call("gn.as_method", self.method)


class Regressor(_Adapter):
    """A scikit-learn regressor, fitted on the coordinates."""

    def _fit(self, samples: Sites) -> None:
        self.method_ = cloned(self.method)
        self.method_.fit(self._features(self._points.positions), self._points.values.copy())

    def _predict(self, targets: Targets, variance: bool) -> Estimates:
        features = self._features(targets.positions)
        gives_spread = "return_std" in inspect.signature(self.method_.predict).parameters
        if not len(features):  # which scikit-learn refuses
            return np.empty(0), np.empty(0) if gives_spread else None
        if variance and gives_spread:
            estimate, deviation = self.method_.predict(features, return_std=True)
            return np.ravel(estimate), np.ravel(deviation) ** 2
        return np.ravel(self.method_.predict(features)), None

    def _reasons(self) -> list[str]:
        return ["The regressor was given the coordinates, and nothing else."]

    def _features(self, positions: Floats) -> Floats:
        return positions[:, : 3 if self._points.is_3d else 2].copy()


class OwnMethod(_Adapter):
    """An object with a `fit` and a `predict` like geonb's. It sees only samples with a value."""

    def fit(self, data: xr.DataArray | xr.Dataset, weights: Any = None) -> Self:
        return self._fit_to(data, weights)

    def predict(
        self,
        target: Any,
        *,
        variance: bool = True,
        chunks: Chunks = None,
        probabilities: Any = None,
        cutoffs: Any = None,
    ) -> xr.Dataset:
        self._require_fit()
        target = self._with_covariates(as_target(target, self._points))
        return super().predict(
            target, variance=variance, chunks=chunks, probabilities=probabilities, cutoffs=cutoffs
        )

    @property
    def _carried(self) -> tuple[str, ...]:
        if isinstance(self.method, Estimator) and self.method._carried:
            return self.method._carried
        return checked_names(getattr(self.method, "external", None))

    def _fit(self, samples: Sites) -> None:
        own, measured = fresh_copy(self.method), self._points.measured
        weights = {} if self._fit_weights is None else {"weights": self._weights_of(measured)}
        returned = own.fit(self._rows(measured), **weights)
        self.method_ = returned if hasattr(returned, "predict") else own

    def _predict(self, targets: Targets, variance: bool) -> Any:
        if not len(targets.positions):
            return np.empty((*map(len, self._labels.values()), 0))
        result = self.method_.predict(self._listed(targets))
        if isinstance(result, xr.Dataset) and "estimate" not in result:
            raise GeonbError(f"The Dataset that {self._title}.predict gives needs an `estimate`.")
        return self._unpacked(result)

    def _unpacked(self, result: Any) -> Any:
        if hasattr(result, "keys") and "estimate" in result:
            return result["estimate"], result.get("variance")
        return result

    def _listed(self, targets: Targets) -> xr.Dataset:
        """The targets as plain samples, in the samples' own coordinates."""
        columns: dict[Any, Any] = {}
        known: Any = targets.frame.coords.variables
        for name, each in known.items():
            if each.ndim and name != "mask":
                columns[name] = (
                    "sample",
                    each.set_dims(targets.sizes).values.ravel()[targets.wanted],
                )
        axes = zip("xyz" if self._points.is_3d else "xy", targets.positions.T, strict=False)
        columns |= {axis: ("sample", along) for axis, along in axes}
        columns |= {n: ("sample", v) for n, v in zip(self._carried, targets.external, strict=True)}
        if "spatial_ref" in self._points.data.coords:
            columns["spatial_ref"] = self._points.data.coords["spatial_ref"].variable
        return xr.Dataset(coords=columns)

    def _choices(self) -> dict[str, Any]:
        if not isinstance(self.method_, Estimator) or "_sites" not in vars(self.method_):
            return {}
        chosen = fresh_copy(self.method)  # a child of one of geonb's methods keeps its model
        vars(chosen).update(self.method_._choices())
        return {"method": chosen}

    def _summary(self) -> str:
        return str(getattr(self.method_, "summary_", None) or super()._summary())


class OwnJointMethod(OwnMethod, JointEstimator):
    """The same, for several variables."""

    @property
    def _estimated(self) -> list[str]:
        return self._names

    def _fit(self, samples: Sites) -> None:
        super()._fit(samples)
        first = np.cumsum(self._points.measured) == 1
        with collect_warnings():  # one place shows which variables the method estimates
            result = self.method_.predict(self._rows(first & self._points.measured))
        if not isinstance(result, xr.Dataset) or "variable" not in result.dims:
            raise GeonbError(
                f"{self._title} estimates one variable, and was given several. Choose it, and make "
                "any others its coordinates, as in samples.set_coords('depth')['grade']."
            )
        self._names = [str(name) for name in result["variable"].values]

    def _unpacked(self, result: Any) -> Any:
        return super()._unpacked(result.transpose("variable", ...))
