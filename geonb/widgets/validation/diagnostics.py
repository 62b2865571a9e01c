"""The second page of the Validation step: are the variances honest, and is there local bias?"""

from typing import NamedTuple

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.widgets.parts import markup
from geonb.widgets.parts.chart import Chart, set_data, span
from geonb.widgets.parts.colours import BLUE, GREY, INK, ORANGE
from geonb.widgets.parts.dots import Dots
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling


class Diagnoses(NamedTuple):
    quantiles: xr.Dataset | None  # these two need variances
    coverage: xr.DataArray | None
    variogram: xr.Dataset
    swaths: list[xr.Dataset]


def diagnose(recipe: Recipe, errors: Step) -> Diagnoses:
    table = recipe.value(errors)
    honest = "standardised" in table and bool(table["standardised"].count())
    return Diagnoses(
        recipe.value(calling("quantiles", gn.error_quantiles, errors)) if honest else None,
        recipe.value(calling("coverage", gn.coverage, errors)) if honest else None,
        recipe.value(calling("error_variogram", gn.variogram, errors.item("error", "error"))),
        [gn.swath(table, axis) for axis in "xyz" if axis in table.coords],
    )


class DiagnosticCharts(Part):
    def __init__(self) -> None:
        self.charts = quantiles, accuracy, variogram, *swaths = [Chart() for _ in range(6)]
        self._guides = [chart.line(GREY, 1.5, line_style="dashed") for chart in self.charts[:3]]
        self._dots = Dots(quantiles, 14)
        self._curves = [
            c.line(BLUE, 2, marker="circle", marker_size=24) for c in (accuracy, variogram)
        ]
        self._means = [(chart.line(INK, 2), chart.line(ORANGE, 2)) for chart in swaths]
        titles = [
            "Q–Q plot: on the line, errors are normal",
            "Accuracy: under the line, intervals are too narrow",
            "Variogram of errors: flat is good",
            *(f"Swath along {axis}: observed, and estimated in orange" for axis in "xyz"),
        ]
        self._cells = [
            w.VBox([w.HTML(markup.paragraphs([title], "hint gn-centred")), chart.figure])
            for title, chart in zip(titles, self.charts, strict=True)
        ]
        self.box = w.HBox(self._cells, _dom_classes=["gn-row"])

    def resize(self, width: int) -> None:
        for chart in self.charts:
            chart.resize(max((width - 24) // 3, 300), 212)

    def draw(self, data: xr.DataArray, found: Diagnoses) -> None:
        quantiles, accuracy, variogram, *swaths = self.charts
        if found.quantiles is not None and found.coverage is not None:
            normal, ordered = (
                found.quantiles["normal"].values,
                found.quantiles["standardised"].values,
            )
            quantiles.label("Normal quantile", "Standardised error")
            quantiles.frame(span(normal), span(normal, ordered))
            self._dots.show(normal, ordered)
            set_data(self._guides[0], span(normal), span(normal))
            accuracy.label("Stated probability (%)", "Within interval (%)")
            accuracy.frame((0, 100), (0, 104))
            set_data(self._curves[0], 100 * found.coverage["probability"], 100 * found.coverage)
            set_data(self._guides[1], [0, 100], [0, 100])

        lags, level = (
            found.variogram.isel(direction=0).dropna("lag"),
            found.variogram.attrs["variance"],
        )
        reach = float(found.variogram.attrs["edges"][-1])
        variogram.label(f"Distance{markup.units(data.x)}", "γ of errors")
        variogram.frame((0, reach), (0, 1.15 * max(float(lags["gamma"].max()), level) or 1))
        set_data(self._curves[1], lags["distance"], lags["gamma"])
        set_data(self._guides[2], [0, reach], [level, level])

        for chart, marks, swath in zip(swaths, self._means, found.swaths, strict=False):
            along = swath[next(iter(swath.dims))]
            chart.label(markup.caption(along), f"Mean{markup.units(data)}")
            chart.frame(span(along), span(swath["observed"], swath["estimate"], pad=0.1))
            for mark, name in zip(marks, ("observed", "estimate"), strict=True):
                set_data(mark, along, swath[name])
        self.box.children = self._cells[2 * (found.coverage is None) : 3 + len(found.swaths)]

    def shown(self) -> list[Chart]:
        return [
            c for c, cell in zip(self.charts, self._cells, strict=True) if cell in self.box.children
        ]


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
