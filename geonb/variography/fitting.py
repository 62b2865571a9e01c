"""Choosing and fitting a model for an experimental variogram."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.models import Exponential, Gaussian, Model, Nugget, Spherical, Structure
from geonb.variography.finishing import Kinds, checked_kinds, constant_model, finished
from geonb.variography.least_squares import Fit, Lags, fit_anisotropic, fit_isotropic

_SINGLE: tuple[Kinds, ...] = ((Spherical,), (Exponential,), (Gaussian,))
_NESTED: Kinds = (Spherical, Spherical)
_LEAST_GAUSSIAN_NUGGET = 1e-4  # of its sill; without one the kriging system is near singular
_INDEPENDENT_POINTS = 15  # more classes only cut the same pairs finer
_PRICE = 3.0  # of a parameter; more than Akaike's 2, since the points' errors are correlated


def fit_model(
    experimental: xr.Dataset,
    *,
    structures: Sequence[type[Structure]] | None = None,
    anisotropy: bool | None = None,
) -> Model:
    """The model that best follows an experimental variogram. It needs no starting values.

    It minimises Σ N(h) (γ*(h) − γ(h))² / γ(h)² (Cressie 1985), which trusts the classes with many
    pairs and those near the origin. The candidates are a nugget alone, or with a spherical, an
    exponential or a Gaussian structure, or with two sphericals. Each added parameter must pay for
    itself with a clearly better fit. A fit that would give a flat map warns.

    Parameters
    ----------
    structures
        The kinds of structure to fit beside the nugget, shortest range first, as in
        `[gn.Spherical, gn.Exponential]`. One that gets no sill is dropped.
    anisotropy
        True or False to decide it. By default the data do. Two directions are taken as the axes of
        the anisotropy. With three or more, its azimuth is fitted too.
    """
    gamma, distance, pairs, azimuth = _points(experimental)
    name = experimental.attrs.get("variable", "the variable")
    length, sill = float(distance.max()), float(np.average(gamma, weights=pairs))
    if sill == 0:
        return constant_model(name)
    rays = np.linspace(-0.8, 0.8, 5) * experimental.attrs.get("tolerance", 0.0)
    lags = _weighted(
        Lags(distance / length, np.radians(azimuth[:, None] + rays), gamma / sill, np.sqrt(pairs))
    )
    directions = np.unique(azimuth)
    if anisotropy and directions.size < 2:
        raise GeonbError(
            "Anisotropy cannot be fitted to one direction. Compute the variogram in several, "
            "as with azimuths=[0, 45, 90, 135]."
        )

    candidates = ((), *_SINGLE, _NESTED) if structures is None else (checked_kinds(structures),)
    fits = [fit_isotropic(lags, kinds) for kinds in candidates]
    axis = math.radians(directions[0]) if directions.size == 2 else None
    if anisotropy is not False and directions.size > 1:
        stretched = [fit_anisotropic(lags, fit, axis) for fit in fits if fit.kinds]
        fits = stretched if anisotropy and stretched else fits + stretched
    best = min(fits, key=lambda fit: _criterion(fit, azimuth_is_fitted=axis is None))
    return finished(_terms(best, length, sill), name, float(distance.min()))


def _points(experimental: xr.Dataset) -> Floats:
    """γ, distance, pairs and azimuth of the classes that hold pairs."""
    needed = ("gamma", "distance", "pairs")
    if not isinstance(experimental, xr.Dataset) or not set(needed) <= set(experimental):
        raise GeonbError("fit_model needs an experimental variogram. Make one with gn.variogram.")
    direction = experimental.coords.get("direction", xr.DataArray(0.0))
    arrays = xr.broadcast(*(experimental[name] for name in needed), direction)
    columns = np.array([array.values.ravel() for array in arrays], dtype=float)
    usable = np.isfinite(columns).all(axis=0) & (columns[1] > 0) & (columns[2] > 0)
    if not usable.any():
        raise GeonbError("The variogram has no pairs to fit. Use a longer lag, or more lags.")
    return np.asarray(columns[:, usable])


def _weighted(lags: Lags) -> Lags:
    """Divide the weights by γ. A first fit supplies it, since the points' own γ would bias them."""
    first = min((fit_isotropic(lags, kinds) for kinds in _SINGLE), key=lambda fit: fit.misfit)
    weights = lags.weights / np.maximum(lags.gamma + first.residuals / lags.weights, 1e-6)
    return replace(lags, weights=weights / np.linalg.norm(weights))


def _criterion(fit: Fit, azimuth_is_fitted: bool) -> float:
    points, count = fit.residuals.size, len(fit.kinds)
    parameters = 1 + 2 * count + (count + azimuth_is_fitted) * bool(fit.stretches.any())
    if count and parameters >= points:
        return math.inf
    # A first structure is free, as data usually have one. A Gaussian one is risky, and costs more.
    charged = parameters - 2 * (count > 0) + 2 * (Gaussian in fit.kinds) + 0.01 * count
    return min(points, _INDEPENDENT_POINTS) * math.log(fit.misfit + 1e-12) + _PRICE * charged


def _terms(fit: Fit, length: float, sill: float) -> list[Nugget | Structure]:
    """The fit in the data's units."""
    nugget, *sills = (fit.sills * sill).tolist()
    terms: list[Nugget | Structure] = []
    for kind, own, mean, stretch in zip(fit.kinds, sills, fit.lengths, fit.stretches, strict=True):
        ranges = length * mean * np.exp([stretch, -stretch])
        terms.append(kind(own, tuple(ranges), math.degrees(fit.azimuth)))
        if kind is Gaussian:
            nugget = max(nugget, _LEAST_GAUSSIAN_NUGGET * own)
    return [Nugget(nugget), *terms]
