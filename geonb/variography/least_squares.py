"""The best sills and ranges for one given combination of structures.

For fixed ranges the model is linear in its sills, which non-negative least squares gives at once.
Only the ranges, the orientation and any exponent have to be searched for.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy import optimize

from geonb.arrays import Floats
from geonb.compute.progress import report
from geonb.models import DeWijs, Linear, Nugget, Power, Structure
from geonb.models.covariance import covariance_at
from geonb.models.structures import tabulate
from geonb.variography.fitted_model import Kinds
from geonb.variography.fixed_parameters import FixedParameters

Numbers = dict[tuple[str, int], float]  # by name, and by the structure that it belongs to

_STRETCH = 0.5 * math.log(10)  # a structure's level ranges differ by at most 10 to 1
_AZIMUTH = ("azimuth", -1)  # shared by all the structures


@dataclass(frozen=True, eq=False)
class Lags:
    """The points of an experimental variogram."""

    vectors: Floats  # (point, ray, 3): each point's lag, spread over the angle that it covers
    distances: Floats
    gamma: Floats
    weights: Floats  # multiply the residuals


@dataclass(frozen=True)
class Fit:
    kinds: Kinds
    fixed: FixedParameters
    numbers: Numbers
    sills: Floats  # the nugget first; a row for each variable, if there are several
    residuals: Floats

    @property
    def misfit(self) -> float:
        return float(self.residuals @ self.residuals)


def curve_at(vectors: Floats, structure: Nugget | Structure) -> Floats:
    """A structure's variogram at (point, ray, 3) lags, averaged over each point's rays."""
    table = tabulate(structure)
    if table.isotropic.all():
        vectors = vectors[:, :1]
    values = covariance_at(table, vectors.reshape(-1, 3)).reshape(vectors.shape[:2])
    return np.asarray(table.at_zero() - values.mean(axis=1))


class Fitter:
    """Fits any combination of structures to one set of points."""

    def __init__(self, lags: Lags) -> None:
        self.lags = lags
        # A range short of the first lag is a nugget, and one far beyond the last is a slope.
        self._lengths = math.log(1.2 * lags.distances.min()), math.log(4 * lags.distances.max())
        self._level = float(np.linalg.norm(lags.gamma * lags.weights))
        self._curve = lru_cache(maxsize=64)(partial(curve_at, lags.vectors))

    def isotropic(self, kinds: Kinds, fixed: FixedParameters) -> Fit:
        """Try ranges across their whole span, and polish the best. The first is the shortest."""
        ranged = [
            ("length", k)
            for k, kind in enumerate(kinds)
            if "range" not in fixed.structures[k] and kind not in (Linear, Power)
        ]
        others: Numbers = {
            ("parameter", k): 1.0
            for k, kind in enumerate(kinds)
            if kind._parameter and kind._parameter[0] not in fixed.structures[k]
        }
        trials = combinations(
            np.linspace(*self._lengths, 16 if len(ranged) == 1 else 8), len(ranged)
        )
        starts = (dict(zip(ranged, logs, strict=True)) | others for logs in trials)
        return self._polish(kinds, fixed, starts)

    def anisotropic(self, fit: Fit, axis: float | None, level: bool, upward: bool) -> Fit:
        """Let each free range differ by direction. The level ones turn to `axis`, if given."""
        free = [k for k, own in enumerate(fit.fixed.structures) if "range" not in own]
        starts = [fit.numbers]
        if upward:
            starts = [fit.numbers | {("flattening", k): log for k in free} for log in (0, -1, -2.5)]
        if level:
            has_axis = all("azimuth" in own for own in fit.fixed.structures)
            turns = [axis or 0.0] if has_axis or axis is not None else range(0, 90, 15)
            starts = [
                start | {("stretch", k): stretch for k in free} | {_AZIMUTH: math.radians(turn)}
                for start in starts
                for turn in turns
                for stretch in (-0.3, 0.3)
            ]
            if len(turns) == 1:
                return self._polish(fit.kinds, fit.fixed, starts, pinned=_AZIMUTH)
        return self._polish(fit.kinds, fit.fixed, starts)

    def terms(self, fit: Fit) -> list[Nugget | Structure]:
        nugget, *sills = fit.sills.tolist()
        structures = [
            self._structure(kind, fit.fixed, fit.numbers, k, sills[k])
            for k, kind in enumerate(fit.kinds)
        ]
        return [Nugget(nugget), *structures]

    def _structure(
        self,
        kind: type[Structure],
        fixed: FixedParameters,
        numbers: Numbers,
        k: int,
        sill: float = 1.0,
    ) -> Structure:
        length = math.exp(numbers.get(("length", k), math.log(self.lags.distances.max())))
        given: dict[str, Any] = {"range": length}
        if ("stretch", k) in numbers or ("flattening", k) in numbers:
            stretch = numbers.get(("stretch", k), 0.0)
            logs = [stretch, -stretch]
            if ("flattening", k) in numbers:
                logs.append(numbers["flattening", k])
            given["range"] = tuple(length * math.exp(log) for log in logs)
        given["azimuth"] = math.degrees(numbers.get(_AZIMUTH, 0.0))
        if kind._parameter and ("parameter", k) in numbers:
            given[kind._parameter[0]] = numbers["parameter", k]
        return kind(**given | fixed.structures[k] | {"sill": sill})

    def _design(self, kinds: Kinds, fixed: FixedParameters, numbers: Numbers) -> Floats:
        """(point, term): each term's weighted variogram under a sill of 1."""
        curves = [
            self._curve(self._structure(kind, fixed, numbers, k)) for k, kind in enumerate(kinds)
        ]
        return np.array([np.ones(self.lags.gamma.size), *curves]).T * self.lags.weights[:, None]

    def _with_sills(self, kinds: Kinds, fixed: FixedParameters, numbers: Numbers) -> Fit:
        lags = self.lags
        design = self._design(kinds, fixed, numbers)
        sills = np.array(
            [fixed.nugget, *(own.get("sill") for own in fixed.structures)], dtype=float
        )
        free = np.isnan(sills)
        wanted = lags.gamma * lags.weights - design[:, ~free] @ sills[~free]
        if free.any():
            sills[free] = optimize.nnls(design[:, free], wanted / self._level, maxiter=200)[0]
            sills[free] *= self._level
        residuals = (design @ sills - lags.gamma * lags.weights) / self._level
        return Fit(kinds, fixed, numbers, sills, residuals)

    def _polish(
        self, kinds: Kinds, fixed: FixedParameters, starts: Iterable[Numbers], pinned: object = None
    ) -> Fit:
        report(0.0)
        best = min(
            (self._with_sills(kinds, fixed, each) for each in starts), key=lambda f: f.misfit
        )
        keys = [key for key in best.numbers if key != pinned]
        if not keys:
            return best
        low, high = np.transpose([self._bounds(name, kinds[k]) for name, k in keys])

        def fit(unit: Floats) -> Fit:
            # Searching from 1 to 2 keeps the search the same whatever the unit of length.
            moved = dict(zip(keys, (low + (unit - 1) * (high - low)).tolist(), strict=True))
            return self._with_sills(kinds, fixed, best.numbers | moved)

        start = 1 + np.clip(
            (np.array([best.numbers[key] for key in keys]) - low) / (high - low), 0, 1
        )
        found = optimize.least_squares(
            lambda unit: fit(unit).residuals,
            start,
            bounds=(1, 2),
            ftol=1e-6,
            max_nfev=40,
            diff_step=1e-7,
        )
        return fit(found.x)

    def _bounds(self, name: str, kind: type[Structure]) -> tuple[float, float]:
        if name == "parameter" and kind._parameter:
            _, least, greatest = kind._parameter
            # Within two decimals, so that rounding the result cannot carry it over a limit.
            return max(least, 0.01) + 1e-9, min(math.floor(100 * greatest) / 100 - 1e-9, 5.0)
        if name == "length":
            return self._lengths[0] - 5 * (kind is DeWijs), self._lengths[1]
        return {"stretch": (-_STRETCH, _STRETCH), "flattening": (-5.0, 2.3)}.get(name, (-2.0, 4.0))
