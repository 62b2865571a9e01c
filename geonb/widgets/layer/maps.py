"""The row of maps: the survey, the two methods, and one more. They share a vertical axis."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import ipywidgets as w
import numpy as np
import shapely
import xarray as xr

from geonb.datasets import Prism
from geonb.figures.captions import units
from geonb.figures.charts import ColourBar, Dots, Line, Mark, Surface
from geonb.figures.colours import VERMILION, Ramp
from geonb.figures.maps import map_of
from geonb.widgets.layer.settings import PRODUCTS
from geonb.widgets.layer.view import METHODS, View
from geonb.widgets.parts.canvas import Canvas
from geonb.widgets.parts.handle import Handle
from geonb.widgets.parts.lifetime import Part

Mover = Callable[[float, float], None]
_GAP = 10  # pixels


class MapRow(Part):
    def __init__(
        self, source_moved: Mover, released: Callable[[], None], ends_moved: tuple[Mover, Mover]
    ) -> None:
        self.survey = Canvas()
        self._grids = {name: Canvas(is_beside=True) for name in (*METHODS, "product")}
        self.source = Handle(self.survey, source_moved, released)
        self.ends = [
            Handle(self._grids["layer"], moved, marker="square", default_size=80)
            for moved in ends_moved
        ]
        self.box = w.HBox([self.survey, *self._grids.values()])
        self._width = self._left = 0

    def resize(self, width: int) -> None:
        self._width, self._left = width, self.survey.margin["left"]
        side = (width - self._left + _GAP) // 4
        height = min(side + 56, 330)
        self.survey.resize(side + self._left - _GAP, height)
        for canvas in self._grids.values():
            canvas.resize(side, height)

    def snapped(self, x: float, y: float) -> tuple[float, float]:
        """A dragged point, kept on the map and rounded to about a pixel."""
        across, up = self.survey.frame
        decimals = 2 - int(np.floor(np.log10(np.ptp(across))))
        return round(float(np.clip(x, *across)), decimals), round(float(np.clip(y, *up)), decimals)

    def show(self, view: View) -> None:
        area, ramp = map_of(view.v), self._steady(self.survey, Ramp.over(view.v))
        prism = view.made["prisms"][0] if view.made else None
        bar = ColourBar(ramp, f"Kept readings{units(view.v)}")
        self.survey.show(replace(area, bar=bar, marks=_readings(view, ramp, prism)))
        if self._left != self.survey.margin["left"]:  # longer numbers have widened the axis
            self.resize(self._width)
        if prism is None:
            self.source.hide()
        else:
            self.source.place(prism.x, prism.y)
        x, y = view.profile.x, view.profile.y
        for canvas, (values, own, label) in zip(
            self._grids.values(), _grids(view, ramp), strict=True
        ):
            bar = ColourBar(self._steady(canvas, own), label)
            marks: dict[str, Mark] = {
                "surface": Surface(values, bar.ramp),
                "profile": Line(x, y, VERMILION, 1.2),
            }
            canvas.show(replace(area, bar=bar, marks=marks))
        for handle, end in zip(self.ends, (0, -1), strict=True):
            handle.place(x[end], y[end])

    def _steady(self, canvas: Canvas, ramp: Ramp) -> Ramp:
        """The colours keep their meaning while the source is dragged."""
        return (
            canvas.chart.bar.ramp
            if self.source.is_held and canvas.chart and canvas.chart.bar
            else ramp
        )


def _readings(view: View, ramp: Ramp, prism: Prism | None) -> dict[str, Mark]:
    """Discarded readings are small and grey. Kept ones take the colour of their value."""
    x, y, values, kept = view.v.x.values, view.v.y.values, view.v.values, view.layer.kept_.values
    corners = np.array(prism.bounds if prism else [np.nan] * 4)
    return {
        "all": Dots(x + 0 * values, y, "#bbbbbb", 4, edge="#bbbbbb"),
        "kept": Dots(x[kept], y[kept], size=26, edge="#222222", values=values[kept], ramp=ramp),
        "source": Line(corners[[0, 1, 1, 0, 0]], corners[[2, 2, 3, 3, 2]], VERMILION, 1.5),
    }


def _grids(view: View, ramp: Ramp) -> Iterator[tuple[xr.DataArray, Ramp, str]]:
    """Each method's map, and then the last one, with its colours and its label."""
    shown, blank = view.errors if view.as_errors else view.fields, view.fields["layer"] * np.nan
    ramp = Ramp.about_zero(list(view.errors.values())) if view.as_errors else ramp
    for name, title in METHODS.items():
        label = f"{name.capitalize()} − true" if view.as_errors else title
        yield shown.get(name, blank), ramp, label + units(view.v)
    kind, product = view.plan.settings.product, blank if view.product is None else view.product
    sizes = product if view.made else _surveyed(product, view.v)
    label = "Layer − curvature" if kind == "difference" else PRODUCTS[kind]
    yield (
        product,
        Ramp.over(sizes) if kind == "pole" else Ramp.about_zero(sizes),
        label + units(product),
    )


def _surveyed(field: xr.DataArray, v: xr.DataArray) -> xr.DataArray:
    """The nodes among the readings. Those beyond are guesses, and would wash out the colours."""
    places = np.column_stack([v.x.values, v.y.values])[np.isfinite(v.values)]
    hull = shapely.convex_hull(shapely.linestrings(places))
    shapely.prepare(hull)
    inside = shapely.intersects_xy(hull, field.x.values, field.y.values[:, None])
    return field.copy(data=np.where(inside, field.values, np.nan)) if inside.any() else field
