"""Charts of variograms: the points with a model, the cloud, the h-scatterplot and the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from geonb.figures.captions import squared_units, units
from geonb.figures.charts import AROUND, Area, Axis, Chart, Dots, Frame, Labels, Line, Mark
from geonb.figures.colours import BLACK, GREY, INK, SERIES, VALUES, WHITE, Ramp
from geonb.figures.maps import SHAPES, Layer, layer_map
from geonb.figures.ticks import from_zero, span
from geonb.models import Model, Structure
from geonb.models.anisotropy import ellipse


def directions_of(experimental: xr.Dataset) -> dict[str, tuple[float, float]]:
    """The azimuth and the dip of each direction, under its name."""
    if experimental.attrs.get("tolerance", 90) >= 90:
        return {"All directions": (0.0, 0.0)}
    angles = zip(*(np.ravel(experimental[name]) for name in ("direction", "dip")), strict=True)
    return {
        "Vertical" if abs(dip) == 90 else f"{azimuth:g}°" + f" dip {dip:g}°" * bool(dip): (
            azimuth,
            dip,
        )
        for azimuth, dip in angles
    }


def ranged(model: Model) -> list[Structure]:
    """The structures other than the nugget."""
    return [term for term in model.structures if isinstance(term, Structure)]


def variogram_axes(data: xr.DataArray) -> tuple[str, str]:
    """The labels for any variogram of `data`."""
    return f"Distance{units(data.x)}", f"Semivariance{squared_units(data)}"


def variogram_chart(
    experimental: xr.Dataset,
    models: Sequence[Model],
    labels: tuple[str, str],
    frame: Frame | None = None,
) -> Chart:
    """The points of each direction under the curves of the first model. Other models are grey."""
    directions, variance = directions_of(experimental), experimental.attrs.get("variance", np.nan)
    distance, gamma, pairs = (
        np.atleast_2d(experimental[name].values) for name in ("distance", "gamma", "pairs")
    )
    x, y = frame or _frame(experimental, models)
    marks: dict[str, Mark] = {
        "variance": Line(
            x, [variance] * 2, GREY, 1, "dotted", label="Variance" * bool(variance > 0)
        )
    }
    for k, name in enumerate(directions):
        colour, areas = SERIES[k % len(SERIES)], 0.06 + 0.94 * pairs[k] / max(pairs.max(), 1)
        marks[f"thread {k}"] = Line(distance[k], gamma[k], colour, 1, opacity=0.35)
        style: dict[str, Any] = {"shape": SHAPES[k % 4], "opacity": 0.75, "edge": colour}
        marks[f"points {k}"] = Dots(
            distance[k], gamma[k], colour, 120, **style, areas=areas, label=name
        )
    marks |= _curves(models, directions, x[1])
    note = f"Area shows pairs, up to {pairs.max():,.0f}."
    return Chart(marks, Axis(labels[0], x), Axis(labels[1], y), note=note, subject="points 0")


def pair_counts(experimental: xr.Dataset) -> Labels:
    """The number of pairs, beside each point that has room for it."""
    x, y, pairs = (experimental[name].values.ravel() for name in ("distance", "gamma", "pairs"))
    held = np.isfinite(x + y)
    texts = [f"{count:,.0f}" for count in pairs[held]]
    return Labels(x[held], y[held], texts, AROUND[:4], gap=7, size=9, clearance=1, is_optional=True)


def model_chart(models: Sequence[Model], reach: float | None = None) -> Chart:
    """The curves alone, a little beyond the longest range."""
    lengths = np.concatenate([[], *(np.ravel(s.range) for model in models for s in ranged(model))])
    reach = reach or 1.4 * max(lengths[np.isfinite(lengths)], default=1.0)
    marks = _curves(models, {}, reach)
    up = Axis("Semivariance", from_zero(*(mark.y for mark in marks.values()), pad=0.1))
    return Chart(marks, Axis("Distance", (0, reach)), up, subject="model 0")


def _curves(models: Sequence[Model], directions: dict[str, Any], reach: float) -> dict[str, Line]:
    """One curve, or for an anisotropic model one in each direction or along each of its axes."""
    if not models:
        return {}
    distances = np.linspace(1e-6, 1, 160) * reach
    stretched = [term for term in ranged(models[0]) if isinstance(term.range, tuple)]
    curves = {"Model": (INK, "solid", (0.0, 0.0))}
    if stretched and directions and "All directions" not in directions:
        pens = [(SERIES[k % len(SERIES)], "solid") for k in range(len(directions))]
        curves = {
            name: (*pen, way) for pen, (name, way) in zip(pens, directions.items(), strict=True)
        }
    elif stretched:
        along, across = (stretched[-1].azimuth % 180, (stretched[-1].azimuth + 90) % 180)
        curves = {
            f"Model at {along:g}°": (INK, "solid", (along, 0.0)),
            f"Model at {across:g}°": (INK, "dashed", (across, 0.0)),
        }
        if any(np.size(term.range) == 3 for term in stretched):
            curves["Model, vertical"] = INK, "dotted", (0.0, 90.0)
    first = next(iter(curves.values()))[2]
    others = [model.variogram(distances, *first) for model in models[1:]]
    marks = {
        "others": Line(distances, others, GREY, 1.6, "dashdot", label="Other fits" * bool(others))
    }
    for k, (name, (colour, style, angles)) in enumerate(curves.items()):
        gamma, label = models[0].variogram(distances, *angles), name * (colour == INK)
        marks[f"model {k}"] = Line(distances, gamma, colour, 2.2, style, label=label)
    return marks


def _frame(experimental: xr.Dataset, models: Sequence[Model]) -> Frame:
    """The points, and as much of the first model as does not dwarf them."""
    right = float(experimental.attrs["edges"][-1])
    top = span([0, experimental.attrs.get("variance", 0)], experimental["gamma"], pad=0)[1]
    for model in models[:1]:
        longest = max((float(np.max(term.range)) for term in ranged(model)), default=0)
        right = max(right, longest if longest < 1.5 * right else 0)
        top = max(top, model.nugget, model.total_sill if model.total_sill < 2 * top else 0)
    return (0, 1.04 * right), (0, 1.1 * top)


def stacked_chart(
    points: xr.Dataset, layers: Sequence[tuple[Model, str | None]], across: str, up: str
) -> Chart:
    """The points, over a model as a stack of bands. A layer with no colour is a line alone."""
    along = np.linspace(1e-6, 1.04, 120) * np.nanmax(points["distance"].values)
    tops = np.cumsum([0 * along, *(model.variogram(along) for model, _ in layers)], axis=0)
    marks: dict[str, Mark] = {}
    for k, (_, colour) in enumerate(layers):
        if colour:
            marks[f"band {k}"] = Area.between(along, tops[k], tops[k + 1], colour)
        marks[f"top {k}"] = Line(along, tops[k + 1], colour or INK)
    marks["points"] = Dots(points["distance"], points["gamma"], INK, 36, edge=INK)
    return Chart(marks, Axis(across, (0, along[-1])), Axis(up, from_zero(points["gamma"], tops)))


def cloud_chart(pairs: xr.Dataset, edges: Any, labels: tuple[str, str]) -> Chart:
    """Every pair, and their mean between each two `edges`."""
    x, y = pairs["distance"].values, pairs["gamma"].values
    classes = np.searchsorted(edges, x)
    counts = np.bincount(classes)
    apart, mean = (np.bincount(classes, each)[counts > 0] / counts[counts > 0] for each in (x, y))
    marks: dict[str, Mark] = {
        "pairs": _pair_dots(x, y),
        "guide": Line(apart, mean, INK, 2, label="Mean"),
    }
    return Chart(marks, Axis(labels[0], from_zero(x)), Axis(labels[1], span(y, [0], pad=0.02)))


def h_scatter_chart(pairs: xr.Dataset, labels: tuple[str, str]) -> Chart:
    x, y = pairs["tail"].values, pairs["head"].values
    both = span(x, y)
    marks: dict[str, Mark] = {"pairs": _pair_dots(x, y), "guide": Line(both, both, INK, 2)}
    return Chart(marks, Axis(labels[0], both), Axis(labels[1], both))


def _pair_dots(x: Any, y: Any) -> Dots:
    return Dots(
        x, y, size=12 if x.size > 1000 else 24, opacity=0.65, edge_width=0.5 * (x.size < 5000)
    )


def variogram_map_chart(surface: xr.Dataset, model: Model | None, label: str) -> Chart:
    """γ by direction and distance, with the ranges of a model as ellipses."""
    chart = layer_map(Layer(surface["gamma"], Ramp.over(surface["gamma"], VALUES)), label)
    terms = ranged(model) if model else []
    rings = np.reshape([ellipse(s.range, s.azimuth, s.dip, s.rake) for s in terms], (-1, 121, 2))
    marks = {"surface": chart.marks["surface"]} | {
        name: Line(rings[..., 0], rings[..., 1], *pen)
        for name, pen in (("ranges halo", (BLACK, 3.5)), ("ranges", (WHITE, 1.8)))
    }
    x, y = (
        Axis(axis.label, span(surface[name], pad=0.6 / max(surface.sizes[name] - 1, 1)))
        for axis, name in ((chart.x, "x"), (chart.y, "y"))
    )
    return Chart(marks, x, y, aspect="equal", bar=chart.bar)
