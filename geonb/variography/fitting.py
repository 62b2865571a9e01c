"""Choosing and fitting a model for an experimental variogram."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.compute.pool import long_call
from geonb.errors import GeonbError, listing, warn
from geonb.models import Exponential, Gaussian, Model, Nugget, Spherical, Structure
from geonb.models.anisotropy import axes
from geonb.models.covariance import warn_if_invalid
from geonb.models.kinds import is_smooth
from geonb.models.structures import tabulate
from geonb.variography.estimators import NOT_VARIANCES
from geonb.variography.fitted_model import (
    Kinds,
    checked_anisotropy,
    checked_kinds,
    constant_model,
    fitted_model,
)
from geonb.variography.fixed_parameters import checked_fixed, fixed_parameters, structures_asked
from geonb.variography.least_squares import Fit, Fitter, Lags

SINGLE: tuple[Kinds, ...] = ((Spherical,), (Exponential,), (Gaussian,))
LEAST_SMOOTH_NUGGET = 1e-4  # of a smooth structure's sill; without one the system is near singular
_INDEPENDENT_POINTS = 15  # more classes only cut the same pairs finer
_PRICE = 3.0  # of a parameter; more than Akaike's 2, since the points' errors are correlated


@long_call("Fitting")
def fit_model(
    experimental: xr.Dataset,
    *,
    structures: Sequence[type[Structure]] | None = None,
    anisotropy: bool | None = None,
    fixed: Mapping[str, Any] | None = None,
) -> Model:
    """Fit a model to an experimental variogram by least squares. It needs no starting values.

    It minimises Σ N(h) (γ*(h) − γ(h))² / γ(h)² (Cressie 1985), which trusts the classes with many
    pairs and those near the origin. The candidates are a nugget alone, or with a spherical, an
    exponential or a Gaussian structure, or with two sphericals. Each added parameter must pay for
    itself with a clearly better fit. A fit that would give a flat map warns.

    Parameters
    ----------
    experimental
        The experimental variogram of one variable, from `gn.variogram`.
    structures
        The kinds of structure to fit beside the nugget, shortest range first, as in
        `[gn.Spherical, gn.Exponential]`. One that gets no sill is dropped.
    anisotropy
        True or False to decide it. By default the data do. Two level directions are taken as the
        axes of the anisotropy. With three or more, its azimuth is fitted too. Directions of
        different dips give a vertical range.
    fixed
        Parameters to hold, as in `{"nugget": 0, "azimuth": 166}`. The others are "sill", "range",
        "dip", "rake", "smoothness" and "exponent". A list has one entry for each structure, with
        None where it is free: `{"range": [30, None]}`.

    Returns
    -------
    Model
        The fitted model, with its structures in order of range.

    See Also
    --------
    fit_likelihood : Fit a model to the samples themselves.
    fit_coregionalization : Fit the variograms of several variables.

    Examples
    --------
    >>> experimental = gn.variogram(gn.datasets.walker_lake()["V"], lag=10, n_lags=10)
    >>> gn.fit_model(experimental, structures=[gn.Spherical], fixed={"nugget": 22_000}).nugget
    22000.0
    """
    if isinstance(experimental, xr.Dataset) and "other" in experimental.dims:
        raise GeonbError(
            "This is the variogram of several variables. Fit it with gn.fit_coregionalization, or "
            "choose one, as with .sel(variable=name, other=name)."
        )
    gamma, distance, pairs, azimuth, dip = lag_points(experimental)
    name, fixed = experimental.attrs.get("variable", "the variable"), checked_fixed(fixed)
    candidates = _candidates(structures, fixed)
    if not gamma.any():
        return constant_model(name)
    if gamma @ pairs <= 0:
        raise GeonbError(
            "This variogram is mostly negative, as only a cross variogram can be. Fit all the "
            "variograms together, with gn.fit_coregionalization."
        )
    if experimental.attrs.get("estimator") in NOT_VARIANCES:
        warn(
            f"A {experimental.attrs['estimator']} is not a variance, so kriging variances from "
            "this model will be of the wrong size. Compute it with rescale=True."
        )
    rays = rays_of(azimuth, dip, experimental.attrs.get("tolerance", 0.0))
    fitter = reweighted(Lags(distance[:, None, None] * rays, distance, gamma, np.sqrt(pairs)))
    fits = [fitter.isotropic(kinds, fixed_parameters(fixed, kinds)) for kinds in candidates]

    fits, azimuth_is_fitted = with_anisotropy(fitter, fits, azimuth, dip, anisotropy)
    can_turn = anisotropy is not False and (np.ptp(azimuth) > 0 or np.ptp(dip) > 0)
    if not can_turn and "range" not in fixed and (angles := {"azimuth", "dip", "rake"} & {*fixed}):
        warn(
            f"Fixing {listing(sorted(angles))} has no effect on an isotropic model. Compute the "
            "variogram in several directions, and leave anisotropy free, or fix two ranges."
        )
    best = min(fits, key=lambda fit: criterion(fit, azimuth_is_fitted))
    # A multivariate variogram adds up several squares for each pair, and is that much steadier.
    squares = pairs * experimental.attrs.get("squares_per_pair", 1)
    if not fits[0].kinds and not fixed and within_chance(best, fitter.lags, [squares]):
        flat = Nugget(float(np.average(gamma, weights=pairs)))
        return fitted_model([flat], name, float(distance.min()))

    nugget, *others = fitter.terms(best)
    if "nugget" not in fixed:
        least = LEAST_SMOOTH_NUGGET * sum(term.sill for term in others if is_smooth(term))
        nugget = Nugget(max(nugget.sill, least))
    model = fitted_model([nugget, *others], name, float(distance.min()), tidy=not fixed)
    warn_if_invalid(
        tabulate(model), np.eye(4, 3, -1)[: experimental.attrs.get("dimensions", 2) + 1]
    )
    return model


def with_anisotropy(
    fitter: Fitter, fits: list[Fit], azimuth: Floats, dip: Floats, anisotropy: bool | None
) -> tuple[list[Fit], bool]:
    """The fits to choose among, and whether the directions are enough to find an azimuth."""
    anisotropy = checked_anisotropy(anisotropy, any(fit.kinds for fit in fits))
    level, upward = np.unique(azimuth[np.abs(dip) < 60] % 180), np.ptp(np.abs(dip)) > 0
    if anisotropy and level.size < 2 and not upward:
        raise GeonbError(
            "Anisotropy cannot be fitted to one direction. Compute the variogram in several, "
            "as with azimuths=[0, 45, 90, 135]."
        )
    axis = float(level[0]) if level.size == 2 else None
    ways = {(level.size > 1, bool(upward)), (False, bool(upward))} - {(False, False)}
    if anisotropy is not False:
        stretched = [
            fitter.anisotropic(f, axis, *way) for f in fits if f.kinds for way in sorted(ways)
        ]
        fits = stretched if anisotropy and stretched else fits + stretched
    return fits, axis is None


def _candidates(
    structures: Sequence[type[Structure]] | None, fixed: Mapping[str, Any]
) -> tuple[Kinds, ...]:
    asked = structures_asked(fixed)
    if structures is not None:
        return (checked_kinds(structures),)
    if asked is None:
        return ((), *SINGLE, (Spherical, Spherical))
    return SINGLE if asked == 1 else (checked_kinds([Spherical] * asked),)


def lag_points(experimental: xr.Dataset) -> Floats:
    """γ, distance, pairs, azimuth and dip of the classes that hold pairs."""
    needed = ("gamma", "distance", "pairs")
    if not isinstance(experimental, xr.Dataset) or not set(needed) <= set(experimental):
        raise GeonbError("A fit needs an experimental variogram. Make one with gn.variogram.")
    angles = [experimental.coords.get(name, xr.DataArray(0.0)) for name in ("direction", "dip")]
    sizes = dict(experimental["gamma"].sizes)
    arrays = [
        item.variable.set_dims(sizes)
        for item in (*map(experimental.get, needed), *angles)
        if item is not None
    ]
    columns = np.array([array.values.ravel() for array in arrays], dtype=float)
    usable = np.isfinite(columns).all(axis=0) & (columns[1] > 0) & (columns[2] > 0)
    if not usable.any():
        raise GeonbError("The variogram has no pairs to fit. Use a longer lag, or more lags.")
    return np.asarray(columns[:, usable])


def rays_of(azimuths: Floats, dips: Floats, tolerance: float) -> Floats:
    """Unit vectors that fan out sideways over each point's tolerance.

    A wide tolerance blurs the anisotropy, and the model is blurred alike. Steep pairs mostly lie
    along drill holes, so their fan is narrower.
    """
    frames = np.array([axes(*angles) for angles in zip(azimuths, dips, strict=True)])
    turns = np.radians(np.outer(np.cos(np.radians(dips)), np.linspace(-0.8, 0.8, 5)) * tolerance)
    along, sideways = frames[:, None, 0], frames[:, None, 1]
    return np.asarray(np.cos(turns)[..., None] * along + np.sin(turns)[..., None] * sideways)


def reweighted(lags: Lags) -> Fitter:
    """Divide the weights by γ. A first fit supplies it, since the points' own γ would bias them."""
    fitter = Fitter(lags)
    first = min(
        (fitter.isotropic(k, fixed_parameters({}, k)) for k in SINGLE), key=lambda fit: fit.misfit
    )
    curve = sum(term.variogram(lags.distances) for term in fitter.terms(first))
    return Fitter(replace(lags, weights=lags.weights / np.maximum(curve, 1e-6 * lags.gamma.max())))


def within_chance(fit: Fit, lags: Lags, squares: Sequence[Floats]) -> bool:
    """Whether level lines would do, by the likelihood of each class's γ as a mean of N squares.

    `squares` holds the N of each variable in turn. One alone may show a structure, or all together.
    """
    curves = lags.gamma + fit.residuals / lags.weights * np.linalg.norm(lags.gamma * lags.weights)
    edges, gains = np.cumsum([counts.size for counts in squares])[:-1], []
    for gamma, fitted, counts in zip(
        np.split(lags.gamma, edges), np.split(curves, edges), squares, strict=True
    ):
        level = np.average(gamma, weights=counts)
        curve = np.maximum(fitted, 1e-12 * level)
        gains.append(counts @ (gamma / level - gamma / curve + np.log(level / curve)))
    # The best of several gains is larger by chance, and so is their sum.
    alone, together = max(gains) - 2 * math.log(len(gains)), sum(gains) - 2 * (len(gains) - 1)
    return bool(max(alone, together) < 2 * _PRICE)


def criterion(fit: Fit, azimuth_is_fitted: bool) -> float:
    """The misfit, plus a price for each parameter. Each variable has sills of its own."""
    points, count, variables = fit.residuals.size, len(fit.kinds), len(np.atleast_2d(fit.sills))
    numbers = [name for name, _ in fit.numbers if name != "azimuth" or azimuth_is_fitted]
    parameters = (1 + count) * variables + len(numbers)
    if count and parameters >= points:
        return math.inf
    # A first structure is free, as data usually have one. A Gaussian one is risky, and costs more.
    charged = parameters - (variables + 1) * ((count > 0) - (Gaussian in fit.kinds)) + 0.01 * count
    return (
        min(points, _INDEPENDENT_POINTS * variables) * math.log(fit.misfit + 1e-10)
        + _PRICE * charged
    )
