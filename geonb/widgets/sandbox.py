"""A few samples and a target to push around, to learn what the kriging weights do."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np
import traitlets as t
import xarray as xr

import geonb as gn
from geonb import Model
from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.figures.charts import AROUND, Axis, Chart, ColourBar, Dots, Frame, Labels, Line, Mark
from geonb.figures.colours import GREY, INK, SIGNED, VERMILION, WHITE, Ramp
from geonb.figures.variograms import ranged
from geonb.models.anisotropy import ellipse
from geonb.notation import call, figure, significant_within
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import NumberBox, button, drawing, is_drawing, on_input, row
from geonb.widgets.parts.handle import Handle
from geonb.widgets.parts.panel import Panel
from geonb.widgets.parts.system import system_table
from geonb.widgets.presets import PRESETS, from_samples
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import Place, number
from geonb.widgets.variogram.boxes import ModelBoxes

_NAMES = "ABCDEFGHIJ"
_WEIGHTS = Ramp(SIGNED, -0.6, 0.6)


class KrigingSandbox(Panel):
    """A handful of samples and a target to drag, with the weights and the system following.

    It opens on a preset or, given `data`, on the samples nearest their middle. `result` is what
    `Kriging.explain` returns.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    preset
        "screening", "clustering", "anisotropy", "nugget" or "negative". Setting it sets the rest.
    points, target
        Up to ten rows of (x, y, value), and the (x, y) to estimate.
    model, mean
        As in `gn.Kriging`.

    See Also
    --------
    MapExplorer : The weights at any point of a real map.

    Examples
    --------
    >>> widget = KrigingSandbox(preset="screening")
    >>> float(widget.result["weight"].sum().round(9))
    1.0
    """

    preset = t.Enum(list(PRESETS), None, allow_none=True)
    points: Any = t.Any(())
    target = Place()
    model: Any = t.Instance(Model, allow_none=True)
    mean = number()

    _own = ("preset", "points", "target", "model", "mean")
    _live = True
    _how = r"""
<p>Each row of the table is one equation. Its covariances between samples, times the solution, must
equal that sample's covariance with the target:</p>
<p>$$\sum_j C_{ij}\,\lambda_j + \mu = C_{i0} \qquad \sum_j \lambda_j = 1$$</p>
<p>The right side rewards a sample for being near the target. The left side penalises it for
repeating what another sample says. The values never enter: change one, and the weights and the
variance stay as they were. With a known mean the last row goes, and the mean takes the rest of the
weight.</p>"""

    def __init__(self, data: Any = None, **settings: Any) -> None:
        self._from_data = data is not None and "_host" not in settings
        super().__init__("fourteen_points" if data is None else data, **settings)

    @t.validate("points")
    def _rows(self, proposal: Any) -> tuple[tuple[float, ...], ...]:
        try:
            rows = np.array(proposal["value"], dtype=float).reshape(len(proposal["value"]), 3)
        except (TypeError, ValueError):
            rows = np.empty((0, 3))
        if not 1 <= len(rows) <= len(_NAMES) or not np.isfinite(rows).all():
            raise GeonbError(f"points takes from 1 to {len(_NAMES)} rows of (x, y, value).")
        return tuple(map(tuple, rows.tolist()))

    def _build(self) -> tuple[Sequence[Any], Any]:
        if self._from_data and self.preset is None:
            start = from_samples(self.study._recipe().data)
        else:
            self.preset = self.preset or next(iter(PRESETS))
            start = PRESETS[self.preset]
        self._start, self.points = start, self.points or start.points
        self._fill_in()
        self.observe(self._load_preset, "preset")
        self._chosen = 0

        self._map = Canvas()
        self._weights: Any = np.zeros(len(_NAMES))
        self._draw_map()
        self._dots: Any = self._map.drawn["samples", Dots]
        self._dots.mark.enable_move = self._dots.mark.update_on_move = True
        self._dots.mark.on_drag_start(partial(self._grabbed, True))
        self._dots.mark.on_drag_end(partial(self._grabbed, False))
        on_input(self._dots.mark, ["x", "y"], self._dragged)
        self._map.handles.append(self._dots)
        self._handle = Handle(self._map, lambda *at: self._setter("target")(self._map.rounded(*at)))

        fail, wide = self._status.fail, 80 if self._from_data else 60  # for UTM coordinates
        self._which = self._choice("_chosen_sample", "Sample", {}, width=52)
        self._cells = [
            NumberBox(n, partial(self._typed, k), fail, wide if k < 2 else 60)
            for k, n in enumerate(("x", "y", "Value"))
        ]
        self._aim = [
            NumberBox(f"Target {n}", partial(self._aimed, k), fail, wide)
            for k, n in enumerate("xy")
        ]
        self._add, self._remove = (
            button("Add a sample", self._add_sample),
            button("Remove it", self._remove_sample),
        )
        mean = self._number("mean", "Known mean", width=80)
        mean.box.placeholder = "unknown"
        self._boxes, self._tables = ModelBoxes(self._setter("model"), fail), w.HTML()
        self._side = w.VBox([self._boxes.box, self._tables], _dom_classes=["gn-side"])
        lessons = {name: preset.title for name, preset in PRESETS.items()}
        own = {None: "Your samples"} if self.preset is None else {}
        presets = self._choice("preset", "Lesson", own | lessons, width=130)
        toolbar = [presets, self._which, *self._cells, self._remove, self._add, *self._aim, mean]
        return toolbar, row(self._map, self._side)

    @property
    def _chosen_sample(self) -> int:
        return min(self._chosen, len(self.points) - 1)

    @_chosen_sample.setter
    def _chosen_sample(self, index: int) -> None:
        self._chosen = index
        self._refresh()

    def _resize(self, width: int) -> None:
        side = min(max(width - 600, 340), 540)
        self._map.resize(side, 470)
        self._side.layout.width = f"{max(width - side - 12, 570)}px"

    def _fill_in(self) -> None:
        start = PRESETS[self.preset] if self.preset else self._start
        self.target, self.model = self.target or start.target, self.model or start.model

    def _load_preset(self, change: Any) -> None:
        if not is_drawing() and (change["new"] or not self._start.title):
            preset = PRESETS.get(change["new"], self._start)
            with drawing():
                self.points, self.target, self.model = preset.points, preset.target, preset.model
                self.mean = None
            self._refresh()

    def _grabbed(self, is_dragging: bool, _: object, event: dict[str, Any]) -> None:
        self._dots.is_held, self._chosen_sample = is_dragging, event["index"]

    def _dragged(self) -> None:
        places = zip(
            self._dots.mark.x.tolist(), self._dots.mark.y.tolist(), self.points, strict=False
        )
        self._setter("points")(
            [p if (x, y) == p[:2] else (*self._map.rounded(x, y), p[2]) for x, y, p in places]
        )

    def _typed(self, column: int, value: float | None) -> None:
        rows = np.array(self.points)
        rows[self._chosen_sample, column] = value or 0
        self._setter("points")(rows)

    def _aimed(self, axis: int, value: float | None) -> None:
        self._setter("target")(
            [(value or 0) if k == axis else v for k, v in enumerate(self.target)]
        )

    def _add_sample(self) -> None:
        """Put one where there is most room, with the mean of the values."""
        rows, nodes = np.array(self.points), np.linspace(0.15, 0.85, 8)
        (west, east), (south, north) = self._map.frame
        free = np.array(
            [(west + a * (east - west), south + b * (north - south)) for a in nodes for b in nodes]
        )
        room = np.linalg.norm(free[:, None] - [*rows[:, :2], self.target], axis=2).min(axis=1)
        value = significant_within(rows[:, 2].mean(), np.ptp(rows[:, 2]))
        self._chosen = len(rows)
        self._setter("points")([*rows, (*self._map.rounded(*free[room.argmax()]), value)])

    def _remove_sample(self) -> None:
        self._setter("points")(np.delete(self.points, self._chosen_sample, axis=0))

    def _respond(self) -> None:
        self._fill_in()
        self._which.offer(dict(enumerate(_NAMES[: len(self.points)])))
        values = (*self.points[self._chosen_sample], *self.target)
        for box, value in zip((*self._cells, *self._aim), values, strict=True):
            box.show(value)
        self._boxes.show(self.model)
        self._add.disabled, self._remove.disabled = (
            len(self.points) == len(_NAMES),
            len(self.points) == 1,
        )
        self._draw_map()
        self._handle.place(*self.target)

    def _draw_map(self) -> None:
        """The samples where they are now, with the latest weights, which may lag a little."""
        (x, y, _), weights = np.transpose(self.points), self._weights[: len(self.points)]
        rings = np.reshape([ellipse(s.range, s.azimuth) for s in ranged(self.model)], (-1, 121, 2))
        east, north = self.target
        texts = [f"{name}: {weight:.2f}" for name, weight in zip(_NAMES, weights, strict=False)]
        marks: dict[str, Mark] = {
            "ranges": Line(rings[..., 0] + east, rings[..., 1] + north, GREY, 1, "dashed"),
            "weights": Labels(x, y, texts, AROUND, gap=12, size=13),
            "target": Dots(east, north, VERMILION, 150, edge=WHITE, shape="diamond"),
            "samples": Dots(x, y, size=260, edge=INK, edge_width=2, values=weights, ramp=_WEIGHTS),
        }
        across, up = self._map.steady or self._frame(
            np.r_[x, self.target[0]], np.r_[y, self.target[1]]
        )
        bar = ColourBar(_WEIGHTS, "Weight")
        with self._drawing_lock:
            self._map.show(Chart(marks, Axis("x", across), Axis("y", up), aspect="equal", bar=bar))

    def _frame(self, x: Floats, y: Floats) -> Frame:
        """It keeps still, unless something has been put outside it."""
        (west, east), (south, north) = self._map.frame
        is_inside = west <= x.min() and x.max() <= east and south <= y.min() and y.max() <= north
        if self._map.chart and is_inside:
            return self._map.chart.frame
        room = 0.25 * max(np.ptp(x), np.ptp(y)) or 1.0
        is_lesson = min(x.min(), y.min()) >= 0 and max(x.max(), y.max()) <= 100 and room > 5
        across, up = ((0, 100) if is_lesson else (a.min() - room, a.max() + room) for a in (x, y))
        return across, up

    def _result(self, recipe: Recipe) -> Step:
        columns = dict(
            zip(("x", "y", "value"), map(list, zip(*self.points, strict=True)), strict=True)
        )
        v = calling("points", gn.as_samples, columns).item("v", "value")
        model, mean = self.model, self.mean
        text = f"{call('gn.Kriging', model, mean=mean)}.fit(v)"
        fitted = Step("sandbox", text, lambda data: gn.Kriging(model, mean=mean).fit(data), (v,))
        return fitted.then("used", "explain", *self.target)

    def _compute(self, recipe: Recipe) -> xr.Dataset:
        """The explanation, in the order of the samples."""
        used: xr.Dataset = recipe.value(self._result(recipe))
        order = np.argsort(used["sample"].values)
        rows = np.r_[order, np.arange(order.size, used.sizes["row"])]
        return used.isel(sample=order, row=rows, column=rows)

    def _draw(self, recipe: Recipe, used: xr.Dataset) -> str:
        weights, names = used["weight"].values, [_NAMES[k] for k in used["sample"].values]
        self._weights = np.bincount(used["sample"].values, weights, len(_NAMES))
        self._draw_map()
        rows = [
            ["Value", *used["value"].values.tolist()],
            ["Distance", *(figure(d, 3) for d in used["distance"].values)],
        ]
        lesson = [PRESETS[self.preset].lesson] if self.preset else []
        self._tables.value = (
            markup.paragraphs(lesson, "meaning")
            + "<br>" * bool(lesson)
            + system_table(used, len(_NAMES), names)
            + "<br>"
            + markup.table(["", *names], rows)
            + markup.paragraphs(
                ["Drag the samples and the red target. The range is dashed, where it is in view."],
                "hint",
            )
        )
        heaviest = int(weights.argmax())
        return (
            f"The estimate is {figure(used['estimate'].item())} with a variance of "
            f"{figure(used['variance'].item(), 3)}, and {names[heaviest]} counts most, with a "
            f"weight of {weights[heaviest]:.2f}."
        )

    def _dimmable(self) -> Any:
        return self._tables

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        columns = ["value", "distance", "weight"]
        return {
            "Weights (CSV)": (
                "weights.csv",
                lambda r: self._result(r).then("table", "get", columns),
            )
        }

    def _title(self) -> str:
        return "Kriging weights" + (f": {PRESETS[self.preset].title}" if self.preset else "")
