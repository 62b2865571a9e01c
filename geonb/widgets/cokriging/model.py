"""The view of the model: all the variograms, and one pair whose structures can be dragged."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb import Structure
from geonb.errors import GeonbError
from geonb.figures.charts import Sheet
from geonb.figures.matrices import Matrix
from geonb.notation import significant
from geonb.widgets.cokriging.plan import Plan
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import NumberBox, column, drawing, row, visible
from geonb.widgets.parts.handle import Handle
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import calling

Edit = Callable[[gn.Coregionalization], gn.Coregionalization]

_MOST_STRUCTURES = 5
_HINT = "Drag a diamond. A range is shared by all the variograms."


class Fit(View):
    title = "2 Model"
    tools = ("lag", "n_lags", "structures", "intrinsic", "refit")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._overview, self._chart = Canvas(), Canvas(keyed=True)
        self._overview.on_click(self._clicked)
        numbers, fail = range(_MOST_STRUCTURES), panel._status.fail
        for u in numbers:
            Handle(self._chart, partial(self._dragged, u), panel._refresh)
        self._sills = [NumberBox("Sill", partial(self._typed_sill, u), fail, 88) for u in numbers]
        self._ranges = [
            NumberBox("Range", partial(self._typed_range, u), fail, 66) for u in numbers
        ]
        boxes = [each.box for both in zip(self._sills, self._ranges, strict=True) for each in both]
        self._note = w.HTML()
        self._left = column(self._overview, self._note)
        self._right = column(self._chart, w.HBox(boxes, _dom_classes=["gn-toolbar"]))
        self.box = row(self._left, self._right)
        self._shown: tuple[xr.Dataset, gn.Coregionalization, tuple[int, int]] | None = None

    def resize(self, width: int) -> None:
        left = int(np.clip(width * 0.45, 300, 560))
        right = int(np.clip(width - left - 12, 400, 720))
        self._overview.resize(left, 415)
        self._chart.resize(right, 375)
        self._left.layout.width, self._right.layout.width = f"{left}px", f"{right}px"

    def sheet(self) -> Sheet | None:
        """On paper, each pair has room for a chart of its own."""
        return self._shown and Matrix.of(*self._shown[:2]).sheet()

    def compute(self, recipe: Recipe) -> Any:
        if self._chart.is_held:  # the curves follow by themselves, and the gain could not keep up
            return None
        plan = self.panel._plan(recipe)
        model, variograms = recipe.value(plan.model()), recipe.value(plan.variograms())
        wanted = plan.wishes.pair or ()
        is_known = len(wanted) == 2 and set(wanted) <= set(plan.names)
        j, k = sorted(map(plan.names.index, wanted)) if is_known else (0, 1)
        self.panel._draw_first(self, partial(self._show, variograms, model, (j, k)))
        return plan.meaning(), _intrinsic_note(recipe, plan), variograms.attrs["edges"]

    def draw(self, recipe: Recipe, values: Any) -> str:
        if values is None:
            return "Let go of the handle to see what cokriging gains under this model."
        sentence, note, edges = values
        self._note.value = markup.paragraphs([f"Click a cell to enlarge it. {note}"], "hint")
        self.panel._tool["lag"].hint(float(edges[1]))
        self.panel._tool["n_lags"].hint(edges.size - 1)
        return str(sentence)

    def _show(
        self, variograms: xr.Dataset, model: gn.Coregionalization, pair: tuple[int, int]
    ) -> None:
        self._shown, (j, k), matrix = (variograms, model, pair), pair, Matrix.of(variograms, model)
        chart, reach = matrix.cell(j, k), float(matrix.distances[-1])
        self._chart.show(chart.framed(*self._chart.steady or chart.frame), _HINT)
        self._overview.show(matrix.overview(pair))
        sills = model.matrices[:, j, k]
        for u, (handle, sill, length) in enumerate(
            zip(self._chart.handles, self._sills, self._ranges, strict=True)
        ):
            structure = model.structures[u] if u < sills.size else None
            visible(sill.box, structure is not None)
            visible(length.box, isinstance(structure, Structure))
            if structure is None:
                handle.hide()
                continue
            handle.place(min(_range(structure), reach), sills[: u + 1].sum())
            sill.box.description = type(structure).__name__
            sill.show(significant(sills[u], 4))
            length.show(_range(structure))

    def _clicked(self, x: float, y: float) -> None:
        names = self._shown[1].variables if self._shown else ()
        if x >= 0 and int(x) <= (k := int(len(names) - y)) < len(names):
            self.panel._setter("pair")((names[int(x)], names[k]))

    def _edit(self, change: Edit) -> None:
        with self.panel._guarded(), self.panel._drawing_lock:
            if self._shown:
                variograms, model, pair = self._shown
                edited = change(model)
                with drawing():
                    self._show(variograms, edited, pair)
                self.panel.study.set(coregionalization=edited, secondary=edited.variables[1:])

    def _dragged(self, u: int, distance: float, height: float) -> None:
        assert self._shown
        (_, model, (j, k)), reach = self._shown, self._chart.frame[0][1]
        sill = significant(height - model.matrices[:u, j, k].sum(), 3)
        # A range beyond the chart has its handle at the edge, and stays until that is moved.
        stays = distance > 0.98 * reach and _range(model.structures[u]) >= reach
        length = None if stays else significant(max(distance, reach / 100), 3)
        self._edit(lambda each: _with_range(self._with_sill(each, u, sill), u, length))

    def _typed_sill(self, u: int, sill: float | None) -> None:
        self._edit(lambda model: self._with_sill(model, u, sill or 0.0))

    def _typed_range(self, u: int, length: float | None) -> None:
        self._edit(lambda model: _with_range(model, u, length))

    def _with_sill(self, model: gn.Coregionalization, u: int, sill: float) -> gn.Coregionalization:
        assert self._shown
        first, second = (model.variables[j] for j in self._shown[2])
        return model.with_sill(u, first, second, sill)


def _range(structure: gn.Nugget | Structure) -> float:
    return float(np.ravel(getattr(structure, "range", 0.0))[0])


def _with_range(model: gn.Coregionalization, u: int, length: float | None) -> gn.Coregionalization:
    """The model with one structure's first range changed, and any others in proportion."""
    structures = list(model.structures)
    if length is not None and isinstance(old := structures[u], Structure):
        others = [significant(each * length / _range(old), 4) for each in np.ravel(old.range)[1:]]
        structures[u] = replace(old, range=(length, *others) if others else length)
    return gn.Coregionalization(model.variables, list(zip(structures, model.matrices, strict=True)))


def _intrinsic_note(recipe: Recipe, plan: Plan) -> str:
    try:
        test = recipe.peek(calling("test", gn.intrinsic_correlation, plan.data()))
    except GeonbError:
        return "The variables share too few places to test an intrinsic model."
    verdict = "are consistent with" if test["supported"] else "speak against"
    return f"The data {verdict} an intrinsic model (p\u00a0=\u00a0{test['p_value'].item():.2f})."
