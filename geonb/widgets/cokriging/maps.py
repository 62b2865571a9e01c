"""Kriging and cokriging side by side, and the weights behind a point of each."""

from functools import partial
from typing import Any

import ipywidgets as w
import xarray as xr

import geonb as gn
from geonb.figures.captions import caption
from geonb.figures.colours import Ramp
from geonb.figures.fields import deviation_of
from geonb.figures.maps import Layer, explanation_marks, layer_map, proportions
from geonb.widgets.cokriging import words
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step
from geonb.widgets.surfaces.frame import level_note

QUANTITIES = {"estimate": "Estimate", "deviation": "Standard deviation"}


def _layers(quantity: str, *results: xr.Dataset) -> list[Layer]:
    """One quantity of each result, in the same colours."""
    is_estimate = quantity == "estimate"
    planes = [each["estimate"] if is_estimate else deviation_of(each) for each in results]
    ramp = Ramp.over(planes) if is_estimate else Ramp.of_deviations(planes)
    return [Layer(plane, ramp) for plane in planes]


class Maps(View):
    title = "3 Maps"
    tools = ("quantity", "max_samples")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._maps, self._aspect = (Canvas(), Canvas()), 1.0
        for canvas in self._maps:
            canvas.on_click(lambda *at: panel._setter("point")(at))
        self._gain = w.HTML(layout={"width": "360px"})
        self._weights = w.HTML(layout={"width": "360px", "overflow": "auto"})
        self._weights.add_class("gn-narrow")
        controls = [*panel._at.boxes, panel._weights_of.box]
        self._cells = w.HBox(controls, _dom_classes=["gn-cells"], layout={"flex_flow": "wrap"})
        self._side = row(self._gain, self._cells, self._weights)
        self.box = row(*self._maps, self._side)

    def resize(self, width: int) -> None:
        """The tables go beside the maps, or below them if that makes the maps much larger."""
        beside, above = (max((width - 380) // 2, 230), 455), ((width - 12) // 2, 305)
        small, large = (min((x - 90) / self._aspect, y - 95) for x, y in (beside, above))
        is_below = width >= 920 and large > 1.2 * small
        for canvas in self._maps:
            canvas.resize(*(above if is_below else beside))
        self._side.layout.width = f"{width if is_below else 360}px"
        self._cells.layout.width = "178px" if is_below else "360px"
        self._weights.layout.max_height = "150px" if is_below else "290px"

    def compute(self, recipe: Recipe) -> Any:
        plan = self.panel._plan(recipe)
        quantity, maps = plan.wishes.quantity, (plan.kriged(), plan.cokriged())
        layers = recipe.value(
            Step("layers", f"layers({quantity})", partial(_layers, quantity), maps)
        )
        return plan, plan.gain(), layers, plan.explanations()

    def draw(self, recipe: Recipe, values: Any) -> str:
        plan, gain, layers, both = values
        data, model, point = recipe.peek(plan.data()), recipe.peek(plan.model()), plan.wishes.point
        name = plan.wishes.weights_of if plan.wishes.weights_of in plan.names else plan.names[1]
        self.panel._weights_of.offer({each: each for each in plan.names})
        self.panel._weights_of.show(name)
        self.panel._tool["max_samples"].hint(plan.search().max_samples or "all")
        self._aspect = proportions(layers[0].values)
        self.resize(self.panel._width)
        weights = None, None
        if both is not None:
            scaled = both[1].assign(weight=words.standardised_weights(both[1], model))
            weights = both[0], scaled.isel(sample=scaled["measured"].values == name)
        primary, before = (
            data[plan.primary],
            "standard deviation of " * (plan.wishes.quantity != "estimate"),
        )
        sampled = {"Kriging": primary, "Cokriging": data.to_dataarray().max("variable")}
        for k, (method, samples) in enumerate(sampled.items()):
            chart = layer_map(
                layers[k], caption(primary, f"{method}: {before}"), samples, is_small=True
            )
            self._maps[k].show(chart.plus(explanation_marks(point, weights[k])))
        self._gain.value = words.gain_table(gain)
        self._weights.value = _weights_note(both and both[1], model, name)
        if both is not None:
            return words.point_meaning(recipe.data, point, *both)
        return words.meaning(gain, data, model) + level_note(layers[0])


def _weights_note(used: xr.Dataset | None, model: gn.Coregionalization, name: str) -> str:
    if used is None:
        hint = (
            "Each sample is estimated with no data at its site, which tests the map; and with "
            "no primary value, but the others known. Click a map to see the weights there."
        )
        return markup.paragraphs([hint], "hint")
    key = (
        f"The right map shows the weights on {name}: red is positive, and blue negative. They "
        f"and the largest are scaled to the spread of {model.variables[0]}."
    )
    return words.weights_table(used, model, name) + markup.paragraphs([key], "hint")
