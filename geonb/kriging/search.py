"""Which samples inform an estimate."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from geonb.arguments import finite, lengths, whole
from geonb.arrays import Floats, Integers
from geonb.errors import GeonbError, warn
from geonb.kriging.tree import NO_SAMPLE, build_tree, find_nearest
from geonb.models.anisotropy import axes, metric
from geonb.notation import call

MOST_NEIGHBOURS = 1000
_GLOBAL_UP_TO = 2000


@dataclass(frozen=True, repr=False)
class Search:
    """The search neighbourhood: which samples each estimate is made from.

    Kriging from only the nearest samples is much faster, and lets the mean change across the map.
    `Search()` sets no limit, so every estimate uses every sample. With several variables, the
    counts are for each of them.

    Parameters
    ----------
    max_samples
        Use this many of the nearest samples, at most. At equal distances the lowest, then the
        southernmost, then the westernmost sample is taken, whatever the order of the rows.
    min_samples
        Where fewer are found, give NaN.
    radius
        Look no farther. Two or three lengths make an ellipse or an ellipsoid, as the ranges of a
        structure do, and nearness is then measured by it.
    azimuth, dip, rake
        The orientation of the radii and of the sectors, as for a structure.
    per_sector
        Take at most this many from each quadrant, or each octant in 3D, so that one cluster or one
        drill hole cannot crowd out the rest. `max_samples` then keeps the nearest of those.

    See Also
    --------
    Kriging, simulate : They take one as `search`.

    Examples
    --------
    >>> gn.Search(max_samples=16, radius=(60, 30), azimuth=166)
    gn.Search(max_samples=16, radius=(60, 30), azimuth=166)
    """

    max_samples: int | None = None
    min_samples: int = 1
    radius: float | tuple[float, ...] | None = None
    azimuth: float = 0.0
    per_sector: int | None = None
    dip: float = 0.0
    rake: float = 0.0

    def __post_init__(self) -> None:
        for name in ("max_samples", "per_sector"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole(name, getattr(self, name)))
        least = whole("min_samples", self.min_samples, 1, self.max_samples)
        object.__setattr__(self, "min_samples", least)
        if self.radius is not None:
            object.__setattr__(self, "radius", lengths("radius", self.radius))
        for name in ("azimuth", "dip", "rake"):
            object.__setattr__(self, name, finite(name, getattr(self, name)))
        can_turn = isinstance(self.radius, tuple) or self.per_sector
        if (self.azimuth or self.dip or self.rake) and not can_turn:
            warn(
                "The angles of this search have no effect, since it has no ellipse or sectors to "
                "turn. Give two radii, as in radius=(60, 30)."
            )

    def __repr__(self) -> str:
        return call(
            "gn.Search",
            max_samples=self.max_samples,
            min_samples=self.min_samples if self.min_samples > 1 else None,
            radius=self.radius,
            azimuth=self.azimuth or None,
            per_sector=self.per_sector,
            dip=self.dip or None,
            rake=self.rake or None,
        )


def checked_search(search: object) -> Search | None:
    if search is not None and not isinstance(search, Search):
        raise GeonbError("search must be a gn.Search, as in search=gn.Search(max_samples=32).")
    return search


def default_search(count: int, variables: int = 1) -> Search:
    """For `count` values in all. With many variables each has fewer, to keep the system small."""
    if count <= _GLOBAL_UP_TO:
        return Search()
    return Search(max_samples=int(np.clip(96 // variables, 12, 32)))


def require_enough(search: Search, count: int) -> None:
    """Refuse a search that `count` samples could satisfy nowhere."""
    if search.min_samples > count:
        raise GeonbError(
            f"The search asks for at least {search.min_samples} samples, and there are only "
            f"{count}. Lower min_samples."
        )


def takes_all(search: Search, count: int) -> bool:
    """Whether every target would get all `count` samples."""
    limits = search.max_samples or count, search.per_sector or count
    return search.radius is None and min(limits) >= count


class Finder:
    """A search, made ready for one set of samples."""

    def __init__(self, search: Search, positions: Floats) -> None:
        self._most = min(search.max_samples or len(positions), len(positions))
        self._origin = positions[0]
        self._metric, angles = None, (search.azimuth, search.dip, search.rake)
        if isinstance(search.radius, tuple):
            self._metric, self._radius = metric(search.radius, *angles), 1.0
        else:
            self._radius = search.radius or math.inf
            if search.per_sector and any(angles):
                self._metric = axes(*angles)
        self._positions = self._stretched(positions)
        self.tree = build_tree(self._positions)
        self._per_sector = search.per_sector
        self._sectors = list(
            product((1, -1), (1, -1), (1, -1) if np.ptp(positions[:, 2]) else (0,))
        )
        self._one_group = np.zeros(len(positions), dtype=np.int64)

    def find(
        self, targets: Floats, groups: Integers | None = None, barred: Integers | None = None
    ) -> Integers:
        """(target, slot) rows of the samples, padded with NO_SAMPLE.

        For cross-validation, a target ignores the samples in the group that is barred to it.
        """
        if groups is None or barred is None:
            groups, barred = self._one_group, np.full(len(targets), NO_SAMPLE, dtype=np.int64)
        most = min(self._most, MOST_NEIGHBOURS + 1)
        stretched = self._stretched(targets)
        if self._per_sector:
            found = self._by_sector(stretched, most, groups, barred)
        else:
            found = find_nearest(self.tree, stretched, most, self._radius, groups, barred)
        used = found.shape[1]
        while used > 1 and found[:, used - 1].max() == NO_SAMPLE:
            used -= 1
        if used > MOST_NEIGHBOURS:
            raise GeonbError(
                f"The search finds more than {MOST_NEIGHBOURS:,} samples for one estimate. Limit "
                "it, as in gn.Search(max_samples=32), or use all samples at once with gn.Search()."
            )
        return found[:, :used]

    def _by_sector(
        self, targets: Floats, most: int, groups: Integers, barred: Integers
    ) -> Integers:
        each = min(self._per_sector or most, most)
        parts = [
            find_nearest(self.tree, targets, each, self._radius, groups, barred, sector)
            for sector in self._sectors
        ]
        found = np.sort(np.concatenate(parts, axis=1), axis=1)
        lags = self._positions[found] - targets[:, None]
        squares = np.where(found == NO_SAMPLE, np.inf, np.einsum("tsi,tsi->ts", lags, lags))
        return np.take_along_axis(found, np.argsort(squares, axis=1, kind="stable")[:, :most], 1)

    def _stretched(self, positions: Floats) -> Floats:
        if self._metric is None:
            return np.ascontiguousarray(positions)
        return np.asarray(np.einsum("ij,kj->ik", positions - self._origin, self._metric, order="C"))
