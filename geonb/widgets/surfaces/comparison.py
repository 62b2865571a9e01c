"""Methods side by side."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets as t
import xarray as xr

import geonb as gn
from geonb.arrays import Floats
from geonb.data.targets import placed
from geonb.errors import GeonbError, counted
from geonb.figures.captions import amount, caption, units
from geonb.figures.charts import Axis, Chart, Dots, Line, Mark
from geonb.figures.colours import GREY, SERIES, VERMILION, Ramp
from geonb.figures.maps import Layer, layer_map
from geonb.notation import figure
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import Choice, row, visible
from geonb.widgets.parts.handle import Handle
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling, fitted, given_method
from geonb.widgets.state.traits import Numbers, count
from geonb.widgets.surfaces.frame import SurfacePanel, level_note
from geonb.widgets.surfaces.methods import LISTED, MOST_METHODS, Methods, named, title_of

_VIEWS = {"maps": "Estimates", "differences": "Differences"}
_SCORES = {"rmse": "RMSE", "mae": "MAE", "mean_error": "Mean error", "r2": "R²"}
_DASHES = ("solid", "dashed", "dashdot", "solid")
_STATIONS = 300  # along the profile
_CORRIDOR = 0.02  # of the profile's length: samples this near to it are drawn on it


class _Entry(NamedTuple):
    """The steps of one method."""

    fitted: Step
    map: Step
    errors: Step


class _View(NamedTuple):
    table: xr.Dataset
    layers: list[Layer]
    line: tuple[float, ...]
    profiles: list[Floats]
    view: str


class MethodComparison(SurfacePanel):
    """Up to four methods on one colour scale, with their differences, profiles and scores.

    `result` is what `gn.compare_methods` returns.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    methods
        Any methods, as in `[gn.Spline(), gn.InverseDistance(3)]`, or their names in the lists.
    view
        "maps", or "differences" from the first method.
    profile
        The ends of the line, as (x₁, y₁, x₂, y₂).
    folds
        The number of random groups to hide in turn, or None to hide one sample at a time.
    spacing
        The distance between the nodes of the maps.

    See Also
    --------
    geonb.compare_methods : The same, as a function.

    Examples
    --------
    >>> widget = MethodComparison(methods=["Nearest sample", gn.Spline()])
    >>> str(widget.result["rmse"].idxmin().item())
    'Thin-plate spline'
    """

    methods = Methods(("Intrinsic kriging", "Thin-plate spline", "Inverse distance"))
    view = t.Enum(list(_VIEWS), "maps")
    profile = Numbers()
    folds = count()

    _own = ("methods", "view", "profile", "spacing")
    _live = True
    _how = r"""
<p>The methods differ in what they assume between the samples.
Triangles assume flat facets. Inverse distance,
\(z^* = \sum_i z_i d_i^{-p} / \sum_i d_i^{-p}\), flattens at every sample, which makes bull's-eyes.
The spline and minimum curvature bend as little as they can, minimising
\(\iint (z_{xx}^2 + 2z_{xy}^2 + z_{yy}^2)\), and may overshoot in gaps. Moving least squares fits a
polynomial afresh at each point. Kriging takes its smoothness from the data.</p>
<p>For the scores each sample is hidden and estimated from the others, and
\(\text{RMSE} = \sqrt{\frac1n \sum_i (z_i^* - z_i)^2}\). Only the samples that every method can
estimate are counted. A few percent between two methods may be chance. Where the maps differ most,
the data say least.</p>"""

    @t.validate("profile")
    def _two_ends(self, proposal: Any) -> Any:
        ends = proposal["value"]
        if ends is not None and (len(ends) != 4 or not np.isfinite(ends).all()):
            raise GeonbError("profile takes (x1, y1, x2, y2), or None.")
        return ends

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._source, self._width, self._across = self.study._source, 0, len(self.methods)
        self._layers: list[Layer] = []
        self._line: tuple[float, ...] = ()
        self._maps = [Canvas() for _ in range(MOST_METHODS)]
        for end, marker in enumerate(("circle", "diamond")):
            Handle(self._maps[0], partial(self._moved, end), marker=marker)
        self._chart, self._table = Canvas(keyed=True), w.HTML()
        self._slots = [
            Choice(f"Method {slot + 1}", {}, partial(self._chosen, slot), width=150)
            for slot in range(MOST_METHODS)
        ]
        folds = self._number("folds", "Folds", width=100, whole=True, tip="Hide random groups")
        folds.box.placeholder = "leave one out"
        data = self._data_controls()
        self._adopt.description = "Use method 1 for the study's map"
        view = self._choice("view", "Show", _VIEWS, width=105)
        toolbar = [*data, *self._slots, view, folds, self._spacing, self._adopt]
        self._gallery = row()
        self._ends, self._hints = self._lengths("profile", "Profile: x y x y", width=200), w.HTML()
        self._hints.layout.flex = "1 1 0"
        line = w.HBox([self._ends.box, self._hints], _dom_classes=["gn-cells"])
        self._side = w.VBox([self._table, line], _dom_classes=["gn-column", "gn-side"])
        return toolbar, w.VBox([self._gallery, row(self._chart, self._side)])

    def _resize(self, width: int) -> None:
        self._width = width
        height = 316 if width >= 1200 else 276  # in a notebook, the controls take a second line
        for canvas in self._maps:
            canvas.resize(max((width - 4) // self._across - 8, 220), height)
        side = max(int(0.38 * width), 400)
        self._chart.resize(max(width - side - 12, 400), 180 if width >= 1200 else 168)
        self._side.layout.width = f"{side}px"

    def _chosen(self, slot: int, method: Any) -> None:
        methods = [*self.methods[:slot], method, *self.methods[slot + 1 :]]
        self._setter("methods")([each for each in methods if each is not None])

    def _moved(self, end: int, x: float, y: float) -> None:
        line = list(self.profile or self._line)
        line[2 * end : 2 * end + 2] = self._maps[0].rounded(x, y)
        self._setter("profile")(line)

    def _respond(self) -> None:
        super()._respond()
        if self._source is not self.study._source:
            self._source, self.profile = self.study._source, None
        for slot, choice in enumerate(self._slots):
            method = self.methods[slot] if slot < len(self.methods) else None
            options: dict[Any, str] = {None: "(none)"} if slot or len(self.methods) > 1 else {}
            options |= {title: title for title in LISTED}
            if method is not None and title_of(method) in LISTED:
                method = title_of(method)
            elif method is not None:
                options[method] = title_of(method)
            choice.offer(options)
            choice.show(method)
            visible(choice.box, slot <= len(self.methods))

    def _method(self, recipe: Recipe) -> Any:
        return next(iter(named(self.methods).values()))

    def _entries(self, recipe: Recipe) -> dict[str, _Entry]:
        """The methods that work on these data. One that does not is left out, with its reason."""
        entries, failures, v, grid = {}, [], recipe.variable(), self._grid(recipe)
        recipe.peek(grid)
        for slot, (title, method) in enumerate(named(self.methods).items(), 1):
            fit = fitted(f"method_{slot}", given_method(method), v)
            errors = calling(f"errors_{slot}", gn.cross_validate, method, v, folds=self.folds)
            entry = _Entry(fit, fit.then(f"map_{slot}", "predict", grid), errors)
            try:
                recipe.peek(entry.map)
                if not recipe.peek(errors)["estimate"].count():
                    raise GeonbError("It can estimate no sample from the others. Add samples.")
                entries[title] = entry
            except GeonbError as error:
                failures.append((title, error))
        if not entries:
            raise failures[0][1]
        recipe.warnings += [
            message
            for title, error in failures
            if (message := f"{title} is left out. {error}") not in recipe.warnings
        ]
        return entries

    def _result(self, recipe: Recipe, with_maps: bool = True) -> Step:
        entries = self._entries(recipe)
        groups = [[entry.errors for entry in entries.values()]]
        groups += [[entry.map for entry in entries.values()]] * with_maps
        text = ", ".join(repr(dict(zip(entries, steps, strict=True))) for steps in groups)

        def compare(*values: Any) -> xr.Dataset:
            parts = (values[k : k + len(entries)] for k in range(0, len(values), len(entries)))
            return gn.compare_methods(*(dict(zip(entries, part, strict=True)) for part in parts))

        needs = tuple(step for steps in groups for step in steps)
        return Step("comparison", f"gn.compare_methods({text})", compare, needs)

    def _compute(self, recipe: Recipe) -> _View:
        view, result = self.view, self._result(recipe)
        layers = recipe.value(Step("layers", view, partial(_layers, view), (result,)))
        estimate = layers[0].values
        line = self.profile or _diagonal(recipe.data)
        x, y = np.linspace(line[:2], line[2:], _STATIONS).T
        level = {"z": ("sample", 0 * x + float(estimate.z))} if "z" in estimate.coords else {}
        stations = placed(xr.Dataset(coords={"x": ("sample", x), "y": ("sample", y), **level}))
        profiles = [
            recipe.peek(entry.fitted).predict(stations)["estimate"].values
            for entry in self._entries(recipe).values()
        ]
        return _View(recipe.value(result), layers, line, profiles, view)

    def _draw(self, recipe: Recipe, view: _View) -> str:
        data, table = recipe.data, view.table
        titles = list(table["interpolator"].values)
        if len(titles) != self._across:
            self._across = len(titles)
            self._resize(self._width)
        trace = {"profile": Line(view.line[::2], view.line[1::2], VERMILION, 2)}
        if view.layers is not self._layers:  # a drag of the profile leaves the maps as they are
            self._layers, self._charts = view.layers, _map_charts(data, titles, view)
        for canvas, chart in zip(self._maps, self._charts, strict=False):
            canvas.show(chart.plus(trace))
        first = self._maps[0]
        for end, handle in enumerate(first.handles):
            handle.place(*view.line[2 * end : 2 * end + 2])
        self._gallery.children = self._maps[: len(titles)]
        self._chart.show(_profile_chart(data, titles, view))
        self._line = (*first.rounded(*view.line[:2]), *first.rounded(*view.line[2:]))
        self._ends.hint(self._line)
        self._show_spacing(view.layers[0])

        best, scored = str(table["rmse"].idxmin().item()), int(table["count"][0])
        rows = [
            [
                title,
                *(figure(table[name].values[k], 4 if name == "rmse" else 3) for name in _SCORES),
            ]
            for k, title in enumerate(titles)
        ]
        hints = ["Drag the ends of the line on the first map to move the profile."]
        if left_out := int(data.count()) - scored:
            hints.append(f"Some method cannot estimate {counted(left_out, 'other sample')}.")
        self._table.value = markup.paragraphs(
            [f"Cross-validation on {counted(scored, 'sample')}"], "heading"
        ) + markup.table(["Method", *_SCORES.values()], rows, best)
        self._hints.value = markup.paragraphs(hints[::-1], "hint")
        return _meaning(data, table) + level_note(view.layers[0])

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Maps (NetCDF)": ("methods.nc", self._result),
            "Scores (CSV)": ("scores.csv", partial(self._result, with_maps=False)),
        }


def _map_charts(data: xr.DataArray, titles: list[str], view: _View) -> list[Chart]:
    minus = " − first" * (view.view == "differences")
    labels = [titles[0], *(title + minus for title in titles[1:])]
    pairs = zip(view.layers, labels, strict=True)
    return [layer_map(layer, label + units(data), data) for layer, label in pairs]


def _profile_chart(data: xr.DataArray, titles: list[str], view: _View) -> Chart:
    start, step = np.array(view.line[:2]), np.subtract(view.line[2:], view.line[:2])
    length = float(np.hypot(*step)) or 1.0
    lags = np.column_stack([data.x, data.y]) - start
    along, aside = lags @ step / length, lags @ [step[1], -step[0]] / length
    near = (np.abs(aside) <= _CORRIDOR * length) & (along >= 0) & (along <= length)
    near &= step.any() and "z" not in data.coords
    marks: dict[str, Mark] = {"samples": Dots(along[near], data.values[near], GREY, 26)}
    for k, (title, heights) in enumerate(zip(titles, view.profiles, strict=True)):
        stations = np.linspace(0, length, len(heights))
        marks[f"method {k}"] = Line(stations, heights, SERIES[k], 2, _DASHES[k], label=title)
    return Chart(
        marks, Axis(f"Distance from ● to ◆{units(data.x)}", (0, length)), Axis(caption(data))
    )


def _layers(view: str, table: xr.Dataset) -> list[Layer]:
    estimates, differences = table["estimate"], table["difference"][1:]
    ramp = Ramp.over(estimates if view == "maps" else estimates[0])
    levels = gn.contours(estimates[0].clip(ramp.low, ramp.high), 6).attrs["levels"]
    layers = [Layer(each, ramp, gn.contours(each, levels)) for each in estimates]
    if view == "differences" and differences.count():
        layers[1:] = [Layer(each, Ramp.about_zero(differences)) for each in differences]
    return layers


def _diagonal(data: xr.DataArray) -> tuple[float, ...]:
    """Along the length of the samples, from one side of them to the other."""
    places = np.column_stack([data.x, data.y])[np.isfinite(data + data.x + data.y)]
    centre = places.mean(axis=0)
    direction = np.linalg.svd(places - centre, full_matrices=False)[2][0]
    direction *= np.sign(direction[0]) or 1
    ends = np.quantile((places - centre) @ direction, [0.03, 0.97])
    return tuple((centre + ends[:, None] * direction).ravel().tolist())


def _meaning(data: xr.DataArray, table: xr.Dataset) -> str:
    rmse = table["rmse"].sortby(table["rmse"])
    titles, least = rmse["interpolator"].values, amount(rmse.values[0], data)
    if rmse.size == 1:
        return f"{titles[0]}: a hidden sample is typically missed by {least}."
    if rmse.values[-1] <= 1.001 * rmse.values[0] + 1e-9 * float(abs(data).max()):
        return f"These methods do equally well: each typically misses a hidden sample by {least}."
    return (
        f"A hidden sample is typically missed by {least} with the best method ({titles[0]}), "
        f"and by {amount(rmse.values[-1], data)} with the worst ({titles[-1]})."
    )
