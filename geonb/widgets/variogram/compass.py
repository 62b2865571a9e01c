"""The variogram map, on which a handle sets the direction."""

import math
from typing import Any

import numpy as np
import xarray as xr

import geonb as gn
from geonb import Model
from geonb.figures.charts import Mark
from geonb.figures.colours import SERIES
from geonb.figures.maps import haloed
from geonb.figures.variograms import directions_of, variogram_map_chart
from geonb.models.anisotropy import heading
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.handle import Handle
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling


class Compass(View):
    title = "Variogram map"
    tools = ("azimuths", "dips", "fit")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._map, self.box = Canvas(), row(panel._left)
        self._side = np.ones(2)  # a direction has two ends, and the handle stays at the user's
        self.handle = Handle(self._map, self._turned, panel._refresh)

    def resize(self, width: int) -> None:
        self._map.resize(self.panel._side_of(width), 470)

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        return {"shown": calling("surface", gn.variogram_map, recipe.subject(), **recipe.drift())}

    def compute(self, recipe: Recipe) -> Any:
        # A new direction calls for a new fit, which waits until the handle is let go.
        model = self.panel._show_fit(self, recipe, refits=not self.handle.is_held)
        return recipe.value(self.steps(self.panel, recipe)["shown"]), model

    def draw(self, recipe: Recipe, values: tuple[xr.Dataset, Model]) -> str:
        surface, model = values
        ways = directions_of(recipe.peek(recipe.experimental())).values()
        tips = 0.9 * float(surface.x[-1]) * np.array([heading(*angles)[:2] for angles in ways])
        spokes: dict[str, Mark] = {}
        for k, (x, y) in enumerate(tips):
            spokes |= haloed(f"spoke {k}", [-x, x], [-y, y], 2.5, SERIES[k % len(SERIES)])
        chart = variogram_map_chart(surface, model, "γ, with the model's ranges as ellipses")
        self._map.show(chart.plus(spokes))
        self.handle.place(*tips[0] * (1 if tips[0] @ self._side >= 0 else -1))
        self.box.children = [self.panel._left, self._map]
        return (
            "The dark valley in the map of γ runs the way in which values stay most alike: "
            "drag the red handle along it to see the variogram in that direction and across it."
        )

    def _turned(self, x: float, y: float) -> None:
        self._side = np.array([x, y])
        azimuth = round(math.degrees(math.atan2(x, y))) % 180
        with self.panel._guarded():
            self.panel.study.set(azimuths=(azimuth, (azimuth + 90) % 180), dips=None)
