"""Whether the realizations reproduce the samples, and what each weighting makes of them."""

from typing import Any

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.figures.captions import amount, caption, units
from geonb.figures.charts import Axis, Chart, Dots, Line, Pen
from geonb.figures.colours import BLUE, GREY, INK, ORANGE, SKY, VERMILION
from geonb.figures.distributions import WEIGHTINGS, cumulative_chart, recovery_chart, strip_chart
from geonb.figures.ticks import from_zero
from geonb.notation import figure, significant
from geonb.widgets.declustering.effects import pens_of
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import column, row
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling

_DRAWN = 15  # realizations
_MOST_NODES = 4000  # in the variogram of each
_PERCENTILES = np.arange(1, 100) / 100


class Reproduction(View):
    title = "Reproduction"
    tools = ("declustering", "n", "seed", "level")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._spread, self._variograms = Canvas(keyed=True), Canvas(keyed=True)
        self.box = row(self._spread, self._variograms)

    def resize(self, width: int) -> None:
        for canvas in self.box.children:
            canvas.resize((width - 12) // 2, 400)

    def compute(self, recipe: Recipe) -> Any:
        plan, data = self.panel._plan(recipe), recipe.data
        maps, model = recipe.value(plan.realizations()), recipe.value(plan.model())
        weights = recipe.value(step) if (step := recipe.weights()) else None
        sources = {"plain": (data, None), "weighted": (data, weights), "all": (maps, None)}
        if truth := recipe.truth():
            sources["truth"] = recipe.peek(truth), None
        levels = {name: _percentiles(*source) for name, source in sources.items()}
        levels["each"] = np.array([_percentiles(each, None) for each in maps[:_DRAWN]])
        normal = gn.NormalScore().fit(data, weights)
        stride = int(np.ceil(np.sqrt(maps[0].count().item() / _MOST_NODES)))
        scores = normal.transform(maps[:_DRAWN, ::stride, ::stride])
        axes = [scores[axis].values for axis in "xy" if scores.sizes[axis] > 1]
        lag = significant(max(1.05 * (axes[0][1] - axes[0][0]), max(map(np.ptp, axes)) / 50), 3)
        lags: dict[str, Any] = {"lag": lag, "n_lags": 16}
        # An anisotropic model is checked along its axes, where they both fit in the map.
        main = max(model.structures, key=lambda term: term.sill * hasattr(term, "range"))
        if len(set(np.atleast_1d(getattr(main, "range", 1))[:2])) > 1 and len(axes) == 2:
            lags |= {"azimuths": [main.azimuth % 180, (main.azimuth + 90) % 180], "tolerance": 15}
        simulated = [gn.variogram(each, **lags) for each in scores]
        try:
            sampled = gn.variogram(normal.transform(data), **lags, weights=weights)
        except gn.GeonbError:  # no two samples are that close
            sampled = None
        means = maps.mean().item(), recipe.value(recipe.statistics())["mean"].item()
        return levels, model, simulated, sampled, means

    def draw(self, recipe: Recipe, values: Any) -> str:
        (levels, model, simulated, sampled, (mean, wanted)), data = values, recipe.data
        pens = {
            "each": Pen(SKY, 1, opacity=0.7, label="Realizations"),
            "plain": Pen(GREY, label="Samples, unweighted"),
            "weighted": Pen(VERMILION, 2.2, label="Samples, weights in use"),
            "truth": WEIGHTINGS["truth"],
        }
        curves = {
            name: (pen, levels[name], _PERCENTILES) for name, pen in pens.items() if name in levels
        }
        self._spread.show(cumulative_chart(curves, caption(data)))
        self._variograms.show(_variogram_check(data, model, simulated, sampled), repr(model))
        level = " This is one level, whose values need not follow those of the whole."
        return (
            f"The realizations of {data.name} have a mean of {amount(mean, data)} against "
            f"{figure(wanted)} in the weighted samples, and their quantiles differ by "
            f"{figure(np.abs(levels['all'] - levels['weighted']).mean(), 2)} on average."
        ) + level * recipe.is_3d


def _variogram_check(
    data: xr.DataArray, model: Any, simulated: list[xr.Dataset], sampled: Any
) -> Chart:
    azimuths, reach = simulated[0]["direction"].values, simulated[0].attrs["edges"][-1]
    distances, marks = np.linspace(reach / 500, reach, 120), dict[str, Any]()
    for k, azimuth in enumerate(azimuths):
        name = "Realizations" + (f" at {azimuth:g}°" if azimuths.size > 1 else "")
        lags, gammas = simulated[0]["distance"][k], [each["gamma"].values[k] for each in simulated]
        marks[f"each {k}"] = Line(lags, gammas, (SKY, ORANGE)[k], 1, opacity=0.7, label=name)
        if sampled is not None:
            points = sampled["distance"][k], sampled["gamma"][k]
            marks[f"samples {k}"] = Dots(*points, (BLUE, VERMILION)[k], 36, label="Samples")
    curves = [model.variogram(distances, azimuth) for azimuth in azimuths]
    marks["model"] = Line(distances, curves, INK, 2, label="Model")
    up = Axis("Semivariance of normal scores", from_zero(*(mark.y for mark in marks.values())))
    return Chart(marks, Axis(f"Distance{units(data.x)}", (0, reach)), up)


def _percentiles(values: xr.DataArray, weights: Any) -> Any:
    return gn.quantiles(values, weights, probabilities=_PERCENTILES).values


class Weightings(View):
    """Cornetti's (2003) experiment of section 4.3: one simulation under each set of weights."""

    title = "Recovery"
    tools = ("declustering", "n", "seed", "level", "curve")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._curves, self._means, self._table = Canvas(keyed=True), Canvas(), w.HTML()
        self.box = row(self._curves, column(self._means, self._table))

    def resize(self, width: int) -> None:
        self._curves.resize(max(width - 392, 380), 440)
        self._means.resize(380, 275)

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        plan, cutoffs = panel._plan(recipe), recipe.cutoffs()
        steps = {
            method: calling(
                f"{method}_curves", gn.recovery, plan.realizations(method), cutoffs=cutoffs
            )
            for method in recipe.usable_weights()
        }
        if (truth := recipe.truth()) is not None:
            steps["truth"] = calling("true_recovery", gn.recovery, truth, cutoffs=cutoffs)
        return steps

    def compute(self, recipe: Recipe) -> Any:
        plan, moments = self.panel._plan(recipe), {}
        recipe.value(plan.realizations())
        for method in recipe.usable_weights():
            maps = recipe.peek(plan.realizations(method))
            moments[method] = maps.mean(["x", "y"]).values, maps.std(["x", "y"]).values
        truth = recipe.summaries().get("truth")
        return pens_of(recipe), super().compute(recipe), moments, truth, self.panel.curve

    def draw(self, recipe: Recipe, values: Any) -> str:
        (pens, found, moments, truth, name), data = values, recipe.data
        curves = {method: (pen, found[method]) for method, pen in pens.items()}
        self._curves.show(recovery_chart(curves, name, caption(data, "Cut-off on ")))
        true_mean = None if truth is None else truth["mean"].item()
        strips = {method: (means.mean(), means) for method, (means, _) in moments.items()}
        self._means.show(strip_chart(strips, true_mean, "Mean of each realization"))
        rows: list[list[object]] = [
            [
                WEIGHTINGS[m].label,
                float(means.mean()),
                figure(means.std(), 2),
                float(deviations.mean()),
            ]
            for m, (means, deviations) in moments.items()
        ]
        rows += [] if truth is None else [["Truth", true_mean, "", truth["std"].item()]]
        header, in_use = ["", "Mean", "±", "Std. dev."], recipe.settings.declustering
        self._table.value = markup.table(header, rows, WEIGHTINGS[in_use].label)
        low, high = (end(means.mean() for means, _ in moments.values()) for end in (min, max))
        return (
            f"The choice of weights moves the simulated mean of {data.name} from {figure(low)} to "
            f"{amount(high, data)}, while the realizations under the weights in use vary by "
            f"±{figure(moments[in_use][0].std(), 2)}"
        ) + ("." if true_mean is None else f" (the true mean is {figure(true_mean)}).")
