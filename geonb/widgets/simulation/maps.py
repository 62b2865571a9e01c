"""The realizations one by one, and the maps that sum them up."""

from typing import Any

import numpy as np
import xarray as xr

import geonb as gn
from geonb.figures.captions import amount, caption
from geonb.figures.charts import ColourBar, Surface
from geonb.figures.colours import SPREADS, Ramp
from geonb.figures.maps import map_of, sample_dots
from geonb.notation import figure, significant
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.views import View
from geonb.widgets.simulation.plan import true_map
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling


class _ThreeMaps(View):
    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self.box = row(Canvas(), Canvas(), Canvas())

    def resize(self, width: int) -> None:
        across = 3 if width >= 780 else 2
        for canvas in self.box.children:
            canvas.resize((width - 8 * across) // across, 460)

    def _paint(self, data: xr.DataArray, layers: list[tuple[xr.DataArray, Ramp, str]]) -> None:
        """All cover the same area, and the middle one shows the samples."""
        for k, (values, ramp, label) in enumerate(layers):
            dots = sample_dots(data if k == 1 else None, is_small=True)
            chart = map_of(data, layers[0][0], bar=ColourBar(ramp, label))
            self.box.children[k].show(
                chart.plus({"surface": Surface(values, ramp), "samples": dots})
            )


class Realizations(_ThreeMaps):
    title = "Realizations"
    tools = ("declustering", "n", "seed", "level", "previous", "realization", "next")

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        # Ordinary kriging of the variable itself, whatever else the study's map may be of.
        model, v, grid = needs = (
            recipe.unweighted_model(),
            recipe.variable(),
            panel._plan(recipe).grid(),
        )

        def krige(model: Any, v: Any, grid: Any) -> xr.Dataset:
            return gn.Kriging(model).fit(v).predict(grid, variance=False)

        text = f"gn.Kriging({model!r}).fit({v!r}).predict({grid!r}, variance=False)"
        return {"kriged": Step("kriged_beside", text, krige, needs)}

    def compute(self, recipe: Recipe) -> Any:
        maps = recipe.value(self.panel._plan(recipe).realizations())
        number = self.panel.realization % maps.sizes["realization"]
        kriged = recipe.value(self.steps(self.panel, recipe)["kriged"])["estimate"]
        if (truth := true_map(recipe)) is not None:
            third = recipe.peek(truth).transpose("y", "x").sortby(["y", "x"]), "The true "
        else:
            third = maps.mean("realization"), "Mean of the realizations of "
        return maps, number, kriged, third

    def draw(self, recipe: Recipe, values: Any) -> str:
        (maps, number, kriged, (third, title)), data = values, recipe.data
        ramp, one = Ramp.over(data), maps[number]
        layers = (one, f"Realization {number} of "), (kriged, "Kriged "), (third, title)
        self._paint(data, [(layer, ramp, caption(data, text)) for layer, text in layers])
        mean = amount(one.mean().item(), data)
        sampled = recipe.peek(recipe.statistics())["std"].item()
        return (
            f"Realization {number} of {data.name} has a mean of {mean} "
            f"and a standard deviation of {figure(one.std().item(), 3)}, against "
            f"{figure(sampled, 3)} in the weighted samples and "
            f"{figure(kriged.std().item(), 3)} in the kriged map, which smooths."
        )


class Probability(_ThreeMaps):
    title = "Probability"
    tools = ("declustering", "n", "seed", "level", "cutoff")

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        maps, cutoffs = panel._plan(recipe).realizations(), [cutoff_of(panel, recipe)]
        settings = {"probabilities": [0.1, 0.9], "cutoffs": cutoffs}
        return {"summary": calling("summary_maps", gn.summarize, maps, **settings)}

    def compute(self, recipe: Recipe) -> Any:
        return recipe.value(self.steps(self.panel, recipe)["summary"])

    def draw(self, recipe: Recipe, values: xr.Dataset) -> str:
        data, cutoff = recipe.data, values["cutoff"].item()
        self.panel._tool["cutoff"].hint(cutoff)
        chance, (low, high) = values["exceedance"][0], values["quantiles"]
        ramp = Ramp.over(data)
        self._paint(
            data,
            [
                (100 * chance, Ramp(SPREADS, 0, 100), f"Probability above {figure(cutoff)} (%)"),
                (low, ramp, caption(data, "10% quantile of ")),
                (high, ramp, caption(data, "90% quantile of ")),
            ],
        )
        known = chance.values[np.isfinite(chance.values)]
        return (
            f"{data.name} is above {amount(cutoff, data)} over about {known.mean():.0%} of "
            f"the map. The chance is at least 90% on {np.mean(known >= 0.9):.0%} of the area, and "
            f"at most 10% on {np.mean(known <= 0.1):.0%}; the rest is in doubt."
        )


def cutoff_of(panel: Any, recipe: Recipe) -> float:
    """The cut-off given, or else a round one near the declustered upper quartile."""
    if (cutoff := panel.cutoff) is not None:
        return float(cutoff)
    summary = recipe.peek(recipe.statistics())
    upper, spread = summary["upper_quartile"].item(), summary["std"].item()
    return significant(round(upper, 1 - int(np.floor(np.log10(spread)))), 12) if spread else upper
