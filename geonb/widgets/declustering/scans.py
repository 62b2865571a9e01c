"""How the declustered mean depends on each method's settings."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

import geonb as gn
from geonb.errors import counted
from geonb.figures.captions import amount, units
from geonb.figures.charts import Dots
from geonb.figures.colours import VERMILION, WHITE
from geonb.figures.distributions import WEIGHTINGS, kriged_curves, scan_chart, scan_curve
from geonb.figures.ticks import Limits, from_zero, span
from geonb.notation import figure, significant
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.controls import row
from geonb.widgets.parts.handle import Handle
from geonb.widgets.parts.views import View
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.weighting import DECLUSTERING

_MOST_FOR_KRIGED_SCAN = 1500


class ScanCanvas(Canvas):
    """The mean against a length, with a marker that sets the length."""

    def __init__(
        self,
        choose: Callable[[float], None],
        released: Callable[[], None] | None = None,
        **parts: bool,
    ) -> None:
        super().__init__(**parts)

        def moved(length: float, _: float) -> None:
            choose(significant(max(length, self.frame[0][1] / 200), 3))

        self.marker = Handle(self, moved, released, restrict_x=True)

    def show_scan(
        self,
        scan: xr.DataArray,
        chosen: tuple[float, float] | None,
        levels: Mapping[str, float],
        across: str,
        heights: Limits | None = None,
        note: str = "",
    ) -> None:
        lengths = scan[scan.dims[0]].values
        length, mean = chosen or (lengths[0], scan.values[0])
        heights = heights or span(scan, [*levels.values()], pad=0.17)
        frame = self.steady or (from_zero(lengths, length, pad=0.03), heights)
        chart = scan_chart(scan_curve(scan), levels, across, "Mean", frame)
        title = DECLUSTERING["cell" if "size" in scan.dims else "richmond"] * bool(note)
        in_use = Dots(length, mean, VERMILION, 110, edge=WHITE, shape="diamond")
        self.show(chart.plus({"in use": in_use}).titled(title), note)
        self.marker.place(length, mean)


def levels_of(recipe: Recipe) -> dict[str, float]:
    """The means that a scan is compared with."""
    summaries = recipe.summaries()
    return {
        WEIGHTINGS[n].label: summaries[n]["mean"].item()
        for n in ("none", "truth")
        if n in summaries
    }


def chosen_length(recipe: Recipe, method: str, name: str) -> tuple[float, float] | None:
    """The size or the distance in use, and the mean that it gives."""
    if (weights := recipe.usable_weights().get(method)) is None:
        return None
    return recipe.peek(weights).attrs[name], recipe.peek(recipe.statistics(method))["mean"].item()


class Sensitivity(View):
    title = "Sensitivity"
    tools = (
        "cell_size",
        "cell_width",
        "cell_height",
        "cell_azimuth",
        "cell_offsets",
        "group_distance",
        "group_by",
    )

    def __init__(self, panel: Any) -> None:
        super().__init__(panel)
        self._cells = ScanCanvas(panel._setter("cell_size"), titled=True, keyed=True)
        self._kriged = Canvas(titled=True, keyed=True)
        self._groups = ScanCanvas(panel._setter("group_distance"), titled=True, keyed=True)
        self.box = row(self._cells, self._kriged, self._groups)

    def resize(self, width: int) -> None:
        for canvas in self.box.children:
            canvas.resize((width - 20) // 3 if width >= 780 else (width - 12) // 2, 370)

    @classmethod
    def steps(cls, panel: Any, recipe: Recipe) -> dict[str, Step]:
        v, scans = recipe.variable(), gn.declustering
        steps = {
            "cell": recipe.scan(),
            "richmond": calling("group_scan", scans.scan_richmond, v, by=recipe.group_variant()),
        }
        if recipe.data.count() <= _MOST_FOR_KRIGED_SCAN:
            steps["kriged_mean"] = calling("kriged_scan", scans.scan_kriged_mean, v)
        return steps

    def compute(self, recipe: Recipe) -> Any:
        return super().compute(recipe), levels_of(recipe)

    def draw(self, recipe: Recipe, values: Any) -> str:
        (scans, levels), data = values, recipe.data
        cells, groups, kriged = scans["cell"], scans["richmond"], scans.get("kriged_mean")
        means: list[Any] = [
            cells.values,
            groups.values,
            [] if kriged is None else kriged["mean"].values,
        ]
        limits, unit = span(*means, [*levels.values()], pad=0.08), units(data.x)
        size, across = chosen_length(recipe, "cell", "size"), f"Cell size{unit}"
        self._cells.show_scan(cells, size, levels, across, limits, choice_of(cells))
        weights = recipe.usable_weights().get("richmond")
        note = f"{counted(recipe.peek(weights).attrs['groups'], 'group')}. " if weights else ""
        note += "At a long enough distance all samples join one group, and weigh the same again."
        distance, across = chosen_length(recipe, "richmond", "distance"), f"Group distance{unit}"
        self._groups.show_scan(groups, distance, levels, across, limits, note)
        curves, reach = (
            ({}, 1.0) if kriged is None else (kriged_curves(kriged), kriged["range"].values[-1])
        )
        across = f"Range of a spherical model{unit}"
        chart = scan_chart(curves, levels, across, "Mean", ((0, reach), limits))
        self._kriged.show(chart.titled(DECLUSTERING["kriged_mean"]), _kriged_note(recipe, kriged))
        low, high = span(*means, pad=0) if np.ptp(cells.values) else (cells[0].item(),) * 2
        return (
            f"The settings alone move the declustered mean of {data.name} between {figure(low)} "
            f"and {amount(high, data)}. Drag a red marker to choose one."
        )


def _kriged_note(recipe: Recipe, scan: xr.Dataset | None) -> str:
    if scan is None:
        return f"These curves are left out above {_MOST_FOR_KRIGED_SCAN:,} samples."
    if (step := recipe.usable_weights().get("kriged_mean")) is None:
        return ""
    found, mean = recipe.peek(step).attrs, recipe.peek(recipe.statistics("kriged_mean"))["mean"]
    error, negative = (
        figure(found["variance"] ** 0.5, 3),
        counted(found["negative"], "negative weight"),
    )
    return f"The study's own model gives {figure(mean.item())} ± {error}, with {negative}."


def choice_of(scan: xr.DataArray) -> str:
    return (
        f"The clusters lie on {scan.attrs['clusters']} values, so the automatic size is at the "
        f"{scan.attrs['chosen']} of the scan: {figure(scan.attrs['best_size'])}."
    )
