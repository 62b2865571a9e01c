"""Selecting samples by dragging over any of several charts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from bqplot.interacts import BrushIntervalSelector, BrushSelector

import geonb as gn
from geonb.arrays import Booleans, Floats
from geonb.errors import GeonbError
from geonb.figures.colours import VERMILION
from geonb.figures.distributions import edges_of
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import drawing, on_input
from geonb.widgets.parts.lifetime import Part


class Brushes(Part):
    """One selection for all the charts: a new brush clears the one before."""

    def __init__(self, select: Callable[[tuple[int, ...]], None]) -> None:
        self._select = select
        self._selectors: dict[Canvas, Any] = {}
        self._places: dict[Canvas, Sequence[Floats]] = {}
        self._brushed: tuple[int, ...] = ()

    def attach(self, canvas: Canvas, only_x: bool = False) -> None:
        x, y = canvas.scales["x"], canvas.scales["y"]
        selector = BrushIntervalSelector(scale=x) if only_x else BrushSelector(x_scale=x, y_scale=y)
        selector.color = VERMILION
        canvas.figure.interaction = self._selectors[canvas] = selector
        names = ["selected"] if only_x else ["selected_x", "selected_y"]
        on_input(selector, names, partial(self._brush, canvas, names))

    def place(self, canvas: Canvas, *coordinates: Floats) -> None:
        """Say where each sample lies on a chart."""
        self._places[canvas] = coordinates

    def follow(self, selected: tuple[int, ...]) -> None:
        """Lift the brush if the selection has since been changed in some other way."""
        if selected != self._brushed:
            self._brushed = selected
            self._clear()

    def _brush(self, canvas: Canvas, names: list[str]) -> None:
        spans = [getattr(self._selectors[canvas], name) for name in names]
        rows: tuple[int, ...] = ()
        if canvas in self._places and all(each is not None and len(each) == 2 for each in spans):
            self._clear(but=canvas)
            pairs = zip(self._places[canvas], spans, strict=True)
            inside = np.all([(at >= min(ends)) & (at <= max(ends)) for at, ends in pairs], axis=0)
            rows = tuple(np.flatnonzero(inside).tolist())
        self._brushed = rows
        self._select(rows)

    def _clear(self, but: Canvas | None = None) -> None:
        with drawing():
            for canvas, selector in self._selectors.items():
                if canvas is not but and selector.selected is not None:
                    selector.selected = None


def chosen(rows: tuple[int, ...], data: xr.DataArray) -> Booleans:
    """Which samples are selected and have a value."""
    if rows and not 0 <= min(rows) <= max(rows) < data.size:
        raise GeonbError(f"selected takes positions among the samples, from 0 to {data.size - 1}.")
    mask = np.zeros(data.size, dtype=bool)
    mask[list(rows)] = True
    return np.asarray(mask & np.isfinite(data.values))


def part_of(bars: xr.Dataset, data: xr.DataArray, mask: Booleans) -> xr.Dataset | None:
    """The selected samples' part of a histogram's bars."""
    if not mask.any():
        return None
    part = gn.histogram(data[mask], bins=edges_of(bars))
    return part.assign(frequency=part["frequency"] * mask.sum() / np.isfinite(data.values).sum())
