"""The opening view: each method's construction, with the histogram and the scan of cell sizes."""

from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.figures.captions import amount, caption, units
from geonb.figures.charts import Chart, ColourBar, Line
from geonb.figures.colours import BLUE, GREY, Ramp
from geonb.figures.distributions import WEIGHTINGS, edges_of, histogram_chart
from geonb.figures.maps import map_of, weight_marks
from geonb.notation import figure
from geonb.widgets.declustering.constructions import Lines, construction
from geonb.widgets.declustering.scans import ScanCanvas, chosen_length, levels_of
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import calling
from geonb.widgets.state.weighting import DECLUSTERING

_METHODS = [method for method in DECLUSTERING if method != "none"]
_COLUMNS = {"mean": "Mean", "std": "Std. dev.", "median": "Median"}


class Weighted(NamedTuple):
    weights: xr.DataArray
    lines: Lines


class _Values(NamedTuple):
    weightings: dict[str, Weighted]  # of the methods that can be used
    statistics: dict[str, xr.Dataset]  # by the title of their row
    scan: xr.DataArray
    histograms: tuple[xr.Dataset, xr.Dataset | None, xr.Dataset | None]


def method_map(recipe: Recipe, method: str, weighting: Weighted | None) -> Chart:
    """One method's construction, with its weights as the sizes of the dots."""
    data, title = recipe.data, DECLUSTERING[method]
    ramp = recipe.derived(Ramp.over, recipe.variable())
    chart = map_of(data, bar=ColourBar(ramp, caption(data)))
    if weighting is None:
        why = "click to use them" if recipe.is_put_off(method) else "not available"
        return chart.titled(f"{title}: {why}")
    weights = weighting.weights
    if length := weights.attrs.get("size") or weights.attrs.get("distance"):
        title += f" {'of' if 'size' in weights.attrs else 'at'} {amount(length, data.x)}"
    title += " (red: weight < 0)" * bool((weights.values < 0).any())
    marks = {"lines": Line(*weighting.lines, GREY, 0.7), **weight_marks(data, weights, ramp)}
    return chart.plus(marks).titled(title)


class Overview(View):
    title = "Methods"
    tools = ("declustering", "cell_size", "group_distance", "legend")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self.maps = {name: Canvas(titled=True).add_class("gn-choice") for name in _METHODS}
        for name, canvas in self.maps.items():
            canvas.on_click(lambda *_, name=name: panel._setter("declustering")(name))
        self._drawn: dict[str, Any] = {}  # the weights on each map
        self._histogram = Canvas()
        self.scan = ScanCanvas(panel._setter("cell_size"), panel._refresh)
        self._table = w.HTML(_dom_classes=["gn-column"], layout={"width": "340px"})
        self.box = w.VBox([row(*self.maps.values()), row(self._histogram, self.scan, self._table)])

    def resize(self, width: int) -> None:
        across = 4 if width >= 880 else 2
        for canvas in self.maps.values():
            canvas.resize((width - 8 * across) // across, 280)
        for canvas in (self._histogram, self.scan):
            canvas.resize(max((width - 360) // 2, 230), 174)

    def compute(self, recipe: Recipe) -> _Values:
        weightings = {
            method: Weighted(recipe.value(step), construction(recipe, method, step))
            for method, step in recipe.usable_weights().items()
            if step is not None
        }
        # Negative weights are drawn in red, and worth a warning only when they are in use.
        recipe.value(recipe.statistics())
        statistics = {WEIGHTINGS[method].label: each for method, each in recipe.summaries().items()}
        bars = recipe.value(calling("bars", gn.histogram, recipe.variable()))
        in_use, weighted, true = recipe.settings.declustering, None, None
        if in_use != "none":
            weighted = gn.histogram(recipe.data, weightings[in_use].weights, bins=edges_of(bars))
        if (truth := recipe.truth()) is not None:
            true = recipe.peek(calling("true_bars", gn.histogram, truth, bins=edges_of(bars)))
        return _Values(weightings, statistics, recipe.value(recipe.scan()), (bars, weighted, true))

    def draw(self, recipe: Recipe, values: _Values) -> str:
        data, in_use = recipe.data, recipe.settings.declustering
        across = f"Cell size{units(data.x)}; auto is the {values.scan.attrs['chosen']}"
        self.scan.show_scan(
            values.scan, chosen_length(recipe, "cell", "size"), levels_of(recipe), across
        )
        for method, canvas in self.maps.items():
            (canvas.add_class if method == in_use else canvas.remove_class)("gn-chosen")
            self._draw_map(recipe, method, values.weightings.get(method))
        names = "Unweighted", "Weighted"
        self._histogram.show(
            histogram_chart(caption(data), *values.histograms, names=names, colour=BLUE)
        )
        key = "Dot area shows weight. Bars: grey unweighted, blue weighted"
        key += ", dashed true." if "Truth" in values.statistics else "."
        self.panel._tool["legend"].value = markup.paragraphs(
            [key, "Click a map to use its weights, or drag the red marker."], "hint"
        )
        rows = [[name, *(s[c].item() for c in _COLUMNS)] for name, s in values.statistics.items()]
        self._table.value = markup.table(["", *_COLUMNS.values()], rows, DECLUSTERING[in_use])
        return weights_meaning(data, DECLUSTERING[in_use], values.statistics)

    def _draw_map(self, recipe: Recipe, method: str, weighting: Weighted | None) -> None:
        canvas, weights = self.maps[method], weighting and weighting.weights
        if weights is None or weights is not self._drawn.get(method):
            chart, self._drawn[method] = method_map(recipe, method, weighting), weights
            if self.scan.is_held and canvas.chart and "values" in canvas.chart.marks:
                # A browser cannot resize hundreds of dots at the pace of the mouse.
                chart, self._drawn[method] = (
                    chart.plus({"values": canvas.chart.marks["values"]}),
                    None,
                )
            canvas.show(chart)


def weights_meaning(data: xr.DataArray, title: str, statistics: dict[str, xr.Dataset]) -> str:
    plain, weighted = (statistics[name]["mean"].item() for name in ("Unweighted", title))
    mean = amount(weighted, data)
    truth = statistics.get("Truth")
    ending = "." if truth is None else f" (the true mean is {figure(truth['mean'].item())})."
    if title == "Unweighted":
        return f"With every sample counted alike, the mean is {mean}{ending}"
    spread = statistics["Unweighted"]["std"].item()
    if abs(weighted - plain) <= np.clip(0.03 * abs(plain), 0.01 * spread, 0.1 * spread):
        return f"These weights hardly move the mean, from {figure(plain)} to {mean}{ending}"
    side, moves = ("high", "lowers") if weighted < plain else ("low", "raises")
    return (
        f"The samples crowd where {data.name} is {side}, so weighting {moves} the mean from "
        f"{figure(plain)} to {mean}{ending}"
    )
