"""A variogram model chosen and fitted by restricted likelihood."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.compute.blas import blas_limit
from geonb.data.drift import checked_degree, checked_names
from geonb.data.points import Points, Sites
from geonb.errors import GeonbError, warn
from geonb.kriging.likelihood import MOST_TERMS
from geonb.kriging.likelihood_optimiser import Fit, Optimiser
from geonb.kriging.overshoot import Trials
from geonb.kriging.problem import Problem
from geonb.kriging.system import undetermined_drift
from geonb.models import Exponential, Gaussian, Model, Nugget, Spherical, Stable, Structure
from geonb.models.anisotropy import heading
from geonb.models.covariance import warn_if_invalid
from geonb.models.structures import tabulate
from geonb.notation import significant
from geonb.variography.fitted_model import (
    Kinds,
    checked_anisotropy,
    checked_kinds,
    constant_model,
    fitted_model,
)
from geonb.variography.orientation import own_axes

_HARMLESS, _LARGE = 0.05, 0.15  # overshoots, as shares of the range of the data
_ABOUT_AS_WELL = 1.25  # a ratio of errors
_WORTH = 5  # or a large overshoot must fall by this many times the error that is added


def fit_likelihood(
    data: xr.DataArray | xr.Dataset,
    *,
    structures: Sequence[type[Structure]] | None = None,
    anisotropy: bool | None = None,
    drift: int | None = None,
    external: str | Sequence[str] | None = None,
) -> Model:
    """Fit the model under which the samples are most probable, by restricted likelihood (REML).

    `gn.Kriging()` uses it. REML (Patterson & Thompson 1971) needs no lags, and gives most weight to
    the short distances that matter to kriging. It is exact for up to 400 samples. Beyond that each
    sample is predicted from 20 neighbours, and a seeded draw of 1,500 stands for any more.

    The fit begins with a nugget plus a spherical or an exponential structure. A Gaussian structure,
    anisotropy or a second structure is taken only if its gain, less 2 for each added parameter, is
    clear by Vuong's (1989) test. That test asks for the gain to be spread over many samples. Where
    one outlier holds over a quarter of the variance, any direction that suits it seems to gain at
    every sample, so anisotropy is not tried. Last, a model whose map would overshoot the data gives
    way to a rougher one that validates about as well.

    Parameters
    ----------
    data
        The samples of one variable. With `external`, a Dataset that also holds those variables.
    structures
        The kinds of structure to fit beside the nugget, as in `[gn.Spherical, gn.Spherical]`.
        A smoothness or an exponent keeps its default.
    anisotropy
        True or False to decide it. By default the data do. In 3D it has a vertical range, but no
        dip.
    drift, external
        As in `gn.Kriging`. The model is then that of the residuals, without the bias of a
        variogram of least-squares residuals.

    Returns
    -------
    Model
        The fitted model. Rotating the coordinates rotates it, and changes nothing else.

    See Also
    --------
    fit_model : Fit a model to the points of an experimental variogram.

    Examples
    --------
    >>> zinc = gn.datasets.meuse()["zinc"]
    >>> model = gn.fit_likelihood(zinc, structures=[gn.Exponential], anisotropy=False)
    >>> model.nugget < 0.1 * model.total_sill
    True
    """
    problem = Problem(data, checked_degree(drift), checked_names(external))
    kinds = None if structures is None else checked_kinds(structures)
    anisotropy = checked_anisotropy(anisotropy, kinds != ())
    return most_likely(problem.points, problem.sites, problem.columns, kinds, anisotropy)


def most_likely(
    points: Points,
    sites: Sites,
    drift: Floats | None = None,
    kinds: Kinds | None = None,
    anisotropy: bool | None = None,
) -> Model:
    if len(sites.values) < 2:
        raise GeonbError(
            f"A model cannot be fitted to {points.name} at a single position. Add samples, or give "
            "a model."
        )
    if np.ptp(sites.values) == 0:
        return constant_model(points.name)
    if drift is None or drift.shape[1] == 0:
        drift = np.ones((len(sites.values), 1))
    centred = sites.values - sites.values.mean()
    residuals = centred - drift @ np.linalg.lstsq(drift, centred)[0]
    if len(residuals) <= drift.shape[1] or np.linalg.matrix_rank(drift, rtol=1e-7) < drift.shape[1]:
        raise undetermined_drift()
    if np.abs(residuals).max() < 1e-10 * np.abs(centred).max():
        warn(f"The drift explains {points.name} exactly, so the model is a nugget of almost 0.")
        return Nugget(significant(1e-20 * centred.var()))
    axes = own_axes(sites.positions, residuals)
    positions = (sites.positions - sites.positions.mean(axis=0)) @ axes.T
    optimiser = Optimiser(positions, drift, residuals)
    if anisotropy is None and _has_ruling_outlier(residuals):
        anisotropy = False
    with blas_limit(1):
        if kinds is not None:
            best = _of_kinds(optimiser, kinds, anisotropy)
        else:
            best = _chosen(optimiser, anisotropy)
            if rivals := _rougher_kinds(best, len(residuals)):
                scale = float(np.ptp(sites.values))
                trials = Trials(positions, residuals, optimiser.spacing, scale)
                best = _without_overshoot(best, rivals, optimiser, trials)
    terms = [_turned_back(term, axes) for term in best.model().structures]
    model = fitted_model(terms, points.name, optimiser.spacing)
    warn_if_invalid(tabulate(model), sites.positions)
    return model


def _has_ruling_outlier(residuals: Floats) -> bool:
    """Whether one sample is over 4 standard deviations out, and holds a quarter of the variance."""
    squares = residuals**2
    return bool(squares.max() > max(16 * squares.mean(), squares.sum() / 4))


def _of_kinds(optimiser: Optimiser, kinds: Kinds, anisotropy: bool | None) -> Fit:
    best = optimiser.isotropic(kinds)
    if not kinds or anisotropy is False:
        return best
    stretched = optimiser.anisotropic(best)
    return stretched if anisotropy or stretched.beats(best) else best


def _chosen(optimiser: Optimiser, anisotropy: bool | None) -> Fit:
    """Try each richer form in turn against the best so far."""
    rough = min(optimiser.isotropic((Spherical,)), optimiser.isotropic((Exponential,)))
    if not anisotropy and (flat := optimiser.isotropic(())).deviance <= rough.deviance + 4:
        return flat
    smooth = optimiser.isotropic((Gaussian,))
    best = smooth if smooth.beats(rough) else rough
    if anisotropy is not False:
        stretched = optimiser.anisotropic(rough)
        # A smooth field may show as smooth only once its anisotropy is allowed for.
        rival = optimiser.anisotropic(smooth, like=stretched)
        stretched = rival if rival.beats(stretched) else stretched
        best = stretched if anisotropy or stretched.beats(best) else best
    nested = optimiser.nested(best, Exponential if Gaussian in best.form.kinds else Spherical)
    if Gaussian not in best.form.kinds and not best.is_anisotropic:
        nested = min(nested, optimiser.nested(smooth, Exponential))  # smooth, with roughness on top
    return nested if nested.beats(best) else best


def _rougher_kinds(fit: Fit, count: int) -> Kinds:
    """What might stand in for it. A spherical overshoots only where the samples are sparse."""
    if Gaussian in fit.form.kinds:
        return Stable, Spherical, Exponential
    return (Exponential,) if Spherical in fit.form.kinds and count <= MOST_TERMS else ()


def _without_overshoot(best: Fit, rivals: Kinds, optimiser: Optimiser, trials: Trials) -> Fit:
    """`best`, unless its map overshoots and a rougher model validates about as well."""
    own = trials.of(best.model())
    if own.overshoot <= _HARMLESS and not own.is_wild:
        return best
    fits = [optimiser.isotropic((kind,)) for kind in rivals]
    if best.is_anisotropic:
        fits = [optimiser.anisotropic(fit, like=best) for fit in fits]
    fit, trial = min(
        ((fit, trials.of(fit.model())) for fit in fits),
        key=lambda pair: (pair[1].is_wild, max(pair[1].overshoot, _HARMLESS), pair[1].error),
    )
    gain, loss = own.overshoot - trial.overshoot, trial.error - own.error
    is_as_good = gain > _HARMLESS / 2 and trial.error < _ABOUT_AS_WELL * own.error
    is_worth_it = own.overshoot > _LARGE and gain > _WORTH * max(loss, 0)
    return fit if own.is_wild or is_as_good or is_worth_it else best


def _turned_back(term: Nugget | Structure, axes: Floats) -> Nugget | Structure:
    """A term that was fitted along `axes`, with its azimuth on the map."""
    if isinstance(term, Nugget):
        return term
    east, north, _ = heading(term.azimuth) @ axes
    return replace(term, azimuth=math.degrees(math.atan2(east, north)))
