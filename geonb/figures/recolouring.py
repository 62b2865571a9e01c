"""A user's choice of colours and contours, applied to the maps of a figure."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import LogNorm, Normalize, to_hex
from matplotlib.ticker import LogLocator, MaxNLocator

import geonb as gn
from geonb.arguments import finite, whole
from geonb.errors import GeonbError, listing, warn
from geonb.figures.artists import values_of
from geonb.figures.charts import Chart, Dots, Surface
from geonb.figures.colours import SIGNED, VALUES, Ramp
from geonb.figures.maps import contour_marks

OPTIONS = ("cmap", "norm", "vmin", "vmax", "levels", "contours")


def recoloured(charts: list[Chart], options: Mapping[str, Any]) -> list[Chart]:
    """The colours change on the first map, and on those that share its colour bar."""
    bar = next((chart.bar for chart in charts if chart.bar), None)
    if bar is None:
        raise GeonbError(f"{listing(options)} can be given only for a figure with a colour bar.")
    alike = [chart for chart in charts if chart.bar == bar]
    shown = [values_of(mark) for chart in alike for mark in chart.marks.values()]
    ramp = _ramp(bar.ramp, np.concatenate([np.ravel(v) for v in shown if v is not None]), options)
    levels = options.get("contours")
    if levels is not None and not any("levels" in chart.marks for chart in charts):
        raise GeonbError("contours can be given only for a grid. Estimate the values on one first.")

    def changed(chart: Chart) -> Chart:
        wanted = levels if chart in alike or isinstance(levels, bool) else None
        if chart in alike:
            marks = {
                name: replace(mark, ramp=ramp)
                for name, mark in chart.marks.items()
                if isinstance(mark, Surface | Dots) and mark.ramp == bar.ramp
            }
            chart = replace(chart.plus(marks), bar=bar._replace(ramp=ramp))
            has_lines = "levels" in chart.marks and chart.marks["contours"].x.size  # type: ignore[union-attr]
            if wanted is True or (wanted is None and has_lines):
                wanted = ramp.classes or (_log_levels(ramp, 7) if _is_log(ramp.norm) else wanted)
        surface = chart.marks.get("surface")
        if wanted is None or not isinstance(surface, Surface):
            return chart
        lines = (
            None
            if wanted is False
            else gn.contours(surface.values, 6 if wanted is True else wanted)
        )
        return chart.plus(contour_marks(lines))

    return [changed(chart) for chart in charts]


def _is_log(norm: Any) -> bool:
    return isinstance(norm, LogNorm) or norm == "log"


def _ramp(ramp: Ramp, values: Any, options: Mapping[str, Any]) -> Ramp:
    norm, low, high = options.get("norm"), ramp.low, ramp.high
    if norm is not None:
        low, high = np.nanmin(values), np.nanmax(values)
    if _is_log(norm):
        low, high = _positive_limits(values)
    given = [options.get(name, getattr(norm, name, None)) for name in ("vmin", "vmax")]
    low, high = (
        end if own is None else finite("A limit", own)
        for own, end in zip(given, (low, high), strict=True)
    )
    if not low < high or (_is_log(norm) and low <= 0):
        raise GeonbError(f"The colours cannot run from {low:g} to {high:g}. Mend vmin or vmax.")
    if isinstance(norm, Normalize):
        norm.autoscale_None([low, high])
    colours = VALUES if _is_log(norm) and ramp.colours == SIGNED else ramp.colours
    if (scale := options.get("cmap")) is not None:
        colours = tuple(map(to_hex, mpl.colormaps.get_cmap(scale)(np.linspace(0, 1, 256))))
    ramp = Ramp(colours, float(low), float(high), norm)
    if (levels := options.get("levels")) is None:
        return ramp
    if np.ndim(levels) == 0:
        count = whole("levels", levels, 2, 100)
        levels = (
            _log_levels(ramp, count)
            if _is_log(norm)
            else MaxNLocator(count).tick_values(low, high)[1:-1]
        )
    classes = tuple(sorted({finite("Each level", level) for level in levels}))
    if len(classes) < 2:
        raise GeonbError("levels takes two values or more, or about how many classes to make.")
    return replace(ramp, classes=classes)


def _positive_limits(values: Any) -> tuple[float, float]:
    positive = values[values > 0]
    if not positive.size:
        raise GeonbError("A log scale needs values above 0, and there are none. Leave out norm.")
    low, high = positive.min(), positive.max()
    if count := int(np.sum(values <= 0)):
        warn(f"{count:,} of the values are 0 or less. The log scale gives them its lowest colour.")
        low = np.quantile(positive, 0.02)  # those just above 0 would take up most of the scale
    return (low, high) if low < high else (low / 2, high * 2)


def _log_levels(ramp: Ramp, count: int) -> list[float]:
    """About so many round values, a like factor apart."""
    finer: list[Any] = [(1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), np.arange(1, 10, 0.5)]
    for steps in finer:
        locator = LogLocator(subs=steps, numticks=1000)
        ticks = np.array(locator.tick_values(ramp.low, ramp.high), dtype=float)
        inside = ticks[(ticks > ramp.low) & (ticks < ramp.high)]
        if inside.size >= 0.6 * count:
            break
    return [float(f"{level:.6g}") for level in inside]
