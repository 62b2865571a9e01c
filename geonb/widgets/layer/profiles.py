"""The maps along one line: a flight line, or a straight line drawn anywhere."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geonb.arrays import Booleans, Floats
from geonb.data.targets import placed
from geonb.datasets import true_field
from geonb.errors import GeonbError
from geonb.figures.captions import units
from geonb.figures.charts import Axis, Chart, Dots, Line, Mark, Pen
from geonb.figures.colours import BLACK, BLUE, GREY, INK, ORANGE, WHITE
from geonb.figures.ticks import span
from geonb.widgets.layer.plan import Plan

_POINTS, _MOST_POINTS = 300, 1200
_PENS = {
    "curvature": Pen(ORANGE, 2, label="Curvature"),
    "layer": Pen(BLUE, 2, label="Layer"),
    "truth": Pen(INK, 1.2, "dashed", label="True"),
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
        path = placed(v.isel(sample=rows))
        along = distance = np.hypot(x[rows] - x[rows[0]], y[rows] - y[rows[0]])
    else:
        middle = float(y.min() + y.max()) / 2
        x0, y0, x1, y1 = settings.profile or (x.min(), middle, x.max(), middle)
        length = float(np.hypot(x1 - x0, y1 - y0))
        ends = {"x": (x0, x1), "y": (y0, y1)}
        stations = {a: ("sample", np.linspace(*ends[a], _POINTS)) for a in "xy"}
        path = placed(xr.Dataset(coords=stations))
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


def profile_chart(v: xr.DataArray, profile: Profile, as_errors: bool) -> Chart:
    (along, values), curves, kept = profile.readings, profile.curves, profile.kept
    if as_errors:
        curves = {name: curve - curves["truth"] for name, curve in curves.items()}
        values = values * np.nan
    marks: dict[str, Mark] = {
        name: Line(profile.distance, curves[name], *pen)
        for name, pen in _PENS.items()
        if name in curves
    }
    marks["discarded"] = Dots(along[~kept], values[~kept], GREY, 12, edge=GREY)
    marks["kept"] = Dots(
        along[kept], values[kept], WHITE, 26, edge=BLACK, label="Kept" * (not as_errors)
    )
    across = Axis(f"Distance along the profile{units(v.x)}", span(profile.distance, pad=0.01))
    return Chart(marks, across, Axis(("Error" if as_errors else "Field") + units(v)))
