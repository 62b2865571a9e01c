"""Maps of samples and of surfaces, and what is drawn over them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from geonb.arrays import Floats
from geonb.figures.captions import caption, short, unit_of
from geonb.figures.charts import (
    AROUND,
    NOWHERE,
    Axis,
    Chart,
    ColourBar,
    Dots,
    Labels,
    Line,
    Mark,
    Surface,
    broken,
)
from geonb.figures.colours import BLACK, SERIES, SKY, VERMILION, WHITE, Ramp
from geonb.figures.ticks import span, tick_text
from geonb.notation import significant

Located = xr.DataArray | xr.Dataset
SHAPES = ("circle", "square", "triangle-up", "triangle-down", "diamond")

# The cells, of 120 × 120, that white dots may fall in before they hide a surface.
_MOST_CELLS, _MOST_ON_A_SMALL_MAP = 2500, 600
_MOST_LABELLED = 40  # contour lines
_LEAST_WEIGHT = 0.002  # that is drawn, in a system of many samples


class Layer(NamedTuple):
    """A variable on (y, x) or on samples, with its colours and any lines from `gn.contours`."""

    values: xr.DataArray
    ramp: Ramp
    lines: xr.Dataset | None = None


def map_of(*places: Located, bar: ColourBar | None = None, room: float = 0.025) -> Chart:
    """An empty map that covers some samples or grids. Its axes are named after the first."""
    ends = [np.concatenate([np.ravel(place[axis].values) for place in places]) for axis in "xy"]
    limits = [(float(np.nanmin(axis)), float(np.nanmax(axis))) for axis in ends]
    spare = room * max(high - low for low, high in limits) or 1.0
    x, y = (
        Axis(caption(places[0][axis]), (low - spare, high + spare))
        for axis, (low, high) in zip("xy", limits, strict=True)
    )
    return Chart({}, x, y, aspect="map", bar=bar, unit=unit_of(places[0].x))


def coloured_dots(data: xr.DataArray, ramp: Ramp, size: float = 42, areas: Any = None) -> Dots:
    """Samples coloured by their values, with the most extreme on top."""
    values = data.values.astype(float)
    order = np.argsort(np.abs(values) if ramp.low == -ramp.high else values, kind="stable")
    x, y, sized = data.x.values[order], data.y.values[order], areas is not None
    return Dots(
        x, y, size=size, values=values[order], ramp=ramp, areas=areas[order] if sized else None
    )


def sample_map(
    data: xr.DataArray, label: str | None = None, ramp: Ramp | None = None, size: float = 42
) -> Chart:
    ramp = ramp or Ramp.over(data)
    chart = map_of(data, bar=ColourBar(ramp, label or caption(data)))
    return chart.plus({"values": coloured_dots(data, ramp, size)})


def class_map(data: xr.DataArray) -> Chart:
    """Samples by the class that each is in. The rarest of many classes are drawn as one."""
    classes = pd.Series(data.values).replace("", None)
    names = classes.value_counts().index[: 2 * len(SERIES) - 1].sort_values()
    groups = {short(str(name), 24): (classes == name).to_numpy() for name in names}
    groups["others"] = groups.get("others", False) | (classes.notna() & ~classes.isin(names)).values
    marks = {
        name: Dots(
            data.x[rows], data.y[rows], SERIES[k % len(SERIES)], 36, shape=SHAPES[k % 5], label=name
        )
        for k, (name, rows) in enumerate(groups.items())
        if rows.any()
    }
    return map_of(data).plus(marks).titled(caption(data))


def weight_marks(
    data: xr.DataArray, weights: xr.DataArray, ramp: Ramp, size: float = 13
) -> dict[str, Mark]:
    """Samples whose areas show their declustering weights."""
    areas = np.minimum(np.abs(weights.values) * np.isfinite(data.values).sum(), 12)
    below = weights.values < 0
    x, y, label = data.x.values[below], data.y.values[below], "Weight below 0" * bool(below.any())
    return {
        "values": coloured_dots(data, ramp, size, np.where(below, np.nan, areas)),
        "negative": Dots(x, y, VERMILION, size, edge=VERMILION, areas=areas[below], label=label),
    }


def layer_map(
    layer: Layer,
    label: str,
    samples: xr.DataArray | None = None,
    outline: Any = None,
    is_small: bool = False,
) -> Chart:
    """A surface with its contours, under any samples. A layer on samples is drawn as dots."""
    if layer.values.ndim == 1:
        return outlined(sample_map(layer.values, label, layer.ramp), outline)
    places = [layer.values] + ([samples] if samples is not None and samples.size else [])
    marks = {"surface": Surface(layer.values, layer.ramp), **contour_marks(layer.lines)}
    chart = outlined(map_of(*places, bar=ColourBar(layer.ramp, label)).plus(marks), outline)
    return chart.plus({"samples": sample_dots(samples, is_small)})


def sample_dots(samples: xr.DataArray | None, is_small: bool = False) -> Dots:
    """Where the samples are, unless that would hide the map. Many get smaller dots."""
    if samples is None or would_hide_a_map(samples, is_small):
        return Dots(*NOWHERE, WHITE, 9, edge=BLACK)
    known = samples.notnull().values
    size = 9 if known.sum() <= 300 else 6 if known.sum() <= 800 else 4
    return Dots(samples.x.values[known], samples.y.values[known], WHITE, size, edge=BLACK)


def would_hide_a_map(samples: xr.DataArray, is_small: bool = False) -> bool:
    x, y, most = (
        samples.x.values,
        samples.y.values,
        _MOST_ON_A_SMALL_MAP if is_small else _MOST_CELLS,
    )
    known = samples.notnull().values & np.isfinite(x + y)
    if known.sum() <= most:
        return False
    return bool(np.count_nonzero(np.histogram2d(x[known], y[known], bins=120)[0]) > most)


def contour_marks(lines: xr.Dataset | None) -> dict[str, Mark]:
    """The lines, and the level of each long one at any of a few places along it."""
    x, y, line, level = (
        np.empty(0, int) if lines is None else lines[name].values
        for name in ("x", "y", "line", "level")
    )
    counts = np.bincount(line)
    starts, longest = np.cumsum(counts) - counts, np.argsort(-counts)[:_MOST_LABELLED]
    least = max(np.ptp(x), np.ptp(y)) / 6 if x.size else 0
    parts = [slice(starts[k], starts[k] + counts[k]) for k in longest]
    longest = longest[[p.stop > p.start and np.ptp(x[p]) + np.ptp(y[p]) > least for p in parts]]
    earlier = np.tril(level[starts[longest]] == level[starts[longest], None], -1).sum(axis=1)
    longest = longest[earlier < 2]  # of one level
    shares = np.array([0.5, 0.25, 0.75, 0.38, 0.62, 0.1, 0.9])
    at = starts[longest, None] + (counts[longest, None] * shares).astype(int)
    texts = [tick_text(float(f"{z:.8g}")) for z in level[starts[longest]]]
    return {
        "contours": Line(
            *broken(x.astype(float), y.astype(float), line), "#222222", 0.7, opacity=0.6
        ),
        "levels": Labels(
            x[at], y[at], texts, size=10, clearance=16, is_optional=True, has_halo=True
        ),
    }


def outlined(chart: Chart, outline: Any) -> Chart:
    """With shapely outlines. The map widens to hold them, unless they would dwarf it."""
    x, y = edges(outline)
    chart = chart.plus(haloed("outline", x, y, 1.2))
    if not x.size:
        return chart
    across, up = (
        span(old, span(new, pad=0.02), pad=0) for old, new in zip(chart.frame, (x, y), strict=True)
    )
    is_near = np.ptp([across, up], axis=1).max() < 2 * np.ptp(chart.frame, axis=1).max()
    return chart.framed(across, up) if is_near else chart


def haloed(name: str, x: Any, y: Any, width: float, colour: str = BLACK) -> dict[str, Mark]:
    """A line that can be seen over any colour."""
    return {f"{name} halo": Line(x, y, WHITE, width + 1.6), name: Line(x, y, colour, width)}


def edges(shapes: Any) -> tuple[Floats, Floats]:
    """The path along shapely lines, and around shapely polygons."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    lines = np.r_[shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]]
    vertices, piece = shapely.get_coordinates(lines, return_index=True)
    return broken(vertices[:, 0], vertices[:, 1], piece)


def explanation_marks(
    point: tuple[float, ...] | None, used: xr.Dataset | None, reach: Floats | None = None
) -> dict[str, Mark]:
    """The weights behind one estimate. `reach` is the outline of the search, about the origin."""
    at = np.array(point[:2] if point else (np.nan, np.nan))
    x, y, weights = (np.empty(0) if used is None else used[n].values for n in ("x", "y", "weight"))
    # A global system gives every sample some weight. A moving search shows all that it took.
    drawn = (np.abs(weights) >= _LEAST_WEIGHT) | (weights.size <= 100)
    areas = 1.5 + 50 * np.minimum(np.abs(weights), 1.5)
    strong = np.abs(weights) >= 0.03
    ring = np.empty((0, 2)) if reach is None or not point else reach + at
    marks = haloed("reach", ring[:, 0], ring[:, 1], 1.2)
    across, up = (
        np.c_[0 * end + start, end][strong] for start, end in zip(at, (x, y), strict=True)
    )
    marks["rays"] = Line(across, up, BLACK, 0.8)
    for name, rows, colour, edge in (
        ("Positive weight", drawn & (weights >= 0), VERMILION, WHITE),
        ("Negative weight", drawn & (weights < 0), SKY, BLACK),
    ):
        label = name * bool(rows.any())
        marks[name] = Dots(
            x[rows], y[rows], colour, 10, edge=edge, opacity=0.9, areas=areas[rows], label=label
        )
    return marks | {"point": Dots(at[0], at[1], BLACK, 90, edge=WHITE, shape="cross")}


def explanation_map(used: xr.Dataset) -> Chart:
    """The samples that count in an estimate, with the larger weights written beside them."""
    point, sizes = tuple(used.attrs["point"][:2]), np.abs(used["weight"].values)
    count = np.clip(np.sum(sizes >= sizes.max() / 12), 8, 20)
    near = used.isel(sample=np.argsort(-sizes)[:count])
    texts = [tick_text(significant(weight, 2)) for weight in near["weight"].values]
    x, y = np.r_[near.x, point[0]], np.r_[near.y, point[1]]  # no text may cover the point either
    labels = Labels(x, y, [*texts, ""], AROUND, gap=10, is_optional=True, has_halo=True)
    # A secondary variable's weights depend on its unit, so the dots are sized by the largest.
    marks = explanation_marks(point, used.assign(weight=0.5 * used["weight"] / (sizes.max() or 1)))
    target = xr.Dataset(coords={"x": point[0], "y": point[1]})
    return map_of(near, target, room=0.15).plus(marks | {"texts": labels})


def zoomed(chart: Chart, factor: float, centre: tuple[float, ...] | None) -> Chart:
    """Magnified about a point, or about the middle."""
    if factor == 1:
        return chart
    across, up = (
        (middle - (high - low) / factor / 2, middle + (high - low) / factor / 2)
        for (low, high), middle in zip(chart.frame, centre or np.mean(chart.frame, 1), strict=False)
    )
    return chart.framed(across, up)


def proportions(places: Located) -> float:
    """How many times wider than high an area is."""
    across, up = (float(places[axis].max() - places[axis].min()) or 1.0 for axis in "xy")
    return across / up
