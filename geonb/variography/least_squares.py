"""The best sills and ranges for one given combination of structures.

For fixed ranges the model is linear in its sills, which non-negative least squares gives at once.
Only the ranges and the orientation have to be searched for.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy import optimize

from geonb.arrays import Floats
from geonb.models.covariance import CovarianceTable, covariance_at
from geonb.models.structures import Structure, tabulate

_GREATEST_RATIO = 10.0  # between a structure's two ranges


@dataclass(frozen=True)
class Lags:
    """The points of an experimental variogram, in units of its longest distance and mean γ."""

    distances: Floats
    azimuths: Floats  # (point, ray), in radians: rays spread over the angle that each point covers
    gamma: Floats
    weights: Floats  # multiply the residuals

    def curve(self, kind: type[Structure], length: float, stretch: float, azimuth: float) -> Floats:
        """γ of a unit structure whose ranges are `length` times and over exp(stretch)."""
        if stretch == 0:
            reduced = self.distances[:, None] / length
        else:
            turn = self.azimuths - azimuth
            factor = np.hypot(np.cos(turn) * math.exp(-stretch), np.sin(turn) * math.exp(stretch))
            reduced = self.distances[:, None] / length * factor
        lags = np.zeros((reduced.size, 3))
        lags[:, 0] = reduced.ravel()
        correlations = covariance_at(_unit_table(kind), lags).reshape(reduced.shape)
        return np.asarray(1 - correlations.mean(axis=1))


@cache
def _unit_table(kind: type[Structure]) -> CovarianceTable:
    return tabulate(kind(sill=1, range=1))


@dataclass(frozen=True)
class Fit:
    kinds: tuple[type[Structure], ...]
    lengths: Floats  # the geometric mean of each structure's two ranges
    stretches: Floats  # half the logarithm of their ratio
    azimuth: float  # radians
    sills: Floats  # the nugget first
    residuals: Floats

    @property
    def misfit(self) -> float:
        return float(self.residuals @ self.residuals)


def fit_sills(
    lags: Lags,
    kinds: tuple[type[Structure], ...],
    lengths: Floats,
    stretches: Floats,
    azimuth: float = 0.0,
) -> Fit:
    curves = [lags.curve(*term, azimuth) for term in zip(kinds, lengths, stretches, strict=True)]
    design = np.array([np.ones(lags.gamma.size), *curves]).T * lags.weights[:, None]
    wanted = lags.gamma * lags.weights
    sills = np.asarray(optimize.nnls(design, wanted, maxiter=100)[0], dtype=float)
    return Fit(kinds, lengths, stretches, azimuth, sills, design @ sills - wanted)


def fit_isotropic(lags: Lags, kinds: tuple[type[Structure], ...]) -> Fit:
    """Try ranges across their whole span, and polish the best. The first is the shortest."""
    flat = np.zeros(len(kinds))
    if not kinds:
        return fit_sills(lags, kinds, flat, flat)
    low, high = _length_bounds(lags)
    trials = combinations(np.linspace(low, high, 16 if len(kinds) == 1 else 8), len(kinds))
    start = min(trials, key=lambda logs: fit_sills(lags, kinds, np.exp(logs), flat).misfit)
    polished = optimize.least_squares(
        lambda logs: fit_sills(lags, kinds, np.exp(logs), flat).residuals,
        start,
        bounds=(low, high),
        ftol=1e-6,
        max_nfev=30,
    )
    return fit_sills(lags, kinds, np.exp(polished.x), flat)


def fit_anisotropic(lags: Lags, isotropic: Fit, axis: float | None) -> Fit:
    """Let each structure stretch, all along one azimuth: `axis`, or else the best one."""
    kinds, count = isotropic.kinds, len(isotropic.kinds)
    low, high = _length_bounds(lags)
    most = 0.5 * math.log(_GREATEST_RATIO)

    def fit(numbers: Floats) -> Fit:
        azimuth = numbers[-1] if axis is None else axis
        return fit_sills(lags, kinds, np.exp(numbers[:count]), numbers[count : 2 * count], azimuth)

    logs = np.clip(np.log(isotropic.lengths), low, high)
    bounds = np.array([[low, high]] * count + [[-most, most]] * count)
    if axis is None:
        starts = [np.r_[logs, [0.3] * count, turn] for turn in np.radians(range(0, 180, 15))]
        bounds = np.r_[bounds, [[-math.pi, 2 * math.pi]]]
    else:
        starts = [np.r_[logs, [stretch] * count] for stretch in (-0.3, 0.3)]
    polished = optimize.least_squares(
        lambda numbers: fit(numbers).residuals,
        min(starts, key=lambda numbers: fit(numbers).misfit),
        bounds=(bounds[:, 0], bounds[:, 1]),
        ftol=1e-5,
        max_nfev=30,
    )
    return fit(polished.x)


def _length_bounds(lags: Lags) -> tuple[float, float]:
    """Logarithms. A range short of the first lag is a nugget; one far beyond the last, a slope."""
    return math.log(1.2 * lags.distances.min()), math.log(4.0)
