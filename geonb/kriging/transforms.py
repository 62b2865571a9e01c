"""Kriging a transform of the variable, and coming back without bias.

If Y is Gaussian with kriged value y and variance σ², the mean of φ(Y) is not φ(y) but the mean of
φ(y + σU) over a standard normal U. Where the mean of Y had to be estimated, y is more variable,
and σ² + 2μ·f takes the place of σ² (Journel 1980 for the logarithm; Emery 2005 for normal scores).
"""

from typing import Any

import numpy as np
import xarray as xr

from geonb.arguments import finite
from geonb.arrays import Floats
from geonb.compute.pool import map_chunks
from geonb.data.points import one_variable
from geonb.errors import GeonbError, counted, listing, warn
from geonb.notation import Name, call, figure
from geonb.statistics.transforms import NormalScore

MOST_LOG_VARIANCE = 100

_NODES = np.linspace(-4.8, 4.8, 97)
_DENSITY = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


class Logarithm:
    title = "logarithm"

    def __init__(self, data: xr.DataArray, weights: Any) -> None:
        if below := int((data <= 0).sum()):
            raise GeonbError(
                f"{data.name!r} is 0 or less at {counted(below, 'sample')}, which have no "
                "logarithm. Use normal scores, or replace them, as by half the detection limit."
            )
        self.values = np.log(data.values.astype(float))

    def back(self, estimate: Floats, variance: Floats, spread: Floats) -> tuple[Floats, Floats]:
        if np.nanmax(np.r_[0, spread, variance]) > MOST_LOG_VARIANCE:
            raise GeonbError(
                f"The variance of the logarithms reaches {figure(np.nanmax(variance))}, which "
                "cannot be right. The model must describe the logarithms, not the values."
            )
        mean = np.exp(estimate + spread / 2)
        return mean, mean**2 * np.expm1(variance)


class NormalScores:
    title = "normal score"

    def __init__(self, data: xr.DataArray, weights: Any) -> None:
        self._table = NormalScore().fit(data, weights)
        self.values = self._table.transform(data.values.astype(float))

    def back(self, estimate: Floats, variance: Floats, spread: Floats) -> tuple[Floats, Floats]:
        results = np.empty((2, estimate.size))

        def outcomes(part: slice, squares: Floats) -> Floats:
            deviations = np.sqrt(np.maximum(squares[part], 0))
            return np.asarray(
                self._table.inverse(estimate[part, None] + np.outer(deviations, _NODES))
            )

        def integrate(part: slice) -> None:
            results[0, part] = outcomes(part, spread) @ _DENSITY
            results[1, part] = (outcomes(part, variance) - results[0, part, None]) ** 2 @ _DENSITY

        map_chunks(integrate, estimate.size, 2048)
        return results[0], results[1]


Transform = Logarithm | NormalScores
TRANSFORMS: dict[str, type[Transform]] = {"log": Logarithm, "normal_score": NormalScores}


def checked_transform(name: str) -> type[Transform]:
    if not isinstance(name, str) or name not in TRANSFORMS:
        raise GeonbError(f"The transform must be one of {listing(TRANSFORMS)}, not {name!r}.")
    return TRANSFORMS[name]


def warn_of_unused(weights: Any, transform: str | None) -> None:
    if weights is not None and transform != "normal_score":
        warn(
            "The weights have no effect, since they only shape normal scores. Kriging allows for "
            "clusters by itself. To weight the errors, give them to gn.scores(errors, weights)."
        )


def transformed(data: xr.DataArray, transform: str, weights: Any = None) -> xr.DataArray:
    """The values that `gn.Kriging(transform=...)` works on, and that its model must describe.

    Parameters
    ----------
    data : xarray.DataArray
        One variable.
    transform : {"log", "normal_score"}
        The natural logarithm, or the standard normal value of the same rank.
    weights : array_like, optional
        Declustering weights, which shape the normal scores.

    Returns
    -------
    xarray.DataArray
        The transformed values, on the same samples.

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
    done = checked_transform(transform)(variable, weights)
    warn_of_unused(weights, transform)
    named = None if weights is None else Name("weights")
    made_by = call("gn.transformed", variable, transform, weights=named)
    return _like(variable, done.values, f"{done.title} of {variable.name}", made_by)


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
