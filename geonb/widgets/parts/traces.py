"""Curves to be compared, and their legend."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any, NamedTuple

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

from geonb.widgets.parts.chart import Chart, set_data, span
from geonb.widgets.parts.colours import INK
from geonb.widgets.parts.raster import Limits


class Pen(NamedTuple):
    label: str
    colour: str = INK
    width: float = 1.5
    style: str = "solid"  # or "dashed", "dotted", "dots" for points alone, or "band" for an area
    opacity: float = 1.0


class Traces(Chart):
    def __init__(self) -> None:
        super().__init__()
        self._marks: dict[Any, Any] = {}

    def show(
        self,
        traces: Mapping[Any, tuple[Pen, ArrayLike, ArrayLike]],
        x: Limits | None = None,
        y: Limits | None = None,
    ) -> None:
        """Draw each (pen, x, y). Rows of y are separate curves, or the two edges of a band."""
        across, up = ([trace[axis] for trace in traces.values()] for axis in (1, 2))
        self.frame(x or span([], *across, pad=0.01), y or span([], *up))
        for key, mark in self._marks.items():
            if key not in traces:
                set_data(mark, [], [])
        for key, (pen, *places) in traces.items():
            if key not in self._marks:
                kind = bq.Scatter if pen.style == "dots" else bq.Lines
                self._marks[key] = kind(scales=self.scales)
                self.add(self._marks[key])
            xs, ys = np.broadcast_arrays(*np.atleast_2d(*places))
            if pen.style == "band":
                known = np.isfinite(ys).all(axis=0)
                xs, ys = (np.r_[each[0, known], each[1, known][::-1]][None] for each in (xs, ys))
            gaps = np.full((len(xs), int(len(xs) > 1)), np.nan)
            path = np.c_[xs, gaps].ravel(), np.c_[ys, gaps].ravel()
            if pen.style == "dots":
                path = path[0][np.isfinite(path[1])], path[1][np.isfinite(path[1])]
            set_data(self._marks[key], *path, **_traits(pen))


def _traits(pen: Pen) -> dict[str, Any]:
    traits: dict[str, Any] = {"colors": [pen.colour]}
    if pen.style == "dots":
        return traits | {"default_size": 36}
    if pen.style == "band":
        filled = {"fill": "inside", "fill_colors": [pen.colour], "fill_opacities": [0.2]}
        return traits | filled | {"stroke_width": 0}
    return traits | {"stroke_width": pen.width, "line_style": pen.style, "opacities": [pen.opacity]}


def legend(pens: Iterable[Pen], note: str = "") -> str:
    entries = []
    for pen in pens:
        stroke = f"border-top:{max(pen.width, 2):g}px {pen.style} {pen.colour};width:22px"
        dot = f"background:{pen.colour};width:8px;height:8px;border-radius:4px"
        style = f"{dot if pen.style == 'dots' else stroke};display:inline-block;margin-right:5px"
        entries.append(f'<span style="{style};vertical-align:middle"></span>{escape(pen.label)}')
    kept_whole = [f'<span style="white-space:nowrap;margin-right:12px">{e}</span>' for e in entries]
    return f'<p class="gn-hint">{" ".join([*kept_whole, escape(note)])}</p>'
