"""Whether a model and a mean describe the transformed values, and not the values themselves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geonb.arrays import Floats
from geonb.errors import GeonbError, warn
from geonb.kriging.problem import Problem
from geonb.kriging.transforms import MOST_LOG_VARIANCE, Logarithm, NormalScores
from geonb.models import Model, Nested
from geonb.models.covariance import covariances
from geonb.models.structures import tabulate
from geonb.notation import figure, significant

_FEWEST = 10  # samples that tell a variance well enough to judge a model by
_MOST_PAIRED = 300


def on_scale(model: Model, problem: Problem) -> Model:
    """`model`, rescaled if it plainly does not describe normal scores.

    A sill changes no kriging weight, but the way back from a transform depends on the variance.
    """
    transform, values, columns = problem.transform, problem.sites.values, problem.columns
    if transform is None or values.size < 2 or np.ptp(values) == 0:
        return model
    left = values - columns @ np.linalg.lstsq(columns, values)[0] if columns.size else values
    share = float(left.var() / values.var())  # of the variance, that any drift leaves
    expected, sill = _variance_among(model, problem.sites.positions), model.total_sill
    opening = (
        f"The model's sill is {figure(sill)}, but it must describe the {transform.title}s of "
        f"{problem.points.name}"
    )
    if isinstance(transform, NormalScores):
        if expected <= 3 and sill >= share / 3:
            return model
        warn(f"{opening}, whose variance is 1. It was rescaled. Fit it to gn.transformed(...).")
        terms = [replace(t, sill=significant(t.sill * share / sill, 4)) for t in model.structures]
        return terms[0] if len(terms) == 1 else Nested(tuple(terms))
    is_off = expected > 5 * values.var() or sill < left.var() / 5
    if isinstance(transform, Logarithm):
        is_off &= abs(expected - values.var()) > 0.05  # or else the bias is a percent or two
        is_off &= expected <= MOST_LOG_VARIANCE  # or else it is refused when it predicts
    if is_off and values.size >= _FEWEST:
        warn(
            f"{opening}, whose variance is {figure(values.var())}. The estimates are biased. Fit "
            "it to gn.transformed(data, transform), or leave it out."
        )
    return model


def check_mean(mean: float, model: Model, problem: Problem) -> None:
    transform, values = problem.transform, problem.sites.values
    if transform is None:
        return
    # A model on the wrong scale is no excuse for a mean on the wrong scale.
    deviation = math.sqrt(values.var() if values.size >= _FEWEST else model.total_sill)
    message = (
        f"mean={mean:g} must be the mean of the {transform.title}s of {problem.points.name}, which "
        f"run from {figure(values.min())} to {figure(values.max())} and average "
        f"{figure(values.mean())}. Give that mean, or leave it out."
    )
    distance = abs(mean - values.mean()) / (deviation or 1.0)
    if distance > 6:
        raise GeonbError(message)
    if distance > 2 and values.size >= _FEWEST:
        warn(message)


def check_indicator_models(models: Sequence[Model], positions: Floats) -> None:
    """A sill of 1 passes, since indicator variograms are often standardised."""
    expected = (
        max(_variance_among(model, positions) for model in models) if len(positions) > 1 else 0
    )
    if expected > 2:
        warn(
            f"The model gives the samples a variance of {figure(expected)}, but it must describe "
            "their indicators, whose variance is at most 0.25. Fit it to gn.indicator(data, "
            "threshold), or leave it out."
        )


def _variance_among(model: Model, positions: Floats) -> float:
    """The mean of γ between samples: the variance that the model expects of them."""
    some = positions[:: math.ceil(len(positions) / _MOST_PAIRED)].copy()
    table, count = tabulate(model), len(some)
    gamma = table.at_zero() - covariances(table, 0, some, some, np.array([0, count]))
    return float(gamma.sum() / (count * (count - 1)))
