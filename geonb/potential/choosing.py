"""The choice of source, depth and damping, by hiding whole lines.

Hiding single readings would not do. Their neighbours along the line are so close that a layer which
swings wildly between the lines still predicts them well. But a map is judged on the lines too, so
the score adds the two errors. They are absolute and not squared, or one sharp peak would decide.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr

from geonb.arrays import Booleans, Floats, Integers
from geonb.compute.blas import blas_limit
from geonb.compute.pool import map_chunks
from geonb.compute.progress import monitored, report
from geonb.errors import GeonbError
from geonb.notation import significant
from geonb.potential.cells import Cells
from geonb.potential.leaving_out import hidden_errors
from geonb.potential.poles import SOURCES
from geonb.potential.selection import Design
from geonb.potential.survey import Survey

_DEPTHS = 2.0 ** (np.arange(-8, 7) / 2)  # in line spacings
_DAMPINGS = (1e-5, 1e-4, 1e-3, 0.01, 0.1, 1.0)
_FIRST_DEPTH = {"mass": 1.0, "dipole": 2.0}
_PATCHES, _IN_PATCH, _IN_WHOLE = 8, 400, 700


class _Patch(NamedTuple):
    positions: Floats
    values: Floats
    groups: Integers
    shares: Floats  # of each reading in the score


def choose(
    survey: Survey, source: str | None, depth: float | None, damping: float | None
) -> tuple[Design, xr.Dataset]:
    """The best of the settings that are None, and the score of every trial on the way to them."""
    by_lines = survey.lines is not None and 3 <= survey.lines.max() + 1 <= len(survey.lines) / 3
    patches = _patches(survey, survey.lines if by_lines else None)
    depths = [depth] if depth else [significant(d * survey.spacing, 2) for d in _DEPTHS]
    dampings = _DAMPINGS if damping is None else (damping,)
    tried: dict[Design, tuple[float, float]] = {}

    def score(kind: str, at: tuple[int, int]) -> float:
        design = Design(kind, depths[at[0]], dampings[at[1]], 0.0)
        if design not in tried:
            report(min(len(tried) / 40, 1))
            tried[design] = _errors(patches, design)
        return sum(tried[design])

    with blas_limit(1):
        for kind in [source] if source else SOURCES:
            first = int(np.abs(np.array(depths) - _FIRST_DEPTH[kind] * survey.spacing).argmin())
            here, best = None, (first, (len(dampings) - 1) // 2)
            while best != here:
                here = best
                # A deeper layer needs less damping, so the valley of the score runs diagonally.
                for down, more in ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1)):
                    while (
                        0 <= (step := (best[0] + down, best[1] + more))[0] < len(depths)
                        and 0 <= step[1] < len(dampings)
                        and score(kind, step) < 0.999 * score(kind, best)
                    ):
                        best = step
            score(kind, best)
    designs = sorted(tried, key=lambda design: sum(tried[design]))
    columns = {name: [getattr(d, name) for d in designs] for name in ("source", "depth", "damping")}
    columns["mae"], columns["mae_alone"] = ([tried[d][k] for d in designs] for k in range(2))
    trials = xr.Dataset({name: ("trial", values) for name, values in columns.items()})
    return designs[0], trials.assign_attrs(hidden="lines" if by_lines else "blocks")


def _errors(patches: list[_Patch], design: Design) -> tuple[float, float]:
    """The mean absolute error at hidden groups, and at hidden single readings."""

    def total(part: slice) -> Floats:
        positions, values, groups, shares = patches[part.start]
        try:
            return np.asarray(np.abs(hidden_errors(positions, values, groups, design)) @ shares)
        except GeonbError:
            return np.full(2, math.inf)

    with monitored(lambda _: None):  # the progress that counts is the search's
        totals = np.sum(map_chunks(total, len(patches), 1), axis=0)
    together, alone = totals / sum(patch.shares.sum() for patch in patches)
    return float(together), float(alone)


def _patches(survey: Survey, lines: Integers | None) -> list[_Patch]:
    """The whole survey, thinned along its lines, or a few parts that stand for it."""
    rows = np.arange(len(survey.values))
    if rows.size > _IN_WHOLE:
        boxes = Cells(survey.positions, survey.spacing / 4)
        rows = np.sort(boxes.order[boxes.starts])
    positions, values = survey.positions[rows], survey.values[rows]
    side = min(survey.spacing * 1.5, float(np.ptp(positions[:, :2], axis=0).max()) / 4)
    groups = Cells(positions, side).labels() if lines is None else lines[rows]

    def patch(near: Integers, weight: float) -> _Patch:
        shares = np.where(_inner(positions[near], survey.spacing / 2), weight, 0.0)
        return _Patch(positions[near], values[near] - np.median(values[near]), groups[near], shares)

    if rows.size <= _IN_WHOLE:
        return [patch(np.arange(rows.size), 1.0)]
    # Most of the error is where the anomalies are strong. So tiles are drawn in proportion to their
    # variation, and weighted by the inverse of that chance.
    tiles = Cells(positions, 7 * survey.spacing)
    variation = tiles.counts * tiles.means(np.abs(values - tiles.means(values)[tiles.labels()]))
    chances = variation / variation.sum() if variation.any() else tiles.counts / rows.size
    ranked = np.argsort(chances, kind="stable")
    drawn = ranked[
        np.searchsorted(chances[ranked].cumsum(), (np.arange(_PATCHES) + 0.5) / _PATCHES)
    ]
    patches = []
    for tile, times in zip(*np.unique(drawn, return_counts=True), strict=True):
        centre = positions[tiles.inside(tile), :2].mean(axis=0)
        near = np.argpartition(np.abs(positions[:, :2] - centre).max(axis=1), _IN_PATCH)[:_IN_PATCH]
        patches.append(patch(np.sort(near), times / chances[tile]))
    return patches


def _inner(positions: Floats, margin: float) -> Booleans:
    """The readings that count. To predict a hidden outer line is to extrapolate."""
    x, y = positions[:, 0], positions[:, 1]
    core = shapely.buffer(shapely.convex_hull(shapely.multipoints(positions[:, :2])), -margin)
    inside = np.asarray(shapely.intersects_xy(core, x, y))
    return inside if inside.mean() >= 0.2 else np.ones(len(x), dtype=bool)
