"""The cloud and the h-scatterplot, with the map on which their brushed pairs are drawn."""

from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.arrays import Integers
from geonb.errors import counted
from geonb.figures.captions import amount, caption, units
from geonb.figures.charts import Chart, Dots, Line, Mark
from geonb.figures.colours import BLACK, VERMILION
from geonb.figures.maps import sample_map
from geonb.figures.variograms import cloud_chart, h_scatter_chart
from geonb.notation import significant
from geonb.widgets.parts.brushing import Brushes
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import button, column, row
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling

_MOST_PAIRS = 100_000
_MOST_DRAWN = 600


class _Pairs(View):
    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self.canvas, self._map = Canvas(), Canvas()
        self._brushes = Brushes(panel._setter("selected"))
        self._brushes.attach(self.canvas)
        self._worst: int | None = None
        self.drop = button("Leave out the marked sample", self._leave_out)
        self.restore = button("Put all back", lambda: panel._setter("left_out")(()))
        buttons = w.HBox([self.drop, self.restore], _dom_classes=["gn-footer"])
        self.box = row(self.canvas, column(self._map, buttons))

    def resize(self, width: int) -> None:
        side = self.panel._side_of(width)
        self.canvas.resize(max(width - side - 10, 470), 470)
        self._map.resize(side, 436)

    def chart(self, recipe: Recipe, pairs: xr.Dataset) -> Chart:
        raise NotImplementedError

    def meaning(self, subject: xr.DataArray, pairs: xr.Dataset) -> str:
        raise NotImplementedError

    def compute(self, recipe: Recipe) -> Any:
        step = self.steps(self.panel, recipe)["shown"]
        pairs, selected = recipe.value(step), self.panel.selected
        chart = recipe.peek(Step("pair_chart", "", partial(self.chart, recipe), (step,)))
        return pairs, chart, np.array([k for k in selected if 0 <= k < pairs.sizes["pair"]], int)

    def draw(self, recipe: Recipe, values: tuple[xr.Dataset, Chart, Integers]) -> str:
        (pairs, chart, brushed), subject = values, recipe.peek(recipe.subject())
        dots: Any = chart.marks["pairs"]
        self.canvas.show(
            chart.plus({"selected": Dots(dots.x[brushed], dots.y[brushed], VERMILION, 22)})
        )
        self._brushes.place(self.canvas, dots.x, dots.y)
        self._brushes.follow(self.panel.selected)
        ends = np.array([pairs["first"].values[brushed], pairs["second"].values[brushed]])
        blame = np.bincount(ends.ravel(), minlength=1)
        self._worst = int(blame.argmax()) if brushed.size else None
        some, marked = ends.T[:: 1 + brushed.size // _MOST_DRAWN], [blame.argmax()][: brushed.size]
        east, north = subject.x.values, subject.y.values
        marks: dict[str, Mark] = {
            "links": Line(east[some], north[some], VERMILION, 1, opacity=0.6),
            "suspect": Dots(east[marked], north[marked], VERMILION, 130, edge=BLACK),
        }
        self._map.show(recipe.derived(_small_map, recipe.subject()).plus(marks))
        self.drop.disabled, self.restore.disabled = not marked, not recipe.settings.left_out
        if self._worst is None:
            return self.meaning(subject, pairs)
        return (
            f"The sample marked on the map, with a value of "
            f"{amount(subject.values[self._worst], subject)}, is in {blame.max():,} of "
            f"the {counted(brushed.size, 'pair')} selected."
        )

    def _leave_out(self) -> None:
        if self._worst is not None:
            self.panel._setter("left_out")(sorted({*self.panel.left_out, self._worst}))


class Cloud(_Pairs):
    title = "Cloud"

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        reach, options = _edges(recipe)[-1], recipe.drift() | {"max_pairs": _MOST_PAIRS}
        cloud = calling(
            "cloud", gn.variogram_cloud, recipe.subject(), max_distance=reach, **options
        )
        return {"shown": cloud}

    def chart(self, recipe: Recipe, pairs: xr.Dataset) -> Chart:
        labels = f"Distance{units(recipe.data.x)}", "Half the squared difference"
        return cloud_chart(pairs, _edges(recipe), labels)

    def meaning(self, subject: xr.DataArray, pairs: xr.Dataset) -> str:
        return (
            f"Each of these {counted(pairs.sizes['pair'], 'dot')} is a pair of samples, and the "
            "line is their mean; drag over high dots at short distances to see which are to blame."
        )


class Scatter(_Pairs):
    title = "h-scatter"
    tools = ("lag_class",)

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        edges, options = _edges(recipe), recipe.drift() | {"max_pairs": _MOST_PAIRS}
        k = int(np.clip(panel.lag_class or 1, 1, len(edges) - 1))
        between = tuple(edges[k - 1 : k + 1])
        return {"shown": calling("scatter", gn.h_scatter, recipe.subject(), between, **options)}

    def chart(self, recipe: Recipe, pairs: xr.Dataset) -> Chart:
        southern = caption(recipe.peek(recipe.subject()), "Southern sample: ")
        return h_scatter_chart(pairs, (southern, "Northern sample"))

    def meaning(self, subject: xr.DataArray, pairs: xr.Dataset) -> str:
        if pairs.sizes["pair"] < 3 or np.isnan(pairs["correlation"]):
            return "This class has too few different pairs for a correlation, so try another."
        apart = amount(significant(pairs["distance"].values.mean()), subject.x)
        return (
            f"Samples about {apart} apart have a correlation of {pairs['correlation'].item():.2f}: "
            "the fatter the cloud about the diagonal, the higher γ. Drag to map some pairs."
        )


def _edges(recipe: Recipe) -> list[float]:
    return [float(f"{edge:.10g}") for edge in recipe.value(recipe.experimental()).attrs["edges"]]


def _small_map(subject: xr.DataArray) -> Chart:
    return sample_map(subject, size=24)
