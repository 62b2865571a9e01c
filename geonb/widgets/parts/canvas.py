"""Where a chart is drawn to be touched: a bqplot figure of known size in pixels."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np

from geonb.arrays import Floats
from geonb.figures.charts import Axis, Chart, ColourBar, Frame, Mark
from geonb.figures.ticks import Limits, round_ticks, tick_text
from geonb.widgets.parts import markup
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.marks import DRAWN_AS, Drawn, set_data
from geonb.widgets.parts.raster import SHADES, Raster

_RIGHT, _BAR, _GAP = 16, 9, 4  # pixels


class Canvas(w.VBox):  # type: ignore[misc]
    """Shows one chart after another, and sends the page only the marks that have changed.

    It is `titled` to have the chart's title above it, and `keyed` to have its legend below. One
    that `is_beside` another leaves the vertical axis to that one.
    """

    def __init__(
        self, *, titled: bool = False, keyed: bool = False, is_beside: bool = False
    ) -> None:
        self.chart: Chart | None = None
        self.scales, self.areas = _unit_scales(), bq.LinearScale(min=0, max=1)
        self.drawn: dict[tuple[str, type], Drawn] = {}
        self.handles: list[Any] = []
        self._over: list[Any] = []  # marks that are not the chart's
        self._bar: _Bar | None = None
        self._size, self._is_beside = (400, 300), is_beside
        self._framed: Any = None  # all that the axes depend on
        self.margin = {"top": 10, "bottom": 40, "left": 52, "right": _RIGHT}
        self.axes = (
            _axis(self.scales["x"], "bottom", "32px"),
            _axis(self.scales["y"], "left", "38px"),
        )
        self.figure = bq.Figure(axes=list(self.axes), padding_y=0, display_toolbar=False)
        self.figure.layout.flex = "none"
        self._title, self._key = (w.HTML() if wanted else None for wanted in (titled, keyed))
        children = list(filter(None, [self._title, self.figure, self._key]))
        super().__init__(children, _dom_classes=["gn-column"])

    def show(self, chart: Chart, hint: str = "", aids: Mapping[str, Mark] | None = None) -> None:
        """The `hint` ends the legend. It and the marks that are `aids` are not kept on paper."""
        self.chart, self._aids = chart, aids or {}
        if self._title:
            self._title.value = markup.paragraphs([chart.title], "heading")
        if self._key:
            self._key.value = markup.legend(chart.legend, f"{chart.note} {hint}")
        self._draw(chart)

    def resize(self, width: int, height: int) -> None:
        self._size, self.layout.width = (width, height), f"{width}px"
        with self.figure.layout.hold_sync():
            self.figure.layout.width, self.figure.layout.height = f"{width}px", f"{height}px"
        if self.chart:
            self._draw(self.chart)

    def add(self, mark: Any) -> None:
        """Put a mark of bqplot's own over all those of the charts."""
        self._over.append(mark)
        self._stack()

    def on_click(self, handler: Callable[[float, float], None]) -> None:
        """Report clicks, `rounded`. A clear sheet takes them, so that no mark is in the way."""
        self._sheet = Raster(_unit_scales())
        self.add(self._sheet.mark)
        self.figure.add_class("gn-clickable")

        def clicked(_: object, event: dict[str, dict[str, float]]) -> None:
            ((west, east), (south, north)), at = self.frame, event["data"]
            x, y = west + at["click_x"] * (east - west), south + at["click_y"] * (north - south)
            handler(*self.rounded(x, y))

        self._sheet.mark.on_element_click(clicked)

    @property
    def frame(self) -> Frame:
        across, up = ((scale.min, scale.max) for scale in self.scales.values())
        return across, up

    @property
    def is_held(self) -> bool:
        return any(handle.is_held for handle in self.handles)

    @property
    def steady(self) -> Frame | None:
        """The limits that the next chart must keep, so that they do not move under a drag."""
        return self.chart.frame if self.chart and self.is_held else None

    @property
    def pixels(self) -> tuple[int, int]:
        """The size of the area within the axes."""
        margin, (width, height) = self.margin, self._size
        return width - margin["left"] - margin["right"], height - margin["top"] - margin["bottom"]

    def to_pixels(self, x: Floats, y: Floats) -> Floats:
        low, high = np.transpose(self.frame)
        return np.asarray((np.stack([x, y], axis=-1) - low) / (high - low) * self.pixels)

    def rounded(self, x: float, y: float) -> tuple[float, float]:
        """The nearest point on a map, without the digits that are finer than about a pixel."""
        (west, east), (south, north) = self.frame
        decimals = 2 - math.floor(math.log10((east - west) / 2))
        return round(min(max(x, west), east), decimals), round(min(max(y, south), north), decimals)

    def _draw(self, chart: Chart) -> None:
        framed = self._size, chart.frame, chart.x, chart.y, chart.aspect, chart.bar is None
        is_reframed, self._framed = framed != self._framed, framed
        if is_reframed:
            self._reframe(chart)
        if chart.bar or self._bar:
            self._bar = self._bar or _Bar(self.figure)
            self._bar.show(chart.bar, self.pixels)
        # A mark that is not needed is emptied. Taking it off the page would redraw those above it.
        wanted = {(name, type(mark)): mark for name, mark in chart.plus(self._aids).marks.items()}
        order, below = list(self.drawn), -1
        for key in wanted:
            if key not in order:
                order.insert(below + 1, key)
            below = order.index(key)
        self.drawn = {key: self.drawn.get(key) or DRAWN_AS[key[1]](self) for key in order}
        for key, drawn in self.drawn.items():
            drawn.show(wanted.get(key), is_reframed)
        self._stack()

    def _stack(self) -> None:
        own = [mark for drawn in self.drawn.values() for mark in drawn.marks]
        self.figure.marks = [*own, *self._over, *(self._bar.marks if self._bar else ())]

    def _reframe(self, chart: Chart) -> None:
        x, y = chart.x, chart.y._replace(is_shown=chart.y.is_shown and not self._is_beside)
        top = 42 if chart.bar else 10 if chart.aspect == "free" else 4
        self.margin = self.margin | {"top": top, "bottom": 40 if x.is_shown else 2}
        # Long numbers, such as UTM northings, need a wider margin; that in turn moves the ticks.
        texts = _ticks(y, self._limits(chart)[1], self.pixels[1], False).values()
        left = 12 + 14 * bool(y.label) + math.ceil(6.3 * max([3, *map(len, texts)]))
        self.figure.fig_margin = self.margin = self.margin | {"left": left if y.is_shown else 10}
        self.axes[1].label_offset = f"{left - 14}px"
        for axis, wanted, limits, room in zip(
            self.axes, (x, y), self._limits(chart), self.pixels, strict=True
        ):
            has_grid = chart.aspect == "free" and wanted.names is None
            _set_axis(axis, wanted, limits, room, has_grid)

    def _limits(self, chart: Chart) -> Frame:
        """The chart's own, widened one way if a pixel is to be as long as it is high."""
        if chart.aspect == "free":
            return chart.frame
        ((west, east), (south, north)), (width, height) = chart.frame, self.pixels
        clear = height - (_BAR + _GAP) * bool(chart.bar)
        unit = max((east - west) / width, (north - south) / clear)
        left, bottom = (west + east - unit * width) / 2, (south + north - unit * clear) / 2
        return (left, left + unit * width), (bottom, bottom + unit * height)


class _Bar(Part):
    """A colour bar along the top of a figure."""

    def __init__(self, figure: Any) -> None:
        unit = _unit_scales()
        self._shown: Any = None
        self._axis = _axis(bq.LinearScale(min=0, max=1, allow_padding=False), "top", "28px")
        self._gap = bq.Lines(scales=unit, colors=["var(--jp-layout-color0)"], stroke_width=_GAP)
        self._colours = Raster(unit)
        self.marks = self._gap, self._colours.mark
        figure.axes = [*figure.axes, self._axis]

    def show(self, bar: ColourBar | None, pixels: tuple[int, int]) -> None:
        if (bar, pixels) == self._shown:
            return
        self._shown, (width, height) = (bar, pixels), pixels
        self._axis.visible = self._gap.visible = self._colours.mark.visible = bar is not None
        if bar is not None:
            _set_axis(self._axis, Axis(bar.label), (bar.ramp.low, bar.ramp.high), width, False)
            set_data(self._gap, [0, 1], [1 - (_BAR + _GAP / 2) / height] * 2)
            shades = np.arange(SHADES, dtype=np.uint8)[None]
            self._colours.show(shades, bar.ramp, (0, 1), (1 - _BAR / height, 1))


def canvases_in(widget: Any) -> Iterator[Canvas]:
    """Those that hold a chart, in the order of the page."""
    if isinstance(widget, Canvas):
        yield from [widget] * (widget.chart is not None)
    else:
        for child in getattr(widget, "children", ()):
            yield from canvases_in(child)


def _unit_scales() -> dict[str, Any]:
    return {axis: bq.LinearScale(min=0, max=1, allow_padding=False) for axis in "xy"}


def _axis(scale: Any, side: str, offset: str) -> Any:
    return bq.Axis(scale=scale, side=side, tick_format=",.10~g", label_offset=offset)


def _ticks(axis: Axis, limits: Limits, room: int, is_across: bool) -> dict[Any, str]:
    if axis.names is not None:
        return dict(axis.names)
    ticks = round_ticks(limits, room, is_across)
    to_edge = _RIGHT + room * (limits[1] - ticks[-1]) / (limits[1] - limits[0])
    if is_across and len(ticks) > 2 and 3.1 * len(tick_text(ticks[-1])) > to_edge:
        ticks.pop()  # its label would be cut short
    return {tick: tick_text(tick) for tick in ticks}


def _set_axis(axis: Any, wanted: Axis, limits: Limits, room: int, has_grid: bool) -> None:
    with axis.scale.hold_sync():
        axis.scale.min, axis.scale.max = map(float, limits)
    label, most = wanted.label, max((room + 70) // 6, 12)
    with axis.hold_sync():
        axis.visible, axis.grid_lines = wanted.is_shown, "solid" if has_grid else "none"
        axis.label = label if len(label) <= most else f"{label[: most - 11]}…{label[-10:]}"
        axis.tick_values = list(_ticks(wanted, limits, room, axis.side != "left"))
        axis.tick_labels = {str(at): name for at, name in (wanted.names or {}).items()}
