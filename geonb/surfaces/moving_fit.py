"""Weighted least squares around each target, compiled.

The weights can differ by twenty powers of ten, which the normal equations would not survive. So
each sample is rotated into a triangular factor instead (Gentleman 1973), for many targets in step.
With the terms in order of degree, the leading rows of the factor are the fits of lower degree.
"""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, inlined, kernel
from geonb.compute.pool import map_chunks
from geonb.data.points import Sites
from geonb.kriging.search import Finder, Search, require_enough, takes_all
from geonb.kriging.tree import NO_SAMPLE
from geonb.surfaces.polynomials import dimensions_of

FIXED, BY_MEAN_SQUARE, BY_MEAN, MEAN_SQUARE = range(4)  # how α is found

_BATCH = 64  # targets fitted in step
_LIGHTEST = 1e-26  # of the heaviest weight. Anything lighter is lost in its rounding.
# An unweighted fit may multiply the variance of noise by this much before its degree is lowered.
_MOST_LEVERAGE = 1000.0


class Weighting(NamedTuple):
    """w = exp(−αd²) / ((d + shift)² + ε)^power."""

    power: float
    epsilon: float = 0.0
    shift: float = 0.0
    alpha: float = 0.0
    rule: int = FIXED


class _Room(NamedTuple):
    """The working arrays of one batch. The last axis of each is the target."""

    factor: Floats  # (term, term + 1): weights on the diagonal, and the values in the last column
    moments: Floats  # (term, term): the unweighted normal matrix
    row: Floats
    lags: Floats  # 1, dx, dy, dz
    turn: Floats  # the weight left in the row, and the cosine and sine of a rotation
    nearest: Floats  # the least d²
    alpha: Floats


class MovingFit:
    """Samples, ready to be fitted around any target."""

    def __init__(self, sites: Sites, search: Search) -> None:
        require_enough(search, len(sites.values))
        self._positions, self._level = sites.positions, float(np.median(sites.values))
        # Samples on one level say nothing of a slope in z, and must not lose their degree for it.
        self._values, self._axes = sites.values - self._level, dimensions_of(sites.positions)
        self._least, count = search.min_samples, len(sites.values)
        self._finder = None if takes_all(search, count) else Finder(search, sites.positions)
        self._chunk = _BATCH * max(1, 2000 // min(search.max_samples or count, count))

    def by_degree(
        self,
        targets: Floats,
        degree: int,
        weighting: Weighting,
        groups: Integers | None = None,
        barred: Integers | None = None,
    ) -> Floats:
        """(degree + 1, target) estimates, with NaN where the samples cannot support a degree.

        A target ignores the samples whose entry in `groups` equals its own in `barred`.
        """
        pairs = np.array(list(combinations_with_replacement(range(self._axes + 1), 2)))
        sizes = [math.comb(self._axes + k, k) for k in range(degree + 1)]
        terms, count = pairs[: sizes[-1]].astype(np.int64), len(self._values)
        labels = np.zeros(count, np.int64) if groups is None else groups
        hidden = np.full(len(targets), NO_SAMPLE, np.int64) if barred is None else barred

        def fit_chunk(part: slice) -> Floats:
            here = np.ascontiguousarray(targets[part])
            if self._finder is None:
                found = np.arange(count, dtype=np.int64)[None]
            else:
                found = np.ascontiguousarray(self._finder.find(here, labels, hidden[part]))
            size = len(terms)
            shapes = (size, size + 1), (size, size), (size + 1,), (4,), (3,), (), ()
            room = _Room(*(np.zeros((*shape, _BATCH)) for shape in shapes))
            factor, moments = np.empty((2, size, size + 1, len(here)))
            samples = self._positions, self._values, labels
            _fit(samples, here, hidden[part], found, terms, weighting, room, factor, moments)
            enough = moments[0, 0] >= self._least
            with np.errstate(all="ignore"):
                sound = [enough & (_leverage(moments, size) < _MOST_LEVERAGE) for size in sizes]
                return np.where(sound, [_constant(factor, size) for size in sizes], np.nan)

        parts = map_chunks(fit_chunk, len(targets), self._chunk)
        return np.concatenate([np.empty((degree + 1, 0)), *parts], axis=1) + self._level


def highest_supported(by_degree: Floats) -> Floats:
    """At each target, the estimate of the highest degree that has one."""
    estimate: Floats = by_degree[0]
    for higher in by_degree[1:]:
        estimate = np.where(np.isnan(higher), estimate, higher)
    return estimate


def _constant(factor: Floats, size: int) -> Floats:
    """The first coefficient of a fit of `size` terms, which is its value at the target."""
    coefficients = factor[:size, -1].copy()
    for k in range(size - 1, 0, -1):
        coefficients[:k] -= factor[:k, k] * coefficients[k]
    return np.asarray(coefficients[0])


def _leverage(moments: Floats, size: int) -> Floats:
    """The first entry of (XᵀX)⁻¹, or infinity if the terms depend on one another."""
    left = moments[:size, :size].copy()
    independent = np.ones(left.shape[2], dtype=bool)
    for k in range(size - 1, 0, -1):
        independent &= left[k, k] > 1e-11 * moments[k, k]
        left[:k, :k] -= left[:k, None, k] * left[None, :k, k] / left[k, k]
    return np.where(independent & (left[0, 0] > 0), 1 / left[0, 0], np.inf)


@kernel
def _fit(
    samples: tuple[Floats, Floats, Integers],
    targets: Floats,
    barred: Integers,
    found: Integers,  # one row for each target, or one for them all
    terms: Integers,  # the two rows of `lags` whose product is each term
    weighting: Weighting,
    room: _Room,
    factor: Floats,
    moments: Floats,
) -> None:
    positions, values, groups = samples
    size = len(terms)
    for first in range(0, len(targets), _BATCH):
        count = min(_BATCH, len(targets) - first)
        for t in range(count):
            own = found[min(first + t, len(found) - 1)]
            room.nearest[t], room.alpha[t] = _survey(
                positions, groups, own, targets[first + t], barred[first + t], weighting
            )
        for slot in range(found.shape[1]):
            for t in range(count):
                sample = found[min(first + t, len(found) - 1), slot]
                seen = sample != NO_SAMPLE and groups[sample] != barred[first + t]
                square, room.lags[0, t], room.row[size, t] = 0.0, seen, values[sample]
                for axis in range(3):
                    lag = positions[sample, axis] - targets[first + t, axis] if seen else 0.0
                    room.lags[axis + 1, t] = lag
                    square += lag * lag
                weight = _weight(weighting, room.alpha[t], square, room.nearest[t])
                room.turn[0, t] = weight if seen else 0.0
            _absorb(room, terms, count)
        for i in range(size):
            for t in range(count):
                for j in range(size + 1):
                    factor[i, j, first + t], room.factor[i, j, t] = room.factor[i, j, t], 0.0
                for j in range(size):
                    moments[i, j, first + t], room.moments[i, j, t] = room.moments[i, j, t], 0.0


@helper
def _survey(
    positions: Floats,
    groups: Integers,
    found: Integers,
    target: Floats,
    barred: int,
    weighting: Weighting,
) -> tuple[float, float]:
    """The least d² among a target's samples, and its α."""
    nearest, total, count = math.inf, 0.0, 0.0
    for sample in found:
        if sample != NO_SAMPLE and groups[sample] != barred:
            square = 0.0
            for axis in range(3):
                square += (positions[sample, axis] - target[axis]) ** 2
            total += math.sqrt(square) if weighting.rule == BY_MEAN else square
            nearest, count = min(nearest, square), count + 1
    if weighting.rule == FIXED or total == 0:
        return nearest, weighting.alpha
    return nearest, total / count if weighting.rule == MEAN_SQUARE else count / total


@inlined
def _weight(weighting: Weighting, alpha: float, square: float, nearest: float) -> float:
    """As a share of the nearest sample's, so that nothing overflows."""
    if square <= nearest:
        return 1.0
    weight = math.exp(alpha * (nearest - square)) if alpha else 1.0
    if weighting.shift:
        square = (math.sqrt(square) + weighting.shift) ** 2
        nearest = (math.sqrt(nearest) + weighting.shift) ** 2
    ratio = (nearest + weighting.epsilon) / (square + weighting.epsilon)
    if weighting.power == 1:
        weight *= ratio
    elif weighting.power == 2:
        weight *= ratio * ratio
    elif weighting.power == 4:
        weight *= (ratio * ratio) * (ratio * ratio)
    elif weighting.power:
        weight *= ratio**weighting.power
    return max(weight, _LIGHTEST)


@helper
def _absorb(room: _Room, terms: Integers, count: int) -> None:
    """Add one sample to the fit of each target."""
    size, row = len(terms), room.row
    weight, cosine, sine = room.turn[0], room.turn[1], room.turn[2]
    for j in range(size):
        term, a, b = row[j], room.lags[terms[j, 0]], room.lags[terms[j, 1]]
        for t in range(count):
            term[t] = a[t] * b[t]
        for i in range(j + 1):
            moment, other = room.moments[i, j], row[i]
            for t in range(count):
                moment[t] += other[t] * term[t]
    for i in range(size):
        pivot, lead = room.factor[i, i], row[i]
        for t in range(count):
            grown = pivot[t] + weight[t] * lead[t] * lead[t]
            share = 1 / grown if grown > 0 else 0.0
            cosine[t] = pivot[t] * share if grown > 0 else 1.0
            sine[t], pivot[t] = weight[t] * lead[t] * share, grown
            weight[t] *= cosine[t]
        for j in range(i + 1, size + 1):
            kept, rest = room.factor[i, j], row[j]
            for t in range(count):
                entry = rest[t]
                rest[t] = entry - lead[t] * kept[t]
                kept[t] = cosine[t] * kept[t] + sine[t] * entry
