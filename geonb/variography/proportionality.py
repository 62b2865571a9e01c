"""Whether several variables may share one variogram (Uzumaki 1994, section 2.4.2)."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg, special

from geonb.arguments import whole
from geonb.arrays import Floats
from geonb.compute.pool import long_call
from geonb.data.points import Points, sites_of
from geonb.data.variables import paired_rows, variables_of
from geonb.errors import GeonbError, collect_warnings, counted
from geonb.models import Exponential, Spherical
from geonb.models.covariance import covariances
from geonb.models.structures import tabulate
from geonb.notation import call
from geonb.variography.classes import Layout
from geonb.variography.fitting import fit_model
from geonb.variography.pairs import Classes
from geonb.variography.products import DIFFERENCES, sum_products

_LEAST_SITES, _MOST_SITES, _TRIALS = 20, 500, 99


@long_call("Testing")
def intrinsic_correlation(
    data: xr.Dataset, *, lag: float | None = None, n_lags: int | None = None, seed: int = 0
) -> xr.Dataset:
    """Test whether the variables are correlated alike at every distance: the intrinsic model.

    Under that model all direct and cross variograms are proportional, and where all the variables
    were measured at the same places, cokriging gives just what kriging does. Mixtures of the
    variables that are uncorrelated at one distance are then uncorrelated at all, and have one
    variogram. Their departure from that is compared with 99 fields simulated under the model.

    The test uses the normal scores of the sites that have every variable: at most 500.

    Parameters
    ----------
    data
        The samples of two or more variables.
    lag, n_lags
        The classes of distance, as in `gn.variogram`.
    seed
        The seed that picks the sites and draws the fields.

    Returns
    -------
    xarray.Dataset
        `codispersion` is γⱼₖ / √(γⱼγₖ) of the scores, on (variable, other, direction, lag). Under
        the model it is level. `departure` is the root mean square difference of the mixtures'
        variograms from the model, as a share. `p_value` is the share of the fields that depart as
        far, and `supported` says whether that is over 5%.

    See Also
    --------
    fit_coregionalization : Fits this model with `intrinsic=True`.

    Examples
    --------
    >>> test = gn.intrinsic_correlation(gn.datasets.meuse()[["lead", "zinc"]])
    >>> 0 < float(test["p_value"]) <= 1
    True
    """
    variables = variables_of(data)
    positions, values = paired_rows(variables)
    complete = np.asarray(~np.isnan(values).any(axis=1))
    points = Points(variables.each[0].data, complete, positions[complete], values[complete, 0])
    rows = np.flatnonzero(complete)
    rows = rows[sites_of(points).first] if rows.size else rows
    if len(variables.names) < 2 or rows.size < max(_LEAST_SITES, 2 * len(variables.names)):
        raise GeonbError(
            f"The test needs two or more variables, measured together at {_LEAST_SITES} places or "
            f"more, and at two for each variable. These share {counted(rows.size, 'place')}."
        )
    generator = np.random.default_rng(whole("seed", seed, 0))
    rows = np.sort(generator.permutation(rows)[:_MOST_SITES])
    positions, values = positions[rows], _scores(values[rows])
    layout = Layout(Points(points.data, complete, positions, values[:, 0]), lag, n_lags)
    classes = layout.classes(DIFFERENCES)
    pairs, distances, products = sum_products(positions, values, classes)
    if not pairs.any() or not products.any():
        raise (
            layout.no_pairs() if values.any() else GeonbError("No variable varies. Choose others.")
        )

    departure, gamma, count = _departure(positions, values, classes)
    counts = np.where(pairs[0, 0] > 0, pairs[0, 0], np.nan)
    shared = {"gamma": gamma[None], "distance": distances[0, 0] / counts, "pairs": pairs[0, 0]}
    with collect_warnings():  # a pure nugget is as good a model as any here
        model = fit_model(layout.dataset(shared, {}), structures=[Spherical, Exponential])
    matrix = covariances(tabulate(model), 0, positions, positions, np.array([0, rows.size]))
    factor = linalg.cholesky(matrix + 1e-8 * model.total_sill * np.eye(rows.size), lower=True)
    fields = (factor @ generator.normal(size=(rows.size, count)) for _ in range(_TRIALS))
    as_far = sum(_departure(positions, _scores(f), classes)[0] >= departure - 1e-9 for f in fields)

    direct = np.sqrt(np.einsum("jjdl->jdl", products))
    spread = direct[:, None] * direct
    names, p_value = list(variables.names), (as_far + 1) / (_TRIALS + 1)
    measures: dict[str, Any] = {"codispersion": products / np.where(spread > 0, spread, np.nan)}
    made_by = call("gn.intrinsic_correlation", variables.source, lag=lag, n_lags=n_lags, seed=seed)
    result = layout.dataset(measures, {"call": made_by}, variable=names, other=names)
    return result.assign(departure=departure, p_value=p_value, supported=p_value > 0.05)


def _scores(values: Floats) -> Floats:
    """Normal scores. Long tails alone would otherwise make the variograms look unlike."""
    return np.asarray(special.ndtri((pd.DataFrame(values).rank().to_numpy() - 0.5) / len(values)))


def _departure(positions: Floats, values: Floats, classes: Classes) -> tuple[float, Floats, int]:
    """How unlike the uncorrelated mixtures' variograms are; their mean; and how many they are."""
    pairs, _, products = sum_products(positions, values, classes)[:, :, :, 0]
    counts = pairs[0, 0]
    matrices = np.moveaxis(products / np.maximum(2 * counts, 1), -1, 0)
    variances, mixtures = np.linalg.eigh(np.average(matrices, axis=0, weights=counts))
    distinct = variances > 1e-9 * variances[-1]
    whitening = mixtures[:, distinct] / np.sqrt(variances[distinct])
    matrices, count = whitening.T @ matrices @ whitening, int(distinct.sum())
    gamma = np.einsum("ljj->l", matrices) / count
    shares = matrices / np.where(gamma > 0, gamma, 1)[:, None, None]
    squares = np.sum((shares - np.eye(count)) ** 2, axis=(1, 2)) / count**2
    return float(np.sqrt(np.average(squares, weights=counts * (gamma > 0)))), gamma, count
