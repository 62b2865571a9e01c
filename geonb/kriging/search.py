"""Which samples inform an estimate."""

import math
from dataclasses import dataclass

import numpy as np

from geonb.arguments import finite, lengths, whole
from geonb.arrays import Floats, Integers
from geonb.errors import GeonbError
from geonb.kriging.tree import NOBODY, build_tree, find_nearest
from geonb.models.anisotropy import metric
from geonb.notation import call

MOST_NEIGHBOURS = 1000
_GLOBAL_UP_TO = 2000


@dataclass(frozen=True, repr=False)
class Search:
    """A moving neighbourhood. `Search()` sets no limit, so every estimate uses every sample.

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
    azimuth
        The direction of the first radius, in degrees clockwise from north.
    """

    max_samples: int | None = None
    min_samples: int = 1
    radius: float | tuple[float, ...] | None = None
    azimuth: float = 0.0

    def __post_init__(self) -> None:
        if self.max_samples is not None:
            object.__setattr__(self, "max_samples", whole("max_samples", self.max_samples))
        least = whole("min_samples", self.min_samples, 1, self.max_samples)
        object.__setattr__(self, "min_samples", least)
        if self.radius is not None:
            object.__setattr__(self, "radius", lengths("radius", self.radius))
        object.__setattr__(self, "azimuth", finite("azimuth", self.azimuth))

    def __repr__(self) -> str:
        return call(
            "gn.Search",
            max_samples=self.max_samples,
            min_samples=self.min_samples if self.min_samples > 1 else None,
            radius=self.radius,
            azimuth=self.azimuth or None,
        )


def default_search(count: int) -> Search:
    return Search() if count <= _GLOBAL_UP_TO else Search(max_samples=32)


def takes_all(search: Search, count: int) -> bool:
    """Whether every target would get all `count` samples."""
    return search.radius is None and (search.max_samples or count) >= count


class Finder:
    """A search, made ready for one set of samples."""

    def __init__(self, search: Search, positions: Floats) -> None:
        self._most = min(search.max_samples or len(positions), len(positions))
        self._origin = positions[0]
        self._metric = None
        if isinstance(search.radius, tuple):
            self._metric, self._radius = metric(search.radius, search.azimuth), 1.0
        else:
            self._radius = search.radius or math.inf
        self.tree = build_tree(self._stretched(positions))
        self._one_group = np.zeros(len(positions), dtype=np.int64)

    def find(
        self, targets: Floats, groups: Integers | None = None, barred: Integers | None = None
    ) -> Integers:
        """(target, slot) rows of the samples, padded with NOBODY.

        For cross-validation, a target ignores the samples in the group that is barred to it.
        """
        if groups is None or barred is None:
            groups, barred = self._one_group, np.full(len(targets), NOBODY, dtype=np.int64)
        most = min(self._most, MOST_NEIGHBOURS + 1)
        found = find_nearest(
            self.tree, self._stretched(targets), most, self._radius, groups, barred
        )
        used = int(np.sum(found.max(axis=0) != NOBODY))
        if used > MOST_NEIGHBOURS:
            raise GeonbError(
                f"The search finds more than {MOST_NEIGHBOURS:,} samples for one estimate. Limit "
                "it, as in gn.Search(max_samples=32), or use all samples at once with gn.Search()."
            )
        return found[:, :used]

    def _stretched(self, positions: Floats) -> Floats:
        if self._metric is None:
            return np.ascontiguousarray(positions)
        return np.asarray(np.einsum("ij,kj->ik", positions - self._origin, self._metric, order="C"))
