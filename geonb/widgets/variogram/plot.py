"""The variogram chart: experimental points, the model's curves, and the handles on them."""

from collections.abc import Callable
from functools import partial

import xarray as xr

from geonb import Model
from geonb.figures.charts import Line
from geonb.figures.colours import VERMILION
from geonb.figures.variograms import variogram_axes, variogram_chart
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.handle import Handle
from geonb.widgets.variogram.editing import Grip, grips_of


class VariogramPlot(Canvas):
    def __init__(self, edited: Callable[[Model], None], released: Callable[[], None]) -> None:
        super().__init__(keyed=True)
        self._edited, self._after_release = edited, released
        self._grips: dict[int, Grip] = {}
        self.experimental: xr.Dataset | None = None
        self._labels, self._models = ("", ""), list[Model]()

    def show_points(self, data: xr.DataArray, experimental: xr.Dataset) -> None:
        """They are drawn with the next model."""
        if experimental is not self.experimental:
            self.experimental, self._labels, self._models = experimental, variogram_axes(data), []

    def show_models(self, *models: Model) -> None:
        """The one in use, and any that are kept to compare with it."""
        if self._models != list(models):
            self._models = list(models)
            self._redraw()

    def _redraw(self) -> None:
        if self.experimental is None or not self._models:
            return
        chart = variogram_chart(self.experimental, self._models, self._labels, self.steady)
        (_, right), (_, top) = chart.frame
        grips = grips_of(self._models[0], right, top)
        # Each handle's lines lead to its range and to the sum of the sills so far.
        x, y = [[0, grip.x, grip.x] for grip in grips[1:]], [[g.y, g.y, 0] for g in grips[1:]]
        guides = Line(x, y, VERMILION, 1, "dotted", 0.7)
        self.show(chart, "Drag the red handles.", aids={"guides": guides})
        while len(self.handles) < len(grips):
            moved = partial(self._moved, len(self.handles))
            Handle(self, moved, self._released, restrict_y=not self.handles)
        for k, handle in enumerate(self.handles):
            if k >= len(grips):
                handle.hide()
            elif not handle.is_held:
                self._grips[k] = grips[k]
                handle.place(grips[k].x, grips[k].y)

    def _moved(self, k: int, x: float, y: float) -> None:
        (_, right), (_, top) = self.frame
        self._edited(self._grips[k].moved(min(x, right), min(y, top), right / 200))

    def _released(self) -> None:
        self._redraw()
        self._after_release()
