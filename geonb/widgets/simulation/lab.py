"""Sampling a hidden field, to see which surveys mislead and which weights repair them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import shapely
import traitlets as t
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError, counted
from geonb.figures.captions import amount, caption
from geonb.figures.charts import ColourBar, Surface
from geonb.figures.colours import WHITE, Ramp
from geonb.figures.distributions import WEIGHTINGS, strip_chart
from geonb.figures.maps import coloured_dots, map_of
from geonb.notation import figure, significant
from geonb.simulation.surveys import DESIGNS
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import button, column, row
from geonb.widgets.parts.panel import Panel
from geonb.widgets.simulation.plan import at_level, true_map, usual_spacing
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling, script
from geonb.widgets.state.traits import count
from geonb.widgets.state.weighting import Vertices

_DESIGNS = {design: design.capitalize() for design in DESIGNS} | {"none": "Clicks only"}
_USUAL_COUNT, _MOST_SAMPLES, _REPEATS = 100, 2000, 200


class _Values(NamedTuple):
    field: xr.DataArray
    samples: xr.DataArray
    means: dict[str, float]
    trials: xr.Dataset | None
    revealed: bool


class SamplingLab(Panel):
    """Sample a hidden field, estimate its mean, and then see the truth.

    The field is the study's truth where that is a grid, as for Walker Lake, and otherwise a
    simulation through its samples. `result` is the samples taken.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    design, count, seed
        As in `gn.survey`. The design "none" leaves only the clicks.
    clicks
        More positions to sample, as rows of (x, y).
    revealed
        Whether the field and its mean are on show.
    repeats
        How many times the design is repeated to measure each method's bias and spread, or 0.

    See Also
    --------
    geonb.survey, geonb.repeat_survey : The same, as functions.

    Examples
    --------
    >>> widget = SamplingLab(design="random", count=20)
    >>> widget.result.size
    20
    """

    design = t.Enum(list(_DESIGNS), "preferential")
    count = count()
    seed = t.Int(1)
    clicks = Vertices(())
    revealed = t.Bool(False)
    repeats = t.Int(0)

    _own = ("design", "count", "seed", "clicks", "revealed", "repeats")
    _how = r"""
<p>A survey sees a few points of a field, and must estimate its mean \(m\). A <b>regular</b> grid
covers it evenly. A <b>random</b> design gives each point the same chance. A <b>preferential</b> one
spends half its samples on a grid, and the rest around the highest fifth of those.</p>
<p>One survey may be lucky, so repeat it. Over the estimates \(m^*\) of many surveys,</p>
<p>$$\text{bias} = \overline{m^*} - m \qquad
\text{spread} = \sqrt{\overline{(m^* - \overline{m^*})^2}} \qquad
\text{RMSE}^2 = \text{bias}^2 + \text{spread}^2$$</p>
<p>More samples reduce the spread, but not the bias. Declustering weights reduce the bias. Your
clicks are not repeated. The kriged mean is given a variogram fitted to 500 nodes of the field,
which a real survey would not have.</p>"""

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._source = self.study._source
        self._map, self._strips, self._table = Canvas(), Canvas(), w.HTML()
        self._map.on_click(self._clicked)
        self._side = column(self._strips, self._table)
        self._count = self._number("count", "Samples", width=80, whole=True)
        self._count.hint(_USUAL_COUNT)
        self._buttons = {
            "again": button("Draw again", lambda: self._setter("seed")(self.seed + 1)),
            "undo": button("Undo click", lambda: self._setter("clicks")(self.clicks[:-1])),
            "clear": button("Start empty", lambda: self._set(design="none", clicks=(), repeats=0)),
            "repeat": button(
                f"Repeat {_REPEATS} times",
                lambda: self._set(repeats=_REPEATS, revealed=True),
                button_style="primary",
            ),
        }
        design, reveal = (
            self._choice("design", "Design", _DESIGNS),
            self._tick("revealed", "Reveal the truth"),
        )
        return [design, self._count, *self._buttons.values(), reveal], row(self._map, self._side)

    def _resize(self, width: int) -> None:
        side = int(np.clip(0.42 * width, 440, 560))
        self._map.resize(min(max(width - side - 12, 400), 700), 480)
        self._strips.resize(side, 300)
        self._side.layout.width = f"{side}px"

    def _setter(self, name: str) -> Callable[[Any], None]:
        if name in ("design", "count"):  # the repeats were of another design, and take a while
            return lambda value: self._set(**{name: value, "repeats": 0})
        return super()._setter(name)

    def _set(self, **values: Any) -> None:
        with self._guarded(), self.hold_trait_notifications():
            for name, value in values.items():
                setattr(self, name, value)

    def _clicked(self, x: float, y: float) -> None:
        with self._guarded():
            if not self._area.covers(shapely.Point(x, y)):
                raise GeonbError("That point is outside the field. Click within the grey area.")
            self.clicks = (*self.clicks, (x, y))

    def _respond(self) -> None:
        if self._source is not self.study._source:
            self._source, self.clicks, self.repeats = self.study._source, (), 0
        for each in (self._count.box, self._buttons["again"], self._buttons["repeat"]):
            each.disabled = self.design == "none"
        self._buttons["undo"].disabled = not self.clicks

    def _result(self, recipe: Recipe) -> Step:
        drawn = {"design": self.design, "count": self._size(), "seed": self.seed}
        clicked = self.clicks if self.clicks or self.design == "none" else None
        settings = {} if self.design == "none" else drawn
        return calling("taken", gn.survey, _field(recipe), **settings, at=clicked)

    def _size(self) -> int:
        if (self.count or 0) > _MOST_SAMPLES:
            raise GeonbError(f"The lab takes up to {_MOST_SAMPLES:,} samples. Ask for fewer.")
        return _USUAL_COUNT if self.count is None else int(self.count)

    def _trials(self, recipe: Recipe, repeats: int) -> Step:
        if self.design == "none":
            raise GeonbError("Clicks cannot be repeated. Choose a design first.")
        settings = {"repeats": repeats, "seed": 0, "model": _model(recipe)}
        return calling(
            "trials", gn.repeat_survey, _field(recipe), self.design, self._size(), **settings
        )

    def _shown_trials(self, recipe: Recipe) -> list[Step]:
        is_asked = self.repeats and self.design != "none"
        return [self._trials(recipe, self.repeats)] if is_asked else []

    def _script(self, recipe: Recipe) -> str:
        return script(self._result(recipe), self._shown_trials(recipe))

    def _compute(self, recipe: Recipe) -> _Values:
        field, taken = recipe.value(_field(recipe)), self._result(recipe)
        samples, methods = recipe.value(taken), gn.declustering
        outline = calling("field_outline", gn.field_outline, _field(recipe))
        self._area = recipe.peek(outline)
        weightings = {
            "none": None,
            "polygon": calling("taken_polygons", methods.polygon, taken, outline),
            "cell": calling("taken_cells", methods.cell, taken),
            "kriged_mean": calling("taken_kriged", methods.kriged_mean, taken, _model(recipe)),
            "richmond": calling("taken_groups", methods.richmond, taken),
        }
        means = {}
        for method, weights in weightings.items() if samples.size else ():
            summary = calling(f"taken_{method}", gn.describe, taken, weights=weights)
            means[method] = recipe.peek(summary)["mean"].item()
        trials = next(map(recipe.value, self._shown_trials(recipe)), None)
        return _Values(
            field.transpose("y", "x").sortby(["y", "x"]), samples, means, trials, self.revealed
        )

    def _draw(self, recipe: Recipe, view: _Values) -> str:
        field, samples, means, trials, revealed = view
        data, ramp = recipe.data, Ramp.over(field)
        ground = Surface(field, ramp if revealed else Ramp(("#b8b8b8",) * 2, 0, 1))
        # Without a light edge, the samples would vanish into the revealed field.
        dots = replace(coloured_dots(samples, ramp, 46), edge=WHITE, edge_width=1.2)
        chart = map_of(field, bar=ColourBar(ramp, caption(data)))
        self._map.show(chart.plus({"field": ground, "samples": dots}))
        truth = field.mean().item() if revealed or trials is not None else None
        repeated = {
            m: np.empty(0) if trials is None else trials["estimate"].loc[m].values for m in means
        }
        # The axis must not give the truth away, so it is centred on the estimates.
        centre, room = (
            np.mean([*means.values()] or [(ramp.low + ramp.high) / 2]),
            field.std().item() / 2,
        )
        rows, label = (
            {m: (mean, repeated[m]) for m, mean in means.items()},
            caption(data, "Estimated mean of "),
        )
        self._strips.show(strip_chart(rows, truth, label, (centre - room, centre + room)))
        self._table.value = _table(means, truth, trials)
        if not means:
            return f"Click the map to take a first sample of {data.name}, or choose a design."
        if trials is not None:
            bias, best = trials["bias"], WEIGHTINGS[str(trials["rmse"].idxmin().item())].label
            return (
                f"Over {trials.sizes['repeat']:,} such surveys the unweighted mean of {data.name} "
                f"errs by {figure(bias[0].item(), 3)} on average, with a spread of "
                f"{figure(trials['spread'][0].item(), 3)}; the least RMSE is that of {best}, "
                f"{figure(trials['rmse'].min().item(), 3)}."
            )
        low, high = (figure(end(v for m, v in means.items() if m != "none")) for end in (min, max))
        weighted = low if low == high else f"from {low} to {high}"
        ending = (
            ". Click the map to add a sample."
            if truth is None
            else f"; the truth is {figure(truth)}."
        )
        return (
            f"From {counted(samples.size, 'sample')} the mean of {data.name} is "
            f"{amount(means['none'], data)} unweighted, and {weighted} "
            f"declustered{ending}"
        )

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Samples (CSV)": ("survey.csv", self._result),
            "Repeats (CSV)": ("repeats.csv", lambda r: self._trials(r, self.repeats or _REPEATS)),
        }


def _field(recipe: Recipe) -> Step:
    if (truth := true_map(recipe)) is not None:
        return truth
    region, spacing = recipe.variable(), usual_spacing(recipe)
    if recipe.is_3d:
        region = region.then("flat", "drop_vars", "z")
    grid = calling("field_grid", gn.grid, region, spacing=spacing, outline=recipe.outline())
    if min(recipe.peek(grid).sizes.values()) < 10:  # samples along a line still get a field
        middles = [float(recipe.peek(grid)[axis].mean()) for axis in "xy"]
        square = tuple(significant(at + k * spacing, 12) for at in middles for k in (-50, 50))
        grid = calling("square", gn.grid, square, shape=(101, 101))
    grid = at_level(grid, recipe)
    v, weights = recipe.variable(), recipe.weights()
    fields = calling("fields", gn.simulate, v, grid, seed=0, weights=weights)
    return fields.then("field", "isel", realization=0, drop=True)


def _model(recipe: Recipe) -> Step:
    field = _field(recipe)
    size = min(500, recipe.peek(field).count().item())
    nodes = calling("some_nodes", gn.survey, field, "random", size, seed=0)
    return calling("field_model", gn.fit_model, calling("field_variogram", gn.variogram, nodes))


def _table(means: dict[str, float], truth: float | None, trials: xr.Dataset | None) -> str:
    header = ["", "Estimate"] + ["Error"] * (truth is not None)
    header += ["Bias", "Spread", "RMSE"] * (trials is not None)
    rows = []
    for method, mean in means.items():
        errors = [] if truth is None else [mean - truth]
        if trials is not None:
            errors += [trials[name].loc[method].item() for name in ("bias", "spread", "rmse")]
        rows.append([WEIGHTINGS[method].label, mean, *(figure(error, 3) for error in errors)])
    key = "Diamonds: this survey." + " Dots: its repeats." * (trials is not None)
    key += " Dashed: the truth." * (truth is not None)
    table = f'<div style="overflow-x:auto">{markup.table(header, rows)}</div>'
    return table + markup.paragraphs([key], "hint") if means else ""
