"""The classes of distance and direction that pairs of samples are sorted into."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.spatial.distance import pdist

from geonb.arguments import finite, positive, whole
from geonb.arrays import Floats
from geonb.data.points import Points, neighbour_distance, sites_of
from geonb.errors import GeonbError, warn
from geonb.models.anisotropy import heading
from geonb.notation import figure, significant
from geonb.variography.labels import length_labels
from geonb.variography.orientation import in_own_frame
from geonb.variography.pairs import Classes, rounding_of

Angles = float | Sequence[float] | None

MOST_LAGS = 1000
_MOST_PARTNERS = 1000
_LEAST_PAIRS = 50  # to tell that longer lags would be empty


class Directions(NamedTuple):
    azimuths: Floats
    dips: Floats
    tolerance: float
    bandwidth: float

    @property
    def headings(self) -> Floats:
        return np.array([heading(*angles) for angles in zip(self.azimuths, self.dips, strict=True)])

    @property
    def cosine(self) -> float:
        """The least cosine between a pair and its direction. A pair on the edge is inside."""
        return math.cos(math.radians(self.tolerance)) - 1e-12


class Layout:
    """The classes that a call asks for: as a kernel reads them, and as a result shows them."""

    def __init__(
        self,
        points: Points,
        lag: float | None = None,
        n_lags: int | None = None,
        edges: Any = None,
        azimuths: Angles = None,
        dips: Angles = None,
        tolerance: float | None = None,
        bandwidth: float | None = None,
    ) -> None:
        self.edges, self._width = edges_of(points, lag, n_lags, edges)
        self.directions = directions = directions_of(azimuths, dips, tolerance, bandwidth)
        self._rounding = rounding_of(points.positions)
        self._dimensions = int(np.count_nonzero(np.ptp(points.positions, axis=0)))
        self.is_pooled = azimuths is None and dips is None
        self.length = length_labels(points.data)
        even = {"lag": self._width, "n_lags": self.edges.size - 1}
        self.arguments: dict[str, object] = {**even} if self._width else {"edges": self.edges}
        if not self.is_pooled:
            self.arguments |= {"azimuths": directions.azimuths, "tolerance": directions.tolerance}
        self.arguments |= {"dips": dips, "bandwidth": bandwidth}

    def classes(self, term: int) -> Classes:
        ways = self.directions
        return Classes(
            term,
            self.edges,
            self._width,
            ways.headings,
            ways.cosine,
            ways.bandwidth,
            self._rounding,
        )

    def dataset(
        self, measures: dict[str, Any], attrs: dict[str, object], **more: Any
    ) -> xr.Dataset:
        """`measures` with the classes as coordinates, after any `more` that come before them."""
        coordinates = more | {
            "direction": ("direction", self.directions.azimuths, {"long_name": "azimuth"}),
            "dip": ("direction", self.directions.dips),
            "lag": ("lag", (self.edges[:-1] + self.edges[1:]) / 2, self.length),
        }
        dims = (*more, "direction", "lag")
        return xr.Dataset(
            {
                name: (dims, values, self.length if name == "distance" else {})
                for name, values in measures.items()
            },
            coordinates,
            attrs
            | {
                "edges": self.edges,
                "tolerance": self.directions.tolerance,
                "dimensions": self._dimensions,
            },
        )

    def no_pairs(self) -> GeonbError:
        return GeonbError(
            f"No two samples are within {figure(self.edges[-1])} of each other"
            f"{'' if self.is_pooled else ' in those directions'}. Use a longer lag"
            f"{' or more lags' if self.is_pooled else ', more lags, or a wider tolerance'}."
        )


def directions_of(
    azimuths: Angles, dips: Angles, tolerance: float | None, bandwidth: float | None
) -> Directions:
    if azimuths is None and dips is None:
        if bandwidth is not None:
            raise GeonbError("A bandwidth limits a direction, so give azimuths as well.")
        if tolerance is not None and positive("tolerance", tolerance) < 90:
            warn("All directions were pooled. For the tolerance to count, give a direction too.")
        return Directions(np.zeros(1), np.zeros(1), 90.0, math.inf)
    lists = [_numbers("Each angle", 0 if given is None else given) for given in (azimuths, dips)]
    if 1 not in map(len, lists) and len(lists[0]) != len(lists[1]):
        raise GeonbError("Give one dip for all the azimuths, or one for each.")
    across, up = (np.array(each, dtype=float) for each in np.broadcast_arrays(*lists))
    if tolerance is None:
        tolerance = min(22.5, 90 / max(1, np.sum(up == 0)))
    if positive("tolerance", tolerance) > 90:
        raise GeonbError(f"tolerance is a half-angle, so it is at most 90°, not {tolerance:g}.")
    width = math.inf if bandwidth is None else positive("bandwidth", bandwidth)
    directions = Directions(across, up, float(tolerance), width)
    headings = directions.headings
    if not across.size or np.sum(np.abs(headings @ headings.T) > 1 - 1e-12) > across.size:
        raise GeonbError(
            "azimuths needs one or more different directions, as in [0, 90]. "
            "Azimuths 180° apart are the same direction."
        )
    return directions


def edges_of(
    points: Points, lag: float | None, n_lags: int | None, edges: Any
) -> tuple[Floats, float]:
    """The edges of the classes of distance, and their width if they are even and start at 0."""
    if not np.ptp(points.positions, axis=0).any():
        raise GeonbError(
            f"All samples of {points.name} are at one position. Check the coordinates."
        )
    if edges is not None:
        if lag is not None or n_lags is not None:
            raise GeonbError("Give the classes by edges, or by lag and n_lags, but not both.")
        given = np.array(_numbers("Each edge", edges))
        if not 2 <= given.size <= MOST_LAGS + 1 or given[0] < 0 or np.any(np.diff(given) <= 0):
            raise GeonbError("edges takes two or more distances, ascending from 0 or more.")
        return given, 0.0
    width = None if lag is None else positive("lag", lag)
    count = None if n_lags is None else whole("n_lags", n_lags, 1, MOST_LAGS)
    if width is None or count is None:
        positions = sites_of(points).positions
        reach = default_reach(positions)
        if width is None:
            count = count or int(np.clip(math.sqrt(2 * len(positions)), 4, 15))
            width = significant(reach / count, 2)
        count = count or int(np.clip(math.ceil(reach / width), 1, MOST_LAGS))
    return np.asarray(width * np.arange(count + 1), dtype=float), width


def lags_at_any_azimuth(points: Points) -> tuple[float, int]:
    """The default `lag` and `n_lags`, in a form that stays the same if the samples are rotated."""
    if np.ptp(points.positions, axis=0).any():
        points = replace(points, positions=in_own_frame(points.positions, points.values))
    edges, width = edges_of(points, None, None, None)
    return width, edges.size - 1


def default_reach(positions: Floats) -> float:
    count = len(positions)
    diagonal = float(np.linalg.norm(np.ptp(positions, axis=0)))
    if count > 3 * _MOST_PARTNERS:
        return min(diagonal / 3, neighbour_distance(positions, _MOST_PARTNERS))
    reach, distances = diagonal / 3, pdist(positions[:: max(1, count // 100)])
    within = distances[distances <= reach]
    # A stray sample, or a second area far away, stretches the diagonal over empty ground.
    if within.size >= _LEAST_PAIRS and (across := float(np.quantile(within, 0.99))) < reach / 2:
        reach = across / 2
    # A few samples need longer lags to make any pairs at all.
    return max(reach, 1.1 * neighbour_distance(positions, min(6, count - 1)))


def _numbers(name: str, values: Any) -> list[float]:
    return [finite(name, value) for value in np.ravel(np.array(values, dtype=object))]
