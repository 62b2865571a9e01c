"""Histograms laid over one another."""

import numpy as np
import xarray as xr

from geonb.widgets.parts.chart import Chart, set_data, span
from geonb.widgets.parts.colours import GREY, INK, VERMILION


class Histogram(Chart):
    """Bars, a second set of bars in colour over them, and an outline to compare with."""

    def __init__(self, colour: str = GREY, over: str = VERMILION) -> None:
        super().__init__()
        self.axes["x"].grid_lines = "none"
        self._marks = [
            self.line(each, 1, fill="inside", fill_colors=[each], fill_opacities=[0.5])
            for each in (colour, over)
        ]
        self._marks.append(self.line(INK, 1.2, line_style="dashed"))

    def show(
        self,
        label: str,
        bars: xr.Dataset,
        over: xr.Dataset | None = None,
        outline: xr.Dataset | None = None,
    ) -> None:
        layers = bars, over, outline
        highest = max(float(layer["frequency"].max()) for layer in layers if layer is not None)
        self.label(label, "Frequency (%)")
        self.frame(span(bars["lower"], bars["upper"], pad=0.02), (0, 108 * highest or 1))
        for mark, layer in zip(self._marks, layers, strict=True):
            if layer is None:
                set_data(mark, [], [])
                continue
            lower, upper, top = (layer[name].values for name in ("lower", "upper", "frequency"))
            x = np.column_stack([lower, lower, upper, upper])
            y = 100 * np.column_stack([0 * top, top, top, 0 * top])
            corners = slice(1, 3) if layer is outline else slice(None)
            set_data(mark, x[:, corners].ravel(), y[:, corners].ravel())


def edges_of(bars: xr.Dataset) -> list[float]:
    return [*bars["lower"].values.tolist(), float(bars["upper"][-1])]
