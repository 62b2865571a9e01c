"""The maps along one line: a flight line, or a straight line drawn anywhere."""

from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import xarray as xr

from geonb.arrays import Booleans, Floats
from geonb.datasets.surveys import true_field
from geonb.errors import GeonbError
from geonb.widgets.layer.plan import Plan
from geonb.widgets.parts import markup
from geonb.widgets.parts.chart import Chart, set_data, span
from geonb.widgets.parts.colours import BLUE, GREY, INK, ORANGE
from geonb.widgets.parts.dots import Dots
from geonb.widgets.parts.lifetime import Part

_POINTS, _MOST_POINTS = 300, 1200
_KEY = {
    "layer": f'<b style="color: {BLUE}">━</b> Layer',
    "curvature": f'<b style="color: {ORANGE}">━</b> Curvature',
    "truth": "╍ True",
}


class Profile(NamedTuple):
    x: Floats
    y: Floats
    distance: Floats
    curves: dict[str, Floats]
    readings: tuple[Floats, Floats]  # the distance and the value of those on the line
    kept: Booleans


def profile_of(plan: Plan, layer: Any, plate: Any) -> Profile:
    """A flight line is followed at the heights flown, and any other at the height of the maps."""
    recipe, settings = plan.recipe, plan.settings
    v = recipe.peek(plan.variable())
    x, y = v.x.values, v.y.values
    if settings.line is not None and "line" in v.coords:
        rows = np.flatnonzero((v["line"].values == settings.line) & np.isfinite(v.values))
        if not rows.size:
            raise GeonbError(
                f"There are no readings on the line {settings.line!r}. Choose another."
            )
        rows = rows[np.argsort(max(x[rows], y[rows], key=np.ptp))][:: rows.size // _MOST_POINTS + 1]
        path = v.isel(sample=rows).coords.to_dataset()
        along = distance = np.hypot(x[rows] - x[rows[0]], y[rows] - y[rows[0]])
    else:
        middle = float(y.min() + y.max()) / 2
        x0, y0, x1, y1 = settings.profile or (x.min(), middle, x.max(), middle)
        length = float(np.hypot(x1 - x0, y1 - y0))
        ends = {"x": (x0, x1), "y": (y0, y1)}
        path = xr.Dataset(coords={a: ("sample", np.linspace(*ends[a], _POINTS)) for a in "xy"})
        path.coords["z"] = layer.height_ if settings.height is None else settings.height
        distance, east, north = np.linspace(0, length, _POINTS), x1 - x0, y1 - y0
        ahead = ((x - x0) * east + (y - y0) * north) / (length or 1)
        aside = np.abs((x - x0) * north - (y - y0) * east) / (length or 1)
        reach = length / np.clip(4 * np.sqrt(x.size), 100, 1000)
        rows = np.flatnonzero((aside < reach) & (np.abs(ahead - length / 2) <= length / 2 + reach))
        along = ahead[rows]
    curves = {"layer": layer.predict(path)["estimate"].values}
    if plate is not None:
        curves["curvature"] = plate.predict(path.drop_vars("z", errors="ignore"))["estimate"].values
    if plan.synthetic:
        curves["truth"] = true_field(recipe.peek(plan.survey()), path).values
    readings = along, v.values[rows].astype(float)
    return Profile(
        path.x.values, path.y.values, distance, curves, readings, layer.kept_.values[rows]
    )


class ProfilePlot(Part):
    def __init__(self) -> None:
        self.chart, self.key = Chart(), w.HTML()
        self._lines = {
            "curvature": self.chart.line(ORANGE, 2),
            "layer": self.chart.line(BLUE, 2),
            "truth": self.chart.line(INK, 1.2, line_style="dashed"),
        }
        self._discarded = Dots(self.chart, 12, GREY, edge=GREY)
        self._kept = Dots(self.chart, 26, "#ffffff", edge="#000")

    def show(self, v: xr.DataArray, profile: Profile, as_errors: bool) -> None:
        along, values = profile.readings
        curves = profile.curves
        if as_errors:
            curves = {name: curve - curves["truth"] for name, curve in curves.items()}
            values = values * np.nan
        label = "Error" if as_errors else "Field"
        self.chart.label(f"Distance along the profile{markup.units(v.x)}", label + markup.units(v))
        self.chart.frame(span(profile.distance, pad=0.01), span(values, *curves.values(), pad=0.06))
        for name, line in self._lines.items():
            curve = curves.get(name, np.empty(0))
            set_data(line, profile.distance[: curve.size], curve)
        entries = [_KEY[name] for name in curves] + ["○ Kept"] * (not as_errors)
        self.key.value = (
            f'<p class="gn-hint" style="line-height: 28px">{"&emsp;".join(entries)}</p>'
        )
        self._discarded.show(along[~profile.kept], values[~profile.kept])
        self._kept.show(along[profile.kept], values[profile.kept])
