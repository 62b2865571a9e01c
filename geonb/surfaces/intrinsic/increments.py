"""Braga's identification, the program SCG1 (1984, sections VIII.2 and IX.2).

A sample is estimated by a least-squares polynomial through some of its neighbours. The error is an
increment: it cancels every polynomial of that degree. The errors' sizes rank the orders, and their
squares, whose expectations are linear in the coefficients of K, are regressed to give those.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.arrays import Booleans, Floats, Integers
from geonb.data.drift import Polynomial
from geonb.data.points import Sites, averaged_sites, points_of
from geonb.errors import GeonbError
from geonb.kriging.search import Finder, Search
from geonb.models.generalized import TERMS, values_of
from geonb.notation import call
from geonb.surfaces.polynomials import highest_determined

_MOST_CENTRES = 2000


class Increments(NamedTuple):
    squares: Floats  # of each increment, Z(λ)²
    variances: Floats  # (increment, term): ΣΣ λᵢλⱼ K(xᵢ − xⱼ) for each term of K, at coefficient 1
    is_outer: Booleans  # which ring of neighbours it came from

    def regress(self, form: tuple[int, ...], order: int) -> Floats:
        """The coefficients of some terms, by weighted least squares.

        The scatter of a square is proportional to its variance, for which h or h³ stands in.
        """
        weights = 1 / self.variances[:, TERMS.index("cubic" if order else "linear")]
        columns = self.variances[:, form] * weights[:, None]
        sizes, coefficients = np.linalg.norm(columns, axis=0), np.zeros(len(TERMS))
        fitted = np.linalg.lstsq(columns / sizes, self.squares * weights)[0]
        coefficients[list(form)] = fitted / sizes
        return coefficients

    def ratios(self, coefficients: Floats) -> tuple[float, float]:
        """r, the squares observed over those expected; and 2r − (n₁r₁ + n₂r₂)/(n₁ + n₂)."""
        expected = self.variances @ coefficients
        rings = [ring for ring in (self.is_outer, ~self.is_outer) if ring.any()]
        if not rings or any(expected[ring].sum() == 0 for ring in rings):
            return np.nan, np.nan
        ratio = self.squares.sum() / expected.sum()
        parts = [ring.mean() * self.squares[ring].sum() / expected[ring].sum() for ring in rings]
        return float(ratio), float(2 * ratio - sum(parts))


def rank_orders(data: xr.DataArray, neighbours: int | None = None) -> xr.Dataset:
    """Find the order of the drift, from how well local polynomials predict the samples.

    Each sample is estimated from its nearest neighbours, by a polynomial of each order (Braga 1984,
    section VIII.2). Of more than 2,000 samples, only so many are estimated, taken at random with a
    fixed seed.

    Parameters
    ----------
    data : xarray.DataArray
        One variable.
    neighbours : int, optional
        By default 8, or 12 in 3D. Wider neighbourhoods feel more of the drift, and tend to favour a
        higher order.

    Returns
    -------
    xarray.Dataset
        On `order`: `mean_rank` is the mean place of its error, from 1 for the least, and `rmse` is
        the size of its errors. `wins` is how often its error was the least of all, and `beats` how
        often it was less than that of each `other` order. `attrs["order"]` is the best.

    See Also
    --------
    covariance_candidates : Fit a covariance of that order.

    Examples
    --------
    >>> gn.rank_orders(gn.datasets.kansas()["elevation"]).attrs["order"]
    1
    """
    points = points_of(data, least=2)
    ranking = ranking_of(averaged_sites(points), neighbours)
    return ranking.assign_attrs(call=call("gn.rank_orders", points.data, neighbours=neighbours))


def ranking_of(sites: Sites, neighbours: int | None = None) -> xr.Dataset:
    if len(sites.values) < 2:
        raise GeonbError("Ranking the orders needs samples at two positions or more.")
    rows = _neighbourhoods(sites, _ring_size(sites, neighbours))
    orders, errors = [], []
    for order in range(highest_determined(sites.positions, 2) + 1):
        weights, sound = _weights(sites.positions[rows], order)
        if sound.mean() >= 0.25:
            orders.append(order)
            values = sites.values[rows] - sites.values[rows[:, :1]]
            errors.append(np.where(sound, np.abs(np.sum(weights * values, axis=1)), np.nan))
    sizes = np.array(errors)[:, ~np.isnan(errors).any(axis=0)]
    # Errors that differ by mere rounding tie, and a tie goes to the lower order.
    judged = sizes + 1e-9 * (sites.values.std() or 1) * np.arange(len(orders))[:, None]
    less = judged[:, None] < judged[None]
    ranks = 1 + less.sum(axis=0)
    table = xr.Dataset(
        {
            "mean_rank": ("order", ranks.mean(axis=1)),
            "wins": ("order", np.sum(ranks == 1, axis=1)),
            "beats": (("order", "other"), less.sum(axis=2)),
            "rmse": ("order", np.sqrt(np.mean(sizes**2, axis=1))),
        },
        {"order": orders, "other": orders},
    )
    best = orders[int(ranks.mean(axis=1).argmin())]
    return table.assign_attrs(order=best, neighbours=rows.shape[1] - 1, cases=sizes.shape[1])


def increments_of(sites: Sites, order: int) -> Increments:
    """Two for each sample: from an inner ring of its neighbours, and from an outer one."""
    size = _ring_size(sites, None)
    rows = _neighbourhoods(sites, 2 * size)
    rings = [rows[:, : size + 1]]
    if rows.shape[1] > 2 * size:
        rings.append(np.delete(rows, np.s_[1 : size + 1], axis=1))
    is_outer, rows = np.repeat([False, True][: len(rings)], len(rows)), np.vstack(rings)
    weights, sound = _weights(sites.positions[rows], order)
    weights, rows = weights[sound], rows[sound]
    places = sites.positions[rows]
    distances = np.linalg.norm(places[:, :, None] - places[:, None], axis=3)
    variances = [
        np.einsum("mi,mij,mj->m", weights, values_of(unit, distances), weights)
        for unit in np.eye(len(TERMS))
    ]
    errors = np.sum(weights * (sites.values[rows] - sites.values[rows[:, :1]]), axis=1)
    return Increments(errors**2, np.column_stack(variances), is_outer[sound])


def _ring_size(sites: Sites, neighbours: int | None) -> int:
    if neighbours is None:
        return len(Polynomial(sites.positions, 2).monomials) + 2
    return whole("neighbours", neighbours, 3, 50)


def _neighbourhoods(sites: Sites, size: int) -> Integers:
    """Rows of a sample followed by its neighbours, nearest first."""
    count = len(sites.values)
    centres = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_CENTRES])
    places = sites.positions[centres]
    found = np.sort(Finder(Search(size + 1), sites.positions).find(places))
    distances = np.linalg.norm(sites.positions[found] - places[:, None], axis=2)
    return np.take_along_axis(found, np.argsort(distances, kind="stable"), axis=1)


def _weights(places: Floats, order: int) -> tuple[Floats, Booleans]:
    """Each increment's weights, and whether its neighbours let it cancel the polynomials."""
    lags = places[:, 1:] - places[:, :1]
    lags /= np.abs(lags).max(axis=(1, 2), keepdims=True)
    monomials = Polynomial(places.reshape(-1, 3), order).monomials
    columns = np.stack([lags[:, :, term].prod(axis=2) for term in monomials], axis=2)
    shares = np.linalg.pinv(columns, 1e-7)[:, 0]
    missed = np.einsum("mi,mij->mj", shares, columns) - np.eye(len(monomials))[0]
    return np.column_stack([-np.ones(len(shares)), shares]), np.abs(missed).max(axis=1) < 1e-7
