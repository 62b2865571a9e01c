"""The multivariate variogram, and the model of one factor to a structure that it leads to."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy import optimize

from geonb.arrays import Floats
from geonb.compute.pool import long_call
from geonb.errors import GeonbError, collect_warnings, listing
from geonb.kriging import Search
from geonb.models import Model, Nugget, Structure
from geonb.models.coregionalization import Coregionalization
from geonb.models.structures import checked_model
from geonb.multivariate.scores import Factors, ScoreKriging
from geonb.multivariate.standard import Standard, inverted, ranked, standardised
from geonb.notation import call
from geonb.variography import fit_model, variogram

_METRICS = ("mahalanobis", "standardised", "euclidean")
_LEAST_NOISE = 1e-3  # of a variable's variance; with none, cokriging would be singular


@long_call("Pairing")
def multivariate_variogram(
    data: xr.Dataset, *, metric: str = "mahalanobis", **classes: Any
) -> xr.Dataset:
    """One variogram for several variables (Bourgault & Marcotte 1991; Uzumaki 1994, section 4.3).

    G(h) is half the mean of ΔzᵀMΔz, over the pairs of samples that have every variable. The result
    is like that of `gn.variogram` for one variable, so `gn.fit_model` finds the common scales.

    Parameters
    ----------
    data : xarray.Dataset
        Two or more variables.
    metric : {"mahalanobis", "standardised", "euclidean"}
        M. The first is the generalized inverse of the covariance matrix: each independent factor
        then adds a sill of 1. The second divides each variable by its standard deviation, and the
        third adds the variograms as they are.
    **classes
        The lags and the directions, as in `gn.variogram`.

    Returns
    -------
    xarray.Dataset
        `gamma`, `distance` and `pairs` on (direction, lag).

    See Also
    --------
    fit_rank_one : Turn its model into a coregionalization.

    Examples
    --------
    >>> metals = gn.datasets.jura()[["Cd", "Ni", "Zn"]]
    >>> gn.multivariate_variogram(metals, lag=0.2, n_lags=8)["gamma"].shape
    (1, 8)
    """
    if metric not in _METRICS:
        raise GeonbError(f"metric must be one of {listing(_METRICS)}, not {metric!r}.")
    standard = standardised(data)
    made_by = call("gn.multivariate_variogram", standard.variables.source, metric=metric, **classes)
    return _joint_variogram(standard, metric, classes).assign_attrs(call=made_by)


def _joint_variogram(standard: Standard, metric: str, classes: dict[str, Any]) -> xr.Dataset:
    root = {
        "mahalanobis": standard.whitening(),
        "standardised": np.eye(len(standard.names)),
        "euclidean": np.diag(standard.deviations),
    }[metric]
    # With M = WWᵀ, G is the sum of the variograms of the columns of XW.
    parts = [variogram(part, **classes) for part in standard.combined(root).values()]
    gamma = np.sum([part["gamma"].values for part in parts], axis=0)
    # As many independent squares would give a sum as steady as this one (Satterthwaite 1946).
    variances = np.linalg.eigvalsh(root.T @ standard.correlation @ root)
    total = parts[0][["gamma", "distance", "pairs"]]
    return total.assign(gamma=total["gamma"].copy(data=gamma)).assign_attrs(
        variable="the multivariate variogram",
        variance=sum(part.attrs["variance"] for part in parts),
        squares_per_pair=float(variances.sum() ** 2 / np.sum(variances**2)),
    )


@long_call("Fitting")
def fit_rank_one(data: xr.Dataset, model: Model | None = None, **classes: Any) -> Coregionalization:
    """A coregionalization with one factor to a structure: Zᵢ = Σᵤ aᵢᵤ Xᵤ + noise.

    The model of the multivariate variogram is broken into structures of sill 1, so that a sill
    near 2 gives two factors of one range. Least squares on the direct and cross variograms then
    finds the a. Each matrix aaᵀ is valid as it stands (Uzumaki 1994, section 4.3). The nugget has
    one factor too, and each variable's own white noise.

    To estimate the factors, give the result to `gn.FactorialKriging` or `gn.RankOneFactors`.

    Parameters
    ----------
    data : xarray.Dataset
        Two or more variables.
    model : Model, optional
        The model of `gn.multivariate_variogram(data)`. With none, `gn.fit_model` fits it.
    **classes
        The lags and the directions, as in `gn.variogram`.

    Returns
    -------
    Coregionalization
        A nugget, and structures whose matrices have rank one.

    See Also
    --------
    fit_coregionalization : The general model, with matrices of any rank.

    Examples
    --------
    >>> metals = gn.datasets.jura()[["Cd", "Ni", "Zn"]]
    >>> gn.fit_rank_one(metals, gn.Spherical(range=1.2)).matrices.shape
    (2, 3, 3)
    """
    return _rank_one(standardised(data), model, classes)


def _rank_one(
    standard: Standard, model: Model | None, classes: dict[str, Any]
) -> Coregionalization:
    if model is None:
        with collect_warnings():  # a large nugget is usual: it holds every variable's noise
            model = fit_model(_joint_variogram(standard, "mahalanobis", classes))
    structures = _unit_structures(checked_model(model), standard.whitening().shape[1])
    count = len(standard.names)
    experimental = variogram(standard.combined(np.eye(count)), **classes)
    first = experimental.isel(variable=0, other=0)
    distance, used = first["distance"].values, first["pairs"].values > 0
    angles = list(zip(distance, first["direction"].values, first["dip"].values, strict=True))
    curves = np.array([[term.variogram(*a) for a in angles] for term in structures])[:, used]
    gamma = experimental["gamma"].values[:, :, used]
    weights = first["pairs"].values[used] / distance[used]  # many pairs, and near the origin
    loadings, noise = _least_squares(gamma, curves, weights / weights.sum())
    matrices = np.einsum("iu,ju->uij", loadings, loadings)
    matrices[0] += np.diag(noise)
    matrices *= np.outer(standard.deviations, standard.deviations)
    return Coregionalization(standard.names, list(zip(structures, matrices, strict=True)))


def _unit_structures(model: Model, most: int) -> list[Nugget | Structure]:
    """A nugget, and then each structure as many times as its sill says, up to `most` in all."""
    terms = [term for term in model.structures if isinstance(term, Structure)]
    if not terms:
        raise GeonbError(
            "The multivariate variogram is a pure nugget, so it shows no factor in space. Look for "
            "outliers, or give a range: gn.fit_rank_one(data, gn.Spherical(range=200))."
        )
    if np.isinf(model.total_sill):
        raise GeonbError("The sills count the factors, so use structures that level off.")
    sills = np.array([term.sill for term in terms])
    counts = np.maximum(np.rint(sills), 1).astype(int)
    while counts.sum() > max(most, len(terms)):
        counts[np.argmax(np.where(counts > 1, counts - sills, -np.inf))] -= 1
    units = [replace(term, sill=1.0) for term in terms]
    return [Nugget(1.0), *(units[k] for k in np.repeat(np.arange(len(terms)), counts))]


def _least_squares(gamma: Floats, curves: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The (variable, factor) loadings and the noise that best give γᵢⱼ = Σᵤ aᵢᵤ aⱼᵤ gᵤ + δᵢⱼ eᵢ."""
    count = len(gamma)
    distinct, kinds = np.unique(curves, axis=0, return_inverse=True)

    def leading(matrices: Floats) -> Floats:
        """For the factors that share a curve, the principal components of its matrix."""
        loadings = np.zeros((count, len(curves)))
        for kind, matrix in enumerate(matrices):
            (sizes, axes), own = ranked(matrix), np.flatnonzero(kinds == kind)[:count]
            loadings[:, own] = (axes * np.sqrt(np.maximum(sizes, 1e-12)))[:, : own.size]
        return loadings

    def misfit(numbers: Floats) -> tuple[float, Floats]:
        noise, loadings = numbers[:count], numbers[count:].reshape(count, -1)
        fitted = (loadings[:, None] * loadings) @ curves + np.diag(noise)[..., None]
        pulls = (fitted - gamma) * weights
        slopes = 4 * np.einsum("iju,ju->iu", pulls @ curves.T, loadings)
        gradient = np.r_[2 * np.einsum("iik->i", pulls), slopes.ravel()]
        return float(np.sum(pulls * (fitted - gamma))), gradient

    root = np.sqrt(weights)
    free = np.einsum("sk,ijk->sij", np.linalg.pinv((distinct * root).T), gamma * root)
    # A factor that started at 0 would have no slope to leave it by.
    start = leading(free) + 1e-3 * np.cos(np.outer(np.arange(count), np.arange(len(curves))))
    found = optimize.minimize(
        misfit,
        np.r_[np.full(count, 0.1), start.ravel()],
        jac=True,
        method="L-BFGS-B",
        bounds=[(_LEAST_NOISE, None)] * count + [(None, None)] * start.size,
        options={"ftol": 1e-14, "gtol": 1e-9, "maxiter": 2000},
    ).x
    # Factors of one curve can be turned into one another, so settle on their principal axes.
    loadings = found[count:].reshape(count, -1)
    shared = [loadings[:, kinds == kind] for kind in range(len(distinct))]
    return leading(np.array([each @ each.T for each in shared])), found[:count]


class RankOneFactors(ScoreKriging):
    """The factors of a rank-one model, found at the samples by inversion, and then kriged.

    With Z = XA + noise in standardised variables, X* = ZAᵀ(AAᵀ)⁻¹ (Uzumaki 1994, section 4.3). No
    cokriging system is solved, but every variable is needed at each sample, and there can be no
    more factors than variables. The nugget counts as noise, and the map leaves out what the
    factors cannot hold, so it need not honour the samples. `gn.FactorialKriging` estimates the
    same factors by cokriging.

    Parameters
    ----------
    model : Coregionalization, optional
        As `gn.fit_rank_one` gives, which is the default.
    search : Search, optional
        As in `gn.Kriging`.

    Attributes
    ----------
    model_ : Coregionalization
        The model in use. Factor k belongs to its k-th structure after the nugget, and that factor's
        `eigenvalue` is the standardised variance that the model gives it.
    factors_ : xarray.Dataset
        As in `gn.PrincipalComponents`, after `fit`.
    models_ : list of Model
        The model of each factor that is kept.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    fit_rank_one : Fit the model.
    FactorialKriging : Estimate the same factors by cokriging.

    Examples
    --------
    >>> metals = gn.datasets.jura()[["Cd", "Ni", "Zn"]]
    >>> model = gn.fit_rank_one(metals, gn.Spherical(range=1.2))
    >>> gn.RankOneFactors(model).fit(metals).factors_.sizes["factor"]
    1
    """

    _factors_title = "rank-one factors"

    def __init__(
        self, model: Coregionalization | None = None, *, search: Search | None = None
    ) -> None:
        if model is not None and not isinstance(model, Coregionalization):
            raise GeonbError("RankOneFactors takes the model that gn.fit_rank_one gives, or none.")
        super().__init__(search=search)
        self.model = model

    def _choices(self) -> dict[str, Any]:
        return {"model": self.model_}

    def _factors(self, standard: Standard) -> Factors:
        model, columns = (self.model or _rank_one(standard, None, {})).select(standard.names), []
        for term, matrix in zip(model.structures, model.matrices, strict=True):
            sizes, axes = ranked(matrix / np.outer(standard.deviations, standard.deviations))
            if isinstance(term, Nugget):
                continue
            if sizes[1] > 1e-3 * sizes[0]:
                raise GeonbError(
                    f"{term!r} has more than one factor. Fit the model with gn.fit_rank_one, or "
                    "estimate its factors with gn.FactorialKriging."
                )
            columns.append(axes[:, 0] * np.sqrt(max(sizes[0], 0)))
        loadings = np.array(columns).T
        if not columns or np.linalg.matrix_rank(loadings, rtol=1e-4) < len(columns):
            raise GeonbError(
                f"These {len(standard.names)} variables cannot tell the model's {len(columns)} "
                "factors apart at one sample. Estimate them by cokriging, with "
                "gn.FactorialKriging, or fit fewer."
            )
        self.model_ = model
        return Factors(inverted(loadings), np.sum(loadings**2, axis=0))
