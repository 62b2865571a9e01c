"""The Data step."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets as t
import xarray as xr

import geonb as gn
from geonb.arrays import Booleans
from geonb.data.samples import numeric_variables
from geonb.errors import counted
from geonb.figures.captions import amount, caption
from geonb.figures.charts import Chart, Dots
from geonb.figures.colours import VERMILION, WHITE
from geonb.figures.distributions import histogram_chart
from geonb.figures.maps import sample_map
from geonb.widgets.opener import Opener
from geonb.widgets.parts import markup
from geonb.widgets.parts.brushing import Brushes, chosen, part_of
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import button, drawing, is_drawing, row
from geonb.widgets.parts.panel import Panel
from geonb.widgets.parts.worker import Worker
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.sources import Source, file_of, from_file
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import Numbers

STATISTICS = {
    "count": "Samples",
    "missing": "Missing",
    "mean": "Mean",
    "std": "Std. deviation",
    "variance": "Variance",
    "cv": "Coeff. of variation",
    "skewness": "Skewness",
    "minimum": "Minimum",
    "lower_quartile": "Lower quartile",
    "median": "Median",
    "upper_quartile": "Upper quartile",
    "maximum": "Maximum",
}


class _View(NamedTuple):
    map: Chart
    bars: xr.Dataset
    mask: Booleans
    part: xr.Dataset | None
    summaries: list[xr.Dataset]  # of all the samples, and of those selected
    is_stacked: bool


class DataExplorer(Panel):
    """A map, a histogram and a summary of one variable, linked by brushing.

    `result` is the samples, or those selected.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    variable
        The variable studied.
    x, y, z
        The columns that serve as coordinates. `z` is None in the plane.
    reading
        The other arguments that `gn.read` is given, such as {"sheet": "June", "missing": [-1]}.
    selected
        The positions of the brushed samples.

    See Also
    --------
    DeclusteringComparison : The next step.

    Examples
    --------
    >>> widget = DataExplorer("meuse", variable="lead")
    >>> widget.result.sizes["sample"]
    155
    """

    x = t.Unicode(None, allow_none=True)
    y = t.Unicode(None, allow_none=True)
    z = t.Unicode(None, allow_none=True)
    reading: Any = t.Dict()
    selected = Numbers(int, ())

    _own = ("selected",)
    _live = True
    _how = r"""
<p>Look before you model. The map shows where the samples are, and the histogram how their values
are spread. Drag over either to select samples in both, and click beside the box to clear it.</p>
<p>$$m = \frac{1}{n}\sum_i z_i \qquad s^2 = \frac{1}{n}\sum_i (z_i - m)^2$$</p>
<p>These statistics count every sample alike. If the high values were sampled more densely than the
low ones, they overstate the mean of the area: declustering corrects that. Where a few values are
extreme, the colours span only the central 96% of them.</p>"""

    def __init__(self, data: Any = None, **settings: Any) -> None:
        options = {axis: settings.pop(axis) for axis in "xyz" if axis in settings}
        options |= settings.pop("reading", {})
        if options and (file := file_of(data, options)):
            data = from_file(file, **options)
        super().__init__(data, **settings)

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._source: Source | None = None
        self._opener = Opener(self.study, self._status)
        self._variables = self._choice("variable", "Variable", {}, width=170)
        self._map, self._histogram = Canvas(), Canvas()
        self._brushes = Brushes(self._setter("selected"))
        self._brushes.attach(self._map)
        self._brushes.attach(self._histogram, only_x=True)
        self._table = w.HTML(_dom_classes=["gn-column"])
        self.observe(self._choose_axes, ["x", "y", "z"])
        self.observe(self._read_again, "reading")
        self._save = button("Save study", self._save_study, tooltip="The data, settings and models")
        opener = self._opener
        toolbar = [
            opener.examples,
            opener.upload,
            self._variables,
            *opener.axes.values(),
            opener.reading.toggle,
            opener.back,
            w.Box(_dom_classes=["gn-spacer"]),
            self._save,
            opener.open_study,
            opener.reading.box,
        ]
        return toolbar, row(self._map, self._histogram, self._table)

    def _resize(self, width: int) -> None:
        room = max(width - 286, 600)
        self._map.resize(int(0.54 * room), 470)
        self._histogram.resize(int(0.46 * room), 470)
        self._table.layout.width = "264px"

    def _choose_axes(self, _: object) -> None:
        if not is_drawing():
            try:
                self._opener.use_axes(self.x, self.y, self.z)
            finally:
                self._refresh()

    def _read_again(self, _: object) -> None:
        if not is_drawing():
            chosen = self._source.options if self._source else {}
            axes = {axis: chosen[axis] for axis in "xyz" if axis in chosen}
            try:
                self._opener.reread(axes | self.reading)
            finally:
                self._refresh()

    def _save_study(self) -> None:
        name = f"{self.variable}_study.nc"
        self._saver.submit(self.study._content, lambda content: self._bridge.save(name, content))

    def _mirror(self) -> None:
        super()._mirror()
        source = self.study._source
        with drawing():
            if source is not self._source and self._source is not None:
                self.selected = ()
            self._source = source
            self.x, self.y, self.z = source.axes.values() if source else (None, None, None)
            options = (source.original or source).options if source else {}
            self.reading = {k: v for k, v in options.items() if k not in ("x", "y", "z")}

    def _respond(self) -> None:
        self._opener.show()
        names = numeric_variables(self._source.samples) if self._source else []
        self._variables.offer({name: name for name in names})
        self._variables.box.disabled = self.study._question is not None
        self._brushes.follow(self.selected)

    def _result(self, recipe: Recipe) -> Step:
        load = recipe.source.load
        return load.then("chosen", "isel", sample=list(self.selected)) if self.selected else load

    def _compute(self, recipe: Recipe) -> _View:
        self._opener.raise_question()
        v, data = recipe.variable(), recipe.data
        bars = recipe.value(calling("bars", gn.histogram, v))
        mask = chosen(self.selected, data)
        summaries = [recipe.value(recipe.statistics("none"))]
        summaries += [gn.describe(data[mask])] if mask.any() else []
        if self._is_hosted:  # the other steps leave the reader's repairs to this one
            recipe.warnings += recipe.source.repairs
        chart, is_stacked = recipe.derived(sample_map, v), recipe.derived(is_stacked_in_plan, v)
        return _View(chart, bars, mask, part_of(bars, data, mask), summaries, is_stacked)

    def _draw(self, recipe: Recipe, view: _View) -> str:
        data = recipe.data
        x, y, values = data.x.values, data.y.values, data.values.astype(float)
        selected = Dots(x[view.mask], y[view.mask], VERMILION, 46, edge=WHITE)
        self._map.show(view.map.plus({"selected": selected}))
        self._histogram.show(histogram_chart(caption(data), view.bars, view.part))
        self._brushes.place(self._map, x, y)
        self._brushes.place(self._histogram, values)

        rows = [
            [title, *(summary[name].item() for summary in view.summaries)]
            for name, title in STATISTICS.items()
        ]
        origin = recipe.source.samples.attrs.get("origin")
        hints = ["Drag over the map or the histogram to select samples."]
        sentence = data_meaning(data, view.summaries)
        if view.is_stacked:
            sentence += " Many share a position: if they lie above one another, choose z."
        if recipe.source.is_read and (repairs := recipe.source.repairs):
            # On a small screen, the notes themselves are out of sight.
            sentence += f" Reading the file left {counted(len(repairs), 'note')}, below."
        self._footer.buttons["Selection (CSV)"].disabled = not self.selected
        self._table.value = (
            markup.table(["", "All", "Selected"][: 1 + len(view.summaries)], rows)
            + "<br>"
            + markup.paragraphs(hints + ([f"Data: {origin}."] if origin else []), "hint")
        )
        return sentence

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Samples (CSV)": ("samples.csv", lambda recipe: recipe.source.load),
            "Selection (CSV)": ("selection.csv", self._result),
            "Summary (CSV)": ("summary.csv", lambda recipe: recipe.statistics("none")),
        }

    def _workers(self) -> list[Worker]:
        return [*super()._workers(), self._opener.worker]


def is_stacked_in_plan(data: xr.DataArray) -> bool:
    """Whether the samples look like drill holes that were read in plan."""
    places = (data.x.values + 1j * data.y.values)[data.notnull().values]
    return "z" not in data.coords and np.unique(places).size < 0.9 * places.size


def data_meaning(data: xr.DataArray, summaries: list[xr.Dataset]) -> str:
    whole, last = summaries[0], summaries[-1]
    count, mean = counted(last["count"].item(), "sample"), amount(last["mean"].item(), data)
    if last is not whole:
        overall = amount(whole["mean"].item(), data)
        return f"Over the {count} selected, {data.name} averages {mean}, against {overall} in all."
    skewness = whole["skewness"].item()
    if whole["variance"] == 0:
        shape = "and they are all the same"
    elif abs(skewness) < 0.4:
        shape = "and they spread about evenly on both sides of it"
    else:
        tail, side = ("high", "above") if skewness > 0 else ("low", "below")
        median = amount(whole["median"].item(), data)
        pulls = (whole["mean"] > whole["median"]).item() == (skewness > 0)
        shape = f"and a tail of {tail} values" + (f" pulls it {side} the median, {median}" * pulls)
    return f"{data.name} has {count} with a mean of {mean}, {shape}."
