"""The explorer's settings at one moment, as the steps that compute what it shows."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

import geonb as gn
from geonb import EquivalentLayer, MinimumCurvature
from geonb.datasets import prism_survey, true_field
from geonb.datasets.surveys import settings_of
from geonb.errors import GeonbError, listing
from geonb.notation import round_step
from geonb.widgets.layer.settings import NAMES, LayerSettings, usual_heights, usual_lines
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.sources import Source
from geonb.widgets.state.steps import Step, calling, fitted


def synthetic_source() -> Source:
    return Source("Synthetic survey", calling("samples", prism_survey))


def _synthetic_settings(samples: xr.Dataset) -> dict[str, Any] | None:
    """What made a synthetic survey. Attributes outlive edits, so it is flown again to be sure."""
    settings = settings_of(samples)
    try:
        if settings is None or settings["lines"] * settings["readings"] > samples.sizes["sample"]:
            return None
        return settings if prism_survey(**settings).equals(samples) else None
    except (GeonbError, KeyError, TypeError):
        return None


class Plan:
    def __init__(self, recipe: Recipe, widget: LayerSettings, rough: bool = False) -> None:
        """A `rough` plan uses coarse grids, to keep up with a drag."""
        self._rough = rough
        self._surveys: dict[bool, Step] = {}
        self.recipe, self._name = recipe, str(recipe.settings.variable)
        self.settings: Any = LayerSettings(**{name: getattr(widget, name) for name in NAMES})

    @cached_property
    def synthetic(self) -> dict[str, Any] | None:
        """The arguments of `prism_survey`, if it made the study's samples."""
        step = Step("synthetic", "", _synthetic_settings, (self.recipe.source.load,))
        found: dict[str, Any] | None = self.recipe.peek(step)
        return found

    @property
    def columns(self) -> tuple[str, str]:
        """Those of the heights and of the lines, each "" if there is none."""
        samples, settings = self.recipe.source.samples, self.settings
        if self.synthetic:
            return "z", "line"
        heights = (
            usual_heights(samples, self._name) if settings.heights is None else settings.heights
        )
        lines = usual_lines(samples, self._name) if settings.lines is None else settings.lines
        for name in filter(None, (heights, lines)):
            if name not in samples.variables:
                raise GeonbError(
                    f"{name!r} is not among the columns, {listing(samples.data_vars)}."
                )
            if name == self._name:
                raise GeonbError(
                    f"{name!r} is the variable to map. Choose another for one of them."
                )
        return heights, lines

    def survey(self, moved: bool = True) -> Step:
        """The samples, with heights and lines as coordinates."""
        if moved not in self._surveys:
            self._surveys[moved] = self._survey(moved)
        return self._surveys[moved]

    def _survey(self, moved: bool) -> Step:
        step = self.recipe.source.load
        if self.synthetic:
            changed = self._changed(self.synthetic, moved)
            name = "survey" if moved else "unmoved"
            return step if changed == self.synthetic else calling(name, prism_survey, **changed)
        (heights, lines), known = self.columns, self.recipe.source.samples.coords
        unused = [n for n, used in (("z", heights), ("line", lines)) if n in known and n != used]
        if unused:
            step = step.then("plain", "drop_vars", unused)
        z, line = (None if name in known else name or None for name in (heights, lines))
        return calling("survey", gn.as_samples, step, z=z, line=line) if z or line else step

    def _changed(self, made: dict[str, Any], moved: bool) -> dict[str, Any]:
        settings, (prism, *others) = self.settings, made["prisms"]
        if moved and settings.position is not None:
            prism = replace(prism, x=settings.position[0], y=settings.position[1])
        if settings.top is not None:
            prism = replace(prism, top=settings.top)
        changed = made | {"prisms": [prism, *others]}
        if settings.noise is not None:
            changed["noise"] = settings.noise
        if settings.climb is not None:
            changed["heights"] = [made["heights"][0], made["heights"][0] + settings.climb]
        return changed

    def variable(self, moved: bool = True) -> Step:
        survey, left_out = self.survey(moved), list(self.recipe.settings.left_out)
        if left_out:
            return calling("v", gn.without, survey.item("whole", self._name), left_out)
        return survey.item("v", self._name)

    def _fit(self, name: str, kind: type, data: Step, **settings: Any) -> Step:
        return fitted(name, calling("method", kind, **settings), data)

    def tuned(self) -> Step:
        """The fit that chooses the open settings. Dragging the source leaves them as chosen."""
        given = {name: getattr(self.settings, name) for name in ("source", "depth", "damping")}
        return self._fit("layer", EquivalentLayer, self.variable(moved=False), **given)

    def complete(self) -> Step:
        settings = self.settings
        if settings.tolerance is None and (settings.position is None or not self.synthetic):
            return self.tuned()
        tuned = self.recipe.peek(self.tuned())
        return self._fit(
            "fitted",
            EquivalentLayer,
            self.variable(),
            source=tuned.source_,
            depth=tuned.depth_,
            damping=tuned.damping_,
            tolerance=tuned.tolerance_ if settings.tolerance is None else settings.tolerance,
        )

    def layer(self) -> Step:
        """The layer at the step of the replay."""
        complete, steps = self.complete(), self.settings.steps
        if steps is None or steps >= self.recipe.peek(complete).selection_.sizes["step"]:
            return complete
        return complete.then("early", "after", steps)

    def _level(self) -> Step:
        """The readings with their heights left out."""
        v = self.variable()
        return v.then("level", "drop_vars", "z") if self.columns[0] else v

    @cached_property
    def _spacing(self) -> float:
        samples = self.recipe.source.samples
        extent = max(np.nanmax(samples[a].values) - np.nanmin(samples[a].values) for a in "xy")
        nodes = 45 if self._rough else 100 if samples.sizes["sample"] < 2500 else 250
        return round_step(float(extent or 1) / nodes)

    def grid(self) -> Step:
        return calling("grid", gn.grid, self._level(), spacing=self._spacing)

    def map(self) -> Step:
        return self.layer().then("gridded", "predict", self.grid(), height=self.settings.height)

    def curvature(self) -> Step:
        spacing = 1.5 * self._spacing if self._rough else None
        return self._fit("plate", MinimumCurvature, self._level(), spacing=spacing)

    def curvature_map(self) -> Step:
        return self.curvature().then("bent", "predict", self.grid())

    def truth(self) -> Step | None:
        return calling("truth", true_field, self.survey(), self.map()) if self.synthetic else None

    @property
    def angles(self) -> tuple[float | None, float]:
        """The inclination, if it is known, and the declination."""
        made, dip, azimuth = (
            self.synthetic or {},
            self.settings.inclination,
            self.settings.declination,
        )
        return (
            made.get("inclination") if dip is None else dip,
            made.get("declination", 0.0) if azimuth is None else azimuth,
        )

    def product(self) -> Step:
        """The last map, as a Dataset with `estimate`."""
        layer, product, height = self.layer(), self.settings.product, self.settings.height
        if product == "difference":
            return Step("difference", "", _difference, (self.map(), self.curvature_map()))
        if product != "pole":
            return layer.then("gradient", "predict", self.grid(), height=height, derivative=product)
        if self.angles[0] is None:
            raise GeonbError("Reduction to the pole needs the inclination of the Earth's field.")
        return layer.then("reduced", "reduce_to_pole", self.grid(), *self.angles, height=height)

    def selection(self) -> Step:
        return Step("selection", "", lambda layer: layer.selection_, (self.complete(),))


def _difference(layer: xr.Dataset, curvature: xr.Dataset) -> xr.Dataset:
    difference = layer["estimate"].copy(
        data=np.subtract(layer["estimate"].values, curvature["estimate"].values)
    )
    return difference.assign_attrs(long_name="layer − curvature").to_dataset()
