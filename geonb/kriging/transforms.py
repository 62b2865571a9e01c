"""Kriging a transform of the variable, and coming back without bias.

If Y is Gaussian with kriged value y and variance σ², the mean of φ(Y) is not φ(y) but the mean of
φ(y + σU) over a standard normal U. Where the mean of Y had to be estimated, y is more variable,
and σ² + 2μ·f takes the place of σ² (Journel 1980 for the logarithm; Emery 2005 for normal scores).
"""

from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from scipy import optimize, special

from geonb.arguments import finite
from geonb.arrays import Floats
from geonb.compute.pool import map_chunks
from geonb.data.points import one_variable
from geonb.errors import GeonbError, counted, listing, warn
from geonb.estimator.distributions import UNBOUNDED, Bounds
from geonb.notation import Name, call, figure
from geonb.statistics.transforms import NormalScore

MOST_LOG_VARIANCE = 100

_NODES = np.linspace(-4.8, 4.8, 97)
_DENSITY = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


class Transform:
    """A rising function of the variable. `values` is that function of the samples."""

    title: str
    values: Floats
    bounds: Bounds = UNBOUNDED

    def forward(self, values: Floats) -> Floats:
        raise NotImplementedError

    def inverse(self, transformed: Floats) -> Floats:
        values = self._inverse(transformed)
        return values if self.bounds == UNBOUNDED else values.clip(*self.bounds)

    def _inverse(self, transformed: Floats) -> Floats:
        raise NotImplementedError

    def back(self, estimate: Floats, variance: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of the variable. `spread` is σ² + 2μ·f."""
        results = np.empty((2, estimate.size))

        def outcomes(part: slice, squares: Floats) -> Floats:
            deviations = np.sqrt(np.maximum(squares[part], 0))
            return self.inverse(estimate[part, None] + np.outer(deviations, _NODES))

        def integrate(part: slice) -> None:
            results[0, part] = outcomes(part, spread) @ _DENSITY
            results[1, part] = (outcomes(part, variance) - results[0, part, None]) ** 2 @ _DENSITY

        map_chunks(integrate, estimate.size, 2048)
        return results[0].clip(*self.bounds), results[1]


class Logarithm(Transform):
    title = "logarithm"

    def __init__(self, data: xr.DataArray) -> None:
        if below := int((data <= 0).sum()):
            raise GeonbError(
                f"{data.name!r} is 0 or less at {counted(below, 'sample')}, which have no "
                "logarithm. Use normal scores, or replace them, as by half the detection limit."
            )

    def forward(self, values: Floats) -> Floats:
        return np.log(values)

    def _inverse(self, transformed: Floats) -> Floats:
        return np.exp(transformed)

    def back(self, estimate: Floats, variance: Floats, spread: Floats) -> tuple[Floats, Floats]:
        if np.nanmax(np.r_[0, spread, variance]) > MOST_LOG_VARIANCE:
            raise GeonbError(
                f"The variance of the logarithms reaches {figure(np.nanmax(variance))}, which "
                "cannot be right. The model must describe the logarithms, not the values."
            )
        if self.bounds[0] > 0 or self.bounds[1] < np.inf:
            return super().back(estimate, variance, spread)
        mean = np.exp(estimate + spread / 2)
        return mean, mean**2 * np.expm1(variance)


class NormalScores(Transform):
    title = "normal score"

    def __init__(self, data: xr.DataArray, weights: Any) -> None:
        self._table = NormalScore().fit(data, weights)

    def forward(self, values: Floats) -> Floats:
        return self._table.transform(values)

    def _inverse(self, transformed: Floats) -> Floats:
        return np.asarray(self._table.inverse(transformed))


class BoxCox(Transform):
    """(z^λ − 1) / λ, which is the logarithm at λ = 0 (Box & Cox 1964)."""

    title = "Box–Cox value"

    def __init__(self, data: xr.DataArray, power: float | None) -> None:
        values = data.values[np.isfinite(data.values)].astype(float)
        if below := int((values < 0).sum()):
            raise GeonbError(
                f"{data.name!r} is negative at {counted(below, 'sample')}, which have no Box–Cox "
                "transform. Use normal scores."
            )
        self.shift = margin_for(values)
        self.power = _likeliest_power(values + self.shift) if power is None else power
        if np.ptp(values) > 0 and np.ptp(self.forward(values)) < 1e-7:
            raise GeonbError(
                f"The values of {data.name!r} are so small, or so nearly equal, that their Box–Cox "
                "transforms cannot be told apart. Give them in a smaller unit."
            )

    def forward(self, values: Floats) -> Floats:
        return np.asarray(special.boxcox(values + self.shift, self.power))

    def _inverse(self, transformed: Floats) -> Floats:
        if self.power == 0:
            return np.asarray(np.maximum(np.exp(transformed) - self.shift, 0))
        base = np.maximum(self.power * transformed + 1, 0)
        return np.asarray(np.maximum(base ** (1 / self.power) - self.shift, 0))


class Logit(Transform):
    """The logarithm of the ratio of a value's distances from its two bounds."""

    title = "logit"

    def __init__(self, data: xr.DataArray, bounds: Bounds) -> None:
        if not np.isfinite(bounds).all():
            raise GeonbError("The logit needs two bounds, as in bounds=(0, 100) for percentages.")
        values = data.values[np.isfinite(data.values)].astype(float)
        width = bounds[1] - bounds[0]
        margin = margin_for(np.r_[values - bounds[0], bounds[1] - values])
        margin = min(margin, width / 100)
        self._low, self._width = bounds[0] - margin, width + 2 * margin

    def forward(self, values: Floats) -> Floats:
        return np.asarray(special.logit((values - self._low) / self._width))

    def _inverse(self, transformed: Floats) -> Floats:
        return np.asarray(self._low + self._width * special.expit(transformed))


def margin_for(distances: Floats) -> float:
    """What to add to distances from a bound so that none is 0: half the least of the others."""
    others = distances[distances > 0]
    if others.size == distances.size:
        return 0.0
    return max(float(others.min()) / 2, float(np.median(others)) / 1000) if others.size else 1.0


def _likeliest_power(values: Floats) -> float:
    """The power from 0 to 2 that makes the values most nearly normal. Below 0 there is no mean."""
    if np.ptp(values) == 0:
        return 1.0
    relative = values / np.exp(np.log(values).mean())  # so that the Jacobian is 1
    found = optimize.minimize_scalar(
        lambda power: special.boxcox(relative, power).var(), bounds=(0, 2), method="bounded"
    )
    return round(float(found.x), 2)


TRANSFORMS = ("log", "normal_score", "box_cox", "logit")


def checked_transform(name: Any) -> str | float:
    if isinstance(name, Real) and not isinstance(name, bool) and 0 <= float(name) <= 2:
        return float(name)
    if not isinstance(name, str) or name not in TRANSFORMS:
        raise GeonbError(
            f"The transform must be one of {listing(TRANSFORMS)}, or a Box–Cox power from 0 to 2, "
            f"not {name!r}."
        )
    return name


def checked_bounds(bounds: Any) -> tuple[float | None, float | None] | None:
    if bounds is None:
        return None
    if not isinstance(bounds, tuple | list | np.ndarray) or len(bounds) != 2:
        raise GeonbError("bounds takes the least and the greatest value: (0, 100), or (0, None).")
    low, high = (
        None if each is None or each == open_end else finite("Each bound", each)
        for each, open_end in zip(bounds, UNBOUNDED, strict=True)
    )
    if low is not None and high is not None and low >= high:
        raise GeonbError(f"The bounds ({low:g}, {high:g}) are out of order. Give the lower first.")
    return low, high


def limits_of(data: xr.DataArray, bounds: Any) -> Bounds:
    """The bounds as two numbers, if the data keep to them."""
    low, high = checked_bounds(bounds) or (None, None)
    limits = -np.inf if low is None else low, np.inf if high is None else high
    if outside := int(np.sum((data.values < limits[0]) | (data.values > limits[1]))):
        raise GeonbError(
            f"{data.name!r} is beyond the bounds ({limits[0]:g}, {limits[1]:g}) at "
            f"{counted(outside, 'sample')}. Check its units, or widen the bounds."
        )
    return limits


def transform_of(data: xr.DataArray, name: Any, weights: Any, bounds: Bounds) -> Transform:
    transform: Transform
    match checked_transform(name):
        case "log":
            transform = Logarithm(data)
        case "normal_score":
            transform = NormalScores(data, weights)
        case "logit":
            transform = Logit(data, bounds)
        case power:
            transform = BoxCox(data, None if isinstance(power, str) else power)
    transform.values, transform.bounds = transform.forward(data.values.astype(float)), bounds
    return transform


def warn_of_unused(weights: Any, transform: str | float | None) -> None:
    if weights is not None and transform != "normal_score":
        warn(
            "The weights have no effect, since they only shape normal scores. Kriging allows for "
            "clusters by itself. To weight the errors, give them to gn.scores(errors, weights)."
        )


def transformed(
    data: xr.DataArray, transform: str | float, weights: Any = None, *, bounds: Any = None
) -> xr.DataArray:
    """The values that `gn.Kriging(transform=...)` works on, and that its model must describe.

    Parameters
    ----------
    data : xarray.DataArray
        One variable.
    transform : {"log", "normal_score", "box_cox", "logit"} or float
        The natural logarithm, the standard normal value of the same rank, the Box–Cox transform
        with the power that suits the data, or the logit. A number is a Box–Cox power.
    weights : array_like, optional
        Declustering weights, which shape the normal scores.
    bounds : tuple of float, optional
        The least and the greatest possible value, which the logit needs.

    Returns
    -------
    xarray.DataArray
        The transformed values, on the same samples. A Box–Cox power is in `attrs["power"]`.

    See Also
    --------
    NormalScore : The normal-score transform, and its inverse.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 10], "y": [0, 0], "grade": [1.0, 10.0]})
    >>> gn.transformed(samples["grade"], "log").values.round(2)
    array([0. , 2.3])
    """
    variable = one_variable(data)
    done = transform_of(variable, transform, weights, limits_of(variable, bounds))
    warn_of_unused(weights, transform)
    named = None if weights is None else Name("weights")
    made_by = call("gn.transformed", variable, transform, weights=named, bounds=bounds)
    result = _like(variable, done.values, f"{done.title} of {variable.name}", made_by)
    return result.assign_attrs(power=done.power) if isinstance(done, BoxCox) else result


def indicator(data: xr.DataArray, threshold: float) -> xr.DataArray:
    """Turn a variable into the answer to "does it exceed this threshold?".

    Parameters
    ----------
    data : xarray.DataArray
        One variable.
    threshold : float
        The limit, or cut-off.

    Returns
    -------
    xarray.DataArray
        1 where the variable exceeds the threshold, 0 where not, and NaN where it is missing.

    See Also
    --------
    IndicatorKriging : Map the probability of exceeding it.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 10], "y": [0, 0], "grade": [1.0, 10.0]})
    >>> gn.indicator(samples["grade"], 5).values
    array([0., 1.])
    """
    variable, limit = one_variable(data), finite("threshold", threshold)
    values = np.where(variable.notnull(), variable.values > limit, np.nan)
    title = f"indicator of {variable.name} > {limit:g}"
    return _like(variable, values, title, call("gn.indicator", variable, limit))


def _like(variable: xr.DataArray, values: Floats, title: str, made_by: str) -> xr.DataArray:
    result = variable.copy(data=values)
    result.attrs = {"long_name": title, "call": made_by}
    return result
