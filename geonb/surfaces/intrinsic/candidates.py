"""Every admissible form of generalized covariance, fitted, scored and ranked."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.arrays import Floats
from geonb.compute.pool import long_call
from geonb.compute.progress import report
from geonb.data.drift import Polynomial
from geonb.data.points import Sites, averaged_sites, points_of
from geonb.errors import GeonbError, collect_warnings, counted
from geonb.kriging.local_systems import solve_each
from geonb.kriging.search import Finder, Search
from geonb.kriging.system import SINGULAR, SOLVED, RightHandSide
from geonb.models.generalized import ORDERS, TERMS, formula, is_valid
from geonb.notation import call, significant
from geonb.surfaces.intrinsic.increments import increments_of, ranking_of
from geonb.surfaces.intrinsic.likeliest import Form, Predictions, likeliest
from geonb.surfaces.intrinsic.solution import Solution, system_for
from geonb.surfaces.polynomials import dimensions_of, highest_determined, require_determined

ESTIMATORS = ("likelihood", "increments")
_UNIQUE_UP_TO = 600  # samples for which a candidate is validated in a unique neighbourhood
_MOST_VALIDATED = 1000
_FEWEST_PREDICTIONS = 40


class _Candidate(NamedTuple):
    order: int
    coefficients: Floats
    aic: float = np.nan


@long_call("Fitting")
def covariance_candidates(
    data: xr.DataArray, order: int | None = None, *, estimator: str = "likelihood"
) -> xr.Dataset:
    """The models among which `gn.IntrinsicKriging` chooses, on `candidate`, the best first.

    With "likelihood", they are ranked by `aic`. A form is not listed if its best fit sets one of
    its terms to 0. With "increments", as in Braga (1984), those of the order that `gn.rank_orders`
    prefers come first, and among them the one whose `jackknife` is nearest 1.

    Many samples are stood for by some, taken at random with a fixed seed: 1,500 in the likelihood,
    2,000 in the increments, and 1,000 in `rmse` and `msse`. Any sample may be their neighbour.

    Parameters
    ----------
    data : xarray.DataArray
        One variable.
    order : {0, 1, 2}, optional
        The order of the drift. By default, all that the samples can determine are tried.
    estimator : {"likelihood", "increments"}
        How to fit and rank the candidates.

    Returns
    -------
    xarray.Dataset
        Each model is given by `order`, `nugget`, `linear`, `spline`, `cubic`, `quintic` and
        `formula`. `valid` says whether it is a generalized covariance at all, and its system can be
        solved. `aic` is −2 log L + 2 × (terms + order), less that of the best. `ratio` is the
        squared increments observed over those that the model expects, and `jackknife` is the same
        with less bias; both should be near 1. `rmse` and `msse` are the scores of leave-one-out
        kriging, which above 600 samples uses the 32 nearest.

    See Also
    --------
    IntrinsicKriging : Map with the best of them, or with another.

    Examples
    --------
    >>> table = gn.covariance_candidates(gn.datasets.kansas()["elevation"], order=0)
    >>> table["aic"].values[0].item()
    0.0
    """
    points = points_of(data, least=2)
    order = None if order is None else whole("order", order, 0, 2)
    table = candidates_of(averaged_sites(points), order, checked_estimator(estimator))
    made = call("gn.covariance_candidates", points.data, order=order, estimator=estimator)
    return table.assign_attrs(call=made)


def checked_estimator(estimator: str) -> str:
    if estimator not in ESTIMATORS:
        raise GeonbError(f"estimator must be 'likelihood' or 'increments', not {estimator!r}.")
    return estimator


def _forms_of(order: int) -> list[Form]:
    """Every set of the terms that an order allows, but never h² log h with h⁵."""
    terms = [term for term, least in enumerate(ORDERS) if least <= order]
    forms = [form for size in range(1, 5) for form in combinations(terms, size)]
    return [form for form in forms if not {"spline", "quintic"} <= {TERMS[k] for k in form}]


def candidates_of(sites: Sites, order: int | None, estimator: str) -> xr.Dataset:
    if order is not None:
        require_determined(sites.positions, order, "order")
    highest = highest_determined(sites.positions, 2, spare=3)
    orders = list(range(highest + 1)) if order is None else [order]
    if len(sites.values) < 2 * len(Polynomial(sites.positions, orders[0]).monomials):
        raise _too_few(sites, orders[0])
    increments = {k: increments_of(sites, k) for k in orders}
    if exact := [k for k in orders if lies_on_drift(sites, k)]:
        found = [_Candidate(exact[0], np.zeros(len(TERMS)), 0.0)]
    elif estimator == "likelihood":
        found = _by_likelihood(sites, orders)
    else:
        found = [
            _Candidate(k, increments[k].regress(form, k))
            for k in orders
            for form in _forms_of(k)[1:]  # a pure nugget made the increments, and is no candidate
            if len(increments[k].squares) > len(form)
        ]
    found = [c._replace(coefficients=_rounded(c.coefficients)) for c in found]
    ratios = np.array([increments[c.order].ratios(c.coefficients) for c in found]).reshape(-1, 2)
    scores = _validated(sites, found)
    valid = ~np.isnan(scores[:, 0])
    if not valid.any():
        raise _too_few(sites, orders[0])

    kinds, aic = np.array([c.order for c in found]), np.array([c.aic for c in found])
    if estimator == "likelihood":
        ranks = np.lexsort([aic, ~valid])
    else:
        distance = np.abs(kinds - (ranking_of(sites).attrs["order"] if order is None else order))
        ranks = np.lexsort([np.abs(ratios[:, 1] - 1), distance, ~valid])
    columns = {"order": kinds}
    columns |= dict(zip(TERMS, np.array([c.coefficients for c in found]).T, strict=True))
    columns |= {"formula": np.array([formula(c.coefficients) for c in found]), "valid": valid}
    columns |= {"aic": aic - aic[ranks[0]], "ratio": ratios[:, 0], "jackknife": ratios[:, 1]}
    columns |= {"rmse": scores[:, 0], "msse": scores[:, 1]}
    return xr.Dataset(
        {name: ("candidate", column[ranks]) for name, column in columns.items()},
        {"candidate": np.arange(len(found))},
        {"estimator": estimator},
    )


def lies_on_drift(sites: Sites, order: int) -> bool:
    """Whether the samples are a polynomial, to within their rounding."""
    columns = Polynomial(sites.positions, order).columns(sites.positions)
    values = sites.values - np.median(sites.values)
    left = values - columns @ np.linalg.lstsq(columns, values)[0]
    rounding = 1e-9 * np.abs(values).max() + 1e-14 * np.abs(sites.values).max()
    return bool(np.abs(left).max() <= rounding)


def _by_likelihood(sites: Sites, orders: list[int]) -> list[_Candidate]:
    # Along survey lines, few samples have neighbours that determine a high order.
    try:
        predictions = Predictions(sites, orders[-1])
    except GeonbError:
        return _by_likelihood(sites, orders[:-1]) if len(orders) > 1 else []
    if predictions.count < min(len(sites.values) / 2, _FEWEST_PREDICTIONS) and len(orders) > 1:
        return _by_likelihood(sites, orders[:-1])
    # A few samples can support only a few coefficients.
    most = max(1, predictions.count // 5)
    return [
        _Candidate(order, fit.coefficients, fit.deviance + 2 * (len(form) + order))
        for order in orders
        for form, fit in likeliest(
            predictions.of_order(order), sites, [f for f in _forms_of(order) if len(f) <= most]
        ).items()
    ]


def _validated(sites: Sites, found: list[_Candidate]) -> Floats:
    """(candidate, 2): the leave-one-out RMSE and MSSE, or NaN for one that cannot be used."""
    count, dimensions = len(sites.values), dimensions_of(sites.positions)
    alone = rows = np.arange(count, dtype=np.int64)
    if count > _UNIQUE_UP_TO:
        rows = np.sort(np.random.default_rng(0).permutation(alone)[:_MOST_VALIDATED])
        near = Finder(Search(32), sites.positions).find(sites.positions[rows], alone, rows)
        near, slots = np.ascontiguousarray(near), np.array([0, near.shape[1]], dtype=np.int64)
    scores = np.full((len(found), 2), np.nan)
    for k, (order, coefficients, _) in enumerate(found):
        report(k / len(found))
        if not coefficients.any():
            scores[k, 0] = 0.0 if lies_on_drift(sites, order) else np.nan
            continue
        if not is_valid(coefficients, dimensions):
            continue
        if count > _UNIQUE_UP_TO:
            system = system_for(sites, order, coefficients)
            side = RightHandSide(sites.positions[rows], system.drift[rows])
            estimate, variance, outcome = solve_each(system, side, near, slots)
            if np.any(outcome == SINGULAR):
                continue
            errors = np.where(outcome == SOLVED, estimate - system.values[rows], np.nan)
        else:
            try:
                with collect_warnings():
                    estimate, variance = Solution(sites, order, coefficients).leave_out(alone)
            except GeonbError:  # singular
                continue
            errors = estimate - sites.values
        if (known := ~np.isnan(errors) & (variance > 0)).any():
            squares = errors[known] ** 2
            scores[k] = np.sqrt(squares.mean()), np.mean(squares / variance[known])
        else:
            scores[k] = np.inf
    return scores


def _rounded(coefficients: Floats) -> Floats:
    """Four digits are more than the data determine, and make a model easy to quote."""
    return np.array([significant(number, 4) for number in coefficients])


def _too_few(sites: Sites, order: int) -> GeonbError:
    return GeonbError(
        f"No covariance of order {order} can be identified from samples at "
        f"{counted(len(sites.values), 'position')} laid out like these. Add samples, lower the "
        "order, or give one, as in covariance=gn.GeneralizedCovariance(linear=1)."
    )
