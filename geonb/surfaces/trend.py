"""Trend surfaces: one polynomial for the whole area (Braga 1984, chapter III)."""

import math
from collections import Counter
from typing import Any

import numpy as np
import xarray as xr
from scipy import special
from scipy.optimize import linprog

from geonb.arguments import not_negative, whole
from geonb.arrays import Floats, Integers
from geonb.compute.pool import long_call
from geonb.compute.progress import report
from geonb.data.drift import Polynomial
from geonb.data.points import Points, Sites, points_of, sites_of
from geonb.data.targets import Targets
from geonb.errors import GeonbError
from geonb.estimator import Estimates, Estimator
from geonb.estimator.groups import in_batches, members_of
from geonb.estimator.plausibility import MASK_THE_GAPS
from geonb.notation import call
from geonb.surfaces.polynomials import highest_determined, require_determined

MOST_DEGREE = 8
_MOST_CHOSEN = 3  # beyond it a polynomial follows local features, and swings wildly at the edges
_SIGNIFICANCE = 0.01


class TrendSurface(Estimator):
    """The polynomial of the coordinates that lies nearest to the samples.

    It shows the regional part of a variable, and leaves the local part in `residuals_`. Every
    sample counts, repeated positions included. Its tests and its `variance` assume independent
    residuals, so they flatter it where neighbouring residuals are alike.

    Parameters
    ----------
    degree : int, optional
        From 0 to 8. With none, the highest up to 3 whose new terms pass an F test at 1%.
    loss : {"squares", "absolute"}
        "squares" for least squares, or "absolute" for least absolute deviations, which a few wild
        values cannot pull far. Only plain least squares gives a `variance`.
    ridge : float
        k in (S + kI)β = p, where S holds the correlations between the terms. It shrinks the surface
        towards the mean, and steadies coefficients that the samples barely tell apart.

    Attributes
    ----------
    degree_, r2_
        The degree in use, and the share of the variance that the surface explains.
    coefficients_, origin_
        The coefficient of each `term`, with the coordinates measured from `origin_`.
    anova_ : xarray.Dataset
        `sum_of_squares`, `freedom` and `mean_square` by `source`, with `f` and its `p_value`.
    residuals_ : xarray.DataArray
        observed − trend, on `sample`.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    compare_degrees : Test each degree against the one below.
    Kriging : With `drift=`, map the trend and the residuals together.

    Examples
    --------
    >>> top = gn.datasets.kansas()["elevation"]
    >>> round(gn.TrendSurface(1).fit(top).r2_, 2)
    0.41
    """

    _title = "trend surface"
    _averages_repeats = False
    degree_: int
    r2_: float
    origin_: tuple[float, ...]
    coefficients_: xr.DataArray
    anova_: xr.Dataset
    residuals_: xr.DataArray

    def __init__(
        self, degree: int | None = None, *, loss: str = "squares", ridge: float = 0.0
    ) -> None:
        if loss not in ("squares", "absolute"):
            raise GeonbError(f"loss must be 'squares' or 'absolute', not {loss!r}.")
        self.loss, self.ridge = loss, not_negative("ridge", ridge)
        if self.ridge and loss == "absolute":
            raise GeonbError("A ridge goes with least squares. Give ridge or loss, not both.")
        self.degree = None if degree is None else whole("degree", degree, 0, MOST_DEGREE)

    def _choices(self) -> dict[str, Any]:
        return {"degree": self.degree_}

    def _reasons(self) -> list[str]:
        why = "the highest up to 3 whose new terms pass an F test at 1%"
        degree = f"The degree is {self.degree_}, {why if self.degree is None else 'as given'}."
        if math.isnan(self.r2_):
            return [degree]
        return [degree, f"The surface explains {self.r2_:.0%} of the variance."]

    def _fit(self, samples: Sites) -> None:
        points, degree = self._points, self.degree
        if degree is None:
            passed = _degrees(points, samples, _MOST_CHOSEN)["p_value"].values < _SIGNIFICANCE
            degree = int(np.flatnonzero(passed).max(initial=0))
        if not self.ridge:
            require_determined(samples.positions, degree)
        polynomial = Polynomial(points.positions, degree)
        columns, level = polynomial.columns(points.positions), points.values.mean()
        values = points.values - level
        penalty = np.diag(columns.std(axis=0) * math.sqrt(self.ridge * len(values)))
        # With QR = F, and the penalty as extra rows of F, β = R⁻¹Qᵀz.
        self._unmix = np.linalg.pinv(np.linalg.qr(np.vstack([columns, penalty]), "r"), 1e-14)
        self._basis, self._values = columns @ self._unmix, values
        if self.loss == "absolute":
            self._weights = _least_deviations(self._basis, values)
        else:
            self._weights = self._basis.T @ values
        residuals = values - self._basis @ self._weights
        self._polynomial, self._level, self.degree_ = polynomial, level, degree
        self.residuals_ = points.on_samples(residuals).assign_attrs(points.data.attrs)
        self.residuals_.name = self.residuals_.attrs["long_name"] = "residual"
        self.anova_ = _anova(values, residuals, columns.shape[1])
        explained, _, total = self.anova_["sum_of_squares"].values
        self.r2_ = float(explained / total) if np.ptp(points.values) else math.nan
        coefficients = self._unmix @ self._weights
        coefficients[0] += level
        self.origin_ = tuple(polynomial.centre[: 2 + points.is_3d].tolist())
        self.coefficients_ = xr.DataArray(
            coefficients / [polynomial.scale ** len(term) for term in polynomial.monomials],
            {"term": [_written(term) for term in polynomial.monomials]},
            name="coefficient",
        )

    def _predict(self, targets: Targets, variance: bool) -> Estimates:
        estimate, leverage = np.empty((2, len(targets.positions)))
        for start in range(0, len(targets.positions), 100_000):
            part = slice(start, start + 100_000)
            basis = self._polynomial.columns(targets.positions[part]) @ self._unmix
            estimate[part], leverage[part] = basis @ self._weights, np.sum(basis**2, axis=1)
        return estimate + self._level, self._variance(leverage)

    def _cure_for_far(self, targets: Targets) -> str:
        return f"A polynomial runs away beyond the samples. {MASK_THE_GAPS}, or lower the degree."

    def _variance(self, leverage: Floats) -> Floats | None:
        """Of a new sample about the surface: its own scatter, and the surface's error."""
        if self.ridge or self.loss == "absolute":
            return None
        return float(self.anova_["mean_square"].sel(source="residual")) * (1 + leverage)

    def _leave_out(self, groups: Integers) -> Estimates:
        basis, values, sites = self._basis, self._values, self._sites
        if self.loss == "absolute" and groups.max() * len(values) > 500_000:
            groups = in_batches(groups, "The fit")
        # Taking a sample out of least squares divides its residual by 1 − its leverage.
        free = 1 - np.sum(basis**2, axis=1)
        free[free < 1e-9] = np.nan
        estimate, leverage = values - (values - basis @ self._weights) / free, 1 / free - 1
        members = members_of(groups[sites.of_sample])
        for done, hidden in enumerate(members):
            if len(hidden) > 1 or self.loss == "absolute":
                report(done / len(members))
                estimate[hidden], leverage[hidden] = self._without(hidden)
        return estimate[sites.first] + self._level, self._variance(leverage[sites.first])

    def _without(self, hidden: Integers) -> tuple[Floats | float, Floats | float]:
        """The trend at some samples, and its leverage, from a fit to the others."""
        basis, values = self._basis[hidden], self._values
        left = np.eye(basis.shape[1]) - basis.T @ basis
        if np.linalg.eigvalsh(left)[0] < 1e-9:  # the others do not determine it
            return math.nan, math.nan
        if self.loss == "absolute":
            others = (np.delete(each, hidden, axis=0) for each in (self._basis, values))
            return basis @ _least_deviations(*others), math.nan
        spread = np.linalg.solve(left, basis.T).T
        return spread @ (self._weights - basis.T @ values[hidden]), np.sum(spread * basis, axis=1)


@long_call("Fitting")
def compare_degrees(data: xr.DataArray, most: int = 4) -> xr.Dataset:
    """Compare trend surfaces of rising degree, to see where more terms stop helping.

    Parameters
    ----------
    data : xarray.DataArray
        One variable.
    most : int
        The highest degree to try, if the samples determine it.

    Returns
    -------
    xarray.Dataset
        On `degree`: `r2`, the share of the variance explained, and `rmse`, the leave-one-out error.
        `f` and its `p_value` test the step up to this degree: the mean square gained by the new
        terms, over that of the residuals.

    See Also
    --------
    TrendSurface : Fit and map one of them.

    Examples
    --------
    >>> gn.compare_degrees(gn.datasets.kansas()["elevation"], most=1)["r2"].values.round(2)
    array([0.  , 0.41])
    """
    points = points_of(data, least=2)
    table = _degrees(points, sites_of(points), whole("most", most, 0, MOST_DEGREE))
    return table.assign_attrs(call=call("gn.compare_degrees", points.data, most=most))


def _degrees(points: Points, sites: Sites, most: int) -> xr.Dataset:
    fits = []
    for degree in range(highest_determined(sites.positions, most) + 1):
        fits.append(TrendSurface(degree).fit(points.data.where(points.on_samples(True, False))))
    left, freedom = (
        np.array([fit.anova_[name].values[1] for fit in fits])
        for name in ("sum_of_squares", "freedom")
    )
    # What an exact fit leaves is rounding, and no higher degree may take credit for reducing it.
    left = np.maximum(left, 1e-20 * left[0])
    gained, terms = np.r_[np.nan, -np.diff(left)], np.r_[np.nan, -np.diff(freedom)]
    with np.errstate(all="ignore"):
        f = np.where(freedom > 0, np.maximum(gained, 0) / terms / (left / freedom), np.nan)
    alone = np.arange(len(sites.values), dtype=np.int64)
    errors = [fit._leave_out(alone)[0][sites.of_sample] - points.values for fit in fits]
    columns = {
        "r2": [fit.r2_ for fit in fits],
        "f": f,
        "p_value": special.fdtrc(terms, freedom, f),
        "rmse": np.sqrt(np.mean(np.square(errors), axis=1)),
    }
    return xr.Dataset(
        {name: ("degree", column) for name, column in columns.items()},
        {"degree": np.arange(len(fits))},
    )


def _anova(values: Floats, residuals: Floats, terms: int) -> xr.Dataset:
    total, left = np.sum((values - values.mean()) ** 2), residuals @ residuals
    left = left if terms > 1 else total  # the mean explains nothing, not even by rounding
    squares = np.array([total - left, left, total])
    freedom = np.array([terms - 1, len(values) - terms, len(values) - 1])
    with np.errstate(all="ignore"):
        means = np.where(freedom > 0, squares / freedom, np.nan)
        f = means[0] / means[1]
    return xr.Dataset(
        {
            "sum_of_squares": ("source", squares),
            "freedom": ("source", freedom),
            "mean_square": ("source", means),
            "f": f,
            "p_value": special.fdtrc(freedom[0], freedom[1], np.maximum(f, 0)),
        },
        {"source": ["trend", "residual", "total"]},
    )


def _least_deviations(columns: Floats, values: Floats) -> Floats:
    """Minimising Σ|z − Fβ| is dual to maximising z·u, with Fᵀu = 0 and every |uᵢ| ≤ 1."""
    unit, size = float(np.abs(values).mean()) or 1.0, math.sqrt(len(values))
    zeros, method = np.zeros(columns.shape[1]), "highs-ipm" if len(values) > 2000 else "highs-ds"
    dual = linprog(-values / unit, A_eq=size * columns.T, b_eq=zeros, bounds=(-1, 1), method=method)
    if not dual.success:
        raise GeonbError(f"The fit failed ({dual.message}). Use a lower degree, or least squares.")
    return np.asarray(-dual.eqlin.marginals * unit * size)


def _written(term: list[int]) -> str:
    """A monomial, as in 'x^2 y'."""
    powers = Counter("xyz"[axis] for axis in term)
    return " ".join(axis if n == 1 else f"{axis}^{n}" for axis, n in powers.items()) or "1"
