"""The Map step."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np
import traitlets as t
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError, counted
from geonb.notation import figure
from geonb.widgets.parts import markup
from geonb.widgets.parts.chart import set_data
from geonb.widgets.parts.colours import SKY, SPREADS, VALUES, VERMILION, Ramp
from geonb.widgets.parts.controls import NumberBox, visible
from geonb.widgets.parts.dots import Dots
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.maps import MapView
from geonb.widgets.parts.panel import Panel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import MapSettings
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import Numbers

_LISTED = 10  # samples in the table of weights
_LEAST_DRAWN = 0.002  # weight


class _Layer(NamedTuple):
    values: xr.DataArray
    lines: xr.Dataset


class _View(NamedTuple):
    estimate: _Layer
    deviation: _Layer
    summaries: tuple[xr.Dataset, xr.Dataset]
    method: gn.Kriging
    explanation: xr.Dataset | str | None  # text says why there is none


class _KrigedMap(Part):
    """A surface with its contours and samples, and the weights behind one point."""

    def __init__(self, clicked: Callable[[float, float], None]) -> None:
        self.map = MapView()
        self._shown: Any = None
        self._samples = Dots(self.map, 9, "#ffffff", edge="#000")
        self._rays = self.map.line("#000", 0.8)
        self._used = Dots(self.map, 10, VERMILION, edge="white", opacity=0.9)
        self._negative = Dots(self.map, 10, SKY, edge="#000", opacity=0.9)
        self._point = bq.Scatter(
            scales=self.map.scales, marker="cross", colors=["#000"], stroke="white", default_size=90
        )
        self.map.add(self._point)
        self.map.on_click(clicked)

    def show(
        self,
        data: xr.DataArray,
        layer: _Layer,
        ramp: Ramp,
        label: str,
        contours: bool,
        samples: bool,
    ) -> None:
        if (
            self._shown is not None
            and self._shown[0] is layer
            and self._shown[1:] == (contours, samples)
        ):
            return
        self._shown = layer, contours, samples
        self.map.cover(data, layer.values)
        self.map.colour_bar(ramp, label)
        self.map.surface(layer.values, ramp)
        self.map.contours(layer.lines if contours else None)
        drawn = np.isfinite(data.values) & samples
        self._samples.show(data.x.values[drawn], data.y.values[drawn])

    def show_weights(self, point: tuple[float, ...] | None, used: xr.Dataset | None) -> None:
        at = point or (np.nan, np.nan)
        set_data(self._point, [at[0]] * bool(point), [at[1]] * bool(point))
        x, y, weights = (
            np.empty(0) if used is None else used[n].values for n in ("x", "y", "weight")
        )
        # A global system gives every sample some weight. A moving search shows all that it took.
        drawn = (np.abs(weights) >= _LEAST_DRAWN) | (weights.size <= 100)
        for dots, side in ((self._used, weights >= 0), (self._negative, weights < 0)):
            rows = drawn & side
            dots.show(x[rows], y[rows], areas=1.5 + 50 * np.minimum(np.abs(weights[rows]), 1.5))
        strong = np.abs(weights) >= 0.03
        rays = [
            [v for end in a[strong] for v in (o, end, np.nan)]
            for o, a in zip(at, (x, y), strict=True)
        ]
        set_data(self._rays, *rays)


class MapExplorer(Panel, MapSettings):
    """The kriged map and its standard deviation. Click either to see the weights at that point.

    `data` is a `Study`, or anything that makes one. `result` is the kriged grid.

    Attributes
    ----------
    kriging, mean
        "ordinary", or "simple" about `mean`, which is by default the declustered mean.
    max_samples, radius
        As in `gn.Search`.
    spacing, level
        The distance between nodes and, for samples in 3D, the z of the map.
    point
        The (x, y) that is explained, or None.
    show_contours, show_samples
        What is drawn over the maps.
    """

    point = Numbers()
    show_contours = t.Bool(True)
    show_samples = t.Bool(True)

    _own = ("point", "show_contours", "show_samples")
    _how = r"""
<p>Kriging estimates each point as a weighted sum of the samples around it,
\(z^* = \sum_i \lambda_i z_i\).
The weights are those that make the error's variance least under the variogram model, whose
covariance is \(C(h) = \text{sill} - \gamma(h)\):</p>
<p>$$\sum_j \lambda_j\, C(x_i - x_j) + \mu = C(x_i - x_0) \qquad \sum_i \lambda_i = 1$$</p>
<p>Near samples get more weight, clustered ones share theirs, and one that hides behind another may
get less than none. Simple kriging drops the condition on the sum, and gives the remaining weight to
a known mean. The variance, \(\sigma^2 = C(0) - \sum_i \lambda_i\, C(x_i - x_0) - \mu\), depends on
where the samples are, and not on their values.</p>"""

    @t.validate("point")
    def _two_numbers(self, proposal: Any) -> Any:
        if proposal["value"] is not None and len(proposal["value"]) != 2:
            raise GeonbError("point takes (x, y), or None.")
        return proposal["value"]

    def _build(self) -> tuple[Sequence[Any], Any]:
        self._source = self.study._source
        self._estimate, self._deviation = _KrigedMap(self._clicked), _KrigedMap(self._clicked)
        self._mean = self._number("mean", "Known mean")
        self._most = self._number("max_samples", "Nearest samples", width=110, whole=True)
        self._radius = self._number("radius", "Search radius")
        self._radius.box.placeholder = "no limit"
        self._spacing = self._number("spacing", "Grid spacing")
        self._level = self._number("level", "Level (z)")
        self._at = [
            NumberBox(f"Point {axis}", self._typed(axis), self._status.fail) for axis in "xy"
        ]
        for box in self._at:
            box.box.placeholder = "click the map"
        self._weights = w.HTML()
        cells = w.HBox([box.box for box in self._at], _dom_classes=["gn-cells"])
        self._side = w.VBox([cells, self._weights], _dom_classes=["gn-column", "gn-side"])
        toolbar = [
            self._choice(
                "kriging", "Kriging", {"ordinary": "Ordinary", "simple": "Simple"}, width=100
            ),
            *(self._mean, self._most, self._radius, self._spacing, self._level),
            self._tick("show_contours", "Contours"),
            self._tick("show_samples", "Samples"),
        ]
        figures = [self._estimate.map.figure, self._deviation.map.figure, self._side]
        return toolbar, w.HBox(figures, _dom_classes=["gn-row"])

    def _resize(self, width: int) -> None:
        for each in (self._estimate, self._deviation):
            each.map.resize(max((width - 252) // 2, 230), 470)
        self._side.layout.width = "232px"

    def _clicked(self, x: float, y: float) -> None:
        west, east = self._estimate.map.limits("x")
        decimals = 2 - math.floor(math.log10((east - west) / 2))  # about a pixel
        self._setter("point")((round(x, decimals), round(y, decimals)))

    def _typed(self, axis: str) -> Callable[[float | None], None]:
        def set_coordinate(value: float | None) -> None:
            x, y = self.point or (np.mean(self._estimate.map.limits(a)).round(2) for a in "xy")
            self._setter("point")(
                None if value is None else (value, y) if axis == "x" else (x, value)
            )

        return set_coordinate

    def _respond(self) -> None:
        if self._source is not self.study._source:
            self._source, self.point = self.study._source, None
        visible(self._mean.box, self.kriging == "simple")
        visible(self._level.box, self._source is not None and "z" in self._source.samples.coords)
        for box, value in zip(self._at, self.point or (None, None), strict=True):
            box.show(value)

    def _result(self, recipe: Recipe) -> Step:
        return recipe.map()

    def _compute(self, recipe: Recipe) -> _View:
        estimate = recipe.map().item("estimate", "estimate")
        variance = recipe.map().item("variance", "variance")
        deviation = Step("deviation", "variance ** 0.5", lambda values: values**0.5, (variance,))
        if not recipe.value(estimate).count():
            raise GeonbError("The search finds no sample from any node. Widen its radius.")
        layers, summaries = [], []
        for step in (estimate, deviation):
            lines = calling(f"{step.name}_lines", gn.contours, step, levels=6)
            layers.append(recipe.value(Step(f"{step.name}_layer", "", _Layer, (step, lines))))
            summaries.append(recipe.value(calling(f"{step.name}_summary", gn.describe, step)))
        method, explanation = recipe.value(recipe.fitted()), None
        if point := self.point:
            try:
                explanation = method.explain(*point, z=recipe.level()).assign_attrs(point=point)
            except GeonbError as error:
                explanation = str(error)
        return _View(layers[0], layers[1], (summaries[0], summaries[1]), method, explanation)

    def _draw(self, recipe: Recipe, view: _View) -> str:
        data, method = recipe.data, view.method
        used = view.explanation if isinstance(view.explanation, xr.Dataset) else None
        for each, layer, colours, label in (
            (self._estimate, view.estimate, VALUES, markup.caption(data, "Estimate of ")),
            (self._deviation, view.deviation, SPREADS, f"Standard deviation{markup.units(data)}"),
        ):
            ramp = Ramp.over(layer.values.values, colours, trim=colours is SPREADS)
            each.show(data, layer, ramp, label, self.show_contours, self.show_samples)
            each.show_weights(used.attrs["point"] if used else self.point, used)
        self._most.hint(method.search_.max_samples or "all")
        self._spacing.hint(float(np.diff(view.estimate.values.x[:2]).sum()))
        self._mean.hint(method.mean)
        self._level.hint(recipe.level())
        if used is not None:
            self._weights.value = _table(used)
            return _point_meaning(data, used)
        hint = "Click anywhere on either map to see the samples used there, and their weights."
        hints = [str(view.explanation or hint)]
        estimates, deviations = view.summaries
        if estimates["minimum"] < 0 <= data.min():
            hints.append(
                "Some estimates are below 0, though no sample is: weights can be negative."
            )
        self._weights.value = "<br>".join(markup.paragraphs([text], "hint") for text in hints)
        return (
            f"The map of {data.name} runs from {figure(estimates['minimum'].item())} to "
            f"{markup.amount(estimates['maximum'].item(), data)} with a mean of "
            f"{figure(estimates['mean'].item())}; the model expects errors of about "
            f"±{figure(deviations['median'].item(), 3)}, less near samples and more in the gaps."
        )

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {"Map (NetCDF)": ("map.nc", Recipe.map), "Map (CSV)": ("map.csv", Recipe.map)}

    def _figures(self) -> list[list[Any]]:
        return [[self._estimate.map, self._deviation.map]]


def _table(used: xr.Dataset) -> str:
    weights = used["weight"].values
    order = np.argsort(-np.abs(weights), kind="stable")
    rows = [
        [figure(used["distance"].values[k], 3), float(used["value"][k]), f"{weights[k]:.3f}"]
        for k in order[:_LISTED]
    ]
    if order.size > _LISTED:
        rows.append([f"{order.size - _LISTED:,} more", "", f"{weights[order[_LISTED:]].sum():.3f}"])
    if mean_weight := used["mean_weight"].item():
        rows.append(["The mean", "", f"{mean_weight:.3f}"])
    key = "Circle area shows weight: red is positive, and blue negative."
    return markup.table(["Distance", "Value", "Weight"], rows) + markup.paragraphs([key], "hint")


def _point_meaning(data: xr.DataArray, used: xr.Dataset) -> str:
    x, y = used.attrs["point"]
    return (
        f"At ({x:.10g}, {y:.10g}) the estimate is {markup.amount(used['estimate'].item(), data)} "
        f"± {figure(used['variance'].item() ** 0.5, 3)}, a weighted sum of "
        f"{counted(used.sizes['sample'], 'sample')} in which the nearest has a weight of "
        f"{used['weight'].values[0]:.2f}."
    )
