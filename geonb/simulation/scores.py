"""The variogram model of normal scores."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.data.points import Points, points_of
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.kriging import fit_likelihood
from geonb.models import Model, Nested, Nugget, Spherical
from geonb.models.covariance import covariances
from geonb.models.structures import checked_model, tabulate
from geonb.notation import figure, significant
from geonb.statistics.transforms import NormalScore
from geonb.statistics.weighted import weighted_values
from geonb.variography import fit_model, variogram
from geonb.variography.classes import lags_at_any_azimuth
from geonb.variography.orientation import in_own_frame, shuffled

_MOST_POINTS = 600


def fit_scores(data: xr.DataArray, weights: Any = None) -> Model:
    """The model that `gn.simulate` uses by default, for the normal scores of `data`.

    `gn.fit_likelihood` finds its shape. That heeds mostly the short distances, so an isotropic
    model that is still far from its sill across the samples gives way to a fit to the weighted
    variogram. The sills are then scaled so that the model, like the scores, has a variance of 1
    among the weighted samples, which makes the realizations follow the histogram. If more than a
    tenth is lacking, it is added instead, as a spherical structure as long as the sampled area.

    Parameters
    ----------
    data
        The samples of one variable.
    weights
        Declustering weights, which shape the scores.

    Returns
    -------
    Model
        A model with a sill near 1.

    See Also
    --------
    simulate : Takes it as `model`.
    NormalScore : The transform.

    Examples
    --------
    >>> 0.8 < gn.fit_scores(gn.datasets.jura()["Cd"]).total_sill < 1.3
    True
    """
    points = points_of(data, least=2)
    shares = shares_of(points, weights)
    normal = NormalScore().fit(points.values, shares)
    scores = points.on_samples(scores_of(points.values, normal, points.values[shares > 0]))
    if normal.values_.size == 1:
        return Nugget(1.0)
    model = fit_likelihood(scores.rename(points.data.name))
    is_rising = _variance_among(model, points, shares) < model.total_sill * 2 / 3
    if is_rising and tabulate(model).isotropic.all():
        # Only the samples' own warnings matter, and the fit above has given those.
        with collect_warnings(), suppress(GeonbError):
            (lag, count), own = lags_at_any_azimuth(points), points.on_samples(shares, missing=0.0)
            model = with_sill(fit_model(variogram(scores, lag=lag, n_lags=count, weights=own)))
    variance = _variance_among(model, points, shares) or model.total_sill
    side = float(np.ptp(in_own_frame(points.positions, points.values), axis=0).max())
    if variance < 0.9 and side:
        # Scaling up would overstate the short distances, which the fit has right.
        regional = Spherical(1, significant(side, 3))
        if share := _variance_among(regional, points, shares):
            return model + _scaled(regional, (1 - variance) / share)
    return _scaled(model, 1 / variance)


def shares_of(points: Points, weights: Any) -> Floats:
    """The weight of each measured sample."""
    return weighted_values(points.on_samples(points.values), weights)[1]


def scores_of(values: Floats, normal: NormalScore, weighted: Floats) -> Floats:
    """An extreme sample of no weight scores far out, and would drag its neighbours with it."""
    return normal.transform(np.clip(values, weighted.min(), weighted.max()))


def with_sill(model: object) -> Model:
    """`model`, if it can be simulated."""
    checked = checked_model(model)
    if math.isinf(checked.total_sill):
        raise GeonbError(
            "Gaussian simulation needs a model with a sill, and this one rises without end. Use a "
            "structure that has one, such as gn.Spherical, with a long range if need be."
        )
    if checked.total_sill == 0:
        raise GeonbError("The model's sills are all 0. For normal scores they add up to about 1.")
    return checked


def standardised(model: Model, points: Points, shares: Floats) -> Model:
    """`model`, rescaled if it plainly describes the variable and not its scores."""
    variance = _variance_among(model, points, shares) if shares.size else model.total_sill
    if model.total_sill >= 0.5 and variance <= 2:
        return model
    warn(
        f"The model's sill is {figure(model.total_sill)}, but it must describe the normal scores "
        f"of {points.name}, whose variance is 1. It was rescaled. To simulate the values as they "
        "are, give transform=None."
    )
    return _scaled(model, 1 / model.total_sill)


def _variance_among(model: Model, points: Points, shares: Floats) -> float:
    """The weighted mean of γ between samples: the variance that the model expects of them."""
    rows = shuffled(in_own_frame(points.positions, points.values))[:_MOST_POINTS]
    table, some = tabulate(model), points.positions[rows]
    gamma = table.at_zero() - covariances(table, 0, some, some, np.array([0, rows.size]))
    pairs = np.outer(shares[rows], shares[rows]) * (1 - np.eye(rows.size))
    return float(np.average(gamma, weights=pairs)) if pairs.any() else model.total_sill


def _scaled(model: Model, factor: float) -> Model:
    terms = [replace(term, sill=significant(term.sill * factor, 4)) for term in model.structures]
    return terms[0] if len(terms) == 1 else Nested(tuple(terms))
