"""The matplotlib artists that draw each kind of mark."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colors
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from geonb.figures.charts import Area, Dots, Labels, Mark, Surface
from geonb.figures.colours import INK, WHITE, Ramp
from geonb.figures.labels import placed

POINTS = 0.68  # on paper, for each pixel of a screen
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # a $ in a name is a $

_MARKERS = {"circle": "o", "square": "s", "triangle-up": "^", "triangle-down": "v"}
_MARKERS |= {"diamond": "d", "cross": "P"}
_SCATTER_NAMES = {"lw": "linewidths", "linewidth": "linewidths"}
_SCATTER_NAMES |= {"ec": "edgecolors", "edgecolor": "edgecolors"}
_MOST_VECTORS = 50_000  # dots or cells; more would make a PDF too slow to open


def colouring(ramp: Ramp) -> ScalarMappable:
    scale = colors.LinearSegmentedColormap.from_list("geonb", ramp.colours)
    if ramp.classes:
        return ScalarMappable(colors.BoundaryNorm(ramp.classes, scale.N, extend="both"), scale)
    mapping = ScalarMappable(ramp.norm, scale)
    if not isinstance(ramp.norm, colors.Normalize):
        mapping.set_clim(ramp.low, ramp.high)
    return mapping


def draw_mark(
    ax: Axes, mark: Mark, colours: ScalarMappable | None, options: Mapping[str, Any]
) -> Any:
    """Its artist, or None if there is nothing to draw. `options` go to matplotlib as they are."""
    if isinstance(mark, Surface):
        return _surface(ax, mark, _coloured(colours) | dict(options))
    if not np.isfinite(mark.y).any():
        return None
    if isinstance(mark, Labels):
        return ax.add_artist(_LabelPlacer(ax, mark))
    if isinstance(mark, Dots):
        return _dots(ax, mark, colours, dict(options))
    if isinstance(mark, Area):
        return _area(ax, mark, options)
    style: dict[str, Any] = {
        "color": mark.colour,
        "linewidth": POINTS * mark.width,
        "linestyle": mark.style,
    }
    style |= {"alpha": mark.opacity, **normalize_kwargs(dict(options), Line2D)}
    return ax.plot(mark.x, mark.y, **style)[0]


def inches_of(ax: Axes) -> tuple[float, float]:
    """About the room that the Axes will have, which is settled only as the figure is drawn."""
    box, whole, dpi = ax.get_position(original=True), ax.figure.bbox, ax.figure.dpi
    return box.width * whole.width / dpi, box.height * whole.height / dpi


def values_of(mark: Mark) -> Any:
    """Whatever a mark shows by colour."""
    if isinstance(mark, Surface):
        return mark.values.values
    return mark.values if isinstance(mark, Dots) else None


def _coloured(colours: ScalarMappable | None) -> dict[str, Any]:
    return {} if colours is None else {"cmap": colours.cmap, "norm": colours.norm}


def _visible(values: Any, options: Mapping[str, Any]) -> Any:
    """A log scale would leave 0 and less blank, as if missing. They get its lowest colour."""
    norm = options.get("norm")
    is_log = isinstance(norm, colors.LogNorm) and norm.vmin is not None
    return np.maximum(values, norm.vmin / 2) if is_log else values  # type: ignore[union-attr]


def _surface(ax: Axes, mark: Surface, options: dict[str, Any]) -> Any:
    x, y = mark.values.x.values, mark.values.y.values
    values = _visible(mark.values.values, options)
    if all(np.allclose(np.diff(axis), np.diff(axis)[:1], rtol=1e-3) for axis in (x, y)):
        # Without interpolation, a PDF holds the cells themselves, and they stay sharp at any size.
        usual: dict[str, Any] = {
            "origin": "lower",
            "interpolation": "none",
            "aspect": ax.get_aspect(),
        }
        return ax.imshow(values, extent=(*mark.frame[0], *mark.frame[1]), **usual | options)
    return ax.pcolormesh(x, y, values, **{"rasterized": values.size > _MOST_VECTORS} | options)


def _dots(ax: Axes, mark: Dots, colours: ScalarMappable | None, options: dict[str, Any]) -> Any:
    sizes = (
        POINTS**2
        * 1.2
        * mark.size
        * np.ones(mark.x.size)
        * (1 if mark.areas is None else mark.areas)
    )
    # Many dots shrink, so as to cover no more than a third of the chart, or little of a surface.
    room = np.prod(inches_of(ax)) * 72**2 * (0.04 if mark.colour == WHITE and ax.images else 1 / 3)
    crowding = np.clip(room / (sizes.sum() or 1), 0.1, 1)
    style: dict[str, Any] = {
        "s": crowding * sizes,
        "marker": _MARKERS[mark.shape],
        "alpha": mark.opacity,
    }
    style |= {"linewidths": 0.6 * mark.edge_width * (crowding > 0.25), "edgecolors": mark.edge}
    style["rasterized"] = mark.x.size > _MOST_VECTORS
    if mark.values is not None and not {"c", "color"} & set(options):
        style |= _coloured(colours) | {"c": _visible(mark.values, _coloured(colours))}
    elif "c" not in options:
        style["color"] = mark.colour
    for short, name in _SCATTER_NAMES.items():
        if short in options:
            options[name] = options.pop(short)
    if "color" in options and mark.edge == mark.colour:
        style["edgecolors"] = options["color"]
    return ax.scatter(mark.x, mark.y, **style | options)


def _area(ax: Axes, mark: Area, options: Mapping[str, Any]) -> Any:
    corners = np.column_stack([mark.x, mark.y])
    pieces = np.split(corners, np.flatnonzero(np.isnan(mark.y)))
    rings = [piece[np.isfinite(piece).all(axis=1)] for piece in pieces]
    path = Path.make_compound_path(*(Path(np.r_[r, r[:1]], closed=True) for r in rings if len(r)))
    patch = PathPatch(path, linewidth=POINTS * mark.width, edgecolor=mark.colour)
    patch.set(facecolor=colors.to_rgba(mark.colour, mark.opacity))
    patch.set(**options)
    return ax.add_patch(patch)


class _LabelPlacer(Artist):
    """Moves its texts clear of one another each time that they are drawn, at whatever size."""

    def __init__(self, ax: Axes, labels: Labels) -> None:
        super().__init__()
        self._ax, self._labels = ax, labels
        halo = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.75}
        style: dict[str, Any] = {"ha": "center", "va": "center", "color": INK, "in_layout": False}
        style |= {"fontsize": POINTS * labels.size, "bbox": halo if labels.has_halo else None}
        self._texts = [
            ax.text(x, y, text, zorder=4, **style, **PLAIN)
            for x, y, text in zip(labels.x[:, 0], labels.y[:, 0], labels.texts, strict=True)
        ]
        self.set_in_layout(False)
        self.set_transform(IdentityTransform())

    def draw(self, renderer: Any) -> None:
        ax, labels = self._ax, self._labels
        for text in self._texts:
            text.set_visible(True)  # a hidden text has no size
        sizes = np.array([text.get_window_extent(renderer).size for text in self._texts])
        points = ax.transData.transform(np.c_[labels.x.ravel(), labels.y.ravel()]) - ax.bbox.min
        scale = renderer.points_to_pixels(POINTS)
        centres = placed(
            labels, points.reshape(*labels.x.shape, 2), sizes, np.array(ax.bbox.size), scale
        )
        for text, centre in zip(self._texts, centres, strict=True):
            text.set_visible(bool(np.isfinite(centre).all()))
            if text.get_visible():
                text.set_position(tuple(ax.transData.inverted().transform(centre + ax.bbox.min)))
