"""The direct and cross variograms of several variables, as the lower triangle of a matrix."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.figures.captions import short, units
from geonb.figures.charts import Area, Axis, Chart, Dots, Labels, Line, Mark, Sheet
from geonb.figures.colours import BLUE, GREEN, GREY, INK, SERIES, VERMILION
from geonb.figures.maps import SHAPES
from geonb.figures.ticks import Limits, span
from geonb.figures.variograms import directions_of
from geonb.models import Coregionalization

_INSET = 0.07  # of a cell


class Matrix(NamedTuple):
    """What is drawn for every pair of variables. The arrays are on (variable, other, ...)."""

    names: list[str]
    directions: list[str]
    across: str  # the label of the distances
    lags: Floats
    points: Floats
    pairs: Floats
    distances: Floats
    curves: Floats  # one for each direction, and NaN where there is no model
    envelope: Floats

    @classmethod
    def of(
        cls, table: xr.Dataset, model: Coregionalization | None = None, name: str = "gamma"
    ) -> "Matrix":
        names, directions = list(map(str, table["variable"].values)), directions_of(table)
        points = table[name].values
        distances = np.linspace(1e-9, 1, 60) * table.attrs["edges"][-1]
        curves = envelope = np.full((*points.shape[:2], 1, distances.size), np.nan)
        if model is not None:
            model = model.select(names)
            total, ways = model.matrices.sum(axis=0)[..., None, None], list(directions.values())
            if "All directions" in directions:
                ways = [(getattr(model.structures[-1], "azimuth", 0.0), 0.0)]
            curves = np.stack([model.variogram(distances, *way) for way in ways], axis=2)
            envelope = model.envelope(distances, *ways[0])[:, :, None]
            if name == "covariance":
                curves, envelope = total - curves, np.nan * envelope
            elif "covariance" in table:  # where two variables share no samples, it implies γ
                points = np.where(np.isnan(points), total - table["covariance"].values, points)
        lags = table.get("distance", table["lag"].broadcast_like(table[name]))
        pairs = table["pairs"].values if "pairs" in table else np.ones(points.shape)
        across = f"Distance{units(lags)}"
        return cls(
            names, list(directions), across, lags.values, points, pairs, distances, curves, envelope
        )

    def heights(self, j: int, k: int) -> Limits:
        """The span of one pair's chart. That of a cross variogram takes in its envelope."""
        limit = self.envelope[j, k]
        low, high = span([0], self.points[j, k], self.curves[j, k], limit, -limit * (j != k), pad=0)
        return 1.12 * low, 1.12 * high

    def cell(self, j: int, k: int) -> Chart:
        limit, has_model = self.envelope[j, k, 0] * (j != k), np.isfinite(self.curves).any()
        band = Area.between(self.distances, -limit, limit, GREEN, "Permitted" * bool(limit[-1] > 0))
        marks: dict[str, Mark] = {"band": band}
        for d, name in enumerate(self.directions):
            colour, pairs = SERIES[d % len(SERIES)], self.pairs[j, k]
            style: dict[str, Any] = {"edge": colour, "shape": SHAPES[d % 4], "label": name}
            areas = 0.2 + 0.8 * pairs[d] / max(pairs.max(), 1)
            marks[f"points {d}"] = Dots(
                self.lags[j, k, d], self.points[j, k, d], colour, 50, areas=areas, **style
            )
        for d, curve in enumerate(self.curves[j, k]):
            colour = INK if len(self.directions) == 1 else SERIES[d % len(SERIES)]
            label = "Model" * bool(has_model and colour == INK)
            marks[f"model {d}"] = Line(self.distances, curve, colour, 2, label=label)
        pair = self.names[j] if j == k else f"{self.names[j]} and {self.names[k]}"
        up = Axis(f"{'Variogram' if j == k else 'Cross variogram'} of {pair}", self.heights(j, k))
        return Chart(marks, Axis(self.across, (0, self.distances[-1])), up, subject="points 0")

    def sheet(self, up: str = "Semivariance") -> Sheet:
        """A chart for each pair. Only the outer ones name their axes."""

        def bare(j: int, k: int) -> Chart:
            chart, (first, second) = self.cell(j, k), (short(self.names[i], 16) for i in (j, k))
            x = chart.x._replace(label=chart.x.label * (k == len(self.names) - 1))
            title = first if j == k else f"{first} × {second}"
            y = chart.y._replace(label=up * (j == 0))
            return Chart(chart.marks, x, y, title, subject=chart.subject)

        count = len(self.names)
        return [[bare(j, k) if j <= k else None for j in range(count)] for k in range(count)]

    def overview(self, marked: tuple[int, int] | None = None) -> Chart:
        """All the pairs in the cells of one chart, with no numbers."""
        count = len(self.names)
        cells = [(j, k) for k in range(count) for j in range(k + 1)]
        few = slice(None, None, 1 if count < 5 else 4)

        def gathered(chosen: list[Any], get: Callable[[int, int], Any]) -> tuple[Any, Any]:
            paths = [np.empty((2, 0))]
            for j, k in chosen:
                path, (low, high) = Line(*get(j, k)), self.heights(j, k)
                shares = np.array([path.x / self.distances[-1], (path.y - low) / (high - low)])
                inside = _INSET + (1 - 2 * _INSET) * shares + [[j], [count - 1 - k]]
                paths += [inside, np.full((2, 1), np.nan)]
            x, y = np.hstack(paths)
            return x, y

        def boxes(chosen: list[Any]) -> tuple[Any, Any]:
            corners = 0.03 + 0.94 * np.array([[0, 1, 1, 0, 0], [0, 0, 1, 1, 0]])
            return [corners[0] + j for j, _ in chosen], [
                corners[1] + count - 1 - k for _, k in chosen
            ]

        along, signs = self.distances[few], np.array([[1], [-1]])
        crossing = [(j, k) for j, k in cells if j != k]
        limits = gathered(crossing, lambda j, k: (along, signs * self.envelope[j, k, :, few]))
        points = gathered(cells, lambda j, k: (self.lags[j, k], self.points[j, k]))
        curves = gathered(cells, lambda j, k: (along, self.curves[j, k, :, few]))
        middles, brief = np.arange(count) + 0.5, [short(name, 5) for name in self.names]
        tops = self.names if count < 4 else brief
        marks: dict[str, Mark] = {
            "frames": Line(*boxes(cells), GREY, 0.7),
            "limits": Line(*limits, GREY, 1, "dashed"),
            "points": Dots(*points, BLUE, min(12, 36 / count), edge=BLUE),
            "curves": Line(*curves),
            "marked": Line(*boxes([sorted(marked)] if marked else []), VERMILION, 2.5),
            "columns": Labels(middles, count - middles + 0.47, tops, ((0, 1),), gap=1, size=12),
            "rows": Labels(0 * middles, count - middles, brief, ((-1, 0),), gap=1, size=12),
        }
        x, y = (-0.12 * count, count), (0, 1.05 * count)
        return Chart(
            marks, Axis("", x, is_shown=False), Axis("", y, is_shown=False), subject="points"
        )
