"""The controls of the Map step."""

from typing import Any

import ipywidgets as w
import numpy as np
import xarray as xr

import geonb as gn
from geonb.figures.sections import SECTIONS, Section
from geonb.widgets.mapping.maps import QUANTITIES
from geonb.widgets.parts.controls import Choice, More, on_input, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.subject import SubjectControls
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.surfaces.methods import LISTED, title_of

_FURTHER = ("radius", "search_azimuth", "per_sector", "min_samples", "block", "max_distance")


class MapToolbar(Part):
    def __init__(self, panel: Any) -> None:
        self._panel, self._subject = panel, SubjectControls(panel)
        self._method = Choice("Method", {}, self._choose_method, 150)
        self._quantity = panel._choice("quantity", "Show", QUANTITIES, width=122)
        self._limit = panel._number("limit", "Limit", width=84)
        self._mean = panel._number("mean", "Known mean", width=96)
        self._most = panel._number("max_samples", "Nearest samples", width=108, whole=True)
        several = "One length, or one for each axis, with spaces between"
        self._spacing = panel._lengths("spacing", "Grid spacing", width=136, tip=several)
        further = {
            panel._lengths("radius", "Search radius", tip=several): "no limit",
            panel._number("search_azimuth", "Its azimuth (°)"): "0",
            panel._number("per_sector", "Per sector", whole=True): "no limit",
            panel._number("min_samples", "Least samples", whole=True): "1",
            panel._lengths("block", "Block size", tip=several): "points",
            panel._number("max_distance", "Blank beyond", tip="Distance from a sample"): "nowhere",
        }
        for box, default in further.items():
            box.box.placeholder = default
        self._more = More(
            [
                *further,
                panel._tick("show_contours", "Contours"),
                panel._tick("show_samples", "Samples"),
            ]
        )
        self._of_kriging = [
            self._subject.kriging,
            self._subject.transform,
            self._most,
            *list(further)[:5],
        ]
        self._section = panel._choice("section", "Slice", SECTIONS, width=150)
        self.level = w.FloatSlider(description="At", _dom_classes=["gn-level"])
        on_input(self.level, "value", lambda: panel._setter("level")(self.level.value))
        self._slicing = w.HBox([self._section.box, self.level], _dom_classes=["gn-cells"])
        self.controls = [
            self._method,
            *self._subject.all[:2],
            self._mean,
            *self._subject.all[2:],
            *(
                self._most,
                self._spacing,
                self._quantity,
                self._limit,
                self._more,
                self._slicing,
                self._more.line,
            ),
        ]

    def respond(self) -> None:
        panel = self._panel
        name = None if panel.method is None else title_of(panel.method)
        others = {title: title for title in LISTED if title != "Ordinary kriging"}
        self._method.offer({None: "Kriging"} | others | ({name: name} if name else {}))
        self._method.show(name)
        self._subject.respond()
        for control in self._of_kriging:
            visible(control.box, name is None)
        visible(self._mean.box, panel.kriging == "simple")
        for control in (
            (self._mean, self._subject.external, self._subject.threshold) if name else ()
        ):
            visible(control.box, False)
        is_indicator = name is None and panel.transform == "indicator"
        visible(self._quantity, not is_indicator)
        visible(self._limit, panel.quantity == "chance" and not is_indicator)
        visible(self._slicing, panel._is_3d)
        self._more.count(sum(getattr(panel, setting) is not None for setting in _FURTHER))

    def show(self, recipe: Recipe, method: Any, grid: xr.Dataset, section: Section) -> None:
        self._subject.show(recipe)
        self._most.hint(getattr(method, "search_", gn.Search()).max_samples or "all")
        self._limit.hint(recipe.limit())
        self._mean.hint(getattr(method, "mean", None))
        steps = [float(f"{np.diff(grid[a][:2]).sum():.6g}") for a in "xyz" if a in grid.dims]
        self._spacing.hint(tuple(steps) if len(steps) == 3 else max(steps))
        if section.level is not None:
            nodes = grid[section.axis].values
            with self.level.hold_trait_notifications():
                self.level.readout_format = ".0f" if section.thickness >= 5 else ".4g"
                self.level.description = f"At {section.axis} ="
                self.level.min, self.level.max = float(nodes[0]), float(nodes[-1])
                self.level.step = min(section.thickness, 1e300)
                if recipe.settings.level == self._panel.level:  # or else the slider has moved on
                    self.level.value = section.level

    def _choose_method(self, name: str | None) -> None:
        if name is None or name in LISTED:  # any other is the one in use already
            self._panel._setter("method")(name and gn.methods()[name])
