"""The four views of the factors."""

from typing import Any

import ipywidgets as w
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError, counted
from geonb.figures.captions import capital, short, units
from geonb.figures.charts import Chart
from geonb.figures.colours import BLUE, Ramp
from geonb.figures.distributions import bar_chart
from geonb.figures.factors import circle_chart, scale_colours, shares_chart
from geonb.figures.maps import Layer, layer_map, proportions
from geonb.figures.variograms import stacked_chart
from geonb.notation import figure
from geonb.widgets.factors import words
from geonb.widgets.factors.plan import MOST_RANGES
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.rows import Rows
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import calling

HEIGHT = 450  # pixels, which leaves the footer in sight on a small laptop


class Scales(View):
    """How the variance divides among the structures, and how the variables relate within each."""

    title = "Scales"

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._tops = [Canvas() for _ in range(3)]
        self._circles = [Canvas(titled=True) for _ in range(MOST_RANGES + 1)]
        self._legend, self._top, self._bottom = w.HTML(), row(), row()
        self._bottom.layout.justify_content = "space-around"
        self.box = w.VBox([self._legend, self._top, self._bottom])

    def resize(self, width: int) -> None:
        tops, circles = self._top.children, self._bottom.children
        for canvas in tops:
            canvas.resize(_share(width, len(tops)), 180 if circles else 330)
        for canvas in circles:
            canvas.resize(min(_share(width, len(circles)), HEIGHT - 140), HEIGHT - 198)

    def compute(self, recipe: Recipe) -> Any:
        plan, joint = self.panel._plan(recipe), None
        values = [recipe.value(step) for step in (plan.scales(), plan.model(), plan.experimental())]
        try:
            points = plan.joint()
            joint = recipe.peek(points), recipe.peek(calling("joint_model", gn.fit_model, points))
        except GeonbError:
            pass  # it needs several variables at the same samples, which the rest does not
        return plan, *values, joint, recipe.peek(plan.subject())

    def draw(self, recipe: Recipe, values: Any) -> str:
        plan, table, model, experimental, joint, subject = values
        scales, colours = words.scales(table, subject), scale_colours(table)
        # In a small circle, long names give way to numbers.
        is_brief = plan.is_alone or max(map(len, plan.names)) <= 4
        tags = [name if is_brief else str(k + 1) for k, name in enumerate(plan.names)]
        labels = [
            short(name) + f" ({tag})" * (tag != name)
            for name, tag in zip(plan.names, tags, strict=True)
        ]
        own = {} if plan.is_alone else {"variable": plan.name, "other": plan.name}
        layers = list(zip(model.direct(plan.name).structures, colours, strict=True))
        across = f"Distance{units(subject.x)}"
        tops = [
            shares_chart(table, labels, scales),
            stacked_chart(
                experimental.sel(own), layers, across, f"Variogram of {short(plan.name)}"
            ),
        ]
        if joint:
            tops.append(
                stacked_chart(joint[0], [(joint[1], None)], across, "Multivariate variogram")
            )
        marked = plan.names.index(plan.name)
        circles = [
            circle_chart(table.isel(structure=k), tags, colours[k], marked).titled(capital(scale))
            for k, scale in enumerate([] if plan.is_alone else scales)
        ]
        self._legend.value = markup.legend(tops[0].legend, words.CIRCLES * bool(circles))
        self._top.children = _filled(self._tops, tops)
        self._bottom.children = _filled(self._circles, circles)
        self.resize(self.panel._width)
        return words.of_scales(table, scales, plan.name)


class Gallery(View):
    """Maps side by side, in the number of rows that shows them largest."""

    _count = 1

    def __init__(self, panel: Any, most: int, height: int) -> None:
        super().__init__(panel)
        self._maps, self._aspect, self._height = [Canvas() for _ in range(most)], 1.0, height
        self.box = self._gallery = row()
        self._gallery.layout.justify_content = "center"

    def show(self, data: xr.DataArray, layers: dict[str, Layer]) -> None:
        charts = [layer_map(layer, label, data, is_small=True) for label, layer in layers.items()]
        self._aspect, self._count = proportions(data), len(charts)
        self.resize(self.panel._width)
        self._gallery.children = _filled(self._maps, charts)

    def resize(self, width: int) -> None:
        width, height = max(
            ((_share(width, -(-self._count // n)), self._height // n) for n in (1, 2)),
            key=lambda size: min((size[0] - 85) / self._aspect, size[1] - 95),
        )
        for canvas in self._maps:
            canvas.resize(*_snug(width, height, self._aspect))


class Components(Gallery):
    """One variable, taken apart by scale."""

    title = "Components"

    def __init__(self, panel: Any) -> None:
        super().__init__(panel, MOST_RANGES + 2, HEIGHT)

    def compute(self, recipe: Recipe) -> Any:
        plan = self.panel._plan(recipe)
        subject = recipe.peek(plan.subject())
        table, parts = recipe.value(plan.scales()), recipe.value(plan.components())
        smooth = recipe.peek(plan.filtered()).squeeze("variable")
        whole = f"{short(plan.name)}, no nugget{units(subject)}"
        layers = {whole: Layer(smooth, Ramp.over(smooth))}
        for k, scale in reversed(list(enumerate(words.scales(table, subject)))):
            # Between the samples a nugget's component is 0, so it is shown at them.
            source = recipe.peek(plan.components(True)) if scale == "nugget" else parts
            values = source["estimate"].sel(structure=k).squeeze("variable")
            title = f"{capital(scale)}{units(subject)}"
            while title in layers:  # two structures may have one range
                title += "\u2032"
            layers[title] = Layer(values, Ramp.about_zero(values))
        return plan, table, subject, layers

    def draw(self, recipe: Recipe, values: Any) -> str:
        plan, table, subject, layers = values
        self.show(subject, layers)
        return words.of_components(table, words.scales(table, subject), plan.name, plan.is_alone)


class Factors(View):
    """A list of factors, with the map of one and its correlations."""

    title, tools = "Factors", ("analysis",)

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._map, self._bars, self._list, self._note = Canvas(), Canvas(), Rows(), w.HTML()
        self._rows: list[dict[str, int]] = []
        self._aspect = 1.0
        self._list.on_pick(
            lambda k: panel._pick(self._rows[k]) if 0 <= k < len(self._rows) else None
        )
        self._list.limit(15)
        self._side = w.VBox([self._list, self._note], _dom_classes=["gn-side"])
        self.box = row(self._side, self._map, self._bars)
        self.box.layout.justify_content = "space-between"

    def resize(self, width: int) -> None:
        side, bars = max(270, width // 4), max(220, width // 5)
        self._side.layout.width = f"{side}px"
        self._map.resize(*_snug(max(width - side - bars - 20, 300), HEIGHT, self._aspect))
        self._bars.resize(bars, HEIGHT)

    def compute(self, recipe: Recipe) -> Any:
        plan = self.panel._plan(recipe)
        table, mapped = recipe.value(plan.table()), recipe.value(plan.factor_map())
        if plan.wishes.analysis == "rank_one":  # within its own structure, each factor is all
            table = table.assign(share=table.overall_share, correlation=table.overall_correlation)
        return plan, table, plan.rows(), plan.row(), mapped["estimate"].squeeze(list(plan.row()))

    def draw(self, recipe: Recipe, values: Any) -> str:
        plan, table, self._rows, chosen, factor = values
        subject = recipe.peek(plan.subject())
        analysis, titles = plan.wishes.analysis, words.factors(table, self._rows, subject)
        heading, note = words.EIGENVALUES[analysis]
        cells = [
            [title, f"{float(own['share']):.0%}", words.decimals(float(own["eigenvalue"]))]
            for title, own in zip(titles, map(table.sel, self._rows), strict=True)
        ]
        picked, self._aspect = self._rows.index(chosen), proportions(subject)
        self.resize(self.panel._width)
        self._list.table = markup.table(["Factor", "Share", heading], cells)
        self._list.picked = picked
        self._note.value = markup.paragraphs([f"Click a row to map it. {note}"], "hint")
        layer, own = Layer(factor, Ramp.about_zero(factor)), table.sel(chosen)
        self._map.show(layer_map(layer, f"Factor {titles[picked]}", subject, is_small=True))
        names, bars = [short(name) for name in plan.names], {"": (BLUE, own["correlation"].values)}
        self._bars.show(bar_chart(names, bars, "Correlation with the factor", (-1, 1)))
        return words.of_factor(own, titles[picked], analysis)


class Comparison(Gallery):
    """Kriging, cokriging and principal components, on one colour scale."""

    title = "Compare"

    def __init__(self, panel: Any) -> None:
        super().__init__(panel, 3, HEIGHT - 110)
        self._table = w.HTML(layout={"max_width": "760px", "align_self": "center", "width": "100%"})
        self.box = w.VBox([self._gallery, self._table])

    def compute(self, recipe: Recipe) -> Any:
        plan = self.panel._plan(recipe)
        return recipe.value(plan.comparison()), recipe.peek(plan.subject())

    def draw(self, recipe: Recipe, values: Any) -> str:
        table, subject = values
        titles, ramp = table["interpolator"].values, Ramp.over(table["estimate"])
        maps = zip(titles, table["estimate"], strict=True)
        self.show(subject, {f"{title}{units(subject)}": Layer(each, ramp) for title, each in maps})
        scores = {"rmse": "RMSE", "mae": "MAE", "mean_error": "Mean error", "msse": "MSSE"}
        rows = [[t, *(figure(table[s].values[k], 3) for s in scores)] for k, t in enumerate(titles)]
        heading = f"Leaving out each of {counted(int(table['count'][0]), 'site')}"
        self._table.value = markup.table([heading, *scores.values()], rows, words.winner(table))
        return words.of_comparison(table, subject)


def _filled(canvases: list[Canvas], charts: list[Chart]) -> list[Canvas]:
    for canvas, chart in zip(canvases, charts, strict=False):
        canvas.show(chart)
    return canvases[: len(charts)]


def _share(width: int, count: int) -> int:
    return max((width + 4) // count - 8, 180)


def _snug(width: int, height: int, aspect: float) -> tuple[int, int]:
    """The size of a map within this room, without empty bands beside it or above it."""
    needed = max(int((height - 95) * aspect) + 110, 280)
    return min(width, needed), min(height, int((width - 60) / aspect) + 130)
