"""The Map step."""

from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets as t
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError
from geonb.figures.captions import caption
from geonb.figures.maps import explanation_marks, would_hide_a_map, zoomed
from geonb.figures.sections import SECTIONS, Section
from geonb.models.anisotropy import ellipse
from geonb.widgets.mapping import words
from geonb.widgets.mapping.maps import CONTOURS, QUANTITIES, Mapped, mapped, method_name
from geonb.widgets.mapping.spread import PROBABILITIES, SpreadCanvas
from geonb.widgets.mapping.toolbar import MapToolbar
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import button, column, row
from geonb.widgets.parts.panel import Panel
from geonb.widgets.parts.places import PointBoxes
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import MapSettings
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import Place


class _View(NamedTuple):
    mapped: Mapped
    quantity: str
    point: tuple[float, ...] | None
    explanation: xr.Dataset | str | None  # text says why there is none
    at_point: xr.Dataset | None  # its quantiles


class MapExplorer(Panel, MapSettings):
    """The map and its standard deviation. Click either to see the weights at that point.

    `result` is the estimated grid.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    kriging
        "ordinary", "simple", "linear_drift", "quadratic_drift" or "external_drift".
    mean, external
        The mean of simple kriging, by default the declustered one, and the variable of an external
        drift, which is kriged onto the grid first.
    transform, threshold
        "none", "log", "normal_score", or "indicator" for the chance of exceeding `threshold`.
    max_samples, min_samples, per_sector, radius, search_azimuth
        As in `gn.Search`.
    block, spacing, max_distance
        As in `gn.Kriging` and `gn.grid`.
    method
        Any other method to map with instead, such as `gn.Spline()`.
    section, level
        The axis across which a 3D result is sliced, and where.
    quantity, limit
        "estimate", its 90% "interval", or the "chance" of exceeding `limit`. The last two add
        `quantiles` or `exceedance` to the result.
    point, zoom
        The point that is explained, or None, and how many times the maps are magnified about it.
    show_contours, show_samples, show_system
        What is drawn.

    See Also
    --------
    geonb.Kriging : The same, without a widget.

    Examples
    --------
    >>> widget = MapExplorer("wells36", spacing=100)
    >>> list(widget.result)
    ['estimate', 'variance']
    """

    quantity = t.Enum(list(QUANTITIES), "estimate")
    point = Place()
    zoom = t.CFloat(1, min=1, max=1024)
    section = t.Enum(list(SECTIONS), "z")
    show_contours = t.Bool(True)
    show_samples = t.Bool(True)
    show_system = t.Bool(False)

    _own = ("quantity", "point", "zoom", "section", "show_contours", "show_samples", "show_system")
    _live = True
    _how = r"""
<p>Kriging estimates each point as a weighted sum of the samples around it,
\(z^* = \sum_i \lambda_i z_i\).
The weights are those that make the error's variance least under the variogram model, whose
covariance is \(C(h) = \text{sill} - \gamma(h)\):</p>
<p>$$\sum_j \lambda_j\, C(x_i - x_j) + \mu = C(x_i - x_0) \qquad \sum_i \lambda_i = 1$$</p>
<p>Near samples get more weight, clustered ones share theirs, and one that hides behind another may
get less than none. Simple kriging drops the condition on the sum, and gives the remaining weight to
a known mean. The variance, \(\sigma^2 = C(0) - \sum_i \lambda_i\, C(x_i - x_0) - \mu\), depends on
where the samples are, and not on their values.</p>
<p>A <b>drift</b> adds one such condition for each of its functions. A <b>block</b> replaces
\(x_0\) by the mean over an area. Under a <b>transform</b>, the map is the mean of all the values
that the kriged distribution allows. An <b>indicator</b> is 1 above a threshold and 0 below, so its
estimate is a probability. The <b>interval</b> and the <b>chance</b> of exceeding a limit come from
the kriged distribution, which is normal unless there is a transform.</p>"""

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._plane = self.study._source, self.section
        self._maps = Canvas(), Canvas()
        for canvas in self._maps:
            canvas.on_click(lambda *at: self._setter("point")(at))
        self._toolbar = MapToolbar(self)
        self.observe(lambda _: self.study.set(level=None), "section")
        self._at = PointBoxes(self, 108)
        self._weights, self._system = w.HTML(), w.HTML()
        self._wider = button("Zoom out", lambda: self._setter("zoom")(max(self.zoom / 2, 1)))
        closer = button("Zoom in", lambda: self._setter("zoom")(min(self.zoom * 2, 1024)))
        lines = [
            self._at.boxes,
            [closer, self._wider, self._tick("show_system", "System").box],
        ]
        cells = [w.HBox(line, _dom_classes=["gn-cells"]) for line in lines]
        self._spread = SpreadCanvas(self._setter("limit"), self._refresh)
        self._spread.resize(244, 150)
        self._cells, self._side = cells, column().add_class("gn-side")
        return self._toolbar.controls, row(*self._maps, self._side)

    def _resize(self, width: int) -> None:
        self._map_width = max((width - 264) // 2, 230)
        for canvas in self._maps:
            canvas.resize(self._map_width, 470)
        self._fit_side()

    def _fit_side(self) -> None:
        """The system takes the room of the second map."""
        self._side.layout.width = f"{244 + self._map_width * bool(self._system.value)}px"

    def _respond(self) -> None:
        if self._plane != (self.study._source, self.section):
            self._plane = self.study._source, self.section
            self.point, self.zoom = None, 1
        self._toolbar.respond()
        self._wider.disabled = self.zoom == 1
        self._at.show()

    def _result(self, recipe: Recipe) -> Step:
        return recipe.map(self.quantity)

    def _compute(self, recipe: Recipe) -> _View:
        quantity = "estimate" if recipe.is_indicator else self.quantity
        found = mapped(recipe, self.section, quantity, self._spread.is_held)
        explanation, quantiles = None, None
        if self.point is not None:
            place = found.section.located(self.point)
            node, names = (
                found.grid.sel(place, method="nearest"),
                getattr(found.method, "external", None) or (),
            )
            external = {name: node[name].item() for name in names}
            explanation = _explained(found.method, place, external)
            if len(found.summaries) > 1 and not recipe.is_indicator:
                target = {name: [value] for name, value in (place | external).items()}
                quantiles = recipe.peek(
                    recipe.fitted().then("at_point", "predict", target, probabilities=PROBABILITIES)
                )
        return _View(found, quantity, self.point, explanation, quantiles)

    def _draw(self, recipe: Recipe, values: _View) -> str:
        (view, quantity, point, explanation, at_point), data = values, recipe.data
        used = explanation if isinstance(explanation, xr.Dataset) else None
        section, threshold, settings = view.section, view.threshold, recipe.settings
        search = getattr(view.method, "search_", gn.Search())
        reach = (
            ellipse(search.radius, search.azimuth)
            if search.radius and section.axis == "z"
            else None
        )
        weights = explanation_marks(point, used and section.flattened(used), reach)
        charts = view.charts(recipe, self.show_contours, self.show_samples)
        for canvas, chart in zip(self._maps, charts, strict=False):
            canvas.show(zoomed(chart.plus(weights), self.zoom, point))
        self._system.value = words.system(used) if self.show_system and used else ""
        self._fit_side()
        self._body.children = [*self._maps[: 1 if self._system.value else len(charts)], self._side]
        for box, axis in zip(self._at.boxes, section.axes, strict=True):
            box.description = f"Point {axis}"
        self._toolbar.show(recipe, view.method, view.grid, section)
        limit = recipe.limit() if quantity == "chance" else None
        is_known = at_point is not None and bool(at_point["estimate"].notnull().all())
        spread = [self._spread] * self._draw_spread(recipe, at_point if is_known else None, limit)
        self._side.children = [
            *self._cells,
            *([self._system] if self._system.value else [*spread, self._weights]),
        ]
        if used is not None or is_known:
            self._weights.value = (
                words.weights_table(used) if used else markup.paragraphs([str(explanation)], "hint")
            )
            return words.point_meaning(data, point, used, at_point if is_known else None, limit)

        hint = "Click anywhere on a map to see the values that it may have there, and the weights."
        hints = ["Drag the red marker to move the limit."] * (limit is not None)
        hints.append(str(explanation or hint))
        if section.level is not None:
            hints.append(words.slice_meaning(data, section))
        if self.show_samples and would_hide_a_map(section.of_samples(data)):
            hints.append("The samples are not drawn, since so many would hide the map.")
        if view.is_mostly_uninformed(recipe):
            hints.append(
                "Over most of this map the samples tell little more than their mean, as happens "
                "beyond the range. “Blank beyond”, under More, hides the places far from them."
            )
        if settings.method is None and (name := recipe.external()):
            hints.append(f"The drift follows {name}, itself kriged. Its errors are not counted.")
        self._weights.value = "<br>".join(markup.paragraphs([text], "hint") for text in hints)
        if quantity != "estimate":
            return words.answer_meaning(data, view.shown, limit)
        return words.map_meaning(data, view.summaries, threshold)

    def _draw_spread(
        self, recipe: Recipe, at_point: xr.Dataset | None, limit: float | None
    ) -> bool:
        """The values that the point may have or, under a limit with no point, the samples' own."""
        if at_point is not None:
            quantiles, label = (
                at_point["quantiles"].values.ravel(),
                "Values that the point may have",
            )
        elif limit is not None:
            quantiles, label = (
                np.nanquantile(recipe.data, PROBABILITIES),
                caption(recipe.data, "Samples of "),
            )
        else:
            return False
        self._spread.show_spread(quantiles, label, limit, np.array(recipe.limits()))
        return True

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        downloads = {
            "Map (NetCDF)": ("map.nc", self._result),
            "Map (CSV)": ("map.csv", self._result),
        }
        geotiff = {"Map (GeoTIFF)": ("map.tif", self._plan)} if find_spec("rasterio") else {}
        return downloads | geotiff | {"Contours (GeoJSON)": ("contours.geojson", self._contours)}

    def _plan(self, recipe: Recipe) -> Step:
        """The map or, in 3D, the level on show. A GIS has no place for a section."""
        section = Section.through(recipe.peek(recipe.grid()), recipe.data, self.section, self.level)
        if section.axis != "z":
            raise GeonbError("A GIS takes plans, and not sections. Choose the slice “Plan” first.")
        whole = recipe.map()
        return whole if section.level is None else whole.then("plan_map", "sel", z=section.level)

    def _contours(self, recipe: Recipe) -> Step:
        estimate = self._plan(recipe).item("contoured", "estimate")
        return calling("lines", gn.contours, estimate, levels=CONTOURS)

    def _title(self) -> str:
        recipe = self.study._recipe()
        return f"{super()._title()}, by {method_name(recipe.peek(recipe.map()), self.method)}"


def _explained(method: Any, place: dict[str, Any], external: dict[str, float]) -> xr.Dataset | str:
    if not hasattr(method, "explain"):
        return "This method has no one set of weights to show."
    try:
        used: xr.Dataset = method.explain(**place, **{"external": external} if external else {})
    except GeonbError as error:
        return str(error)
    return used
