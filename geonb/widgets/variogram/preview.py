"""The opening view: the small map and the score that follow the model, and the fits kept."""

from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb import Model
from geonb.errors import GeonbError
from geonb.figures.captions import amount, caption
from geonb.figures.charts import ColourBar, Surface
from geonb.figures.colours import VALUES, Ramp
from geonb.figures.maps import map_of
from geonb.notation import figure
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import column, row
from geonb.widgets.parts.views import View
from geonb.widgets.state.modelling import given_model
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import FITS
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.variogram.words import model_meaning

_NODES = 70
_MOST_KEPT = 4
_MOST_SCORED_IN_A_DRAG = 5000  # samples


class Outcome(NamedTuple):
    model: Model
    surface: xr.DataArray
    rmse: float | None  # None until the handle is let go
    fit: str | None  # None for a model set by hand
    kept: list[float]


class Preview(View):
    title = "Model"
    tools = ("azimuths", "dips", "fit")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._map, self._score = Canvas(), w.HTML()
        self._automatic: tuple[Any, float | None] = None, None  # a subject, and the RMSE of its fit
        self.side, self.box = column(self._map, self._score), row(panel._left)

    def resize(self, width: int) -> None:
        self._map.resize(self.panel._side_of(width), 410)
        self.side.layout.width = self._map.layout.width

    def compute(self, recipe: Recipe) -> Outcome:
        model, is_held = self.panel._show_fit(self, recipe), self.panel._plot.is_held
        fitted, grid = recipe.fitted(kriging=True), recipe.preview_grid(_NODES)
        recipe.value(fitted)  # for its warnings; those of the estimates belong to the Map step
        surface = recipe.peek(fitted.then("preview", "predict", grid, variance=False))["estimate"]
        fit = recipe.fit() if recipe.settings.model is None else None
        kept = [self._rmse_of_kept(recipe, k) for k in range(len(recipe.settings.kept))]
        if is_held and recipe.data.size > _MOST_SCORED_IN_A_DRAG:
            return Outcome(model, surface, None, fit, kept)
        rmse = recipe.value(Step("score", "rmse(fitted)", _rmse_left_out, (fitted,)))
        return Outcome(model, surface, rmse, fit, kept)

    def draw(self, recipe: Recipe, outcome: Outcome) -> str:
        data, is_chance = recipe.data, recipe.settings.transform == "indicator"
        # The colours are fixed by the data, so that one map can be told from the next.
        ramp = Ramp(VALUES, 0, 1) if is_chance else recipe.derived(Ramp.over, recipe.variable())
        bar = ColourBar(ramp, "Chance of exceeding" if is_chance else caption(data, "Kriged "))
        surface = {"surface": Surface(outcome.surface, ramp)}
        self._map.show(map_of(data, outcome.surface, bar=bar).plus(surface))
        self.box.children = [self.panel._left, self.side]
        rmse = "let go to see"
        if outcome.rmse is not None:
            rmse = figure(outcome.rmse) if is_chance else amount(outcome.rmse, data)
        notes = ["Lower is better."]
        if outcome.fit is not None:
            self._automatic = self.panel._drawn, outcome.rmse
            why = ", so it need not follow the points" * (outcome.fit == "likelihood")
            notes.append(f"This model was fitted {FITS[outcome.fit]}{why}.")
        elif self._automatic[0] == self.panel._drawn and self._automatic[1] is not None:
            notes.append(f"The automatic fit had {figure(self._automatic[1])}.")
        kept = ", ".join(f"fit {k}: {figure(score)}" for k, score in enumerate(outcome.kept, 1))
        self._score.value = markup.paragraphs(
            [f"Cross-validation error (RMSE): {rmse}"], "heading"
        ) + markup.paragraphs(
            [" ".join(notes), *[f"Kept, and dashed: {kept}."] * bool(kept)], "hint gn-centred"
        )
        return model_meaning(recipe, outcome.model)

    def _rmse_of_kept(self, recipe: Recipe, k: int) -> float:
        name = f"kept_{k}"
        try:
            method = recipe.kriging(given_model(recipe.settings.kept[k], name), at_points=True)
            data, weights = recipe.measured(), recipe.score_weights()
            errors = calling(f"{name}_errors", gn.cross_validate, method, data, weights=weights)
            return float(recipe.value(calling(name, gn.scores, errors))["rmse"])
        except GeonbError:
            return float("nan")


def _rmse_left_out(fitted: Any) -> float:
    """The RMSE of `gn.cross_validate`, without the second fit that would slow a drag."""
    errors = fitted.leave_out()["error"].values
    errors = errors[np.isfinite(errors)]
    return float(np.sqrt(np.mean(errors**2))) if errors.size else float("nan")
