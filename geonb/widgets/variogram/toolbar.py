"""The controls of the Variogram step."""

from typing import Any

import xarray as xr

from geonb.widgets.parts.controls import AnglesBox, More
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.subject import SubjectControls
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import ESTIMATORS, FITS, VariogramSettings

_FURTHER = ("tolerance", "bandwidth", "estimator", "weighted", "kriging", "transform")


class VariogramToolbar(Part):
    def __init__(self, panel: Any) -> None:
        self._panel, self._subject = panel, SubjectControls(panel)

        def angles(name: str, label: str, width: int, tip: str) -> AnglesBox:
            box = AnglesBox(label, panel._setter(name), panel._status.fail, width, tip)
            panel._bound(name, box)
            return box

        self._lag = panel._number("lag", "Lag", width=84)
        self._n_lags = panel._number("n_lags", "Lags", width=72, whole=True)
        tip = "Azimuths, such as 0, 90. Type all to pool every direction."
        self._azimuths = angles("azimuths", "Directions (°)", 160, tip)
        self._dips = angles("dips", "Their dips (°)", 140, "One for each direction; 90 is vertical")
        self._tolerance = panel._number("tolerance", "Tolerance (±°)", width=92)
        bandwidth = panel._number("bandwidth", "Bandwidth", width=84)
        bandwidth.box.placeholder = "no limit"
        estimator = panel._choice("estimator", "Estimator", ESTIMATORS, width=140)
        weighted = panel._tick("weighted", "Declustered")
        self._more = More([self._tolerance, bandwidth, estimator, *self._subject.all, weighted])
        self.tools = {
            "first": [panel._view_buttons(), self._lag, self._n_lags],
            "lag_class": panel._number("lag_class", "Lag shown", width=72, whole=True),
            "azimuths": self._azimuths,
            "dips": self._dips,
            "fit": panel._choice("fit", "Automatic fit", FITS, width=118),
            "more": [self._more, self._more.line],
        }

    def respond(self) -> None:
        panel, defaults = self._panel, VariogramSettings()
        self._subject.respond()
        self._more.count(sum(getattr(panel, name) != getattr(defaults, name) for name in _FURTHER))

    def show(self, recipe: Recipe, experimental: xr.Dataset) -> None:
        tolerance = experimental.attrs["tolerance"]
        self._subject.show(recipe)
        self._lag.hint(float(experimental.attrs["edges"][1]))
        self._n_lags.hint(experimental.sizes["lag"])
        self._tolerance.hint(tolerance)
        for box, name in ((self._azimuths, "direction"), (self._dips, "dip")):
            listed = ", ".join(f"{angle:g}" for angle in experimental[name].values)
            box.hint(listed if tolerance < 90 else "all")
