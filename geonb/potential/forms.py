"""The global and the local form of the layer (Mendonça 1992, sections 2.3.3 and 2.6).

The local form selects equivalent observations in each cell alone (DOEg), and fits each cell from
those in the nine around it. Two things are added to the thesis. Neighbouring windows are blended,
so that no seam shows. And they fit only what a deeper, regional layer leaves, since continuation
and reduction to the pole need wavelengths that are longer than any window.
"""

import math
from dataclasses import dataclass

import numpy as np

from geonb.arrays import Booleans, Floats, Integers
from geonb.compute.pool import map_chunks
from geonb.potential.cells import Cells
from geonb.potential.poles import FIELD, Poles, Quantity
from geonb.potential.selection import Design, Selection, select

# The regional layer is fitted to the means of blocks. Its depth and its own cells are in blocks.
# It is well damped, since the windows cannot undo a swing that it makes between the lines.
_BLOCKS_IN_CELL = 1.5
_REGIONAL_DEPTH, _REGIONAL_DAMPING, _REGIONAL_CELL = 1.0, 0.1, 6
_MOST_BLOCKS = 1000  # in a regional layer of global form


@dataclass(frozen=True)
class GlobalForm:
    poles: Poles

    @property
    def top(self) -> float:
        return self.poles.level

    def at(self, positions: Floats, quantity: Quantity = FIELD) -> Floats:
        parts = map_chunks(lambda s: self.poles.at(positions[s], quantity), len(positions), 1024)
        return np.concatenate([np.empty(0), *parts])


@dataclass(frozen=True)
class LocalForm:
    regional: "GlobalForm | LocalForm"
    side: float
    origin: Floats
    keys: Integers
    windows: list[Poles]

    @property
    def top(self) -> float:
        """The highest level of the layer, which follows the readings from window to window."""
        return max(self.regional.top, *(window.level for window in self.windows))

    def at(self, positions: Floats, quantity: Quantity = FIELD) -> Floats:
        cells = Cells(positions, self.side, self.origin)
        runs, centres = cells.runs(self.keys), cells.centres(self.keys)
        needed = np.flatnonzero(np.diff(runs).any(axis=(1, 2)))

        def shares(part: slice) -> list[tuple[Integers, Floats]]:
            found = []
            for k in needed[part]:
                rows = cells.window(runs[k])
                places = positions[rows]
                reached = _reached(places, centres[k], self.side)
                places = places[reached]
                values = self.windows[k].at(places, quantity)
                found.append((rows[reached], values * _blend(places, centres[k], self.side)))
            return found

        total = np.zeros(len(positions))
        for found in map_chunks(shares, needed.size, 8):
            for rows, values in found:
                total[rows] += values
        return total + self.regional.at(positions, quantity)


def _reached(positions: Floats, centre: Floats, side: float) -> Booleans:
    """Where a window has a say: as far as the centres of the cells around."""
    x, y = np.abs(positions[:, 0] - centre[0]), np.abs(positions[:, 1] - centre[1])
    return np.asarray(np.maximum(x, y) < side)


def _blend(positions: Floats, centre: Floats, side: float) -> Floats:
    """A window's share. The four shares at a point sum to 1, and have no kinks."""
    x, y = (1 - np.abs(positions[:, axis] - centre[axis]) / side for axis in range(2))
    return np.asarray(x * x * (3 - 2 * x) * y * y * (3 - 2 * y))


def fit_global(
    positions: Floats, values: Floats, design: Design, floors: Floats | None = None
) -> tuple[GlobalForm, Selection]:
    """One layer, `depth` below the lowest of `floors`, which are by default the heights."""
    lowest = float((positions[:, 2] if floors is None else floors).min())
    poles, selection = select(positions, values, design, lowest - design.depth)
    return GlobalForm(poles), selection


def fit_local(
    positions: Floats, values: Floats, design: Design, side: float
) -> tuple[LocalForm, Selection]:
    """DOEg. Each window then keeps whatever else it needs to meet the tolerance where it has a say.

    A blend of fits that are each within the tolerance is within it too.
    """
    cells, floors = Cells(positions, side), positions[:, 2]
    regional = _fit_regional(positions, values, floors, design.depth, side)
    rest = values - regional.at(positions)

    def in_cell(number: int) -> Selection:
        rows = cells.inside(number)
        level = float(floors[rows].min()) - design.depth
        chosen = select(positions[rows], rest[rows], design, level, with_constant=False)[1]
        return chosen._replace(rows=rows[chosen.rows])

    parts = map_chunks(lambda s: [in_cell(k) for k in range(s.start, s.stop)], cells.keys.size, 16)
    by_cell = [chosen for part in parts for chosen in part]
    kept = np.zeros(len(values), dtype=bool)
    kept[np.concatenate([chosen.rows for chosen in by_cell])] = True
    form, added = _fit_windows(regional, cells, positions, rest, floors, design, kept)
    return form, _merged(by_cell, added)


def refit_local(
    form: LocalForm, positions: Floats, values: Floats, design: Design, kept: Booleans
) -> tuple[LocalForm, float]:
    """The windows of `form` fitted to the `kept` readings alone, and their largest residual."""
    cells, rest = Cells(positions, form.side), values - form.regional.at(positions)
    design = design._replace(tolerance=math.inf)
    early, left = _fit_windows(form.regional, cells, positions, rest, positions[:, 2], design, kept)
    return early, max(chosen.remaining for chosen in left)


def _fit_windows(
    regional: GlobalForm | LocalForm,
    cells: Cells,
    positions: Floats,
    values: Floats,
    floors: Floats,
    design: Design,
    kept: Booleans,
) -> tuple[LocalForm, list[Selection]]:
    keys = cells.with_neighbours()
    runs, centres = cells.runs(keys), cells.centres(keys)

    def fit(k: int) -> tuple[Poles, Selection]:
        near = cells.window(runs[k])
        level = float(floors[near].min()) - design.depth
        given, others = near[kept[near]], near[~kept[near]]
        rows = np.concatenate([given, others[_reached(positions[others], centres[k], cells.side)]])
        poles, chosen = select(
            positions[rows], values[rows], design, level, given=given.size, with_constant=False
        )
        added = slice(given.size, None)
        return poles, Selection(rows[chosen.rows[added]], chosen.misfits[added], chosen.remaining)

    parts = map_chunks(lambda s: [fit(k) for k in range(s.start, s.stop)], keys.size, 4)
    windows, added = zip(*(each for part in parts for each in part), strict=True)
    return LocalForm(regional, cells.side, cells.origin, keys, list(windows)), list(added)


def _fit_regional(
    positions: Floats, values: Floats, floors: Floats, least_depth: float, side: float
) -> GlobalForm | LocalForm:
    """A layer of masses under the means of blocks. If they are many, it has a regional in turn."""
    blocks = Cells(positions, side / _BLOCKS_IN_CELL)
    centres = np.column_stack([blocks.means(axis) for axis in positions.T])
    means, floors = blocks.means(values), np.minimum.reduceat(floors[blocks.order], blocks.starts)
    design = Design("mass", max(_REGIONAL_DEPTH * blocks.side, least_depth), _REGIONAL_DAMPING, 0.0)
    if means.size <= _MOST_BLOCKS:
        return fit_global(centres, means, design, floors)[0]
    cells = Cells(centres, _REGIONAL_CELL * blocks.side)
    regional = _fit_regional(centres, means, floors, design.depth, cells.side)
    rest, every = means - regional.at(centres), np.ones(means.size, dtype=bool)
    return _fit_windows(regional, cells, centres, rest, floors, design, every)[0]


def _merged(by_cell: list[Selection], added: list[Selection]) -> Selection:
    """One history, as if the cell with the largest residual had always taken the next step."""
    rows, misfits = [], []
    for stage in (by_cell, added):
        urgency = np.concatenate([np.minimum.accumulate(chosen.misfits) for chosen in stage])
        order = np.argsort(-urgency, kind="stable")
        rows.append(np.concatenate([chosen.rows for chosen in stage])[order])
        misfits.append(np.concatenate([chosen.misfits for chosen in stage])[order])
    every = np.concatenate(rows)
    first = np.sort(np.unique(every, return_index=True)[1])  # windows may add the same reading
    remaining = max(chosen.remaining for chosen in added)
    return Selection(every[first], np.concatenate(misfits)[first], remaining)
