"""The view that helps to choose variables: how they correlate, and where each was measured."""

from functools import partial
from html import escape
from typing import Any

import ipywidgets as w
import numpy as np
import xarray as xr

from geonb.figures.charts import Dots
from geonb.figures.colours import BLUE, GREEN, ORANGE, SIGNED
from geonb.figures.maps import map_of
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe


class Variables(View):
    title = "1 Variables"

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._map, self._matrix = Canvas(keyed=True), w.HTML(layout={"overflow": "auto"})
        self.box = row(self._map, self._matrix)

    def resize(self, width: int) -> None:
        side = int(np.clip(width * 0.4, 300, 520))
        self._map.resize(side, 410)
        self._matrix.layout.width = f"{max(min(width - side - 12, 720), 440)}px"

    def compute(self, recipe: Recipe) -> Any:
        plan = self.panel._plan(recipe)
        correlations, data = recipe.value(plan.correlations()), recipe.value(plan.data())
        counts = [int(recipe.source.samples[n].count()) for n in correlations["variable"].values]
        # Shown first, since it helps to mend a choice that cannot be fitted.
        self.panel._draw_first(self, partial(self._show, data, correlations, counts))
        return plan.meaning()

    def draw(self, recipe: Recipe, values: str) -> str:
        return values

    def _show(self, data: xr.Dataset, correlations: xr.DataArray, counts: list[int]) -> None:
        primary, *others = map(str, data.data_vars)
        has_primary = data[primary].notnull().values
        has_other = np.any([data[name].notnull().values for name in others], axis=0)
        secondary = others[0] if len(others) == 1 else "secondary"
        kinds = {
            BLUE: ("both", has_primary & has_other),
            GREEN: (f"{primary} only", has_primary & ~has_other),
            ORANGE: (f"{secondary} only", ~has_primary & has_other),
        }
        x, y = data.x.values, data.y.values
        marks = {
            colour: Dots(x[rows], y[rows], colour, 26, label=f"{label}: {rows.sum():,}")
            for colour, (label, rows) in kinds.items()
        }
        self._map.show(map_of(data).plus(marks).titled("Where each was measured"))
        hint = (
            "A good secondary variable is well correlated with the primary one, and was measured "
            "where the primary was not. Those in use are in bold; switch others on above."
        )
        self._matrix.value = _matrix(correlations, counts, len(data.data_vars)) + markup.paragraphs(
            [hint], "hint"
        )


def _matrix(correlations: xr.DataArray, counts: list[int], used: int) -> str:
    """A table of correlations, tinted by their size. The first `used` variables are in bold."""

    def cell(value: float) -> str:
        if np.isnan(value):
            return "<td>–</td>"
        colour = f"{SIGNED[-1 if value > 0 else 0]} {55 * abs(value):.0f}%"
        text = f"{value:.2f}".replace("-", "−")
        return f'<td style="background:color-mix(in srgb, {colour}, transparent)">{text}</td>'

    def named(tag: str, k: int) -> str:
        name, weight = str(correlations["variable"].values[k]), 700 if k < used else 400
        short = escape(name if len(name) <= 9 else f"{name[:8]}…")
        return f'<{tag} title="{escape(name)}" style="font-weight:{weight}">{short}</{tag}>'

    head = "".join(named("th", k) for k in range(len(counts)))
    body = "".join(
        f"<tr>{named('td', k)}<td>{counts[k]:,}</td>{''.join(map(cell, row))}</tr>"
        for k, row in enumerate(correlations.values)
    )
    return (
        f'<table class="gn-table gn-dense"><thead><tr><th>Correlation</th><th>Samples</th>{head}'
        f"</tr></thead><tbody>{body}</tbody></table>"
    )
