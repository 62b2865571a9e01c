"""The factors of each structure of a coregionalization."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.errors import GeonbError, listing
from geonb.models import Model, Nugget, Structure
from geonb.models.coregionalization import Coregionalization
from geonb.multivariate.standard import NEGLIGIBLE, ranked, signs
from geonb.notation import call, figure, significant

METRICS = ("principal", "discriminant")


def regionalized_factors(model: Coregionalization, metric: str = "principal") -> xr.Dataset:
    """Split each structure's matrix as B = AAᵀ, into uncorrelated factors of unit variance.

    The factors solve Bq = λMq with qᵀMq = 1, and A = MQ√Λ (Uzumaki 1994, section 4.2.2).

    Parameters
    ----------
    model : Coregionalization
        A model whose structures all have sills.
    metric : {"principal", "discriminant"}
        "principal" gives the principal components of each structure. M holds the variances, so
        that units do not matter, and λ is the standardised variance that the factor carries.

        "discriminant" gives the combinations that belong most purely to each structure. M is the
        covariance matrix V = ΣB, and λ is the share of such a combination's variance that lies in
        the structure.

    Returns
    -------
    xarray.Dataset
        On (structure, factor): `eigenvalue`, and the `share` of the structure's standardised
        variance. On (structure, variable, factor): `loading`, which is A, and the factor's
        `correlation` with the variable's component at that scale. `overall_share` and
        `overall_correlation` are the same for the variables as a whole. On (structure, variable):
        `sill_share`, the part of each variable's variance. Structures are counted from 0, as in the
        model, and factors from 1.

    See Also
    --------
    FactorialKriging : Map these factors.

    Examples
    --------
    >>> model = gn.Coregionalization(["a", "b"], [(gn.Spherical(range=2), [[1, 6], [6, 100]])])
    >>> gn.regionalized_factors(model)["share"].values
    array([[0.8, 0.2]])
    """
    if not isinstance(model, Coregionalization):
        raise GeonbError(
            "regionalized_factors takes a gn.Coregionalization. Fit one with "
            "gn.fit_coregionalization(gn.variogram(samples[names]))."
        )
    if metric not in METRICS:
        raise GeonbError(f"metric must be one of {listing(METRICS)}, not {metric!r}.")
    require_sills(model.structures)
    names, variances = list(model.variables), np.einsum("sii->i", model.matrices)
    if constant := [name for name, each in zip(names, variances, strict=True) if each == 0]:
        raise GeonbError(f"A constant has no part in any factor. Leave out {listing(constant)}.")
    deviations = np.sqrt(variances)
    matrices = model.matrices / np.outer(deviations, deviations)
    weighting = matrices.sum(axis=0) if metric == "discriminant" else np.eye(len(names))
    eigenvalues, loadings = map(
        np.array, zip(*(_split(b, weighting) for b in matrices), strict=True)
    )
    sills = np.einsum("sii->si", matrices)
    each, by_variable = ("structure", "factor"), ("structure", "variable", "factor")
    return xr.Dataset(
        {
            "eigenvalue": (each, eigenvalues),
            "share": (each, _ratio(np.sum(loadings**2, axis=1), sills.sum(axis=1)[:, None])),
            "loading": (by_variable, loadings * deviations[:, None]),
            "correlation": (by_variable, _ratio(loadings, np.sqrt(np.abs(sills))[..., None])),
            "overall_share": (each, np.mean(loadings**2, axis=1)),
            "overall_correlation": (by_variable, loadings),
            "sill_share": (("structure", "variable"), sills),
        },
        {
            "structure": np.arange(len(matrices)),
            "scale": ("structure", scales_of(model)),
            "variable": names,
            "factor": 1 + np.arange(len(names)),
        },
        {"call": call("gn.regionalized_factors", model, metric=metric)},
    )


def require_sills(structures: Sequence[Model]) -> None:
    if any(np.isinf(term.total_sill) for term in structures):
        raise GeonbError(
            "A structure with no sill has no variance, and cannot be told from the mean. Use "
            "structures that level off, such as a gn.Spherical of long range."
        )


def scales_of(model: Coregionalization) -> list[str]:
    """Each structure in words."""
    return [_scale(term) for term in model.structures]


def _scale(term: Nugget | Structure) -> str:
    if isinstance(term, Nugget):
        return "nugget"
    return "range " + " × ".join(figure(significant(each)) for each in np.atleast_1d(term.range))


def _split(matrix: Floats, metric: Floats) -> tuple[Floats, Floats]:
    """Λ and A. Where the metric is singular so is the matrix, and those factors are empty."""
    sizes, axes = ranked(metric)
    roots = np.sqrt(np.where(sizes > NEGLIGIBLE * sizes[0], sizes, np.inf))
    white = axes / roots
    eigenvalues, turns = ranked(white.T @ matrix @ white)
    eigenvalues = np.where(eigenvalues > NEGLIGIBLE, eigenvalues, 0.0)
    loadings = metric @ white @ turns * np.sqrt(eigenvalues)
    return eigenvalues, loadings * signs(loadings)


def _ratio(part: Floats, whole: Floats) -> Floats:
    """0 where there is nothing to share."""
    return part / np.where(whole > 0, whole, np.inf)
