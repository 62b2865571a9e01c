"""A chart at true aspect, with a colour bar along its top."""

from collections.abc import Callable

import bqplot as bq
import numpy as np
import xarray as xr

from geonb.widgets.parts.chart import Chart, broken, number_axis, set_data, set_ticks
from geonb.widgets.parts.colours import SHADES, VALUES, Ramp
from geonb.widgets.parts.markup import caption
from geonb.widgets.parts.raster import Limits, Raster

_BAR, _GAP = 9, 4  # pixels


class MapView(Chart):
    def __init__(self) -> None:
        super().__init__(top=42)
        self._ramp = Ramp(VALUES, 0, 1)
        self._bar_scales = {a: bq.LinearScale(min=0, max=1, allow_padding=False) for a in "xy"}
        self._bar_axis = number_axis(self._bar_scales["x"], "top", label_offset="28px")
        self.figure.axes = [*self.figure.axes, self._bar_axis]
        for axis in self.figure.axes:
            axis.grid_lines = "none"
        self._surface, self._bar = Raster(self.scales), Raster(self._bar_scales)
        self.add(self._surface.mark, self._bar.mark)
        self._contours = self.line("#222", 0.7, opacities=[0.6])
        self.on_reframe.append(self._draw_bar)

    def cover(self, *places: xr.DataArray | xr.Dataset) -> None:
        """Show the area of some samples or grids, and label the axes after the first."""
        self.label(caption(places[0].x), caption(places[0].y))
        axes = [np.concatenate([place[axis].values for place in places]) for axis in "xy"]
        limits = [(float(np.nanmin(axis)), float(np.nanmax(axis))) for axis in axes]
        room = 0.025 * max(high - low for low, high in limits) or 1.0
        across, up = ((low - room, high + room) for low, high in limits)
        self.frame(across, up)

    def colour_bar(self, ramp: Ramp, label: str) -> None:
        self._bar_axis.label = label
        if ramp != self._ramp:
            self._ramp = ramp
            self._draw_bar()

    def surface(self, values: xr.DataArray, ramp: Ramp) -> None:
        """Paint a variable on (y, x), with each node at the centre of its cell."""
        axes = values.x.values, values.y.values
        steps = [float(axis[1] - axis[0]) for axis in axes if axis.size > 1] or [1.0]
        across, up = (
            (float(axis[0]) - step / 2, float(axis[-1]) + step / 2)
            for axis, step in zip(axes, (steps[0], steps[-1]), strict=True)
        )
        self._surface.show(ramp.shades(values.values), ramp, across, up)

    def contours(self, lines: xr.Dataset | None) -> None:
        if lines is None:
            set_data(self._contours, [], [])
        else:
            set_data(self._contours, *broken(lines.x.values, lines.y.values, lines["line"].values))

    def on_click(self, handler: Callable[[float, float], None]) -> None:
        """Report clicks anywhere on the map. Call it last: a clear sheet covers the marks."""
        self._sheet = Raster({a: bq.LinearScale(min=0, max=1, allow_padding=False) for a in "xy"})
        self.add(self._sheet.mark)
        self.figure.add_class("gn-clickable")

        def clicked(_: object, event: dict[str, dict[str, float]]) -> None:
            (west, east), (south, north), at = self.limits("x"), self.limits("y"), event["data"]
            handler(west + at["click_x"] * (east - west), south + at["click_y"] * (north - south))

        self._sheet.mark.on_element_click(clicked)

    def _spans(self) -> tuple[Limits, Limits]:
        """The wanted area, widened one way so that a pixel is as long as it is high."""
        ((west, east), (south, north)), (width, height) = self._wanted, self.pixels
        clear = height - _BAR - _GAP
        unit = max((east - west) / width, (north - south) / clear)
        left, bottom = (west + east - unit * width) / 2, (south + north - unit * clear) / 2
        return (left, left + unit * width), (bottom, bottom + unit * height)

    def _draw_bar(self) -> None:
        ramp, (width, height), scale = self._ramp, self.pixels, self._bar_scales["x"]
        with scale.hold_sync():
            scale.min, scale.max = ramp.low, ramp.high
        set_ticks(self._bar_axis, (ramp.low, ramp.high), width)
        shades = np.arange(SHADES, dtype=np.uint8)[None]
        self._bar.show(shades, ramp, (ramp.low, ramp.high), (1 - _BAR / height, 1))
