"""Spatial factor analysis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from geonb.arguments import positive
from geonb.arrays import Floats
from geonb.compute.progress import report
from geonb.data.points import neighbour_distance, sites_of
from geonb.errors import GeonbError
from geonb.kriging import Search
from geonb.models import Model
from geonb.multivariate.scores import Factors, ScoreKriging
from geonb.multivariate.standard import Standard, ranked
from geonb.notation import figure, significant

_NEIGHBOURS = 30  # within the usual radius
_LEAST_SIGNAL = 0.2  # of a combination's variance; with less, R_d / R₀ is a ratio of two errors
_PAIRS_AT_ONCE = 2_000_000


class SpatialFactors(ScoreKriging):
    """The combinations whose signal carries best over a lag (Grunsky & Agterberg 1988).

    For each two standardised variables, least squares over the pairs of samples within a radius
    fits Xᵢ(x) = Fᵢⱼ(d) Xⱼ(x + d) + error, with F(d) = a + bd + cd². R₀ = F(0) is then their
    correlation without the noise, and the factors are the eigenvectors of R₀⁻¹ F(lag). Each
    `eigenvalue` is the autocorrelation of that factor's signal at the lag (Uzumaki 1994, section
    4.4). Combinations that are more than four fifths noise come last, and have none.

    Parameters
    ----------
    models : Model or list of Model, optional
        The variogram model of each factor in turn, or one for all. With none, `gn.fit_model` fits
        each.
    radius : float, optional
        The longest distance within a pair. By default, the usual one to the thirtieth neighbour.
    lag : float, optional
        At most the radius, and by default half of it.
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
    radius_, lag_ : float
        The lengths in use.

    See Also
    --------
    MinMaxFactors : Factors from the variograms at one lag.

    Examples
    --------
    >>> method = gn.SpatialFactors(radius=1).fit(gn.datasets.jura()[["Cd", "Ni", "Zn"]])
    >>> method.lag_
    0.5
    """

    _factors_title = "spatial factors"

    def __init__(
        self,
        models: Model | Sequence[Model] | None = None,
        *,
        radius: float | None = None,
        lag: float | None = None,
        keep: int | None = None,
        search: Search | None = None,
    ) -> None:
        super().__init__(models, keep=keep, search=search)
        self.radius = None if radius is None else positive("radius", radius)
        self.lag = None if lag is None else positive("lag", lag)

    def _choices(self) -> dict[str, Any]:
        return super()._choices() | {"radius": self.radius_, "lag": self.lag_}

    def _reasons(self) -> list[str]:
        why = "as given" if self.radius else "which holds enough neighbours to fit a parabola"
        lengths = (
            f"The factors are those whose signal carries best over {figure(self.lag_)}, judged "
            f"from the pairs within {figure(self.radius_)}, {why}."
        )
        return [lengths, *super()._reasons()]

    def _factors(self, standard: Standard) -> Factors:
        sites = sites_of(standard.points).positions
        usual = significant(neighbour_distance(sites, min(_NEIGHBOURS, max(len(sites) // 3, 1))))
        radius = self.radius or max(usual, 2 * (self.lag or 0))
        lag = self.lag or radius / 2
        if lag > radius:
            raise GeonbError(f"The lag must lie within the radius, {figure(radius)}. Shorten it.")
        a, b, c = quadratics(standard.points.positions, standard.values, radius)
        at_lag = a + b * lag / radius + c * (lag / radius) ** 2

        white = standard.whitening()
        shares, axes = ranked(white.T @ a @ white)
        is_signal = shares > _LEAST_SIGNAL
        if not is_signal.any():
            raise GeonbError(
                f"Within {figure(radius)}, neighbours are hardly alike in any combination of "
                "these variables. Try a shorter radius, or gn.PrincipalComponents."
            )
        signal = white @ axes[:, is_signal] / np.sqrt(shares[is_signal])  # in which R₀ = I
        kept, turns = ranked(signal.T @ at_lag @ signal)
        coefficients = np.c_[signal @ turns, white @ axes[:, ~is_signal]]
        coefficients /= (standard.values @ coefficients).std(axis=0, ddof=1)
        self.radius_, self.lag_ = radius, lag
        return Factors(coefficients, np.r_[kept, np.nan * shares[~is_signal]])


def quadratics(positions: Floats, values: Floats, radius: float) -> Floats:
    """The matrices a, b and c of F, with d in radii, each averaged with its transpose."""
    tree, count = KDTree(positions), values.shape[1]
    products, squares = np.zeros((3, count, count)), np.zeros((5, count))
    most = int(tree.query_ball_point(positions, radius, return_length=True).max())
    step = max(1, _PAIRS_AT_ONCE // most)
    for start in range(0, len(positions), step):
        report(start / len(positions))
        some = slice(start, start + step)
        pairs = KDTree(positions[some]).sparse_distance_matrix(tree, radius).tocsr() / radius
        pairs.eliminate_zeros()  # a sample with itself would bring the noise back
        for power in range(5):
            powers = pairs.copy()
            powers.data **= power
            squares[power] += np.ravel(powers.sum(axis=0)) @ values**2
            if power < 3:
                products[power] += values[some].T @ (powers @ values)
    normal = squares.T[:, np.add.outer(np.arange(3), np.arange(3))]  # one matrix for each Xⱼ
    if np.any(np.linalg.matrix_rank(normal, rtol=1e-10) < 3):
        raise GeonbError(
            f"The pairs within {figure(radius)} lie at too few distances to fit a parabola. Use a "
            "longer radius."
        )
    solved = np.linalg.solve(normal, products.transpose(2, 0, 1)).transpose(1, 2, 0)
    return np.asarray((solved + solved.transpose(0, 2, 1)) / 2)
