"""The controls for what is kriged, which the Variogram and the Map steps share."""

from typing import Any

from geonb.data.samples import numeric_variables
from geonb.widgets.parts.controls import visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import KRIGINGS, TRANSFORMS


class SubjectControls(Part):
    def __init__(self, panel: Any) -> None:
        self._panel = panel
        self.kriging = panel._choice("kriging", "Kriging", KRIGINGS, width=128)
        self.external = panel._choice("external", "Drift variable", {}, width=120)
        self.transform = panel._choice("transform", "Transform", TRANSFORMS, width=116)
        self.threshold = panel._number("threshold", "Threshold", width=90)
        self.all = [self.kriging, self.external, self.transform, self.threshold]

    def respond(self) -> None:
        panel, source = self._panel, self._panel.study._source
        names = numeric_variables(source.samples) if source else []
        self.external.offer({None: "auto"} | {n: n for n in names if n != panel.variable})
        visible(self.external.box, panel.kriging == "external_drift")
        visible(self.threshold.box, panel.transform == "indicator")

    def show(self, recipe: Recipe) -> None:
        if recipe.settings.transform == "indicator":
            self.threshold.hint(recipe.threshold())
        if recipe.settings.external is None:
            self.external.show(recipe.external())
