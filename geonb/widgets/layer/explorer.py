"""The equivalent layer explorer."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
import xarray as xr

from geonb.data.samples import numeric_variables
from geonb.datasets.surveys import settings_of
from geonb.notation import figure
from geonb.widgets.layer.maps import MapRow
from geonb.widgets.layer.plan import Plan, synthetic_source
from geonb.widgets.layer.profiles import profile_chart
from geonb.widgets.layer.replay import ResidualPlot
from geonb.widgets.layer.settings import (
    COMPARISONS,
    NAMES,
    OF_ONE_SURVEY,
    PRODUCTS,
    SOURCES,
    LayerSettings,
    usual_field,
    usual_heights,
    usual_lines,
)
from geonb.widgets.layer.view import View, meaning, summary, view_of
from geonb.widgets.opener import Opener
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import Choice, LengthsBox, More, button, row, visible
from geonb.widgets.parts.panel import Panel
from geonb.widgets.parts.worker import Worker
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step
from geonb.widgets.state.study import Study

_MOST_LISTED = 2000  # lines


class EquivalentLayerExplorer(Panel, LayerSettings):
    """A gravity or magnetic survey, gridded by the equivalent layer and by minimum curvature.

    The default is `gn.datasets.prism_survey()`. `result` is the layer's grid.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    source, depth, damping, tolerance
        As in `gn.EquivalentLayer`.
    height
        The height of the layer's map.
    steps
        The number of equivalent observations at which the replay stands, or None for all.
    heights, lines
        The columns of the heights and of the flight lines: "" for none, and None to go by name.
    compare
        "fields", or "errors" for those of a synthetic survey.
    product, inclination, declination
        The last map: "difference", a gradient "x", "y" or "z", or "pole" with the field's angles.
    line, profile
        The flight line of the profile or, with none, its ends (x0, y0, x1, y1).
    position, top, noise, climb
        For a synthetic survey: the (x, y) and the depth of its first prism, the noise, and how much
        higher every second line is flown.

    See Also
    --------
    geonb.EquivalentLayer : The same, without a widget.

    Examples
    --------
    >>> widget = EquivalentLayerExplorer(depth=15_000, damping=0.001, height=2000)
    >>> float(widget.result.z)
    2000.0
    """

    _own = NAMES
    _live = True
    _how = r"""
<p>Any gravity or magnetic field can be made by a layer of sources below the readings. So fit such a
layer, and compute its field wherever it is wanted: between the lines, higher, lower, or under a
vertical field. Minimum curvature bends a plate through the readings, and knows no heights.</p>
<p>$$d^*(p) = \sum_j w_j f(p, p_j) \qquad (F + \lambda\,\mathrm{diag}\,F)\,w = d \qquad
f = \frac{u}{(\Delta x^2 + \Delta y^2 + u^2)^{3/2}}$$</p>
<p>Here \(f\) is for point masses, and \(u\) adds the two points' heights above the layer. A deeper
layer, or more damping \(\lambda\), gives a smoother map. The reading that is fitted worst is kept,
again and again, until all the others are within the tolerance: those kept are the <i>equivalent
observations</i> (Mendonça 1992). Open settings are chosen by hiding whole lines.</p>"""

    def __init__(self, data: Any = None, **settings: Any) -> None:
        self._owns_study = not isinstance(data, Study)
        if self._owns_study:
            data = Study(synthetic_source() if data is None else data)
            if data._source is not None:
                settings.setdefault("variable", usual_field(data._source))
        super().__init__(data, **settings)

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._source, self._variable = self.study._source, self.study.variable
        self._ends: tuple[float, ...] = (0, 0, 0, 0)
        self._maps = MapRow(
            self._source_moved, self._refresh, (self._end_moved(0), self._end_moved(1))
        )
        self._residuals, self._profile = ResidualPlot(self._setter("steps")), Canvas()
        self._along, self._table = Choice("", {}, self._setter("line"), width=160), w.HTML()
        self._along.box.remove_class("gn-field")
        self._key = w.HTML(layout={"align_self": "center", "flex": "none"})
        replay = w.VBox([self._residuals.slider, self._residuals.canvas])
        heading = row(self._along.box, self._key)
        heading.layout.flex_flow = "row nowrap"
        self._middle = w.VBox([heading, self._profile])
        rows = [self._maps.box, row(replay, self._middle, self._table)]
        return self._toolbar(), w.VBox(rows)

    def _toolbar(self) -> list[Any]:
        def number(name: str, label: str, tip: str, width: int = 92) -> Any:
            return self._number(name, label, width=width, tip=tip)

        opener = self._opener = Opener(self.study, self._status)
        self._back = button("Synthetic survey", lambda: self.study.open(synthetic_source()))
        self._columns = {
            name: Choice(name.capitalize(), {}, self._setter(name), width=110)
            for name in ("heights", "lines")
        }
        self._variables = self._choice("variable", "Variable", {}, width=130)
        self._numbers = {
            "depth": number("depth", "Layer depth", "Below the lowest reading"),
            "damping": number("damping", "Damping", "More gives a smoother map"),
            "tolerance": number("tolerance", "Tolerance", "The misfit allowed if discarded"),
            "height": number("height", "Output height", "The height of the layer's map"),
            "top": number("top", "Source depth", "To the top of the prism", 80),
            "noise": number("noise", "Noise", "Its standard deviation", 50),
            "climb": number(
                "climb", "Even lines up by", "Fly every second line so much higher", 100
            ),
            "inclination": number("inclination", "Inclination", "Degrees below the horizontal", 70),
            "declination": number("declination", "Declination", "Degrees east of north", 70),
        }
        boxes = list(self._numbers.values())
        self._ends_box = self._bound(
            "profile", LengthsBox("Profile: x y x y", self._set_ends, self._status.fail, 260)
        )
        self._position = self._lengths("position", "Source: x y", width=140)
        steps = self._number("steps", "Readings kept", width=92, whole=True, tip="In the replay")
        steps.box.placeholder = "all"
        self._more = More([self._position, self._ends_box, steps])
        self._kinds = self._choice("source", "Layer of", SOURCES, width=112)
        self._comparisons = self._choice("compare", "Show", COMPARISONS, width=122)
        return [
            *(self._variables, *self._columns.values(), self._kinds, *boxes[:7], self._comparisons),
            *(self._choice("product", "Last map", PRODUCTS, width=136), *boxes[7:], self._more),
            *(opener.upload, opener.axes["x"], opener.axes["y"], self._back, self._more.line),
        ]

    def _resize(self, width: int) -> None:
        self._maps.resize(width)
        left, height = max(int(0.25 * width), 230), 176 if width >= 1200 else 158
        self._residuals.slider.layout.width = f"{left}px"
        self._residuals.canvas.resize(left, height)
        middle = max(width - left - 236, 420)
        self._middle.layout.width = f"{middle}px"
        self._profile.resize(middle, height)
        self._table.layout.width = "216px"

    def _workers(self) -> list[Worker]:
        return [self._opener.worker, *super()._workers()]

    def _source_moved(self, x: float, y: float) -> None:
        self._setter("position")(self._maps.snapped(x, y))

    def _end_moved(self, end: int) -> Callable[[float, float], None]:
        def move(x: float, y: float) -> None:
            ends = [self._ends[:2], self._ends[2:]]
            ends[end] = self._maps.snapped(x, y)
            self._set_ends((*ends[0], *ends[1]))

        return move

    def _set_ends(self, ends: tuple[float, ...] | None) -> None:
        with self._guarded():
            self.profile = ends
            self.line = None

    def _respond(self) -> None:
        source, question = self.study._source, self.study._question
        if source is not self._source:
            self._source = source
            for name in OF_ONE_SURVEY:
                setattr(self, name, None)
            if self._owns_study and source is not None:
                self.study.variable = usual_field(source)
        if self._variable != self.study.variable:
            self._variable, self.tolerance = self.study.variable, None
        self._opener.show()
        is_alone = not self._is_hosted
        is_synthetic = source is not None and settings_of(source.samples) is not None
        visible(self._opener.upload, is_alone)
        visible(self._back, is_alone and bool(question or not is_synthetic))
        for axis in "xy":
            visible(self._opener.axes[axis].box, is_alone and bool(question))
        for name in ("inclination", "declination"):
            visible(self._numbers[name].box, self.product == "pole")
        self._offer_columns(is_synthetic)
        self._more.count(
            sum(each is not None for each in (self.position, self.profile, self.steps))
        )

    def _offer_columns(self, is_synthetic: bool) -> None:
        """Show the controls for a synthetic survey, or those for one that was flown."""
        samples = xr.Dataset() if self._source is None else self._source.samples
        numeric = numeric_variables(samples)
        self._variables.offer({name: name for name in numeric})
        texts = [str(name) for name in samples.data_vars]
        for name, own, others, usual in (
            ("heights", "z", numeric, usual_heights),
            ("lines", "line", texts, usual_lines),
        ):
            choice, given = self._columns[name], getattr(self, name)
            names = [own] * (own in samples.coords) + others
            choice.offer({"": "(level)" if own == "z" else "(none)"} | {n: n for n in names})
            choice.show(usual(samples, str(self.variable)) if given is None else given)
        for control in (self._variables, *self._columns.values()):
            visible(control.box, not is_synthetic)
        made = (self._numbers[name] for name in ("top", "noise", "climb"))
        for each in (self._comparisons, self._position, *made):
            visible(each.box, is_synthetic)

    def _result(self, recipe: Recipe) -> Step:
        return Plan(recipe, self).map()

    def _compute(self, recipe: Recipe) -> View:
        if not self._is_hosted:
            self._opener.raise_question()
        return view_of(Plan(recipe, self, rough=self._maps.source.is_held))

    def _draw(self, recipe: Recipe, view: View) -> str:
        complete, profile = view.complete, view.profile
        done = view.layer.selection_.sizes["step"]
        self._maps.show(view)
        self._residuals.show(view.v, complete.selection_, complete.tolerance_, done)
        self._residuals.offer(complete.selection_.sizes["step"], self.steps)
        self._profile.show(chart := profile_chart(view.v, profile, view.as_errors))
        self._key.value = markup.legend(chart.legend)
        first, last = (self._maps.snapped(profile.x[k], profile.y[k]) for k in (0, -1))
        self._ends = (*first, *last)
        self._draw_controls(view)
        self._table.value = summary(view)
        return meaning(view)

    def _draw_controls(self, view: View) -> None:
        layer, numbers, (dip, azimuth) = view.complete, self._numbers, view.plan.angles
        for name in ("depth", "damping", "tolerance", "height"):
            numbers[name].hint(getattr(layer, f"{name}_"))
        self._kinds.offer(SOURCES | {None: f"auto: {layer.source_}" if not self.source else "auto"})
        self._kinds.show(self.source)
        made, used = view.made, {"inclination": dip, "declination": azimuth}
        self._ends_box.hint(self._ends)
        if made:
            self._position.hint((made["prisms"][0].x, made["prisms"][0].y))
            used |= {
                "top": made["prisms"][0].top,
                "noise": made["noise"],
                "climb": np.ptp(made["heights"]),
            }
        for name, value in used.items():
            numbers[name].box.placeholder = "needed" if value is None else figure(value)
        self._offer_columns(made is not None)
        labels = pd.unique(view.v["line"].values).tolist() if "line" in view.v.coords else []
        lines = {label: f"Flight line {label}" for label in labels[:_MOST_LISTED]}
        self._along.offer({None: "Between the squares"} | lines)
        self._along.show(self.line)

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Map (NetCDF)": ("layer.nc", self._result),
            "Map (CSV)": ("layer.csv", self._result),
            "Last map (CSV)": ("last_map.csv", lambda recipe: Plan(recipe, self).product()),
            "Kept readings (CSV)": ("kept.csv", lambda recipe: Plan(recipe, self).selection()),
        }
