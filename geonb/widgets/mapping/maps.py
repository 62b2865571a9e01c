"""A study's map, cut along a plane and coloured: for the Map step, the report and the notebook."""

from typing import Any, NamedTuple

import xarray as xr

import geonb as gn
from geonb.errors import GeonbError
from geonb.figures.captions import amount, caption, units
from geonb.figures.charts import Chart
from geonb.figures.colours import CHANCES, Ramp
from geonb.figures.fields import deviation_of
from geonb.figures.maps import Layer, layer_map
from geonb.figures.sections import Section
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling

CONTOURS = 6  # about so many levels
QUANTITIES = {"estimate": "Estimate", "interval": "90% interval", "chance": "Chance above"}
_MOST_NODES_IN_A_DRAG = 60_000


class Mapped(NamedTuple):
    layers: dict[str, Layer]  # by the label of each colour bar
    summaries: list[xr.Dataset]  # of the estimate, and of any standard deviation
    grid: xr.Dataset
    section: Section
    method: Any
    shown: list[xr.DataArray]  # the whole of what the layers are cut from

    @property
    def threshold(self) -> float | None:
        """Where the estimate is itself the chance of exceeding one."""
        return getattr(self.method, "thresholds", None)

    def charts(self, recipe: Recipe, contours: bool = True, dots: bool = True) -> list[Chart]:
        data, section, outline = recipe.data, self.section, recipe.outline()
        samples = section.of_samples(data) if dots else None
        shape = recipe.peek(outline) if outline and section.axis == "z" else None
        title = "" if section.level is None else f"{section.axis} = {amount(section.level, data.x)}"
        return [
            layer_map(
                layer if contours else layer._replace(lines=None), label, samples, shape
            ).titled(title)
            for label, layer in self.layers.items()
        ]

    def is_mostly_uninformed(self, recipe: Recipe) -> bool:
        """Whether the kriging variance is as large as the sill at half of the nodes."""
        if recipe.settings.method is not None or recipe.settings.transform != "none":
            return False
        return bool(0 < 0.99 * self.method.model_.total_sill <= self.summaries[1]["median"] ** 2)


def mapped(
    recipe: Recipe, axis: str = "z", quantity: str = "estimate", is_held: bool = False
) -> Mapped:
    """A grid in 3D is cut across `axis`, at the study's level."""
    result, grid = recipe.value(recipe.map()), recipe.value(recipe.grid())
    if not result["estimate"].count():
        raise GeonbError("No node could be estimated. Widen the search, or the mask.")
    data, method, steps = (
        recipe.data,
        recipe.value(recipe.fitted()),
        [recipe.map().item("estimate", "estimate")],
    )
    if "variance" in result:
        steps.append(Step("deviation", "", deviation_of, (recipe.map(),)))
    summaries = [recipe.value(calling(f"{step.name}_summary", gn.describe, step)) for step in steps]
    labels = [caption(data, "Estimate of "), f"Standard deviation{units(data)}"]
    ramps = list(map(recipe.derived, (Ramp.over, Ramp.of_deviations), steps))
    if recipe.is_indicator:
        labels = [f"Chance of exceeding {amount(method.thresholds, data)}", "Standard deviation"]
    elif quantity != "estimate" and "variance" not in result:
        raise GeonbError(
            "This method does not say how sure it is. Choose a kriging, or show the estimate."
        )
    elif quantity == "chance":
        steps, ramps = [_chances(recipe, is_held), steps[0]], [CHANCES, ramps[0]]
        labels = [f"Chance of exceeding {amount(recipe.limit(), data)}", labels[0]]
    elif quantity == "interval":
        bounds = recipe.map(quantity).item("bounds", "quantiles")
        steps, ramps = (
            [bounds.then("bound", "isel", probability=k) for k in (0, 1)],
            [recipe.derived(Ramp.over, bounds)] * 2,
        )
        labels = [f"{end} bound of the 90% interval{units(data)}" for end in ("Lower", "Upper")]
    # The colours belong to the whole grid, so that one slice can be compared with the next.
    section = Section.through(grid, data, axis, recipe.settings.level)
    layers = {
        label: recipe.value(_layer(step, ramp, section))
        for label, step, ramp in zip(labels, steps, ramps, strict=False)
    }
    return Mapped(layers, summaries, grid, section, method, list(map(recipe.peek, steps)))


def _chances(recipe: Recipe, is_held: bool) -> Step:
    """For a drag, the chances of all the limits are worked out at once, and then only looked up."""
    limits, nodes = recipe.limits(), recipe.peek(recipe.map())["estimate"].size
    whole = recipe.map("chance")
    if is_held and recipe.limit() in limits and nodes <= _MOST_NODES_IN_A_DRAG:
        whole = recipe.fitted().then("ladder", "predict", recipe.grid(), cutoffs=limits)
    return whole.item("chances", "exceedance").then("chance", "sel", cutoff=recipe.limit())


def method_name(result: xr.Dataset, method: Any) -> str:
    return str(result.attrs.get("method") or type(method).__name__)


def _layer(values: Step, ramp: Ramp, section: Section) -> Step:
    def cut(whole: xr.DataArray) -> Layer:
        plane = section.of_grid(whole)
        return Layer(
            plane, ramp, gn.contours(plane, [0.1, 0.5, 0.9] if ramp == CHANCES else CONTOURS)
        )

    return Step(f"{values.name}_layer", f"layer({section})", cut, (values,), ramp)
