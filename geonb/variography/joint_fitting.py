"""Fitting a linear model of coregionalization to direct and cross variograms."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from scipy import optimize

from geonb.arrays import Floats
from geonb.compute.pool import long_call
from geonb.errors import GeonbError, counted, listing, warn
from geonb.models import Model, Nugget, Spherical, Structure, sills
from geonb.models.coregionalization import Coregionalization
from geonb.models.kinds import is_smooth
from geonb.variography import fitting
from geonb.variography.cross import variogram_matrix
from geonb.variography.fitted_model import Kinds, checked_kinds, rounded
from geonb.variography.fixed_parameters import FixedParameters, fixed_parameters
from geonb.variography.least_squares import Fit, Fitter, Lags, Numbers
from geonb.variography.sill_matrices import MatrixProblem

LEAST_SAMPLES = 8
_LEAST_SHARED = 20  # positions; with fewer, a cross covariance says more than a cross variogram


@long_call("Fitting")
def fit_coregionalization(
    experimental: xr.Dataset,
    structures: Model | Sequence[type[Structure] | Structure] | None = None,
    *,
    intrinsic: bool = False,
    anisotropy: bool | None = None,
) -> Coregionalization:
    """Fit a linear model of coregionalization (LMC) to the variograms of several variables.

    The structures and their ranges are chosen as by `gn.fit_model`, to suit all the direct
    variograms at once. The matrices then minimise Σ Nⱼₖ(h) (γ*ⱼₖ(h) − γⱼₖ(h))² / γⱼ(h)γₖ(h) among
    those that are positive semidefinite. That is the problem of Goulard & Voltz (1992), with
    weights that allow for missing values and make the variables' units irrelevant.

    Parameters
    ----------
    experimental
        From `gn.variogram` of a Dataset.
    structures
        What to fit beside the nugget. A kind, such as `gn.Spherical`, has its range fitted, and a
        structure, such as `gn.Spherical(range=200)`, keeps its own. A whole model, such as
        `gn.Nugget() + gn.Spherical(range=200)`, gives exactly its structures.
    intrinsic
        Make all the variograms proportional. `gn.intrinsic_correlation` says whether they may be.
    anisotropy
        As in `gn.fit_model`.

    Returns
    -------
    Coregionalization
        A valid model, as `gn.Cokriging` takes it.

    See Also
    --------
    fit_model : Fit the variogram of one variable.

    Examples
    --------
    >>> experimental = gn.variogram(gn.datasets.jura()[["Co", "Ni"]])
    >>> gn.fit_coregionalization(experimental, gn.Nugget() + gn.Spherical(range=1.2)).matrices.shape
    (2, 2, 2)
    """
    names = _checked_names(experimental)
    directs = [fitting.lag_points(experimental.sel(variable=n, other=n)) for n in names]
    levels = np.array([np.average(gamma, weights=pairs) for gamma, _, pairs, _, _ in directs])
    if constant := [name for name, level in zip(names, levels, strict=True) if level == 0]:
        warn(f"{listing(constant)} does not vary, so it has no sill and informs no other variable.")
    varying = np.flatnonzero(levels)
    if varying.size == 0:
        return Coregionalization(names, [(Nugget(), np.zeros((len(names),) * 2))])

    tolerance = experimental.attrs.get("tolerance", 0.0)
    fitter = _SharedFitter([directs[j] for j in varying], levels[varying], tolerance, intrinsic)
    terms, shares = fitter.best(structures, anisotropy)
    chosen = experimental.isel(variable=varying, other=varying)
    problem = MatrixProblem(chosen, np.sqrt(levels[varying]), terms, shares)
    found = problem.proportional(shares[0]) if intrinsic else problem.free()

    # With no nugget a smooth structure makes the system all but singular.
    if isinstance(terms[0], Nugget) and not intrinsic:
        smooth = np.einsum("u,ujj->j", [float(is_smooth(term)) for term in terms], found)
        floor = np.diag(fitting.LEAST_SMOOTH_NUGGET * smooth)
        found[0] = sills.clipped(found[0] - floor) + floor
    matrices = np.zeros((len(terms), len(names), len(names)))
    matrices[np.ix_(np.arange(len(terms)), varying, varying)] = found
    own = np.einsum("ujj->uj", matrices)
    matters = own > 1e-7 * own.sum(axis=0)
    deviations = np.sqrt(levels) * matters
    matrices *= deviations[:, :, None] * deviations[:, None]
    kept = [
        # Rounding would spoil the proportions of an intrinsic model.
        (term, matrix if intrinsic else sills.rounded(matrix))
        for term, matrix in zip(terms, matrices, strict=True)
        if matrix.any() or isinstance(structures, Model)
    ]
    return Coregionalization(names, kept)


def automatic_coregionalization(data: xr.Dataset) -> Coregionalization:
    """The model that a method fits when it is given none."""
    return fit_coregionalization(variogram_matrix(data, least_shared=_LEAST_SHARED))


def _checked_names(experimental: Any) -> list[str]:
    if not isinstance(experimental, xr.Dataset) or not {"gamma", "other"} <= {
        *experimental.variables
    }:
        raise GeonbError(
            "fit_coregionalization needs the variograms of several variables. Make them with "
            "gn.variogram(samples[['Cd', 'Zn']])."
        )
    names = np.atleast_1d(experimental["variable"]).tolist()
    if "other" not in experimental.dims or names != experimental["other"].values.tolist():
        raise GeonbError("Choose the same names along `variable` and along `other`.")
    for j, name in enumerate(names):
        own = experimental.isel(variable=j, other=j)
        count = int(own.coords.get("samples", LEAST_SAMPLES))
        if count < LEAST_SAMPLES:
            raise GeonbError(
                f"{name!r} has {counted(count, 'sample')}, and fitting its variogram takes at "
                f"least {LEAST_SAMPLES}. Leave it out, or write a gn.Coregionalization yourself."
            )
        if not own["pairs"].values.any():
            raise GeonbError(f"No lag has a pair of {name!r}. Use longer lags, or leave it out.")
    return [str(name) for name in names]


class _SharedFitter(Fitter):
    """Finds structures for several direct variograms, each of which has sills of its own."""

    def __init__(
        self, directs: list[Floats], levels: Floats, tolerance: float, intrinsic: bool
    ) -> None:
        parts = []
        for (gamma, distance, pairs, *angles), level in zip(directs, levels, strict=True):
            vectors = distance[:, None, None] * fitting.rays_of(angles[0], angles[1], tolerance)
            # Each variable has an equal say, however many samples it has.
            lags = Lags(vectors, distance, gamma / level, np.sqrt(pairs / pairs.sum()))
            parts.append(fitting.reweighted(lags).lags)
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Lags))
        super().__init__(Lags(*map(np.concatenate, columns)))
        edges = np.cumsum([0] + [part.gamma.size for part in parts])
        self._rows = [slice(None)] if intrinsic else [slice(a, b) for a, b in pairwise(edges)]
        self._pairs = [pairs for _, _, pairs, _, _ in directs]
        self._angles = np.concatenate(directs, axis=1)[3:]

    def best(
        self, structures: Any, anisotropy: bool | None
    ) -> tuple[list[Nugget | Structure], Floats]:
        """The structures, with sills of 1, and each variable's (variable, structure) sills."""
        has_nugget = not isinstance(structures, Model) or any(
            isinstance(term, Nugget) for term in structures.structures
        )
        if structures is None:
            candidates: list[Kinds] = [*fitting.SINGLE, (Spherical,) * 2, (Spherical,) * 3]
            fits = [self.isotropic(kinds, fixed_parameters({}, kinds)) for kinds in candidates]
        else:
            fits = [self.isotropic(*_asked(structures, has_nugget))]
        azimuth, dip = self._angles
        fits, azimuth_is_fitted = fitting.with_anisotropy(self, fits, azimuth, dip, anisotropy)
        best = min(fits, key=lambda fit: fitting.criterion(fit, azimuth_is_fitted))
        # The structure stays: with few samples, dropping a real one costs as much as a false one.
        if structures is None and fitting.within_chance(best, self.lags, self._pairs):
            warn(
                "These variograms are level to within chance, so any range fitted to them may be "
                "an accident of sampling. Look for outliers; the samples may also be too few or "
                "far apart."
            )
        nugget, *others = self.terms(replace(best, sills=np.ones(1 + len(best.kinds))))
        owns = zip(others, best.fixed.structures, strict=True)
        terms = [nugget, *(term if own else rounded(term) for term, own in owns)]
        shares = np.broadcast_to(best.sills, (len(self._pairs), len(terms)))
        order = list(range(not has_nugget, len(terms)))
        if structures is None:
            order.sort(key=lambda u: np.max(getattr(terms[u], "range", 0)))
        return [terms[u] for u in order], shares[:, order]

    def _with_sills(self, kinds: Kinds, fixed: FixedParameters, numbers: Numbers) -> Fit:
        design, wanted = self._design(kinds, fixed, numbers), self.lags.gamma * self.lags.weights
        design[:, 0] *= fixed.nugget is None
        own = [optimize.nnls(design[rows], wanted[rows], maxiter=200)[0] for rows in self._rows]
        curves = np.concatenate([design[rows] @ s for rows, s in zip(self._rows, own, strict=True)])
        return Fit(kinds, fixed, numbers, np.array(own), (curves - wanted) / self._level)


def _asked(structures: Any, has_nugget: bool) -> tuple[Kinds, FixedParameters]:
    """The kinds of structure to fit, and the fields of those that were given whole."""
    given = structures.structures if isinstance(structures, Model) else structures
    if isinstance(given, list | tuple):
        given = [each for each in given if not isinstance(each, Nugget) and each is not Nugget]
        kinds = checked_kinds([type(s) if isinstance(s, Structure) else s for s in given])
    else:
        kinds = checked_kinds(given)
    owns = tuple(vars(each) if isinstance(each, Structure) else {} for each in given)
    return kinds, FixedParameters(None if has_nugget else 0.0, owns)
