"""The small map and the score that follow the model, and the fits kept to compare with it."""

from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError
from geonb.notation import figure
from geonb.widgets.parts import markup
from geonb.widgets.parts.colours import VALUES, Ramp
from geonb.widgets.parts.controls import Choice, button, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.maps import MapView
from geonb.widgets.state.modelling import given_model
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import FITS
from geonb.widgets.state.steps import Step, calling

_NODES = 70
_MOST_KEPT = 4
_MOST_SCORED_IN_A_DRAG = 5000  # samples


class Outcome(NamedTuple):
    surface: xr.DataArray
    rmse: float | None  # None until the handle is let go
    fit: str | None  # None for a model set by hand
    kept: list[float]


class Preview(Part):
    def __init__(self, panel: Any) -> None:
        self._panel, self.map, self._score = panel, MapView(), w.HTML()
        self.automatic_rmse: float | None = None
        self.box = w.VBox([self.map.figure, self._score])
        self.keep = button("Keep this fit", self._keep, tooltip="To compare others with it")
        self._back = Choice("", {}, self._recall, 150)
        visible(self._back.box, False)
        self.keeping = [self.keep, self._back.box]

    def resize(self, width: int) -> None:
        self.map.resize(width, 410)
        self.box.layout.width = f"{width}px"

    def compute(self, recipe: Recipe, is_held: bool) -> Outcome:
        fitted, grid = recipe.fitted(kriging=True), recipe.preview_grid(_NODES)
        surface = recipe.value(fitted.then("preview", "predict", grid, variance=False))["estimate"]
        fit = recipe.fit() if recipe.settings.model is None else None
        kept = [self._rmse_of_kept(recipe, k) for k in range(len(recipe.settings.kept))]
        if is_held and recipe.data.size > _MOST_SCORED_IN_A_DRAG:
            return Outcome(surface, None, fit, kept)
        rmse = recipe.value(Step("score", "rmse(fitted)", _rmse_left_out, (fitted,)))
        return Outcome(surface, rmse, fit, kept)

    def draw(self, recipe: Recipe, outcome: Outcome) -> None:
        data, is_chance = recipe.data, recipe.settings.transform == "indicator"
        # The colours are fixed by the data, so that one map can be told from the next.
        ramp = Ramp(VALUES, 0, 1) if is_chance else Ramp.over(data.values, trim=True)
        self.map.cover(data, outcome.surface)
        self.map.colour_bar(
            ramp, "Chance of exceeding" if is_chance else markup.caption(data, "Kriged ")
        )
        self.map.surface(outcome.surface, ramp)
        rmse = "let go to see"
        if outcome.rmse is not None:
            rmse = figure(outcome.rmse) if is_chance else markup.amount(outcome.rmse, data)
        notes = ["Lower is better."]
        if outcome.fit is not None:
            self.automatic_rmse = outcome.rmse
            why = ", so it need not follow the points" * (outcome.fit == "likelihood")
            notes.append(f"This model was fitted {FITS[outcome.fit]}{why}.")
        elif self.automatic_rmse is not None:
            notes.append(f"The automatic fit had {figure(self.automatic_rmse)}.")
        kept = ", ".join(f"fit {k}: {figure(score)}" for k, score in enumerate(outcome.kept, 1))
        self._score.value = markup.paragraphs(
            [f"Cross-validation error (RMSE): {rmse}"], "heading"
        ) + markup.paragraphs(
            [" ".join(notes), *[f"Kept, and dashed: {kept}."] * bool(kept)], "hint gn-centred"
        )
        choices = {k: f"Use fit {k + 1}" for k in range(len(outcome.kept))}
        self._back.offer({None: "Kept fits…", **choices, "forget": "Forget them all"})
        self._back.show(None)
        visible(self._back.box, bool(kept))

    def _rmse_of_kept(self, recipe: Recipe, k: int) -> float:
        name = f"kept_{k}"
        try:
            method = recipe.kriging(given_model(recipe.settings.kept[k], name))
            data, weights = recipe.measured(), recipe.score_weights()
            errors = calling(f"{name}_errors", gn.cross_validate, method, data, weights=weights)
            return float(recipe.value(calling(name, gn.scores, errors))["rmse"])
        except GeonbError:
            return float("nan")

    def _keep(self) -> None:
        panel, model = self._panel, self._panel._boxes.model
        if model is not None and model not in panel.kept:
            panel._setter("kept")((*panel.kept, model)[-_MOST_KEPT:])

    def _recall(self, choice: Any) -> None:
        if choice == "forget":
            self._panel._setter("kept")(())
        elif choice is not None:
            self._panel._setter("model")(self._panel.kept[choice])


def _rmse_left_out(fitted: Any) -> float:
    """The RMSE of `gn.cross_validate`, without the second fit that would slow a drag."""
    errors = fitted.leave_out()["error"].values
    errors = errors[np.isfinite(errors)]
    return float(np.sqrt(np.mean(errors**2))) if errors.size else float("nan")
