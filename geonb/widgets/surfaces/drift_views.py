"""The two views of a drift: a trend surface with its residuals, and intrinsic kriging."""

from typing import Any, ClassVar

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.errors import counted
from geonb.figures.captions import amount, caption, units
from geonb.figures.colours import Ramp
from geonb.figures.fields import deviation_of
from geonb.figures.maps import Layer, layer_map, proportions
from geonb.notation import figure
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import column, row
from geonb.widgets.parts.rows import Rows
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.validation.errors import honesty

DRIFTS = ("constant", "linear", "quadratic")


class _MapsAndTables(View):
    """Two maps, a summary, and a table in which the user picks what to map."""

    _picks: ClassVar[str]  # the trait that a row of the table sets

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._maps, self._is_wide = (Canvas(), Canvas()), True
        self._summary, self._heading, self.rows = w.HTML(), w.HTML(), Rows()
        self.rows.on_pick(panel._setter(self._picks))
        self._choices = column(self._heading, self.rows)
        self._tables = row(self._summary, self._choices)
        self.box = row(*self._maps, self._tables)

    def resize(self, width: int) -> None:
        """The tables go beside the maps if that makes the maps larger, and else below them."""
        if width >= 1200 and not self._is_wide:
            tables = left = right = 620
            size, rows = ((width - tables - 20) // 2, 490), 12
        else:
            tables, left = width, max(int(0.3 * width), 300)
            right = width - left - 12 if width > 800 else width
            # In a notebook, kriging's controls take a second line.
            height, rows = (290, 5) if width < 1200 and len(self.tools) > 1 else (300, 7)
            size = max((width - 12) // 2, 230), height
        for canvas in self._maps:
            canvas.resize(*size)
        for box, room in ((self._tables, tables), (self._summary, left), (self._choices, right)):
            box.layout.width = f"{room}px"
        self._summary.layout.padding = "0 20px 0 0" if left < tables else "0"
        self.rows.limit(rows)

    def compute(self, recipe: Recipe) -> Any:
        result = recipe.value(self.panel._result(recipe))
        estimate = Layer(
            result["estimate"], Ramp.over(result["estimate"]), gn.contours(result["estimate"], 8)
        )
        return estimate, result, recipe.value(self.steps(self.panel, recipe)["table"])

    def _paint(self, data: xr.DataArray, layers: dict[str, Layer]) -> None:
        self._is_wide = proportions(next(iter(layers.values())).values) > 1.5
        self.resize(self.panel._width)
        for canvas, (label, layer) in zip(self._maps, layers.items(), strict=True):
            canvas.show(layer_map(layer, label, data))

    def _offer(self, title: str, header: list[str], rows: list[list[Any]], picked: int) -> None:
        self._heading.value = markup.paragraphs([title], "heading")
        with self.rows.hold_sync():
            self.rows.table, self.rows.picked = markup.table(header, rows), picked


class Trend(_MapsAndTables):
    title, tools, _picks = "Trend and residuals", ("degree",), "degree"

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        return {"table": calling("degrees", gn.compare_degrees, recipe.variable(), most=6)}

    def compute(self, recipe: Recipe) -> Any:
        return *super().compute(recipe), recipe.value(self.panel._fitted(recipe))

    def draw(self, recipe: Recipe, values: Any) -> str:
        (estimate, _, table, method), data = values, recipe.data
        residuals, anova = (
            Layer(method.residuals_, Ramp.about_zero(method.residuals_)),
            method.anova_,
        )
        self._paint(
            data,
            {
                caption(data, "Trend of "): estimate,
                f"Residual: observed − trend{units(data)}": residuals,
            },
        )
        rows = [
            [source.capitalize(), float(squares), int(freedom), float(mean)]
            for source, squares, freedom, mean in anova[
                ["sum_of_squares", "freedom", "mean_square"]
            ]
            .to_dataframe()
            .itertuples()
        ]
        test = f"F = {figure(anova['f'].item(), 3)}, p {_chance(anova['p_value'].item(), '= ')}"
        self._summary.value = (
            markup.paragraphs([f"Analysis of variance at degree {method.degree_}"], "heading")
            + markup.table(["Source", "Squares", "d.f.", "Mean square"], rows)
            + markup.paragraphs([test] * (method.degree_ > 0), "hint")
        )
        degrees = [
            [int(degree), figure(r2, 3), figure(f, 3), _chance(p), rmse]
            for degree, r2, f, p, rmse in table.to_dataframe().itertuples()
        ]
        header = ["Degree", "R²", "F for raising to it", "p", "Leave-one-out RMSE"]
        self._offer("Click a degree to map it", header, degrees, method.degree_)
        if np.isnan(method.r2_):
            return f"{data.name} is constant, so it has no trend."
        scatter = amount(float(method.residuals_.std()), data)
        return (
            f"A polynomial of degree {method.degree_} explains {max(method.r2_, 0):.0%} of the "
            f"variance of {data.name}, and leaves residuals of about ±{scatter}; patches of one "
            "colour among them are structure that kriging can use."
        )


class Intrinsic(_MapsAndTables):
    title, tools, _picks = (
        "Intrinsic kriging",
        ("order", "identification", "neighbours"),
        "candidate",
    )

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        way = None if panel.identification == "likelihood" else panel.identification
        options = {"order": panel.order, "estimator": way}
        return {
            "table": calling("candidates", gn.covariance_candidates, recipe.variable(), **options)
        }

    def compute(self, recipe: Recipe) -> Any:
        picked, (estimate, result, table) = self.panel.candidate, super().compute(recipe)
        spread = deviation_of(result)
        deviation = Layer(spread, Ramp.of_deviations(spread), gn.contours(spread, 6))
        ranking = calling(
            "ranking", gn.rank_orders, recipe.variable(), neighbours=self.panel.neighbours
        )
        return estimate, deviation, recipe.value(ranking), table, picked

    def draw(self, recipe: Recipe, values: Any) -> str:
        (estimate, deviation, ranking, candidates, picked), data = values, recipe.data
        self._paint(
            data,
            {
                caption(data, "Estimate of "): estimate,
                f"Standard deviation{units(data)}": deviation,
            },
        )
        table = candidates.to_dataframe()
        names = [f"{k}: {DRIFTS[k]}" for k in ranking["order"].values]
        ranks = [
            [name, f"{rank:.2f}", int(wins)]
            for name, rank, wins in zip(
                names, ranking["mean_rank"].values, ranking["wins"].values, strict=True
            )
        ]
        best, near = ranking.attrs["order"], counted(ranking.attrs["neighbours"], "neighbour")
        by_ranks = candidates.attrs["estimator"] == "increments"
        used = "" if by_ranks else " Likelihood may choose another order."
        hint = f"Each sample is estimated by a polynomial through its {near}.{used}"
        self._summary.value = (
            markup.paragraphs(["Ranking of the orders"], "heading")
            + markup.table(["Order", "Mean rank", "Wins"], ranks, f"{best}: {DRIFTS[best]}")
            + markup.paragraphs([hint], "hint")
        )
        self.panel._controls["neighbours"].box.placeholder = f"auto: {ranking.attrs['neighbours']}"
        judges = ["ratio", "jackknife"] if table["aic"].isna().all() else ["aic", "jackknife"]
        titles = {"ratio": "Ratio", "jackknife": "Jackknife", "aic": "AIC above best"}
        rows = [
            [
                each["formula"],
                int(each["order"]),
                *(f"{each[name]:,.2f}" if np.isfinite(each[name]) else "–" for name in judges),
                figure(each["rmse"]) if each["valid"] else "not valid",
                f"{each['msse']:,.2f}" if np.isfinite(each["msse"]) else "–",
            ]
            for _, each in table.iterrows()
        ]
        header = ["K(h)", "Order", *map(titles.__getitem__, judges), "RMSE", "Error² / variance"]
        title = f"{counted(len(rows), 'candidate covariance')}, best first: click one to map it"
        self._offer(title, header, rows, picked)
        chosen = table.iloc[picked]
        drift = f"a {DRIFTS[chosen['order']]} drift"
        if chosen["formula"] == "0":
            return f"{data.name} is exactly {drift}, so there is nothing to get wrong."
        return (
            f"With {drift} and K(h) = {chosen['formula']}, a hidden sample is typically missed by "
            f"{amount(chosen['rmse'], data)}, and the variances are {honesty(chosen['msse'])}."
        )


def _chance(p: float, equals: str = "") -> str:
    return "< 0.001" if p < 0.001 else equals + figure(p, 2)
