"""The second page of the Validation step: are the variances honest, and is there local bias?"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import geonb as gn
from geonb.figures.captions import units
from geonb.figures.charts import Chart
from geonb.figures.validation import (
    accuracy_chart,
    error_variogram_chart,
    normal_chart,
    swath_chart,
)
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling


class Diagnoses(NamedTuple):
    quantiles: xr.Dataset | None  # these two need variances
    coverage: xr.DataArray | None
    variogram: xr.Dataset
    swaths: dict[str, xr.Dataset]


def diagnose(recipe: Recipe, errors: Step) -> Diagnoses:
    table = recipe.value(errors)
    honest = "standardised" in table and bool(table["standardised"].count())
    return Diagnoses(
        recipe.value(calling("quantiles", gn.error_quantiles, errors)) if honest else None,
        recipe.value(calling("coverage", gn.coverage, errors, normal=False)) if honest else None,
        recipe.value(calling("error_variogram", gn.variogram, errors.item("error", "error"))),
        {axis: gn.swath(table, axis) for axis in "xyz" if axis in table.coords},
    )


class Diagnostics(View):
    title = "Variances and bias"

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._canvases, self.box = [Canvas(titled=True) for _ in range(6)], row()
        self.box.add_class("gn-quiet")

    def resize(self, width: int) -> None:
        for canvas in self._canvases:
            canvas.resize(max((width - 24) // 3, 300), 212)

    def compute(self, recipe: Recipe) -> Any:
        return diagnose(recipe, self.panel._result(recipe)), recipe.value(
            self.panel._scores(recipe)
        )

    def draw(self, recipe: Recipe, values: tuple[Diagnoses, xr.Dataset]) -> str:
        found, scores = values
        charts: dict[str, Chart] = {}
        if found.quantiles is not None and found.coverage is not None:
            charts["Q–Q plot: on the line, errors are normal"] = normal_chart(found.quantiles)
            charts["Accuracy: under the line, intervals are too narrow"] = accuracy_chart(
                found.coverage
            )
        charts["Variogram of errors: flat is good"] = error_variogram_chart(found.variogram)
        unit = units(recipe.peek(self.panel._result(recipe))["observed"])
        for axis, swath in found.swaths.items():
            charts[f"Swath along {axis}: observed, and estimated in orange"] = swath_chart(
                swath, unit
            )
        for canvas, (title, chart) in zip(self._canvases, charts.items(), strict=False):
            canvas.show(chart.titled(title))
        self.box.children = self._canvases[: len(charts)]
        return diagnosis(found, scores)


def diagnosis(found: Diagnoses, scores: xr.Dataset) -> str:
    slope = scores["slope"].item()
    bias = "high and low estimates are right on average"
    if np.isnan(slope):
        bias = "the estimates do not vary"
    elif abs(slope - 1) > 0.1:
        extreme = "too extreme" if slope < 1 else "too smooth"
        bias = f"the estimates are {extreme}, with a slope of regression of {slope:.2f}"
    if found.coverage is None:
        return f"This method states no variances to check, and {bias}."
    held = found.coverage.sel(probability=0.9, method="nearest").item()
    return f"The 90% intervals hold {held:.0%} of the true values, and {bias}."
