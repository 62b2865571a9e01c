"""The first view of the Validation step: the errors in four linked charts, and their scores."""

from typing import Any

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.figures.captions import amount, units
from geonb.figures.charts import Chart, Dots
from geonb.figures.colours import BLACK, VERMILION
from geonb.figures.distributions import histogram_chart
from geonb.figures.validation import bias_chart, error_map, fit_chart
from geonb.widgets.parts import markup
from geonb.widgets.parts.brushing import Brushes, chosen, part_of
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import column, row
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import calling

SCORES = {
    "count": "Samples",
    "mean_error": "Mean error",
    "mae": "Mean absolute error",
    "rmse": "RMSE",
    "correlation": "Correlation",
    "slope": "Slope of regression",
    "r2": "R²",
    "msse": "Error² / variance",
}


class Errors(View):
    title = "Errors"
    tools = ("hint",)

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._fit, self._bias, self._map, self._histogram = (Canvas() for _ in range(4))
        self._brushes, self._table = Brushes(panel._setter("selected")), w.HTML()
        for canvas in (self._fit, self._bias, self._map, self._histogram):
            self._brushes.attach(canvas, only_x=canvas is self._histogram)
        middle = column(self._table, self._histogram)
        middle.layout.height, middle.layout.justify_content = "470px", "space-between"
        self.box = row(column(self._fit, self._bias), middle, self._map)

    def resize(self, width: int) -> None:
        middle = max(int(0.3 * width), 330)
        left = max(int(0.44 * (width - middle)), 240)
        self._fit.resize(left, 256)
        self._bias.resize(left, 214)
        self._histogram.resize(middle, 214)
        self._table.layout.width = f"{middle}px"
        self._map.resize(max(width - left - middle - 20, 300), 470)

    def compute(self, recipe: Recipe) -> Any:
        step = self.panel._result(recipe)
        errors, scores = recipe.value(step), {"All": recipe.value(self.panel._scores(recipe))}
        mask = chosen(self.panel.selected, errors["error"])
        if mask.any():
            scores["Selected"] = gn.scores(errors.isel(sample=mask))
        elif step.text.startswith("gn.cross_validate") and (weights := recipe.weights()):
            scores["Declustered"] = recipe.value(calling("fair", gn.scores, step, weights))
        return errors, mask, scores, recipe.derived(_error_charts, step)

    def draw(self, recipe: Recipe, values: Any) -> str:
        errors, mask, scores, (bars, *charts) = values
        observed, estimate, error = (errors[n].values for n in ("observed", "estimate", "error"))
        places = (estimate, observed), (estimate, error), (errors.x.values, errors.y.values)
        for canvas, chart, (x, y) in zip(
            (self._fit, self._bias, self._map), charts, places, strict=True
        ):
            selected = Dots(x[mask], y[mask], VERMILION, 40 if chart.bar else 24, edge=BLACK)
            canvas.show(chart.plus({"selected": selected}))
            self._brushes.place(canvas, x, y)
        part = part_of(bars, errors["error"], mask)
        self._histogram.show(histogram_chart(f"Error{units(errors['observed'])}", bars, part))
        self._brushes.place(self._histogram, error)
        self._brushes.follow(self.panel.selected)
        rows = [[title, *(s[n].item() for s in scores.values())] for n, title in SCORES.items()]
        self._table.value = markup.table(["", *scores], rows, "RMSE")
        return errors_meaning(errors["observed"].rename(recipe.data.name), scores["All"])


def _error_charts(errors: xr.Dataset) -> tuple[xr.Dataset, Chart, Chart, Chart]:
    return gn.histogram(errors["error"]), fit_chart(errors), bias_chart(errors), error_map(errors)


def errors_meaning(data: xr.DataArray, scores: xr.Dataset) -> str:
    rmse, r2, msse = (scores[name].item() for name in ("rmse", "r2", "msse"))
    if np.isnan(r2):
        return f"{data.name} is constant, so there is nothing to get wrong."
    skill = f"predicts {r2:.0%} of the variance" if r2 >= 0.01 else "does no better than the mean"
    sentence = f"A hidden value is typically missed by {amount(rmse, data)}: the map {skill}"
    return (
        f"{sentence}." if np.isnan(msse) else f"{sentence}, and its variances are {honesty(msse)}."
    )


def honesty(msse: float) -> str:
    """How the stated variances compare with the squared errors."""
    if not msse > 0:
        return "untested"
    if 0.8 <= msse <= 1.25:
        return "about right"
    times = max(msse, 1 / msse)
    factor = "twice" if 1.75 < times < 2.25 else f"{times:,.{int(times < 10)}f} times"
    return f"about {factor} too {'small' if msse > 1 else 'large'}"
