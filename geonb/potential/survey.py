"""The readings of a survey, and what its layout and its noise suggest for the settings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from geonb.arrays import Floats, Integers
from geonb.data.points import Points, Sites, averaged_sites, points_of
from geonb.errors import GeonbError
from geonb.notation import significant
from geonb.potential.cells import Cells

MOST_GLOBAL = 2_500  # readings
_FULLEST_WINDOW = 5_000
_COUNTED = 100_000  # readings, which stand for a larger survey when windows are counted
_LENGTHS = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}


@dataclass(frozen=True)
class Survey:
    points: Points  # always with z
    has_heights: bool  # of their own
    sites: Sites
    offset: float
    values: Floats  # at each site, less the offset
    lines: Integers | None  # of each site

    @property
    def positions(self) -> Floats:
        return self.sites.positions

    @property
    def as_given(self) -> Points:
        """The readings, with no z unless they came with one."""
        if self.has_heights:
            return self.points
        return replace(self.points, data=self.points.data.drop_vars("z"))

    @cached_property
    def spacing(self) -> float:
        """The width of the gaps: the distance between lines, or about twice that between stations.

        A point thrown at random between lines lands, at the median, a quarter of their spacing from
        a reading. The throws start short, and lengthen until they span a gap, so that neither the
        outline of the survey nor its holes count.
        """
        plan, random = self.positions[:, :2], np.random.default_rng(0)
        tree = KDTree(plan, balanced_tree=False, compact_nodes=False)
        starts, turns = plan[random.integers(len(plan), size=400)], random.random(400) * 2 * np.pi
        throws = (np.sqrt(random.random(400)) * [np.sin(turns), np.cos(turns)]).T
        widest = float(max(map(np.ptp, plan.T)))
        # A stray reading makes the survey look wide, so never start beyond the nearest neighbour.
        nearest = float(np.median(tree.query(starts, k=[2])[0]))
        spacing = min(widest / len(plan), nearest or math.inf)
        for _ in range(40):
            before = spacing
            spacing = min(4 * float(np.median(tree.query(starts + before * throws)[0])), widest / 2)
            if spacing < 1.02 * before:
                break
        return spacing

    def noise(self) -> float:
        """The standard deviation of the noise, from fourth differences along the lines, or 0."""
        lines = np.zeros(len(self.values)) if self.lines is None else self.lines
        order = np.lexsort((self.sites.first, lines))
        within = lines[order][4:] == lines[order][:-4]
        # Readings that are not listed in the order flown have no meaningful differences.
        steps = np.hypot(*np.diff(self.positions[order, :2], axis=0).T)
        if not within.any() or np.median(steps) > self.spacing / 2:
            return 0.0
        differences = np.diff(self.values[order], 4)[within]
        return float(np.median(np.abs(differences))) / (0.6745 * math.sqrt(70))

    def tolerance(self, is_local: bool) -> float:
        """A small part of the anomalies. A large survey is not asked to follow its noise."""
        floor = 2.5 * self.noise() if is_local else 0.0
        return significant(max(0.005 * float(self.values.std()), floor), 2)

    def cell(self, depth: float) -> float:
        """Wide enough for a few lines and for the layer's reach, if the windows can hold that."""
        side, count = max(4 * self.spacing, 2 * depth), len(self.positions)
        some = self.positions
        if count > _COUNTED:
            some = some[np.random.default_rng(0).integers(count, size=_COUNTED)]
        for _ in range(20):
            if Cells(some, side).fullest_window() * count / len(some) <= _FULLEST_WINDOW:
                break
            side *= 0.8
        return significant(side, 2)


def survey_of(data: xr.DataArray) -> Survey:
    given = points_of(data, least=2)
    points = _with_heights(given)
    sites = averaged_sites(points)
    if not any(map(np.ptp, sites.positions.T[:2])):
        raise GeonbError("All the readings are at one x and y. A layer needs them spread out.")
    lines = None
    if "line" in points.data.coords and points.data.coords["line"].ndim == 1:
        labels = points.data.coords["line"].values[points.measured][sites.first]
        lines = pd.factorize(labels, use_na_sentinel=False)[0].astype(np.int64)
    offset = float(np.median(sites.values))
    return Survey(points, given.is_3d, sites, offset, sites.values - offset, lines)


def _with_heights(points: Points) -> Points:
    data = points.data
    if points.is_3d:
        across, up = (str(data[axis].attrs.get("units")) for axis in "xz")
        if across in _LENGTHS and up in _LENGTHS and _LENGTHS[across] != _LENGTHS[up]:
            raise GeonbError(
                f"x and y are in {across} but the heights are in {up}, and a field's decay needs "
                f"one unit. Multiply the heights by {_LENGTHS[up] / _LENGTHS[across]:g}, and "
                f"give them the unit {across!r}."
            )
        return points
    level = float(data["z"]) if "z" in data.coords else 0.0
    data = data.assign_coords(z=(data.dims, np.full(data.size, level)))
    return replace(points, data=data, positions=points.positions + np.array([0, 0, level]))
