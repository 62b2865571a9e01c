"""The residual that falls as equivalent observations are selected, and a slider to replay that."""

import math
from collections.abc import Callable

import ipywidgets as w
import numpy as np
import xarray as xr

from geonb.figures.captions import units
from geonb.figures.charts import Axis, Chart, Dots, Line, Mark
from geonb.figures.colours import BLUE, GREY, INK
from geonb.figures.ticks import span
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import on_input
from geonb.widgets.parts.lifetime import Part

_MOST_VERTICES = 600
# The slider's range never changes: the page would answer a new one by sending back its old value.
_NOTCHES = 200
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class ResidualPlot(Part):
    """Tells `chosen` the step that its slider is moved to, and None at the end."""

    def __init__(self, chosen: Callable[[int | None], None]) -> None:
        self.canvas = Canvas()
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
        across, (low, high) = (0, 1.02 * max(count, 5)), span(sizes, [limit - 0.5, limit + 0.5])
        powers = range(math.ceil(low), math.floor(high) + 1)
        decades = {power: _decade(power) for power in powers[:: len(powers) // 7 + 1]}
        marks: dict[str, Mark] = {
            "tolerance": Line(across, [limit, limit] * bool(tolerance > 0), GREY, 1, "dashed"),
            "ahead": Line(drawn + 1, sizes[drawn], GREY, 1),
            "behind": Line(drawn[drawn < done] + 1, sizes[drawn[drawn < done]], BLUE, 2),
            "now": Dots([done][:done], sizes[:done][-1:], BLUE, 45, edge=INK),
        }
        up = Axis(f"Top residual{units(v)}", (low, high), decades)
        self.canvas.show(Chart(marks, Axis("Readings kept", across), up))

    def offer(self, count: int, steps: int | None) -> None:
        """The first notches are single steps, where most happens. Later ones may be longer."""
        share, even = np.linspace(0, 1, _NOTCHES + 1), min(count, _NOTCHES)
        self._stops = np.rint(even * share + (count - even) * share**3).astype(int)
        if steps != self._step():
            self.slider.value = _NOTCHES if steps is None else int(self._stops.searchsorted(steps))

    def _step(self) -> int | None:
        return None if self.slider.value == _NOTCHES else int(self._stops[self.slider.value])


def _decade(power: int) -> str:
    return f"{10.0**power:g}" if -1 <= power <= 2 else "10" + str(power).translate(_RAISED)
