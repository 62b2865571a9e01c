"""The residual that falls as equivalent observations are selected, and a slider to replay that."""

import math
from collections.abc import Callable

import bqplot as bq
import ipywidgets as w
import numpy as np
import xarray as xr

from geonb.widgets.parts import markup
from geonb.widgets.parts.chart import Chart, set_data, span
from geonb.widgets.parts.colours import BLUE, GREY, INK
from geonb.widgets.parts.controls import on_input
from geonb.widgets.parts.lifetime import Part

_MOST_VERTICES = 600
# The slider's range never changes: the page would answer a new one by sending back its old value.
_NOTCHES = 200
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DECADES = {
    power: f"{10.0**power:g}" if -1 <= power <= 2 else "10" + str(power).translate(_RAISED)
    for power in range(-30, 31)
}


class ResidualPlot(Part):
    """Tells `chosen` the step that its slider is moved to, and None at the end."""

    def __init__(self, chosen: Callable[[int | None], None]) -> None:
        self.chart = Chart()
        self._tolerance = self.chart.line(GREY, 1, line_style="dashed")
        self._ahead, self._behind = self.chart.line(GREY, 1), self.chart.line(BLUE, 2)
        self._now = bq.Scatter(scales=self.chart.scales, colors=[BLUE], stroke=INK, default_size=45)
        self.chart.add(self._now)
        self.chart.on_reframe.append(self._mark_decades)
        self.chart.axes["y"].tick_labels = _DECADES
        self.slider = w.IntSlider(_NOTCHES, max=_NOTCHES, description="Replay", readout=False)
        self.slider.style.description_width = "44px"
        self._stops = np.zeros(_NOTCHES + 1, dtype=int)  # the step at each notch
        on_input(self.slider, "value", lambda: chosen(self._step()))

    def show(self, v: xr.DataArray, selection: xr.Dataset, tolerance: float, done: int) -> None:
        residuals, count = selection["residual"].values, selection.sizes["step"]
        # The scale is logarithmic, and the last residual is 0 if every reading is kept.
        floor = tolerance / 2 or 1e-5 * residuals.max(initial=0) or 1.0
        sizes, limit = np.log10(np.maximum(residuals, floor)), math.log10(tolerance or floor)
        drawn = np.unique(np.linspace(0, count - 1, min(count, _MOST_VERTICES)).astype(int))
        self.chart.label("Readings kept", f"Largest residual{markup.units(v)}")
        self.chart.frame((0, 1.02 * max(count, 5)), span(sizes, [limit - 0.5, limit + 0.5]))
        set_data(self._tolerance, self.chart.limits("x"), [limit, limit], visible=tolerance > 0)
        set_data(self._ahead, drawn + 1, sizes[drawn])
        set_data(self._behind, drawn[drawn < done] + 1, sizes[drawn[drawn < done]])
        set_data(self._now, [done][:done], sizes[:done][-1:])

    def offer(self, count: int, steps: int | None) -> None:
        """The first notches are single steps, where most happens. Later ones may be longer."""
        share, even = np.linspace(0, 1, _NOTCHES + 1), min(count, _NOTCHES)
        self._stops = np.rint(even * share + (count - even) * share**3).astype(int)
        if steps != self._step():
            self.slider.value = _NOTCHES if steps is None else int(self._stops.searchsorted(steps))

    def _step(self) -> int | None:
        return None if self.slider.value == _NOTCHES else int(self._stops[self.slider.value])

    def _mark_decades(self) -> None:
        low, high = self.chart.limits("y")
        powers = list(range(math.ceil(low), math.floor(high) + 1))
        self.chart.axes["y"].tick_values = powers[:: len(powers) // 7 + 1]
