"""The steps of a simulation."""

from dataclasses import dataclass

import numpy as np

import geonb as gn
from geonb.errors import GeonbError
from geonb.models import Model
from geonb.notation import significant
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling

_NODES = 100  # along the longer side, unless the study has a spacing
_MOST_VALUES = 10_000_000


def true_map(recipe: Recipe) -> Step | None:
    """The truth, where it is known on a grid."""
    truth = recipe.truth()
    return truth if truth is not None and set(recipe.peek(truth).dims) == {"x", "y"} else None


@dataclass(frozen=True)
class Plan:
    """A study and the simulation's own settings, at one moment."""

    recipe: Recipe
    n: int
    seed: int
    score_model: Model | None

    def grid(self) -> Step:
        """The study's grid, widened to the truth so that the two can be compared."""
        recipe, truth = self.recipe, true_map(self.recipe)
        grid = recipe.grid(_NODES if recipe.settings.spacing is None else None)
        if truth is None or recipe.level() is not None or recipe.peek(truth).isnull().any():
            return grid
        spacing = significant(float(np.diff(recipe.peek(grid).x.values).max(initial=0)), 9) or None
        return calling("whole_grid", gn.grid, truth, spacing=spacing, outline=recipe.outline())

    def model(self, method: str | None = None) -> Step:
        if (model := self.score_model) is not None:
            return Step("score_model", repr(model), lambda: model)
        method, v = method or self.recipe.settings.declustering, self.recipe.variable()
        return calling(f"{method}_model", gn.fit_scores, v, weights=self.recipe.weights(method))

    def realizations(self, method: str | None = None) -> Step:
        recipe, grid = self.recipe, self.grid()
        method, sizes = method or recipe.settings.declustering, recipe.peek(grid).sizes
        if self.n * (nodes := sizes["x"] * sizes["y"]) > _MOST_VALUES:
            raise GeonbError(
                f"{self.n:,} realizations of {nodes:,} nodes are more than this widget keeps. Ask "
                "for fewer, or widen the grid spacing; gn.simulate itself takes more."
            )
        settings = {"n": self.n, "seed": self.seed, "weights": recipe.weights(method)}
        v, model = recipe.variable(), self.model(method)
        return calling(f"{method}_realizations", gn.simulate, v, grid, model, **settings)
