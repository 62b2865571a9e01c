"""Principal components, and their spatial counterpart."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geonb.arguments import positive
from geonb.data.points import neighbour_distance, sites_of
from geonb.kriging import Search
from geonb.models import Model
from geonb.multivariate.scores import Factors, ScoreKriging
from geonb.multivariate.standard import Standard
from geonb.notation import figure, significant
from geonb.variography import variogram

_NEIGHBOURS = 6  # within the usual lag


class PrincipalComponents(ScoreKriging):
    """Kriging of principal components (PCA), in place of cokriging (Davis & Greenes 1983).

    With X the standardised variables and E the eigenvectors of their correlation matrix, the
    components A = XE are uncorrelated. Each is kriged alone, with no cross variogram, and
    z* = mean + S E a*, where S holds the standard deviations (Uzumaki 1994, section 4.1). The
    variance is Σₖ (sᵢ eᵢₖ)² σₖ². It takes the components to be uncorrelated at every distance too,
    as they are under intrinsic correlation.

    Only the samples that have every variable are used. A variable that is an exact combination of
    the others adds no component.

    Parameters
    ----------
    models : Model or list of Model, optional
        The variogram model of each factor in turn, or one for all. With none, `gn.fit_model` fits
        each.
    keep : int, optional
        Krige only this many factors, from the first. What the others hold is added to the variance.
    search : Search, optional
        As in `gn.Kriging`.

    Attributes
    ----------
    factors_ : xarray.Dataset
        On `factor`, counted from 1: `eigenvalue`, and the `share` of the variables'
        standardised variance. On (variable, factor): `correlation`, and the `coefficient` and the
        `loading` that give score = Σ coefficient · (z − mean) and z = mean + Σ loading · score.
        On `variable`: `mean`. On (factor, sample): `score`.
    models_ : list of Model
        The model of each factor that is kept.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    MinMaxFactors : Factors that are uncorrelated at a distance too.
    Cokriging : Use each variable wherever it was measured.

    Examples
    --------
    >>> method = gn.PrincipalComponents().fit(gn.datasets.wells36())
    >>> method.factors_["eigenvalue"].values.round(2)
    array([1.57, 0.43])
    """

    _factors_title = "principal components"

    def _factors(self, standard: Standard) -> Factors:
        variances, axes = standard.principal_axes()
        return Factors(axes, variances)


class MinMaxFactors(ScoreKriging):
    """Kriging of min/max autocorrelation factors (MAF; Switzer & Green 1984).

    The factors solve Γq = λVq, where V is the covariance matrix and Γ the matrix of direct and
    cross variograms at a short lag. They have unit variance, and are uncorrelated both at one
    place and at that lag: hence at every lag, if the coregionalization has two structures. The
    first is the smoothest, and the last the noisiest. `eigenvalue` is the autocorrelation, 1 − λ.

    Parameters
    ----------
    models : Model or list of Model, optional
        The variogram model of each factor in turn, or one for all. With none, `gn.fit_model` fits
        each.
    lag : float, optional
        Γ comes from the pairs up to this far apart. By default it is the usual distance to the
        sixth neighbour.
    keep : int, optional
        Krige only this many factors, from the first. What the others hold is added to the variance.
    search : Search, optional
        As in `gn.Kriging`.

    Attributes
    ----------
    factors_ : xarray.Dataset
        As in `gn.PrincipalComponents`, after `fit`.
    models_ : list of Model
        The model of each factor that is kept.
    summary_ : str
        What was chosen and why, in plain words.
    lag_ : float
        The lag in use.

    See Also
    --------
    PrincipalComponents : Factors in order of variance.
    SpatialFactors : Factors of the signal, without the noise.

    Examples
    --------
    >>> method = gn.MinMaxFactors().fit(gn.datasets.jura()[["Cd", "Ni", "Zn"]])
    >>> method.factors_["factor"].values
    array([1, 2, 3])
    """

    _factors_title = "min/max autocorrelation factors"

    def __init__(
        self,
        models: Model | Sequence[Model] | None = None,
        *,
        lag: float | None = None,
        keep: int | None = None,
        search: Search | None = None,
    ) -> None:
        super().__init__(models, keep=keep, search=search)
        self.lag = None if lag is None else positive("lag", lag)

    def _choices(self) -> dict[str, Any]:
        return super()._choices() | {"lag": self.lag_}

    def _reasons(self) -> list[str]:
        why = "as given" if self.lag else "the usual distance to the sixth neighbour"
        lag = f"The factors are uncorrelated at a lag of {figure(self.lag_)}, {why}."
        return [lag, *super()._reasons()]

    def _factors(self, standard: Standard) -> Factors:
        sites, white = sites_of(standard.points).positions, standard.whitening()
        rank = min(_NEIGHBOURS, len(sites) - 1)
        # A little longer, so that rounding does not lose the neighbours on a regular grid.
        self.lag_ = self.lag or significant(1.01 * neighbour_distance(sites, rank))
        gamma = variogram(standard.combined(white), lag=self.lag_, n_lags=1)["gamma"].values
        roughness, turns = np.linalg.eigh(gamma.reshape(white.shape[1], -1))
        return Factors(white @ turns, 1 - roughness)
