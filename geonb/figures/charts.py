"""A chart as plain data: two axes, and named marks that are drawn in order.

Widths and sizes are in pixels of a screen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.figures.colours import BLUE, INK, Ramp
from geonb.figures.ticks import Limits, span

Frame = tuple[Limits, Limits]
NOWHERE = np.empty(0), np.empty(0)


class Pen(NamedTuple):
    """How a curve is drawn wherever it appears: `Line(x, y, *pen)`."""

    colour: str = INK
    width: float = 1.5
    style: str = "solid"
    opacity: float = 1.0
    label: str = ""


@dataclass(eq=False)
class Line:
    """NaN breaks it, and rows are separate lines. A mark with a `label` is in the legend."""

    x: Any
    y: Any
    colour: str = INK
    width: float = 1.5
    style: str = "solid"  # or "dashed", "dotted" or "dashdot"
    opacity: float = 1.0
    label: str = ""

    def __post_init__(self) -> None:
        self.x, self.y = _path(self.x, self.y)


@dataclass(eq=False)
class Area:
    """Filled polygons, parted as the pieces of a `Line` are."""

    x: Any
    y: Any
    colour: str = BLUE
    opacity: float = 0.2
    label: str = ""
    width: float = 0.0  # of the edge

    def __post_init__(self) -> None:
        self.x, self.y = _path(self.x, self.y)

    @classmethod
    def between(cls, x: Any, low: Any, high: Any, colour: str, label: str = "") -> "Area":
        x, low, high = np.broadcast_arrays(x, low, high)
        known = np.isfinite(x + low + high)
        x, low, high = x[known], low[known], high[known]
        return cls(np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, label=label)


@dataclass(eq=False)
class Dots:
    """Points, in one colour or coloured by `values`. Those with anything missing are left out."""

    x: Any
    y: Any
    colour: str = BLUE
    size: float = 30  # the area of a dot
    _: KW_ONLY
    edge: str = "#444444"
    edge_width: float = 0.5
    opacity: float = 1.0
    shape: str = "circle"  # or "square", "triangle-up", "triangle-down", "diamond" or "cross"
    label: str = ""
    values: Any = None
    ramp: Ramp | None = None
    areas: Any = None  # of each dot, in multiples of `size`

    def __post_init__(self) -> None:
        names = [name for name in ("x", "y", "values", "areas") if getattr(self, name) is not None]
        columns = np.array([np.ravel(getattr(self, name)) for name in names], dtype=float)
        for name, column in zip(names, columns[:, np.isfinite(columns).all(axis=0)], strict=True):
            setattr(self, name, column)


@dataclass(eq=False)
class Surface:
    """A variable on (y, x), ascending, with each node at the centre of its cell."""

    values: xr.DataArray
    ramp: Ramp

    @property
    def frame(self) -> Frame:
        axes = self.values.x.values, self.values.y.values
        steps = [float(axis[1] - axis[0]) for axis in axes if axis.size > 1] or [1.0]
        across, up = (
            (float(axis[0]) - step / 2, float(axis[-1]) + step / 2)
            for axis, step in zip(axes, (steps[0], steps[-1]), strict=True)
        )
        return across, up


AROUND = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


@dataclass(eq=False)
class Labels:
    """Texts that keep clear of one another. Each takes the first of its places that is free.

    A row of `x` and `y` holds the points that one text may stand at, and `sides` the ways in which
    it may lie from them: (0, 0) is on the point, and (1, 0) is to its right.
    """

    x: Any
    y: Any
    texts: Sequence[str]
    sides: Sequence[tuple[int, int]] = ((0, 0),)
    _: KW_ONLY
    gap: float = 4  # between a point and a text beside it
    size: float = 11
    clearance: float = 0  # between one text and the next
    is_optional: bool = False  # whether a text that finds no room is left out
    has_halo: bool = False  # for texts over a surface

    def __post_init__(self) -> None:
        shape = (len(self.texts), -1) if len(self.texts) else (0, 1)
        self.x, self.y = (np.reshape(np.asarray(at, float), shape) for at in (self.x, self.y))


Mark = Line | Area | Dots | Surface | Labels


class Axis(NamedTuple):
    label: str = ""
    limits: Limits | None = None  # by default, those of the marks
    names: Mapping[int, str] | None = None  # in place of round numbers
    is_shown: bool = True


class ColourBar(NamedTuple):
    ramp: Ramp
    label: str


@dataclass(frozen=True, eq=False)
class Chart:
    """`aspect` is "equal" if a unit is as long across as up, and "map" if that is a distance."""

    marks: Mapping[str, Mark]
    x: Axis
    y: Axis
    title: str = ""
    _: KW_ONLY
    aspect: Literal["free", "equal", "map"] = "free"
    bar: ColourBar | None = None
    note: str = ""  # for the legend
    subject: str | None = None  # the mark that takes a user's options; by default the first
    unit: str = ""  # of the scale bar

    @property
    def frame(self) -> Frame:
        drawn = [mark for mark in self.marks.values() if isinstance(mark, Line | Area | Dots)]
        return (
            self.x.limits or span([], *(mark.x for mark in drawn), pad=0.02),
            self.y.limits or span([], *(mark.y for mark in drawn)),
        )

    @property
    def legend(self) -> list[Line | Area | Dots]:
        marks = self.marks.values()
        return [mark for mark in marks if isinstance(mark, Line | Area | Dots) and mark.label]

    def plus(self, marks: Mapping[str, Mark]) -> "Chart":
        """With further marks on top, or in place of those of the same name."""
        return replace(self, marks={**self.marks, **marks})

    def framed(self, x: Limits, y: Limits) -> "Chart":
        return replace(self, x=self.x._replace(limits=x), y=self.y._replace(limits=y))

    def titled(self, title: str) -> "Chart":
        return replace(self, title=title)


Sheet = Sequence[Sequence[Chart | None]]  # the rows of a figure


def arranged(charts: Sequence[Chart], across: int = 3) -> Sheet:
    """In rows. Four go two by two, and so do maps among other charts, or they would be small."""
    is_mixed = len({chart.aspect == "map" for chart in charts}) > 1
    across = 2 if len(charts) == 4 or is_mixed else across
    return [charts[first : first + across] for first in range(0, len(charts), across)]


def name_of(chart: Chart) -> str:
    """What a list of charts calls this one."""
    against = " against ".join(filter(None, [chart.y.label, chart.x.label]))
    return chart.title or (chart.bar.label if chart.bar else against) or "Overview"


def broken(x: Floats, y: Floats, piece: Any) -> tuple[Floats, Floats]:
    """Vertices with a gap wherever the number of their `piece` changes."""
    breaks = np.flatnonzero(np.diff(piece)) + 1
    return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)


def _path(x: Any, y: Any) -> tuple[Floats, Floats]:
    across, up = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if not across.size or not up.size:
        return NOWHERE
    across, up = np.broadcast_arrays(*np.atleast_2d(across, up))
    gaps = np.full((len(across), 1), np.nan)
    return np.hstack([across, gaps]).ravel()[:-1], np.hstack([up, gaps]).ravel()[:-1]
