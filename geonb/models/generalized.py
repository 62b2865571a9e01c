"""Generalized covariances: the models of intrinsic random functions of order 0, 1 and 2."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geonb.arguments import finite, whole
from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.models.covariance import (
    CovarianceTable,
    Term,
    covariance_at,
    table_of,
)
from geonb.models.shapes import NUGGET, POWER, SPLINE
from geonb.models.structures import checked_distances
from geonb.notation import call, figure

TERMS = ("nugget", "linear", "spline", "cubic", "quintic")
ORDERS = (0, 0, 1, 1, 2)  # the least order at which each term is allowed
POWERS = (0, 1, 2, 3, 5)  # of the length in each
_SYMBOLS = ("δ", "h", "h² log h", "h³", "h⁵")
_SIGNS = (1, -1, 1, 1, -1)
_UNIT_TERMS = (
    Term(NUGGET, 1.0),
    Term(POWER, 1.0, parameter=1.0),
    Term(SPLINE, 1.0),
    Term(POWER, -1.0, parameter=3.0),
    Term(POWER, 1.0, parameter=5.0),
)
# In d dimensions the Fourier transform of the term in hᵖ is π × this number / ωᵖ⁺ᵈ.
_SPECTRA = {2: (2, 8, 18, 450), 3: (8, 12 * math.pi, 96, 2880)}


@dataclass(frozen=True, repr=False)
class GeneralizedCovariance:
    """K(h) = nugget·δ − linear·h + spline·h² log h + cubic·h³ − quintic·h⁵.

    K gives the variance, ΣΣ λᵢλⱼ K(xᵢ − xⱼ), of any increment Σ λᵢ z(xᵢ) that cancels the
    polynomials up to its order (Matheron 1973; Braga 1984, chapter VII). At order 0 it is minus the
    variogram, but for a constant.

    No variance may come out negative. In the plane, without the spline term that means
    cubic ≥ −(10/3)√(linear·quintic), and without the quintic, spline ≥ −1.5√(linear·cubic).

    Parameters
    ----------
    nugget
        The variance of the noise at each point.
    linear, spline, cubic, quintic
        The coefficients of the terms in h, h² log h, h³ and h⁵, from the roughest to the smoothest.
        The spline and cubic terms need an order of at least 1, and the quintic needs 2.

    See Also
    --------
    IntrinsicKriging : Estimate with one, or find one from the data.

    Examples
    --------
    >>> covariance = gn.GeneralizedCovariance(linear=3, cubic=1.5)
    >>> covariance.order, str(covariance), covariance.variogram([1, 2]).round(9)
    (1, '−3 h + 1.5 h³', array([ 4., 20.]))
    """

    nugget: float = 0.0
    linear: float = 0.0
    spline: float = 0.0
    cubic: float = 0.0
    quintic: float = 0.0

    def __post_init__(self) -> None:
        for name in TERMS:
            object.__setattr__(self, name, finite(name, getattr(self, name)))
        if not is_valid(self.coefficients, 2):
            raise GeonbError(
                f"K(h) = {self} would give some increments a negative variance. Keep nugget, "
                "linear and quintic at 0 or more, with cubic ≥ −(10/3)√(linear·quintic) and "
                "spline ≥ −1.5√(linear·cubic). Coefficients that are all positive always do."
            )

    def __repr__(self) -> str:
        given = {name: getattr(self, name) or None for name in TERMS}
        return call("gn.GeneralizedCovariance", **given)

    def __str__(self) -> str:
        return formula(self.coefficients)

    @property
    def coefficients(self) -> Floats:
        """The five of them, in the order of the formula."""
        return np.array([getattr(self, name) for name in TERMS])

    @property
    def order(self) -> int:
        """The least order at which it may be used."""
        return max((k for k, b in zip(ORDERS, self.coefficients, strict=True) if b), default=0)

    def __call__(self, distance: ArrayLike) -> Floats:
        """K at each distance."""
        return values_of(self.coefficients, checked_distances(distance))

    def variogram(self, distance: ArrayLike, order: int | None = None) -> Floats:
        """The generalized variogram, Σₚ (−1)ᵖ C(2k+2, k+1+p) K(ph) / C(2k+2, k+1).

        Parameters
        ----------
        distance
            One distance, or an array of them.
        order
            The order k. By default, the least that this covariance allows.

        Returns
        -------
        numpy.ndarray
            Its value at each distance.
        """
        steps = 1 + (self.order if order is None else whole("order", order, self.order))
        lags = checked_distances(distance)
        total = sum(
            (-1) ** p * math.comb(2 * steps, steps + p) * self(p * lags)
            for p in range(-steps, steps + 1)
        )
        return np.asarray(total / math.comb(2 * steps, steps))


def is_valid(coefficients: Floats, dimensions: int) -> bool:
    """Whether the nugget, and the spectrum of the rest, are nowhere negative."""
    spectrum = np.insert(coefficients[1:] * _SPECTRA[dimensions], 3, 0.0)  # a polynomial in ω
    spectrum = np.trim_zeros(spectrum)
    if coefficients[0] < 0 or not (spectrum < 0).any():
        return bool(coefficients[0] >= 0)
    if spectrum[0] < 0 or spectrum[-1] < 0:
        return False
    turns = np.abs(np.roots(np.polyder(spectrum)))
    return bool(np.all(np.polyval(spectrum, turns) >= -1e-12 * np.polyval(np.abs(spectrum), turns)))


def tabulated(coefficients: Floats) -> CovarianceTable:
    pairs = zip(_UNIT_TERMS, coefficients, strict=True)
    terms = [term._replace(sill=term.sill * b) for term, b in pairs if b]
    return table_of(terms or [Term(NUGGET, 0.0)])


def values_of(coefficients: Floats, distances: Floats) -> Floats:
    lags = np.zeros((distances.size, 3))
    lags[:, 0] = distances.ravel()
    return covariance_at(tabulated(coefficients), lags).reshape(distances.shape)


def formula(coefficients: Floats) -> str:
    """K(h) as it is printed, such as '−7.66 h + 96.6 h³'."""
    terms = [
        f"{'−' if sign * b < 0 else '+'} {figure(abs(b), 3)} {symbol}"
        for b, sign, symbol in zip(coefficients, _SIGNS, _SYMBOLS, strict=True)
        if b
    ]
    text = " ".join(terms) or "+ 0"
    return text[2:] if text[0] == "+" else f"−{text[2:]}"
