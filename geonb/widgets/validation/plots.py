"""The Validation step."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets as t
import xarray as xr

import geonb as gn
from geonb.arrays import Booleans
from geonb.widgets.parts import markup
from geonb.widgets.parts.brushing import Brushes, chosen, part_of
from geonb.widgets.parts.chart import Chart, set_data, span
from geonb.widgets.parts.colours import ERRORS, INK, VERMILION, Ramp
from geonb.widgets.parts.controls import visible
from geonb.widgets.parts.dots import Dots
from geonb.widgets.parts.histogram import Histogram
from geonb.widgets.parts.maps import MapView
from geonb.widgets.parts.panel import Panel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import ValidationSettings
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import Numbers
from geonb.widgets.validation.diagnostics import Diagnoses, DiagnosticCharts, diagnose, diagnosis
from geonb.widgets.validation.schemes import SchemeControls, test_step

_SCORES = {
    "count": "Samples",
    "mean_error": "Mean error",
    "mae": "Mean absolute error",
    "rmse": "RMSE",
    "correlation": "Correlation",
    "slope": "Slope of regression",
    "r2": "R²",
    "msse": "Error² / variance",
}


class _View(NamedTuple):
    errors: xr.Dataset
    bars: xr.Dataset
    mask: Booleans
    part: xr.Dataset | None
    scores: dict[str, xr.Dataset]
    diagnoses: Diagnoses | None


class ValidationPlots(Panel, ValidationSettings):
    """Cross-validation errors in four linked plots, with their scores.

    `data` is a `Study`, or anything that makes one. `result` is the errors.

    Attributes
    ----------
    scheme
        What is estimated: "one" sample at a time, "folds", "blocks" or "groups" of them, a "test"
        set, or the "truth". With None it follows from which of the next are set.
    folds, blocks, groups
        As in `gn.cross_validate`. `groups` names a column.
    test
        The samples of a test set.
    view
        "errors", or "diagnostics" for the Q–Q, accuracy, variogram and swath plots.
    selected
        The positions of the brushed samples.
    """

    selected = Numbers(int, ())
    test: Any = t.Any(None)
    view = t.Enum(["errors", "diagnostics"], "errors")

    _own = ("selected", "test", "view")
    _live = True
    _how = r"""
<p>Each sample is hidden in turn, and kriged from the others with the model and the search of the
map. Its error is \(e_i = z_i^* - z_i\), so a positive error is an overestimate.</p>
<p>$$\text{RMSE} = \sqrt{\frac1n \sum_i e_i^2} \qquad
\frac1n \sum_i \frac{e_i^2}{\sigma_i^2} \approx 1$$</p>
<p>A good model has a mean error near 0, a small RMSE, and errors that show no pattern on the map.
If its variances \(\sigma_i^2\) are honest, error² / variance averages about 1. Kriging smooths, so
the highest values are always underestimated. Clustered samples speak mostly for their clusters: the
declustered scores speak for the whole area, and spatial blocks for the gaps in it.</p>"""

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._source, self._against = (
            self.study._source,
            self.scheme in ("truth", "test") and self.scheme,
        )
        self._fit, self._bias, self._map = Chart(), Chart(), MapView()
        self._histogram = Histogram()
        self._diagonal, self._zero = self._fit.line(INK, 1), self._bias.line(INK, 1)
        charts = self._fit, self._bias, self._map
        self._dots = {
            c: Dots(c, 38) if c is self._map else Dots(c, 16, opacity=0.55) for c in charts
        }
        self._picked = {c: Dots(c, 40 if c is self._map else 24, VERMILION, "#000") for c in charts}
        self._brushes = Brushes(self._setter("selected"))
        for chart in charts:
            self._brushes.attach(chart)
        self._brushes.attach(self._histogram, only_x=True)
        self._table = w.HTML()
        self._schemes, self._diagnostics = SchemeControls(self), DiagnosticCharts()
        self._hint = w.HTML(
            markup.paragraphs(["Drag over any plot to select samples in all four."], "hint")
        )
        columns = [
            w.VBox([self._fit.figure, self._bias.figure]),
            w.VBox(
                [self._table, self._histogram.figure], layout={"justify_content": "space-between"}
            ),
            self._map.figure,
        ]
        columns[1].layout.height = "470px"
        self._errors = w.HBox(columns, _dom_classes=["gn-row"])
        views = self._views("view", {"errors": "Errors", "diagnostics": "Variances and bias"})
        return [views, *self._schemes.controls, self._hint], w.VBox([self._errors])

    def _resize(self, width: int) -> None:
        self._diagnostics.resize(width)
        middle = max(int(0.3 * width), 330)
        left = max(int(0.44 * (width - middle)), 240)
        self._fit.resize(left, 256)
        self._bias.resize(left, 214)
        self._histogram.resize(middle, 214)
        self._table.layout.width = f"{middle}px"
        self._map.resize(max(width - left - middle - 20, 300), 470)

    def _respond(self) -> None:
        source, against = self.study._source, self.scheme in ("truth", "test") and self.scheme
        if self._source is not source:
            self.test = None
        if (self._source, self._against) != (source, against):
            self._source, self._against, self.selected = source, against, ()
        self._brushes.follow(self.selected)
        self._schemes.respond()
        visible(self._hint, self.view == "errors")

    def _result(self, recipe: Recipe) -> Step:
        return recipe.errors(test_step(recipe, self.test))

    def _scores(self, recipe: Recipe) -> Step:
        return calling("scores", gn.scores, self._result(recipe))

    def _compute(self, recipe: Recipe) -> _View:
        step = self._result(recipe)
        errors, scores = recipe.value(step), {"All": recipe.value(self._scores(recipe))}
        mask = chosen(self.selected, errors["error"])
        if mask.any():
            scores["Selected"] = gn.scores(errors.isel(sample=mask))
        elif step.text.startswith("gn.cross_validate") and (weights := recipe.weights()):
            scores["Declustered"] = recipe.value(calling("fair", gn.scores, step, weights))
        bars = gn.histogram(errors["error"])
        diagnoses = diagnose(recipe, step) if self.view == "diagnostics" else None
        return _View(errors, bars, mask, part_of(bars, errors["error"], mask), scores, diagnoses)

    def _draw(self, recipe: Recipe, view: _View) -> str:
        data = view.errors["observed"].rename(recipe.data.name)
        self._schemes.show(recipe)
        if view.diagnoses is not None:
            self._diagnostics.draw(data, view.diagnoses)
            self._body.children = [self._diagnostics.box]
            return diagnosis(view.diagnoses, view.scores["All"])
        units = markup.units(data)
        observed, estimate, error = (
            view.errors[n].values for n in ("observed", "estimate", "error")
        )
        both, largest = span(observed, estimate), float(np.nanmax(np.abs(error))) or 1.0
        self._fit.label(f"Estimate{units}", f"Observed{units}")
        self._fit.frame(both, both)
        set_data(self._diagonal, both, both)
        self._bias.label(f"Estimate{units}", f"Error{units}")
        self._bias.frame(span(estimate), span([-largest, largest]))
        set_data(self._zero, span(estimate), [0, 0])
        self._histogram.show(f"Error{units}", view.bars, view.part)
        self._brushes.place(self._histogram, error)

        extreme = float(np.nanpercentile(np.abs(error), 98)) or largest
        ramp = Ramp(ERRORS, -extreme, extreme)
        self._map.cover(data)
        self._map.colour_bar(ramp, f"Error: estimate − observed{units}")
        for chart, x, y in (
            (self._fit, estimate, observed),
            (self._bias, estimate, error),
            (self._map, data.x.values, data.y.values),
        ):
            self._dots[chart].show(x, y, *((error, ramp) if chart is self._map else ()))
            self._picked[chart].show(x[view.mask], y[view.mask])
            self._brushes.place(chart, x, y)
        rows = [
            [title, *(s[n].item() for s in view.scores.values())] for n, title in _SCORES.items()
        ]
        self._table.value = markup.table(["", *view.scores], rows, "RMSE")
        self._body.children = [self._errors]
        return _meaning(data, view.scores["All"])

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Errors (CSV)": ("errors.csv", self._result),
            "Scores (CSV)": ("scores.csv", self._scores),
        }

    def _figures(self) -> list[list[Any]]:
        if self.view == "diagnostics":
            return [self._diagnostics.shown()[:3], self._diagnostics.shown()[3:]]
        return [[self._fit, self._bias], [self._histogram, self._map]]


def _meaning(data: xr.DataArray, scores: xr.Dataset) -> str:
    rmse, r2, msse = (scores[name].item() for name in ("rmse", "r2", "msse"))
    if np.isnan(r2):
        return f"{data.name} is constant, so there is nothing to get wrong."
    skill = f"predicts {r2:.0%} of the variance" if r2 >= 0.01 else "does no better than the mean"
    sentence = f"A hidden value is typically missed by {markup.amount(rmse, data)}: the map {skill}"
    if np.isnan(msse):
        return f"{sentence}."
    honesty = "about right"
    if msse > 1.25 or 0 < msse < 0.8:
        times = max(msse, 1 / msse)
        factor = "twice" if 1.75 < times < 2.25 else f"{times:,.{int(times < 10)}f} times"
        honesty = f"about {factor} too {'small' if msse > 1 else 'large'}"
    return f"{sentence}, and its variances are {honesty}."
