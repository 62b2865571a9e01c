"""What the weights do to distributions, variograms and recovery (Cornetti 2003, chapters 3, 4)."""

from dataclasses import replace
from typing import Any

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.data.samples import numeric_variables
from geonb.figures.captions import amount, caption
from geonb.figures.charts import Axis, Pen
from geonb.figures.distributions import (
    RECOVERY,
    WEIGHTINGS,
    cumulative_chart,
    curve_chart,
    qq_chart,
    recovery_chart,
)
from geonb.figures.ticks import from_zero
from geonb.figures.variograms import variogram_axes
from geonb.notation import figure
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.several import chosen_data
from geonb.widgets.state.steps import Step, calling

_MOST_TRUE_VALUES = 10_000  # in the true variogram


def pens_of(recipe: Recipe) -> dict[str, Pen]:
    """The weights in use are drawn thickest. A label says if some weights had to count as 0."""
    pens = {}
    for method, weights in recipe.usable_weights().items():
        negative, pen = (
            recipe.peek(weights).attrs.get("negative") if weights else 0,
            WEIGHTINGS[method],
        )
        label = pen.label + (f" ({negative:,} weights < 0 counted as 0)" if negative else "")
        pens[method] = pen._replace(
            label=label, width=3 if method == recipe.settings.declustering else 1.3
        )
    return pens | ({} if recipe.truth() is None else {"truth": WEIGHTINGS["truth"]})


class _Effect(View):
    """Charts with a curve for each weighting, and one for the truth."""

    tools = ("declustering", "cell_size", "group_distance")

    def compute(self, recipe: Recipe) -> Any:
        recipe.value(recipe.statistics())  # for the warnings of the weights in use
        return pens_of(recipe), super().compute(recipe)


class Distributions(_Effect):
    title = "Distributions"

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._cumulative, self._qq, self._legend = Canvas(), Canvas(), w.HTML()
        self._tables = w.HTML(_dom_classes=["gn-column"])
        self.box = w.VBox([row(self._cumulative, self._qq, self._tables), self._legend])

    def resize(self, width: int) -> None:
        for chart in (self._cumulative, self._qq):
            chart.resize(max((width - 460) // 2, 230), 420)
        self._tables.layout.width = "440px"

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[Any, Step]:
        v, samples = recipe.variable(), recipe.source.load
        if recipe.settings.left_out:
            samples = chosen_data(recipe, numeric_variables(recipe.source.samples))
        steps: dict[Any, Step] = {}
        for method, weights in recipe.usable_weights().items():
            steps[method] = calling(f"{method}_qq", gn.qq, v, recipe.truth() or v, weights=weights)
            name = f"{method}_correlation"
            steps[method, "r"] = calling(name, gn.correlation, samples, weights=weights)
        return steps

    def compute(self, recipe: Recipe) -> Any:
        return *super().compute(recipe), recipe.summaries()

    def draw(self, recipe: Recipe, values: Any) -> str:
        (pens, found, summaries), data = values, recipe.data
        methods, in_use = [m for m in pens if m != "truth"], recipe.settings.declustering
        reference, shares = found["none"]["reference"].values, found["none"]["probability"].values
        curves = {m: found[m]["data"].values if m in methods else reference for m in pens}
        chart = cumulative_chart({m: (pens[m], curves[m], shares) for m in pens}, caption(data))
        self._cumulative.show(chart)
        self._legend.value = markup.legend(chart.legend)
        across = f"{'True' if 'truth' in pens else 'Unweighted'} quantile"
        self._qq.show(
            qq_chart(
                {m: (pens[m], reference, curves[m]) for m in methods}, across, "Weighted quantile"
            )
        )
        columns = {"mean": "Mean", "variance": "Variance"}
        columns |= {"lower_quartile": "Q1", "median": "Median", "upper_quartile": "Q3"}
        rows = [
            [WEIGHTINGS[m].label, *(s[c].item() for c in columns)] for m, s in summaries.items()
        ]
        tables = markup.table(["", *columns.values()], rows, WEIGHTINGS[in_use].label)
        tables += _correlations(recipe, {m: found[m, "r"] for m in methods})
        self._tables.value = f'<div style="overflow-x:auto">{tables}</div>'
        if "truth" in pens:
            gaps = {m: float(np.abs(curves[m] - reference).mean()) for m in methods}
            best = min(gaps, key=lambda method: gaps[method])
            return (
                f"Unweighted, the quantiles of {data.name} miss the true ones by "
                f"{amount(gaps['none'], data)} on average; the nearest weighting, "
                f"{WEIGHTINGS[best].label}, misses by {figure(gaps[best], 3)}."
            )
        low, high = _between(summaries[m]["median"].item() for m in methods if m != "none")
        plain = amount(summaries["none"]["median"].item(), data)
        return (
            f"The median of {data.name} is {plain} unweighted, "
            f"and from {low} to {high} under the declustering methods."
        )


def _correlations(recipe: Recipe, matrices: dict[str, xr.DataArray]) -> str:
    """A table for the three variables that go most closely with this one."""
    data, in_use = recipe.data, recipe.settings.declustering
    plain = matrices["none"].loc[data.name].drop_sel(other=data.name).dropna("other")
    ranked = plain["other"].values[np.argsort(-np.abs(plain.values))]
    # A column that only numbers the rows is of no interest.
    others = [n for n in ranked if np.any(np.diff(recipe.source.samples[n].values) != 1)][:3]
    if not others:
        return ""
    rows = [
        [
            WEIGHTINGS[method].label,
            *(figure(round(r, 3)) for r in matrix.loc[data.name, others].values),
        ]
        for method, matrix in matrices.items()
    ]
    header = ["Correlation with", *(str(name)[:10] for name in others)]
    return "<br>" + markup.table(header, rows, WEIGHTINGS[in_use].label)


def _between(numbers: Any) -> tuple[str, str]:
    known = [number for number in numbers if np.isfinite(number)] or [np.nan]
    return figure(min(known)), figure(max(known))


class Variograms(_Effect):
    title = "Variograms"

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self.box = Canvas(keyed=True)

    def resize(self, width: int) -> None:
        self.box.resize(min(width - 4, 1000), 420)

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[Any, Step]:
        v, settings = recipe.variable(), recipe.settings
        lags = {"lag": settings.lag, "n_lags": settings.n_lags}
        steps = {
            method: calling(f"{method}_variogram", gn.variogram, v, **lags, weights=weights)
            for method, weights in recipe.usable_weights().items()
        }
        if (truth := recipe.truth()) is not None:
            plain = recipe.peek(steps["none"])
            lags = {"lag": float(plain.attrs["edges"][1]), "n_lags": plain.sizes["lag"]}
            truth = thinned(truth, recipe.peek(truth), _MOST_TRUE_VALUES)
            steps["truth"] = calling("true_variogram", gn.variogram, truth, **lags)
        return steps

    def draw(self, recipe: Recipe, values: Any) -> str:
        (pens, found), data = values, recipe.data
        curves = {m: (found[m]["distance"].values[0], found[m]["gamma"].values[0]) for m in pens}
        lines = {m: (pens[m], h[np.isfinite(g)], g[np.isfinite(g)]) for m, (h, g) in curves.items()}
        ends = (from_zero(*each) for each in zip(*curves.values(), strict=True))
        chart = curve_chart(lines, *map(Axis, variogram_axes(data), ends))
        self.box.show(replace(chart, note="All directions together."))
        # Where a weighting leaves no pair in a class, the last class that it has will do.
        far = {m: g[np.isfinite(g)][-3:].mean() for m, (_, g) in curves.items()}
        low, high = _between(far[m] for m in far if m not in ("none", "truth"))
        truth = f" (the truth: {figure(far['truth'])})" if "truth" in far else ""
        return (
            f"At the longest lags the variogram of {data.name} is {figure(far['none'])} "
            f"unweighted, and from {low} to {high} with each pair weighted{truth}."
        )


def thinned(step: Step, values: xr.DataArray, most: int) -> Step:
    """Every so many of a step's nodes, if they are more than a variogram needs."""
    stride = int(np.ceil((values.size / most) ** (1 / values.ndim)))
    return step if stride <= 1 else step.then(f"some_{step.name}", "thin", stride)


class Recovery(_Effect):
    title = "Recovery"

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._charts, self._legend = {name: Canvas() for name in RECOVERY}, w.HTML()
        self.box = w.VBox([row(*self._charts.values()), self._legend])

    def resize(self, width: int) -> None:
        for chart in self._charts.values():
            chart.resize((width - 12) // 2, 220)

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[Any, Step]:
        steps = {method: recipe.recovery(method) for method in recipe.usable_weights()}
        if (truth := recipe.truth()) is not None:
            steps["truth"] = calling("true_recovery", gn.recovery, truth, cutoffs=recipe.cutoffs())
        return steps

    def draw(self, recipe: Recipe, values: Any) -> str:
        (pens, found), data = values, recipe.data
        cutoffs = found["none"]["cutoff"].values
        for name, canvas in self._charts.items():
            chart = recovery_chart(
                {m: (pens[m], found[m]) for m in pens}, name, caption(data, "Cut-off on ")
            )
            canvas.show(chart)
        self._legend.value = markup.legend(chart.legend)
        middle = int(np.argmin(np.abs(found["none"]["tonnage"].values - 0.5)))
        kept = {m: f"{found[m]['tonnage'].values[middle]:.0%}" for m in pens}
        in_use = recipe.settings.declustering
        weighted = f", and {kept[in_use]} with the weights in use" * (in_use != "none")
        truth = f" (the truth is {kept['truth']})" if "truth" in kept else ""
        return (
            f"At a cut-off of {amount(cutoffs[middle], data)}, {kept['none']} of the area "
            f"seems worth taking if all samples of {data.name} count alike{weighted}{truth}."
        )
