"""The bqplot marks that draw each kind of mark in a chart."""

from typing import Any

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

from geonb.figures.charts import Area, Dots, Labels, Line, Mark, Surface
from geonb.figures.colours import INK, Ramp
from geonb.figures.labels import placed
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.markup import on_page
from geonb.widgets.parts.raster import SHADES, Raster, shades_of

MOST_SHAPES = 1500  # a browser takes about a second for every 10,000


class Drawn(Part):
    """What stands on the page for one name in a canvas's charts."""

    mark: Any
    shown: Any = None
    follows_frame = False  # whether it must be drawn again when the axes change

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas

    @property
    def marks(self) -> list[Any]:
        return [self.mark]

    def show(self, mark: Mark | None, is_reframed: bool) -> None:
        if mark is None:
            self.clear()
        elif (is_reframed and self.follows_frame) or not _is_same(mark, self.shown):
            self.draw(mark)
        self.shown = mark

    def draw(self, mark: Any) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        set_data(self.mark, [], [])


class DrawnLine(Drawn):
    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.mark = bq.Lines(scales=canvas.scales)

    def draw(self, mark: Line | Area) -> None:
        colours = [on_page(mark.colour)]
        traits: dict[str, Any] = {"colors": colours, "stroke_width": mark.width}
        if isinstance(mark, Area):
            traits |= {"fill": "inside", "fill_colors": colours, "fill_opacities": [mark.opacity]}
        else:
            style = mark.style.replace("dashdot", "dash_dotted")
            traits |= {"line_style": style, "opacities": [mark.opacity]}
        # bqplot takes NaN for a gap in y alone, and fails if a line ends in one.
        known = np.isfinite(mark.x + mark.y)
        end = np.flatnonzero(known).max(initial=-1) + 1
        x, y = np.where(known, mark.x, 0)[:end], np.where(known, mark.y, np.nan)[:end]
        set_data(self.mark, x, y, **traits)


class DrawnDots(Drawn):
    """Shapes while they are few, and a picture when they are many."""

    is_held = False  # then they stay under the mouse

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.mark = bq.Scatter(scales=canvas.scales | {"size": canvas.areas}, interactions={})
        self._raster: Raster | None = None

    @property
    def marks(self) -> list[Any]:
        return [self._raster.mark, self.mark] if self._raster else [self.mark]

    def draw(self, dots: Dots) -> None:
        if dots.x.size > MOST_SHAPES:
            self.clear()
            self._paint(dots)
            return
        if self._raster:
            self._raster.mark.visible = self.follows_frame = False
        if dots.ramp:
            if "color" not in self.mark.scales:
                self.mark.scales = self.mark.scales | {"color": bq.ColorScale(min=0, max=1)}
            self.mark.scales["color"].colors = list(dots.ramp.colours)
        set_data(
            self.mark,
            *((self.mark.x, self.mark.y) if self.is_held else (dots.x, dots.y)),
            color=shades_of(dots.values, dots.ramp) / (SHADES - 1) if dots.ramp else None,
            size=dots.areas,
            colors=[on_page(dots.colour)],
            stroke=on_page(dots.edge),
            stroke_width=dots.edge_width,
            opacities=[dots.opacity],
            default_size=round(dots.size),
            marker=dots.shape,
        )

    def clear(self) -> None:
        set_data(self.mark, [], [], color=None, size=None)
        if self._raster:
            self._raster.mark.visible = False

    def _paint(self, dots: Dots) -> None:
        self._raster, self.follows_frame = self._raster or Raster(self._canvas.scales), True
        (width, height), ramp = self._canvas.pixels, dots.ramp or Ramp((dots.colour,) * 2, 0, 1)
        columns, rows = np.floor(self._canvas.to_pixels(dots.x, dots.y)).T
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        shades = shades_of(dots.values[inside], ramp) if dots.ramp else 0
        rows, columns = rows[inside].astype(int), columns[inside].astype(int)
        side = 3 if dots.x.size < 20_000 else 2
        picture = np.full((height + side, width + side), SHADES, dtype=np.uint8)
        for down, right in np.ndindex(side, side):
            picture[rows + down, columns + right] = shades
        self._raster.show(picture[1 : height + 1, 1 : width + 1], ramp, *self._canvas.frame)


class DrawnSurface(Drawn):
    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._raster = Raster(canvas.scales)
        self.mark = self._raster.mark

    def draw(self, surface: Surface) -> None:
        shades = shades_of(surface.values.values, surface.ramp)
        self._raster.show(shades, surface.ramp, *surface.frame)

    def clear(self) -> None:
        self.mark.visible = False


class DrawnLabels(Drawn):
    follows_frame = True

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.mark = bq.Label(scales=canvas.scales, align="middle", apply_clip=False)
        self.mark.font_weight = "normal"

    def draw(self, labels: Labels) -> None:
        canvas, letters = self._canvas, np.array([len(text) for text in labels.texts])
        sizes = labels.size * np.c_[0.58 * letters, np.ones(letters.size)]
        points = canvas.to_pixels(labels.x, labels.y)
        centres = placed(labels, points, sizes, np.array(canvas.pixels)) / canvas.pixels
        kept, (across, up) = np.isfinite(centres[:, 0]), canvas.frame
        if labels.has_halo:
            canvas.figure.add_class("gn-haloes")
        set_data(
            self.mark,
            across[0] + centres[kept, 0] * (across[1] - across[0]),
            up[0] + centres[kept, 1] * (up[1] - up[0]),
            text=[text for text, is_kept in zip(labels.texts, kept, strict=True) if is_kept],
            colors=[INK if labels.has_halo else on_page(INK)],
            default_size=labels.size,
        )

    def clear(self) -> None:
        set_data(self.mark, [], [], text=[])


DRAWN_AS: dict[type, type[Drawn]] = {
    Line: DrawnLine,
    Area: DrawnLine,
    Dots: DrawnDots,
    Surface: DrawnSurface,
    Labels: DrawnLabels,
}


def set_data(mark: Any, x: ArrayLike, y: ArrayLike, **traits: Any) -> None:
    """Update a mark in one message."""
    with mark.hold_sync():
        for name, places in (("x", np.asarray(x, float)), ("y", np.asarray(y, float))):
            # To the trait, an array with a gap in it has always changed.
            if not np.array_equal(getattr(mark, name), places, equal_nan=True):
                setattr(mark, name, places)
        for name, value in traits.items():
            setattr(mark, name, value)


def _is_same(mark: Mark, before: Mark | None) -> bool:
    """Comparing costs far less than sending, and most of a chart stands still in a drag."""

    def is_equal(new: Any, old: Any) -> bool:
        if isinstance(new, np.ndarray):
            return isinstance(old, np.ndarray) and np.array_equal(new, old, equal_nan=True)
        return not isinstance(old, np.ndarray) and bool(new == old)

    if mark is before:
        return True
    if isinstance(mark, Surface) and isinstance(before, Surface):
        return mark.values is before.values and mark.ramp == before.ramp
    return before is not None and all(is_equal(v, vars(before)[k]) for k, v in vars(mark).items())
