"""Charts of how values are spread, and of what weights do to that."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from geonb.figures.captions import capital, caption, heading, short, units
from geonb.figures.charts import Area, Axis, Chart, Dots, Frame, Labels, Line, Mark, Pen
from geonb.figures.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION
from geonb.figures.ticks import Limits, from_zero, span

WEIGHTINGS = {
    "polygon": Pen(ORANGE, label="Polygons"),
    "cell": Pen(BLUE, label="Cells"),
    "kriged_mean": Pen(GREEN, label="Kriged mean"),
    "richmond": Pen(PURPLE, label="Richmond's groups"),
    "none": Pen(GREY, label="Unweighted"),
    "truth": Pen(INK, style="dashed", label="Truth"),
}
RECOVERY = {
    "tonnage": "Tonnage (%)",
    "metal": "Metal",
    "grade": "Mean grade",
    "benefit": "Conventional benefit",
}
Curves = Mapping[str, tuple[Pen, Any, Any]]

_MOST_DOTS = 200  # in a strip


def curve_chart(curves: Curves, x: Axis, y: Axis) -> Chart:
    return Chart({name: Line(across, up, *pen) for name, (pen, across, up) in curves.items()}, x, y)


def histogram_chart(
    label: str,
    bars: xr.Dataset,
    over: xr.Dataset | None = None,
    outline: xr.Dataset | None = None,
    *,
    names: Sequence[str] = ("All", "Selected"),
    colour: str = VERMILION,
) -> Chart:
    """Bars, a second set of bars in colour over them, and a true outline to compare with."""

    def corners(layer: xr.Dataset | None, which: slice = slice(None)) -> tuple[Any, Any]:
        if layer is None:
            return [], []
        lower, upper, top = (layer[name].values for name in ("lower", "upper", "frequency"))
        x, y = np.c_[lower, lower, upper, upper], 100 * np.c_[0 * top, top, top, 0 * top]
        return x[:, which].ravel(), y[:, which].ravel()

    has_two, has_truth = over is not None, outline is not None
    marks: dict[str, Any] = {
        "bars": Area(*corners(bars), GREY, 0.5, names[0] * (has_two or has_truth), 1),
        "over": Area(*corners(over), colour, 0.5, names[1] * has_two, 1),
        "truth": Line(
            *corners(outline, slice(1, 3)), INK, 1.2, "dashed", label="Truth" * has_truth
        ),
    }
    heights = from_zero(*(mark.y for mark in marks.values()), pad=0.08)
    across = span(bars["lower"], bars["upper"], pad=0.02)
    return Chart(marks, Axis(label, across), Axis("Frequency (%)", heights))


def edges_of(bars: xr.Dataset) -> list[float]:
    return [*bars["lower"].values.tolist(), float(bars["upper"][-1])]


def cumulative_chart(curves: Curves, label: str) -> Chart:
    """Each curve is values, and the share of the whole at or below each."""
    percent = {name: (pen, x, 100 * np.asarray(y)) for name, (pen, x, y) in curves.items()}
    return curve_chart(percent, Axis(label), Axis("Cumulative frequency (%)", (0, 100)))


def qq_chart(curves: Curves, across: str, up: str) -> Chart:
    limits = span(*(axis for _, *both in curves.values() for axis in both), pad=0.02)
    diagonal = {"diagonal": (Pen(INK, 1, "dashed"), limits, limits)}
    return curve_chart({**curves, **diagonal}, Axis(across, limits), Axis(up, limits))


def recovery_chart(found: Mapping[str, tuple[Pen, xr.Dataset]], name: str, across: str) -> Chart:
    """One recovery function. For realizations, the line is their median."""
    bands: dict[str, Mark] = {}
    lines: dict[str, Mark] = {}
    for key, (pen, table) in found.items():
        cutoffs, curves = (
            table["cutoff"].values,
            table[name].values * (100 if name == "tonnage" else 1),
        )
        if curves.ndim == 2:
            low, curves, high = np.quantile(curves, [0.1, 0.5, 0.9], axis=0)
            bands[f"{key} band"] = Area.between(cutoffs, low, high, pen.colour)
        lines[key] = Line(cutoffs, curves, *pen)
    note = "A band holds 80% of the realizations." * bool(bands)
    up = Axis(RECOVERY[name] + units(table[name]))
    return Chart(bands | lines, Axis(across), up, note=note, subject=key)


def scan_chart(
    curves: Curves, levels: Mapping[str, float], across: str, up: str, frame: Frame | None = None
) -> Chart:
    """Declustered means against a length, with named levels to compare them with."""
    lengths, means = ([curve[axis] for curve in curves.values()] for axis in (1, 2))
    heights = np.array([*levels.values()])
    x, y = frame or (from_zero(*lengths, pad=0.03), span(heights, *means, pad=0.17))
    places = np.tile(x[1] * np.array([1, 0.6]), (heights.size, 1)), np.c_[heights, heights]
    names = Labels(*places, [name.lower() for name in levels], ((-1, 1), (-1, -1)), gap=2)
    chart = curve_chart(curves, Axis(across, x), Axis(up, y))
    return chart.plus({"levels": Line(x, heights[:, None], INK, 1, "dashed"), "names": names})


def scan_curve(scan: xr.DataArray) -> Curves:
    pen = WEIGHTINGS["cell" if scan.dims[0] == "size" else "richmond"]
    return {"scan": (Pen(pen.colour, 2), scan[scan.dims[0]].values, scan.values)}


def kriged_curves(scan: xr.Dataset) -> Curves:
    """The kriged mean against the range, for each share of nugget."""
    styles = [(3.0, "solid"), (1.5, "solid"), (2.0, "dashed"), (2.0, "dotted"), (2.0, "dashdot")]
    names = [f"{share:.0%} nugget" if share else "No nugget" for share in scan["nugget"].values]
    return {
        name: (Pen(GREEN, *styles[k % len(styles)], label=name), scan["range"].values, means)
        for k, (name, means) in enumerate(zip(names, scan["mean"].values, strict=True))
    }


def strip_chart(
    rows: Mapping[str, tuple[float, Any]], truth: float | None, label: str, at_least: Any = ()
) -> Chart:
    """Repeated estimates of a mean, by weighting: one marked with a diamond, and the others."""
    known, heights = [] if truth is None else [truth], np.arange(len(rows))[::-1]
    limits = span(known, at_least, *(np.r_[one, rest] for one, rest in rows.values()), pad=0.06)
    marks: dict[str, Mark] = {
        "guides": Line(limits, heights[:, None], GREY, 0.5, opacity=0.6),
        "truth": Line(known * 2, [-0.5, len(rows) - 0.5], *WEIGHTINGS["truth"][:4]),
    }
    for height, (method, (one, rest)) in zip(heights, rows.items(), strict=True):
        colour, some = WEIGHTINGS[method].colour, rest[:_MOST_DOTS]
        jitter = 0.4 * (np.arange(len(some)) * 0.618034 % 1 - 0.5)
        marks[f"{method} repeats"] = Dots(
            some, height + jitter, colour, 16, edge=colour, opacity=0.45
        )
        marks[method] = Dots(one, height, colour, 120, edge=INK, edge_width=1, shape="diamond")
    return Chart(marks, Axis(label, limits), _named([WEIGHTINGS[method].label for method in rows]))


def bar_chart(
    names: Sequence[str], pieces: Mapping[str, tuple[str, Any]], label: str, limits: Limits
) -> Chart:
    """A level bar for each name. Each of the `pieces` is a colour, and its length in every bar."""
    half = min(0.4, 0.08 * len(names))
    up = np.arange(len(names))[::-1, None] + np.array([-half, -half, half, half])
    marks, start = {}, np.zeros(len(names))
    for k, (name, (colour, lengths)) in enumerate(pieces.items()):
        end = start + np.nan_to_num(lengths)
        marks[f"piece {k}"], start = Area(np.c_[start, end, end, start], up, colour, 1, name), end
    return Chart(marks, Axis(label, limits), _named(names))


def profile_chart(values: xr.DataArray) -> Chart:
    """Any variable along its one dimension: a line, or bars if the dimension is of names."""
    along = values[values.dims[0]]
    if along.dtype.kind in "iuf":
        dots = Dots(along, values, size=18 if values.size <= 40 else 0, edge=BLUE)
        marks: dict[str, Mark] = {"line": Line(along, values, BLUE, 2), "dots": dots}
        return Chart(marks, Axis(capital(caption(along))), Axis(heading(values)))
    names = [short(str(name), 28) for name in along.values]
    return bar_chart(names, {"": (BLUE, values.values)}, heading(values), span([0], values))


def _named(names: Sequence[str]) -> Axis:
    """An axis with the first name at the top."""
    return Axis("", (-0.5, max(len(names), 1) - 0.5), dict(enumerate(names[::-1])))
