"""The Validation step."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.arrays import Booleans
from geonb.widgets.parts import markup
from geonb.widgets.parts.brushing import Brushes, chosen, part_of
from geonb.widgets.parts.chart import Chart, set_data, span
from geonb.widgets.parts.colours import ERRORS, INK, VERMILION, Ramp
from geonb.widgets.parts.dots import Dots
from geonb.widgets.parts.histogram import Histogram
from geonb.widgets.parts.maps import MapView
from geonb.widgets.parts.panel import Panel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import ValidationSettings
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import Numbers

_SCORES = {
    "count": "Samples",
    "mean_error": "Mean error",
    "mae": "Mean absolute error",
    "rmse": "RMSE",
    "correlation": "Correlation",
    "r2": "R²",
    "msse": "Error² / variance",
}


class _View(NamedTuple):
    errors: xr.Dataset
    bars: xr.Dataset
    mask: Booleans
    part: xr.Dataset | None
    scores: dict[str, xr.Dataset]


class ValidationPlots(Panel, ValidationSettings):
    """Cross-validation errors in four linked plots, with their scores.

    `data` is a `Study`, or anything that makes one. `result` is what `gn.cross_validate` returns.

    Attributes
    ----------
    folds
        The number of random groups to hide in turn, or None to hide one sample at a time.
    selected
        The positions of the brushed samples.
    """

    selected = Numbers(int, ())

    _own = ("selected",)
    _live = True
    _how = r"""
<p>Each sample is hidden in turn, and kriged from the others with the model and the search of the
map. Its error is \(e_i = z_i^* - z_i\), so a positive error is an overestimate.</p>
<p>$$\text{RMSE} = \sqrt{\frac1n \sum_i e_i^2} \qquad
\frac1n \sum_i \frac{e_i^2}{\sigma_i^2} \approx 1$$</p>
<p>A good model has a mean error near 0, a small RMSE, and errors that show no pattern on the map.
If its variances \(\sigma_i^2\) are honest, error² / variance averages about 1. Kriging smooths, so
the highest values are always underestimated. Clustered samples speak mostly for their clusters: the
declustered scores speak for the whole area.</p>"""

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._source = self.study._source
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
        folds = self._number("folds", "Folds", width=120, whole=True, tip="Hide random groups")
        folds.box.placeholder = "leave one out"
        hint = w.HTML(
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
        return [folds, hint], w.HBox(columns, _dom_classes=["gn-row"])

    def _resize(self, width: int) -> None:
        middle = max(int(0.3 * width), 330)
        left = max(int(0.44 * (width - middle)), 240)
        self._fit.resize(left, 256)
        self._bias.resize(left, 214)
        self._histogram.resize(middle, 214)
        self._table.layout.width = f"{middle}px"
        self._map.resize(max(width - left - middle - 20, 300), 470)

    def _respond(self) -> None:
        if self._source is not self.study._source:
            self._source, self.selected = self.study._source, ()
        self._brushes.follow(self.selected)

    def _result(self, recipe: Recipe) -> Step:
        return recipe.errors()

    def _compute(self, recipe: Recipe) -> _View:
        errors = recipe.value(recipe.errors())
        scores = {"All": recipe.value(recipe.scores())}
        mask = chosen(self.selected, errors["error"])
        if mask.any():
            scores["Selected"] = gn.scores(errors.isel(sample=mask))
        elif weights := recipe.weights():
            scores["Declustered"] = recipe.value(
                calling("fair", gn.scores, recipe.errors(), weights)
            )
        bars = gn.histogram(errors["error"])
        return _View(errors, bars, mask, part_of(bars, errors["error"], mask), scores)

    def _draw(self, recipe: Recipe, view: _View) -> str:
        data, units = recipe.data, markup.units(recipe.data)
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
        return _meaning(data, view.scores["All"])

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Errors (CSV)": ("errors.csv", Recipe.errors),
            "Scores (CSV)": ("scores.csv", Recipe.scores),
        }

    def _figures(self) -> list[list[Any]]:
        return [[self._fit, self._bias], [self._histogram, self._map]]


def _meaning(data: xr.DataArray, scores: xr.Dataset) -> str:
    rmse, r2, msse = (scores[name].item() for name in ("rmse", "r2", "msse"))
    if np.isnan(r2):
        return f"{data.name} is constant, so there is nothing to get wrong."
    skill = f"predicts {r2:.0%} of the variance" if r2 >= 0.01 else "does no better than the mean"
    honesty = "about right"
    if msse > 1.25 or 0 < msse < 0.8:
        honesty = f"about {max(msse, 1 / msse):,.1f} times too {'small' if msse > 1 else 'large'}"
    return (
        f"A hidden sample is typically missed by {markup.amount(rmse, data)}: kriging {skill}, "
        f"and the variances that it states are {honesty}."
    )
