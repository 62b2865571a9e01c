"""The Declustering step."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.notation import figure, significant
from geonb.widgets.constructions import construction
from geonb.widgets.parts import markup
from geonb.widgets.parts.chart import Chart, set_data, span
from geonb.widgets.parts.colours import BLUE, GREY, INK, VERMILION, Ramp
from geonb.widgets.parts.dots import Dots
from geonb.widgets.parts.handle import Handle
from geonb.widgets.parts.histogram import Histogram, edges_of
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.maps import MapView
from geonb.widgets.parts.panel import Panel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.weighting import DECLUSTERING, DeclusteringSettings

_METHODS = [method for method in DECLUSTERING if method != "none"]
_COLUMNS = {"mean": "Mean", "std": "Std. dev.", "median": "Median"}


class _Weighting(NamedTuple):
    weights: xr.DataArray
    lines: tuple[Floats, Floats]


class _View(NamedTuple):
    weightings: dict[str, _Weighting]  # of the methods that can be used
    statistics: dict[str, xr.Dataset]  # by the title of their row
    scan: xr.DataArray
    histograms: tuple[xr.Dataset, xr.Dataset | None, xr.Dataset | None]


class _MethodMap(Part):
    """One method's construction, with its weights as the sizes of the dots."""

    def __init__(self, method: str, choose: Callable[[str], None]) -> None:
        self._method, self._shown = method, None
        self.map = MapView()
        self._lines = self.map.line(GREY, 0.7)
        self._dots = Dots(self.map, 13)
        self._negative = Dots(self.map, 13, VERMILION, edge=VERMILION)
        self.map.on_click(lambda x, y: choose(method))
        self._heading = w.HTML()
        self.box = w.VBox([self._heading, self.map.figure], _dom_classes=["gn-choice"])

    def show(self, data: xr.DataArray, weighting: _Weighting | None, in_use: bool) -> None:
        (self.box.add_class if in_use else self.box.remove_class)("gn-chosen")
        if weighting is not None and weighting.weights is self._shown:
            return
        values = data.values.astype(float)
        ramp = Ramp.over(values, trim=True)
        self.map.cover(data)
        self.map.colour_bar(ramp, markup.caption(data))
        title = DECLUSTERING[self._method]
        if weighting is None:
            self._heading.value = markup.paragraphs([f"{title}: not available"], "heading")
            set_data(self._lines, [], [])
            self._dots.hide()
            self._negative.hide()
            self._shown = None
            return
        weights, x, y = weighting.weights, data.x.values, data.y.values
        self._shown = weights  # type: ignore[assignment]
        areas = np.minimum(np.abs(weights.values) * np.isfinite(values).sum(), 12)
        below = weights.values < 0
        self._dots.show(x, y, np.where(below, np.nan, values), ramp, areas)
        self._negative.show(x[below], y[below], areas=areas[below])
        set_data(self._lines, *weighting.lines)
        if length := weights.attrs.get("size") or weights.attrs.get("distance"):
            title += f" {'of' if 'size' in weights.attrs else 'at'} {markup.amount(length, data.x)}"
        title += " (red: weight < 0)" * bool(below.any())
        self._heading.value = markup.paragraphs([title], "heading")


class DeclusteringComparison(Panel, DeclusteringSettings):
    """Four ways of weighting clustered samples, side by side.

    `data` is a `Study`, or anything that makes one. `result` is the weights in use.

    Attributes
    ----------
    declustering
        The weights in use: "polygon", "cell", "kriged_mean", "richmond" or "none".
    cell_size, group_distance
        The side of a cell, and the distance that joins Richmond's groups.
    """

    _live = True
    _how = r"""
<p>Samples are often taken where the values are most interesting. Their plain mean then describes
the sampling, not the area. Declustering gives a crowded sample less weight than a lonely one:</p>
<p>$$m = \sum_i w_i z_i \qquad \sum_i w_i = 1$$</p>
<p><b>Polygons:</b> \(w_i\) is the area nearer to sample \(i\) than to any other.
<b>Cells:</b> each occupied cell has the same weight, shared among its samples. The weights are
averaged over 25 placings of the cells, and the first is drawn.
<b>Kriged mean:</b> samples that the variogram model finds alike share their weight.
<b>Richmond's groups:</b> samples closer than a distance are chained into a group, and each group
has the same weight.</p>
<p>The weights in use give simple kriging its mean, and weight the validation scores.</p>"""

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._size = self._number("cell_size", "Cell size")
        self._distance = self._number("group_distance", "Group distance")
        self._maps = {name: _MethodMap(name, self._setter("declustering")) for name in _METHODS}
        self._histogram, self._scan = Histogram(over=BLUE), Chart()
        self._levels = self._scan.line(INK, 1, line_style="dashed")
        self._curve = self._scan.line(BLUE, 2)
        self._marker = Handle(self._scan, self._dragged, restrict_x=True)
        self._key = bq.Label(scales=self._scan.scales, colors=[INK], default_size=11, align="end")
        self._key.font_weight, self._key.y_offset = "normal", -7
        self._scan.add(self._key)
        self._table, self._legend = w.HTML(_dom_classes=["gn-column"]), w.HTML()
        toolbar = [
            self._choice("declustering", "Weights in use", DECLUSTERING, width=170),
            self._size,
            self._distance,
            self._legend,
        ]
        rows = (
            [each.box for each in self._maps.values()],
            [self._histogram.figure, self._scan.figure, self._table],
        )
        return toolbar, w.VBox([w.HBox(row, _dom_classes=["gn-row"]) for row in rows])

    def _resize(self, width: int) -> None:
        across = 4 if width >= 880 else 2
        for each in self._maps.values():
            each.map.resize((width - 8 * across) // across, 300)
        for chart in (self._histogram, self._scan):
            chart.resize(max((width - 360) // 2, 230), 180)
        self._table.layout.width = "340px"

    def _dragged(self, size: float, _: float) -> None:
        self._setter("cell_size")(significant(max(size, self._scan.limits("x")[1] / 200), 3))

    def _result(self, recipe: Recipe) -> Step:
        v = recipe.variable()
        equal = Step("weights", "v.notnull() / v.count()", lambda v: v.notnull() / v.count(), (v,))
        return recipe.weights() or equal

    def _compute(self, recipe: Recipe) -> _View:
        weightings, statistics = {}, {"Unweighted": recipe.value(recipe.statistics("none"))}
        in_use = recipe.settings.declustering
        for method in _METHODS:
            # Negative weights are drawn in red, and worth a warning only when they are in use.
            get = recipe.value if method == in_use else recipe.peek
            try:
                step = recipe.weights(method)
                assert step is not None
                weightings[method] = _Weighting(
                    recipe.value(step), construction(recipe, method, step)
                )
                statistics[DECLUSTERING[method]] = get(recipe.statistics(method))
            except GeonbError as error:
                if method == in_use:
                    raise
                recipe.warnings.append(f"{DECLUSTERING[method]}: {error}")
        bars = recipe.value(calling("bars", gn.histogram, recipe.variable()))
        weighted = true = None
        if in_use != "none":
            weighted = gn.histogram(recipe.data, weightings[in_use].weights, bins=edges_of(bars))
        if (truth := recipe.truth()) is not None:
            statistics["Truth"] = recipe.peek(calling("true_statistics", gn.describe, truth))
            true = recipe.peek(calling("true_bars", gn.histogram, truth, bins=edges_of(bars)))
        return _View(weightings, statistics, recipe.value(recipe.scan()), (bars, weighted, true))

    def _draw(self, recipe: Recipe, view: _View) -> str:
        data, in_use = recipe.data, recipe.settings.declustering
        self._draw_scan(data, view)
        for method, each in self._maps.items():
            each.show(data, view.weightings.get(method), method == in_use)
        self._size.hint(float(view.scan.attrs["best_size"]))
        if "richmond" in view.weightings and recipe.settings.group_distance is None:
            self._distance.hint(float(view.weightings["richmond"].weights.attrs["distance"]))
        self._histogram.show(markup.caption(data), *view.histograms)
        key = "Dot area shows weight. Histogram: grey unweighted, blue weighted"
        key += ", dashed true." if "Truth" in view.statistics else "."
        self._legend.value = markup.paragraphs(
            [key, "Click a map to use its weights, or drag the red marker."], "hint"
        )
        rows = [[name, *(s[c].item() for c in _COLUMNS)] for name, s in view.statistics.items()]
        self._table.value = markup.table(["", *_COLUMNS.values()], rows, DECLUSTERING[in_use])
        return _meaning(data, DECLUSTERING[in_use], view.statistics)

    def _draw_scan(self, data: xr.DataArray, view: _View) -> None:
        sizes, means = view.scan["size"].values, view.scan.values
        named = {
            n: view.statistics[n]["mean"].item()
            for n in ("Unweighted", "Truth")
            if n in view.statistics
        }
        cells = view.weightings.get("cell")
        size = cells.weights.attrs["size"] if cells else sizes[0]
        self._scan.label(f"Cell size{markup.units(data.x)}", "Mean")
        if not self._marker.is_held:
            self._scan.frame(
                (0, 1.03 * max(sizes[-1], size)), span(means, [*named.values()], pad=0.17)
            )
        right = self._scan.limits("x")[1]
        set_data(self._curve, sizes, means)
        set_data(
            self._levels,
            [0, right, right] * len(named),
            np.outer([*named.values()], [1, 1, np.nan]).ravel(),
        )
        set_data(
            self._key, [right] * len(named), [*named.values()], text=[n.lower() for n in named]
        )
        self._marker.place(size, view.statistics["Cells"]["mean"].item() if cells else means[0])

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Weights (CSV)": (
                "weights.csv",
                lambda r: self._result(r).then("named", "rename", "weight"),
            ),
            "Statistics (CSV)": ("statistics.csv", Recipe.statistics),
            "Scan (CSV)": ("scan.csv", Recipe.scan),
        }

    def _figures(self) -> list[list[Any]]:
        return [[each.map for each in self._maps.values()], [self._histogram, self._scan]]


def _meaning(data: xr.DataArray, title: str, statistics: dict[str, xr.Dataset]) -> str:
    plain, weighted = (statistics[name]["mean"].item() for name in ("Unweighted", title))
    mean = markup.amount(weighted, data)
    truth = statistics.get("Truth")
    ending = "." if truth is None else f" (the true mean is {figure(truth['mean'].item())})."
    if title == "Unweighted":
        return f"With every sample counted alike, the mean is {mean}{ending}"
    if abs(weighted - plain) <= 0.05 * statistics["Unweighted"]["std"].item():
        return (
            f"Clustering matters little here: the mean goes from {figure(plain)} to {mean}{ending}"
        )
    side, moves = ("high", "lowers") if weighted < plain else ("low", "raises")
    return (
        f"The samples crowd where {data.name} is {side}, so weighting {moves} the mean from "
        f"{figure(plain)} to {mean}{ending}"
    )
