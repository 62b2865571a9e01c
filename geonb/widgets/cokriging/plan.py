"""The steps of a cokriging, and of the kriging that it is compared with."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import geonb as gn
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError
from geonb.kriging.search import default_search
from geonb.widgets.cokriging import words
from geonb.widgets.state.modelling import given_model
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.several import chosen_data, ranked
from geonb.widgets.state.steps import Step, calling, fitted

STRUCTURES = {
    "auto": "Chosen from the data",
    "spherical": "One spherical",
    "exponential": "One exponential",
    "two": "Two sphericals",
    "three": "Three sphericals",
}
_KINDS = {
    "spherical": [gn.Spherical],
    "exponential": [gn.Exponential],
    "two": [gn.Spherical] * 2,
    "three": [gn.Spherical] * 3,
}
_USUAL_SECONDARIES = 2


class Wishes(NamedTuple):
    """The widget's own settings, at one moment."""

    view: str
    structures: str
    intrinsic: bool
    pair: tuple[str, ...] | None
    quantity: str
    point: tuple[float, ...] | None
    weights_of: str | None


class Plan:
    def __init__(self, recipe: Recipe, wishes: Wishes) -> None:
        self.recipe, self.wishes, self.primary = recipe, wishes, str(recipe.settings.variable)

    @cached_property
    def names(self) -> list[str]:
        """The primary variable, and then the secondary ones."""
        settings, source = self.recipe.settings, self.recipe.source
        others = settings.secondary
        if others is None and settings.coregionalization is not None:
            others = settings.coregionalization.variables
        if others is None:
            others = self.ranking()[:_USUAL_SECONDARIES]
        names = list(dict.fromkeys([self.primary, *others]))
        if len(names) == 1:
            cure = (
                "Switch one on in the row of variables."
                if len(numeric_variables(source.samples)) > 1
                else "These data have no other. Try Walker Lake's U, or the Jura metals."
            )
            raise GeonbError(f"Cokriging needs a second variable beside {self.primary!r}. {cure}")
        return names

    def ranking(self) -> list[str]:
        return list(self.recipe.peek(ranked(self.recipe.source, self.primary)))

    def data(self) -> Step:
        return chosen_data(self.recipe, self.names)

    def correlations(self) -> Step:
        """Of the chosen variables, and of the most promising others."""
        shown = list(dict.fromkeys([*self.names, *self.ranking()]))[: max(8, len(self.names))]
        return calling("correlations", gn.correlation, chosen_data(self.recipe, shown, "shown"))

    def variograms(self) -> Step:
        settings = self.recipe.settings
        return calling(
            "variograms", gn.variogram, self.data(), lag=settings.lag, n_lags=settings.n_lags
        )

    @property
    def is_by_hand(self) -> bool:
        model = self.recipe.settings.coregionalization
        return model is not None and set(self.names) <= set(model.variables)

    def model(self) -> Step:
        if self.is_by_hand:
            model = self.recipe.settings.coregionalization.select(self.names)
            return given_model(model)
        kinds, intrinsic = _KINDS.get(self.wishes.structures), self.wishes.intrinsic or None
        return calling(
            "model",
            gn.fit_coregionalization,
            self.variograms(),
            structures=kinds,
            intrinsic=intrinsic,
        )

    def search(self) -> gn.Search:
        """One search for both methods, so that only the secondary variables make them differ."""
        data = self.recipe.peek(self.data())
        usual = default_search(sum(int(data[name].count()) for name in self.names), len(self.names))
        most = self.recipe.settings.max_samples
        return usual if most is None else gn.Search(max_samples=most)

    def cokriging(self) -> Step:
        return calling(
            "cokriging", gn.Cokriging, self.model(), search=self.search(), primary=self.primary
        )

    def kriging(self) -> Step:
        direct = self.model().then("direct", "direct", self.primary)
        return calling("kriging", gn.Kriging, direct, search=self.search())

    def fitted_cokriging(self) -> Step:
        return fitted("together", self.cokriging(), self.data())

    def fitted_kriging(self) -> Step:
        return fitted("alone", self.kriging(), self.recipe.variable())

    def grid(self) -> Step:
        """A plan, which in 3D passes through the middle of the samples."""
        recipe = self.recipe
        if recipe.settings.spacing is None or recipe.is_3d:
            return recipe.preview_grid(100 if len(self.names) < 6 else 70)
        return recipe.grid()

    def cokriged(self) -> Step:
        maps = self.fitted_cokriging().then("maps", "predict", self.grid())
        return maps.then("cokriged", "sel", variable=self.primary, drop=True)

    def kriged(self) -> Step:
        return self.fitted_kriging().then("kriged", "predict", self.grid())

    def errors(self, leave_out: str) -> Step:
        name = f"{leave_out}_errors"
        errors = calling(
            name, gn.cross_validate, self.cokriging(), self.data(), leave_out=leave_out
        )
        return errors.then(f"{name}_of_primary", "sel", variable=self.primary, drop=True)

    def gain(self) -> dict[str, tuple[float, float]]:
        """Kriging's and cokriging's mean variance on the map, and their errors in each test."""
        recipe, v = self.recipe, self.recipe.variable()
        alone = calling("kriging_errors", gn.cross_validate, self.kriging(), v)
        tests = {way: (alone, self.errors(way)) for way in ("site", "variable")}
        if (truth := recipe.truth()) is not None:
            whole = recipe.peek(truth)
            some = truth.then(
                "some_truth", "thin", math.ceil((whole.size / 5000) ** (1 / whole.ndim))
            )
            tests["truth"] = (
                calling("kriging_misses", gn.validate, self.kriging(), v, some),
                calling("cokriging_misses", gn.validate, self.cokriging(), self.data(), some),
            )

        def variance(result: Step) -> float:
            return float(recipe.value(result)["variance"].mean())

        def rmse(errors: Step) -> float:
            return float(
                recipe.peek(calling(f"{errors.name}_scores", gn.scores, errors))["rmse"].item()
            )

        gain = {"variance": (variance(self.kriged()), variance(self.cokriged()))}
        return gain | {way: (rmse(first), rmse(second)) for way, (first, second) in tests.items()}

    def meaning(self) -> str:
        gain = self.gain()
        return words.meaning(gain, self.recipe.value(self.data()), self.recipe.value(self.model()))

    def explanations(self) -> tuple[xr.Dataset, xr.Dataset] | None:
        """Kriging's and cokriging's weights at the point."""
        if self.wishes.point is None:
            return None
        place: list[Any] = [*self.wishes.point]
        if self.recipe.is_3d:
            place.append(float(np.ravel(self.recipe.peek(self.grid()).z)[0]))
        alone, together = (
            self.recipe.peek(s) for s in (self.fitted_kriging(), self.fitted_cokriging())
        )
        return alone.explain(*place), together.explain(*place).sel(variable=self.primary)
