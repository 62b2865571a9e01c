"""Whether the realizations reproduce the samples, and what each weighting makes of them."""

from typing import Any

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.data.points import has_elevation
from geonb.notation import figure, significant
from geonb.widgets.declustering.effects import RECOVERY
from geonb.widgets.declustering.pens import TITLES, TRUTH, pens_of
from geonb.widgets.parts import markup
from geonb.widgets.parts.chart import span
from geonb.widgets.parts.colours import BLUE, GREY, INK, ORANGE, SKY, VERMILION
from geonb.widgets.parts.selector import View, column, row
from geonb.widgets.parts.strips import Strips
from geonb.widgets.parts.traces import Pen, Traces, legend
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
        self._charts, self._legends = [Traces(), Traces()], [w.HTML(), w.HTML()]
        self._columns = [column(*each) for each in zip(self._charts, self._legends, strict=True)]
        self.box = row(*self._columns)

    def resize(self, width: int) -> None:
        for chart, box in zip(self._charts, self._columns, strict=True):
            chart.resize((width - 12) // 2, 400)
            box.layout.width = f"{(width - 12) // 2}px"

    def figures(self) -> list[list[Any]]:
        return [self._charts]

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
            "each": Pen("Realizations", SKY, 1, opacity=0.7),
            "plain": Pen("Samples, unweighted", GREY),
            "weighted": Pen("Samples, weights in use", VERMILION, 2.2),
            "truth": TRUTH,
        }
        pens = {name: pen for name, pen in pens.items() if name in levels}
        self._charts[0].label(markup.caption(data), "Cumulative frequency (%)")
        traces = {name: (pen, levels[name], 100 * _PERCENTILES) for name, pen in pens.items()}
        self._charts[0].show(traces, y=(0, 100))
        self._legends[0].value = legend(pens.values())
        self._draw_variograms(data, model, simulated, sampled)
        level = " This is one level, whose values need not follow those of the whole."
        return (
            f"The realizations of {data.name} have a mean of {markup.amount(mean, data)} against "
            f"{figure(wanted)} in the weighted samples, and their quantiles differ by "
            f"{figure(np.abs(levels['all'] - levels['weighted']).mean(), 2)} on average."
        ) + level * has_elevation(data)

    def _draw_variograms(
        self, data: xr.DataArray, model: Any, simulated: list[xr.Dataset], sampled: Any
    ) -> None:
        azimuths = simulated[0]["direction"].values
        reach = simulated[0].attrs["edges"][-1]
        distances, traces = np.linspace(reach / 500, reach, 120), {}
        for k, azimuth in enumerate(azimuths):
            name = "Realizations" + (f" at {azimuth:g}°" if azimuths.size > 1 else "")
            gammas = np.array([each["gamma"].values[k] for each in simulated])
            pen = Pen(name, (SKY, ORANGE)[k], 1, opacity=0.7)
            traces[f"each {k}"] = pen, simulated[0]["distance"].values[k], gammas
            if sampled is not None:
                pen = Pen("Samples", (BLUE, VERMILION)[k], style="dots")
                traces[f"samples {k}"] = pen, sampled["distance"][k], sampled["gamma"][k]
        curves = np.array([model.variogram(distances, azimuth) for azimuth in azimuths])
        traces["model"] = Pen("Model", INK, 2), distances, curves
        self._charts[1].label(f"Distance{markup.units(data.x)}", "Semivariance of normal scores")
        self._charts[1].show(traces, (0, reach), (0, span(*(t[2] for t in traces.values()))[1]))
        self._legends[1].value = legend([trace[0] for trace in traces.values()], repr(model))


def _percentiles(values: xr.DataArray, weights: Any) -> Any:
    return gn.quantiles(values, weights, probabilities=_PERCENTILES).values


class Weightings(View):
    """Cornetti's (2003) experiment of section 4.3: one simulation under each set of weights."""

    title = "Recovery"
    tools = ("declustering", "n", "seed", "level", "curve")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._curves, self._means, self._legend, self._table = (
            Traces(),
            Strips(),
            w.HTML(),
            w.HTML(),
        )
        self._side = column(self._means, self._table)
        self._side.layout.width = "380px"
        self.box = w.VBox([row(self._curves, self._side), self._legend])

    def resize(self, width: int) -> None:
        self._curves.resize(max(width - 392, 380), 440)
        self._means.resize(380, 275)

    def figures(self) -> list[list[Any]]:
        return [[self._curves, self._means]]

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
        cutoffs, scale = found["none"]["cutoff"].values, 100 if name == "tonnage" else 1
        bands, lines = {}, {}
        for method, pen in pens.items():
            curves = np.atleast_2d(scale * found[method][name].values)
            low, middle, high = np.quantile(curves, [0.1, 0.5, 0.9], axis=0)
            lines[method] = pen, cutoffs, middle
            if method != "truth":
                bands[f"{method} band"] = pen._replace(style="band"), cutoffs, np.array([low, high])
        self._curves.label(markup.caption(data, "Cut-off on "), RECOVERY[name])
        self._curves.show(bands | lines)
        self._legend.value = legend(pens.values(), "A band holds 80% of the realizations.")
        true_mean = None if truth is None else truth["mean"].item()
        self._means.label("Mean of each realization", "")
        self._means.show(
            [(TITLES[m], pens[m].colour, means.mean(), means) for m, (means, _) in moments.items()],
            true_mean,
        )
        rows: list[list[object]] = [
            [TITLES[m], float(means.mean()), figure(means.std(), 2), float(deviations.mean())]
            for m, (means, deviations) in moments.items()
        ]
        rows += [] if truth is None else [["Truth", true_mean, "", truth["std"].item()]]
        header, in_use = ["", "Mean", "±", "Std. dev."], recipe.settings.declustering
        self._table.value = markup.table(header, rows, TITLES[in_use])
        low, high = (end(means.mean() for means, _ in moments.values()) for end in (min, max))
        return (
            f"The choice of weights moves the simulated mean of {data.name} from {figure(low)} to "
            f"{markup.amount(high, data)}, while the realizations under the weights in use vary by "
            f"±{figure(moments[in_use][0].std(), 2)}"
        ) + ("." if true_mean is None else f" (the true mean is {figure(true_mean)}).")
