"""The steps of a simulation."""

from dataclasses import dataclass

import numpy as np

import geonb as gn
from geonb import Model
from geonb.errors import GeonbError
from geonb.notation import significant
from geonb.widgets.state.modelling import given_model
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling

_NODES = 100  # along the longer side, unless the study has a spacing
_MOST_VALUES = 10_000_000


def true_map(recipe: Recipe) -> Step | None:
    """The truth, where it is known on a grid."""
    truth = recipe.truth()
    return truth if truth is not None and set(recipe.peek(truth).dims) == {"x", "y"} else None


def usual_spacing(recipe: Recipe) -> float:
    extent = max(np.nanmax(recipe.data[axis]) - np.nanmin(recipe.data[axis]) for axis in "xy")
    return significant((extent or 1) / _NODES, 1)


def at_level(grid: Step, recipe: Recipe, level: float | None = None) -> Step:
    """For samples in 3D, a plan is set at one z: by default their median."""
    if not recipe.is_3d:
        return grid
    z = recipe.middle_level() if level is None else level
    return grid.then(f"{grid.name}_at_level", "assign_coords", z=z)


@dataclass(frozen=True)
class Plan:
    """A study and the simulation's own settings, at one moment."""

    recipe: Recipe
    n: int
    seed: int
    score_model: Model | None = None
    level: float | None = None

    def grid(self) -> Step:
        """It covers the truth, where that is known, so that the two can be compared."""
        recipe, truth = self.recipe, true_map(self.recipe)
        spacing = recipe.settings.spacing or usual_spacing(recipe)
        spacing = spacing[:2] if isinstance(spacing, tuple) else spacing
        region = recipe.source.load
        if recipe.is_3d:
            region = region.then("plan", "drop_vars", "z")
        elif truth is not None and recipe.peek(truth).notnull().all():
            region = truth
        grid = calling("nodes", gn.grid, region, spacing=spacing, outline=recipe.outline())
        return at_level(grid, recipe, self.level)

    def model(self, method: str | None = None) -> Step:
        if (model := self.score_model) is not None:
            return given_model(model, "score_model")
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
