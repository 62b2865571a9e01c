"""A study's map, cut along a plane and coloured: for the Map step, the report and the notebook."""

from collections.abc import Callable
from typing import Any, NamedTuple

import xarray as xr

import geonb as gn
from geonb.errors import GeonbError
from geonb.figures.captions import amount, caption, units
from geonb.figures.charts import Chart
from geonb.figures.colours import Ramp
from geonb.figures.fields import deviation_of
from geonb.figures.maps import Layer, layer_map
from geonb.figures.sections import Section
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling

CONTOURS = 6  # about so many levels


class Mapped(NamedTuple):
    layers: list[Layer]  # the estimate, and any standard deviation
    summaries: list[xr.Dataset]
    grid: xr.Dataset
    section: Section
    method: Any

    @property
    def threshold(self) -> float | None:
        """Where the map is of the chance of exceeding one."""
        return getattr(self.method, "thresholds", None)

    def charts(self, recipe: Recipe, contours: bool = True, dots: bool = True) -> list[Chart]:
        data, section, outline = recipe.data, self.section, recipe.outline()
        labels = caption(data, "Estimate of "), f"Standard deviation{units(data)}"
        if self.threshold is not None:
            labels = f"Chance of exceeding {amount(self.threshold, data)}", "Standard deviation"
        samples = section.of_samples(data) if dots else None
        shape = recipe.peek(outline) if outline and section.axis == "z" else None
        title = "" if section.level is None else f"{section.axis} = {amount(section.level, data.x)}"
        return [
            layer_map(
                layer if contours else layer._replace(lines=None), label, samples, shape
            ).titled(title)
            for layer, label in zip(self.layers, labels, strict=False)
        ]

    def is_mostly_uninformed(self, recipe: Recipe) -> bool:
        """Whether the kriging variance is as large as the sill at half of the nodes."""
        if recipe.settings.method is not None or recipe.settings.transform != "none":
            return False
        return bool(0 < 0.99 * self.method.model_.total_sill <= self.summaries[1]["median"] ** 2)


def mapped(recipe: Recipe, axis: str = "z") -> Mapped:
    """A grid in 3D is cut across `axis`, at the study's level."""
    result, grid = recipe.value(recipe.map()), recipe.value(recipe.grid())
    if not result["estimate"].count():
        raise GeonbError("No node could be estimated. Widen the search, or the mask.")
    section = Section.through(grid, recipe.data, axis, recipe.settings.level)
    steps = {recipe.map().item("estimate", "estimate"): Ramp.over}
    if "variance" in result:
        steps[Step("deviation", "", deviation_of, (recipe.map(),))] = Ramp.of_deviations  # type: ignore[assignment]
    layers = [recipe.value(_layer(step, colouring, section)) for step, colouring in steps.items()]
    summaries = [recipe.value(calling(f"{s.name}_summary", gn.describe, s)) for s in steps]
    return Mapped(layers, summaries, grid, section, recipe.value(recipe.fitted()))


def method_name(result: xr.Dataset, method: Any) -> str:
    return str(result.attrs.get("method") or type(method).__name__)


def _layer(values: Step, colouring: Callable[[Any], Ramp], section: Section) -> Step:
    def cut(whole: xr.DataArray) -> Layer:
        # The colours belong to the whole grid, so that one slice can be compared with the next.
        plane = section.of_grid(whole)
        return Layer(plane, colouring(whole), gn.contours(plane, levels=CONTOURS))

    return Step(f"{values.name}_layer", f"layer({section})", cut, (values,))
