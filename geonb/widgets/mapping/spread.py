"""The small chart beside the maps: the values that one point may have, and a limit to drag."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.figures.charts import Line
from geonb.figures.colours import VERMILION
from geonb.figures.distributions import histogram_chart
from geonb.figures.ticks import span
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.handle import Handle

PROBABILITIES = np.arange(1, 200) / 200
_BINS = 24


class SpreadCanvas(Canvas):
    def __init__(self, choose: Callable[[float], None], released: Callable[[], None]) -> None:
        super().__init__()
        self._stops: Floats = np.zeros(1)

        def moved(x: float, _: float) -> None:
            choose(float(self._stops[np.abs(self._stops - x).argmin()]))

        self.handle = Handle(self, moved, released, restrict_x=True)

    def show_spread(
        self, quantiles: Floats, label: str, limit: float | None, limits: Floats
    ) -> None:
        """`quantiles` are at the `PROBABILITIES`. A drag stops at each of the `limits`."""
        self._stops = limits
        edges = np.linspace(*span(quantiles, pad=0.01), _BINS + 1)
        shares = np.diff(np.interp(edges, quantiles, PROBABILITIES, 0, 1))
        bars = xr.Dataset(
            {
                "frequency": ("bin", shares),
                "lower": ("bin", edges[:-1]),
                "upper": ("bin", edges[1:]),
            }
        )
        if limit is None:
            self.handle.hide()
            self.show(histogram_chart(label, bars))
            return
        above = bars.assign(
            lower=bars["lower"].clip(min=limit), upper=bars["upper"].clip(min=limit)
        )
        chart = histogram_chart(label, bars, above.isel(bin=edges[1:] > limit), names=("", ""))
        across, up = self.steady or (span(edges, limit), chart.frame[1])
        self.show(chart.framed(across, up).plus({"limit": Line([limit] * 2, up, VERMILION)}))
        self.handle.place(limit, 0.9 * up[1])
