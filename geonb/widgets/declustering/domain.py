"""The view in which an outline is drawn or loaded."""

import io
from typing import Any

import ipywidgets as w
import numpy as np
import shapely
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError, collect_warnings
from geonb.figures.captions import amount, caption
from geonb.figures.charts import Chart, ColourBar, Dots, Line, Mark
from geonb.figures.colours import BLUE, GREY, VERMILION, WHITE, Ramp
from geonb.figures.maps import coloured_dots, edges, map_of
from geonb.notation import figure
from geonb.widgets.declustering.constructions import Lines, construction
from geonb.widgets.parts import markup
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import button, row
from geonb.widgets.parts.uploader import Uploader
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.sources import File

_HINTS = [
    "Click the corners of the area in turn, then close the ring. A ring inside another is a hole.",
    "Or load a file: GeoJSON, GeoPackage, a shapefile, KML, WKT, BLN, or a table of x and y.",
    "The outline bounds the polygons, and masks the study's maps. The other three methods take "
    "no account of it.",
]


class Domain(View):
    title = "Outline"
    tools = ("declustering", "domain", "polygon_radius")

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._source, self._corners = panel.study._source, list[tuple[float, float]]()
        self.map = Canvas()
        self._notes: tuple[Any, list[str]] = None, []  # an outline, and what its reader said
        self.map.on_click(self.add_corner)
        self.buttons = {
            "close": button("Close the ring", self.close_ring, button_style="primary"),
            "undo": button("Undo", self.undo),
            "clear": button("Clear", self.clear),
        }
        self.upload = Uploader(
            self.load, panel._status.fail, label="Load an outline", classes="gn-upload"
        )
        hints = w.HTML("<br>".join(markup.paragraphs([hint], "hint") for hint in _HINTS))
        buttons = w.HBox(list(self.buttons.values()), _dom_classes=["gn-cells"])
        self._side = w.VBox([buttons, self.upload, hints], _dom_classes=["gn-column", "gn-side"])
        self._side.layout.width = "250px"
        self.box = row(self.map, self._side)

    def resize(self, width: int) -> None:
        self.map.resize(min(width - 270, 800), 480)

    def add_corner(self, x: float, y: float) -> None:
        self._draft_is([*self._corners, (x, y)])

    def close_ring(self) -> None:
        with self.panel._guarded():
            if len(self._corners) < 3:
                raise GeonbError("A ring needs three corners or more. Click them on the map.")
            self._adopt([*(self.panel.outline or ()), self._corners])

    def undo(self) -> None:
        """Take back the last corner, reopening the last ring if need be."""
        if self._corners:
            self._draft_is(self._corners[:-1])
        elif rings := self.panel.outline:
            self._draft_is(list(rings[-1]))
            self.panel._setter("outline")(rings[:-1] or None)

    def clear(self) -> None:
        self._draft_is([])
        self.panel._setter("outline")(None)

    def load(self, files: dict[str, bytes]) -> None:
        with self.panel._guarded():
            with collect_warnings() as warnings:
                found = gn.read_outlines(
                    io.BytesIO(File.of(files).content), like=self.panel.study.samples
                )
            whole = shapely.get_parts(shapely.union_all(list(found.values())))
            self._adopt(list(map(shapely.get_coordinates, shapely.get_rings(whole))))
            self._notes = self.panel.outline, warnings
            self.panel._refresh()

    def _adopt(self, rings: list[Any]) -> None:
        """Hand an outline to the study, which keeps its own if this one will not do."""
        study = self.panel.study
        shape, samples = gn.declustering.outline(*rings), study.samples
        if not shapely.intersects_xy(shape, samples.x.values, samples.y.values).any():
            raise GeonbError(
                "No sample lies in that outline. Check that it is in their coordinates."
            )
        self._draft_is([])
        study.set(outline=rings, domain="auto")

    def _draft_is(self, corners: list[tuple[float, float]]) -> None:
        self._corners = corners
        if self.map.chart:
            self._show(self.map.chart)
        if self.panel._status.error:
            self.panel._refresh()

    def _show(self, chart: Chart) -> None:
        x, y = np.reshape(self._corners, (-1, 2)).T
        corners = Dots(x, y, VERMILION, 40, edge=WHITE)
        with self.panel._drawing_lock:
            self.map.show(chart, aids={"draft": Line(x, y, VERMILION, 2), "corners": corners})

    def compute(self, recipe: Recipe) -> Any:
        step = recipe.weights("polygon")
        assert step is not None
        weights, outline = recipe.value(step), recipe.outline()
        edge = edges(recipe.peek(outline) if outline else None)
        means = [recipe.value(recipe.statistics(m))["mean"].item() for m in ("none", "polygon")]
        return weights, construction(recipe, "polygon", step), edge, means

    def draw(self, recipe: Recipe, values: tuple[xr.DataArray, Lines, Lines, list[float]]) -> str:
        (weights, lines, edge, (plain, weighted)), data = values, recipe.data
        if recipe.source is not self._source:
            self._source, self._corners = recipe.source, []
        recipe.warnings += self._notes[1] * (self._notes[0] == recipe.settings.outline)
        ramp = Ramp.over(data)
        corners = xr.Dataset({"x": ("vertex", edge[0]), "y": ("vertex", edge[1])})
        # There must be room to click outside the outermost samples.
        chart = map_of(data, corners, bar=ColourBar(ramp, caption(data)), room=0.1)
        marks: dict[str, Mark] = {
            "polygons": Line(*lines, GREY, 0.7),
            "edge": Line(*edge, BLUE, 2.5),
        }
        self._show(chart.plus(marks | {"values": coloured_dots(data, ramp, 22)}))
        measure = "an area" if "area" in weights.attrs else "a volume"
        return (
            f"The polygons cover {measure} of {figure(weights.attrs[measure.split()[1]])}, over "
            f"which the mean of {data.name} is {amount(weighted, data)}, against "
            f"{figure(plain)} unweighted."
        )
