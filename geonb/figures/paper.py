"""Charts drawn with matplotlib, at the sizes of a journal's page."""

import io
import math
import textwrap
import threading
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend_handler import HandlerPathCollection
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation, blended_transform_factory
from mpl_toolkits.axes_grid1 import make_axes_locatable
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from geonb.compute.progress import report
from geonb.figures import layout
from geonb.figures.artists import PLAIN, POINTS, colouring, draw_mark, inches_of, values_of
from geonb.figures.charts import Axis, Chart, Sheet
from geonb.figures.colours import INK
from geonb.figures.ticks import round_ticks, tick_text
from geonb.notation import round_step

_TEXT_STAYS_TEXT: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}

drawing_lock = threading.RLock()  # matplotlib's fonts and settings belong to all threads


class PaperFigure(Figure):
    """Saves at 300 dpi with text that can be edited, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        if mpl.rcParams["savefig.dpi"] == "figure":
            options.setdefault("dpi", 300)
        with drawing_lock, mpl.rc_context(_TEXT_STAYS_TEXT):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return content_of(self, "png", 110)


def content_of(figure: Figure, kind: str, dpi: int = 300) -> bytes:
    """The figure as a "png", "pdf" or "svg" file."""
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=dpi)
    return stream.getvalue()


def figure_of(sheet: Sheet, title: str = "") -> Figure:
    """A figure that pyplot knows nothing of, so that any thread may draw it."""
    sheet = layout.shared(sheet)
    with drawing_lock:
        figure = PaperFigure(**figure_options(sheet, bool(title)))
        draw_sheet(sheet, axes_for(sheet, figure), {})
        if title:
            wrapped = textwrap.fill(title, int(11 * figure.get_figwidth()))
            figure.suptitle(wrapped, fontsize="medium", fontweight="bold", **PLAIN)
    return figure


def figure_options(sheet: Sheet, has_title: bool) -> dict[str, Any]:
    return {"figsize": layout.size_of(sheet, has_title), "layout": _PatientLayout()}


class _PatientLayout(ConstrainedLayoutEngine):
    """Around axes of fixed aspect, matplotlib's layout may stop with a label off the edge."""

    def execute(self, fig: Figure) -> Any:
        for _ in range(4):
            grids = super().execute(fig)
            if all(ax.get_aspect() == "auto" for ax in fig.axes):
                break
            used = fig.get_tightbbox()
            if min(used.min) >= 0 and np.all(used.max <= fig.get_size_inches()):
                break
        return grids


def axes_for(sheet: Sheet, figure: Figure) -> Any:
    """An array of Axes in the shape of the sheet, with None where it has no chart."""
    shape = len(sheet), max(map(len, sheet))
    grid = figure.add_gridspec(*shape, height_ratios=layout.inner_sizes(sheet)[1])
    axes = np.full(shape, None)
    for row, charts in enumerate(sheet):
        for column, chart in enumerate(charts):
            axes[row, column] = chart and figure.add_subplot(grid[row, column])
    return axes


def draw_sheet(sheet: Sheet, axes: Any, options: Mapping[str, Any]) -> None:
    """Each chart on its Axes. A legend that an earlier chart has already is not repeated."""
    known: dict[Any, tuple[Any, str]] = {}
    for row, charts in enumerate(sheet):
        for column, chart in enumerate(charts):
            if chart is not None:
                entries = draw(chart, axes[row][column], options)
                if not layout.is_matrix(sheet) and not entries.keys() <= known.keys():
                    is_full = chart.aspect != "free" or chart.y.names is not None
                    is_full |= 0.3 * len(entries) > inches_of(axes[row][column])[1]
                    _legend(
                        axes[row][column], list(entries.values()), "below" if is_full else "best"
                    )
                known |= entries
    if layout.is_matrix(sheet) and known:
        _legend(axes[0][0], list(known.values()), "beside")


def draw(chart: Chart, ax: Axes, options: Mapping[str, Any]) -> dict[Any, tuple[Any, str]]:
    """Returns the artists and the texts for its legend. `options` go to the chart's subject."""
    ax.set_aspect("auto" if chart.aspect == "free" else "equal")
    colours = {m.ramp: colouring(m.ramp) for m in chart.marks.values() if getattr(m, "ramp", None)}  # type: ignore[union-attr, arg-type]
    subject, artists = chart.subject or next(iter(chart.marks), None), {}
    for order, (name, mark) in enumerate(chart.marks.items()):
        own = options if name == subject else {}
        artists[mark] = draw_mark(ax, mark, colours.get(getattr(mark, "ramp", None)), own)
        if artists[mark] is not None and "zorder" not in own:
            artists[mark].set_zorder(1 + order / 1000)
    width, height = inches_of(ax)
    across, up = layout.frame_on_paper(chart, width, height)
    ax.set(xlim=across, ylim=up)
    if chart.aspect != "free":
        height = min(height, width * (up[1] - up[0]) / (across[1] - across[0]))
    _draw_axis(ax.xaxis, chart.x, width, chart.aspect)
    _draw_axis(ax.yaxis, chart.y, height, chart.aspect)
    if chart.title:
        side: Any = "left" if chart.title.startswith("(") else "center"
        title = textwrap.fill(chart.title, _letters(width))
        ax.set_title(title, loc=side, fontsize="small", pad=4, **PLAIN)
    if chart.aspect == "map":
        _scale_bar(ax, chart.unit)
    elif not chart.x.is_shown and not chart.y.is_shown:
        ax.set_axis_off()
    elif chart.aspect == "free":
        ax.spines[["top", "right"]].set_visible(False)
    if chart.bar:
        coloured = (a for m, a in artists.items() if a and getattr(m, "ramp", 0) == chart.bar.ramp)
        mapping = next(coloured, None) or colouring(chart.bar.ramp)
        _colour_bar(
            ax, mapping, textwrap.fill(chart.bar.label, _letters(height)), _extension(chart)
        )
    entries = {(m.label, m.colour): (artists[m], m.label) for m in chart.legend if artists[m]}
    note = Patch(visible=False), textwrap.fill(chart.note.rstrip("."), _letters(width))
    return entries | ({chart.note: note} if chart.note else {})


def _letters(inches: float) -> int:
    return max(int(17 * inches), 26)


def _draw_axis(axis: Any, wanted: Axis, inches: float, aspect: str) -> None:
    axis.set_tick_params(labelsize="small", length=3, label1On=wanted.is_shown)
    if wanted.is_shown:
        axis.set_label_text(
            textwrap.fill(wanted.label, _letters(inches)), fontsize="small", **PLAIN
        )
    is_across = axis.axis_name == "x"
    if wanted.names is not None:
        is_tight = is_across and sum(len(name) + 2 for name in wanted.names.values()) > 12 * inches
        slant = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if is_tight else {}
        axis.set_ticks(list(wanted.names), list(wanted.names.values()), **slant, **PLAIN)
        return
    # As on a printed map, long northings run along the edge.
    is_turned = not is_across and aspect == "map" and np.abs(axis.get_view_interval()).max() >= 1e4
    axis.set_major_locator(_RoundTicks(is_across or is_turned))
    axis.set_major_formatter(FuncFormatter(lambda tick, _: tick_text(tick)))
    if is_turned:
        axis.set_tick_params(labelrotation=90)
        for label in axis.get_majorticklabels():
            label.set_verticalalignment("center")


class _RoundTicks(Locator):
    """As many as fit the axis at the size that it is drawn, however long their numbers are."""

    def __init__(self, run_along: bool) -> None:
        self._run_along = run_along

    def __call__(self) -> list[float]:
        report(0.0)  # a drawing that a widget no longer waits for stops here
        axis: Any = self.axis
        points = axis.axes.bbox.size[int(axis.axis_name == "y")] * 72 / axis.axes.figure.dpi
        return round_ticks(tuple(axis.get_view_interval()), points / POINTS, self._run_along)


def _extension(chart: Chart) -> str:
    """Which ends of the colour bar have values beyond them."""
    if chart.bar is None:
        return "neither"
    ramp = chart.bar.ramp
    shown = [values_of(mark) for mark in chart.marks.values()]
    values = np.concatenate([[], *(np.ravel(each) for each in shown if each is not None)])
    slack = 1e-9 * (ramp.high - ramp.low)
    below, above = np.any(values < ramp.low - slack), np.any(values > ramp.high + slack)
    return (
        "both" if ramp.classes else ("neither", "min", "max", "both")[int(below) + 2 * int(above)]
    )


def _colour_bar(ax: Axes, colours: ScalarMappable, label: str, extend: str) -> None:
    """Beside the map and as high as it is, in a figure with any layout."""
    figure: Any = ax.figure
    corner: Any = ax.transAxes
    if getattr(figure.get_layout_engine(), "adjust_compatible", True):
        room = make_axes_locatable(ax).append_axes("right", size=0.12, pad=0.08)
    else:
        inches = figure.dpi_scale_trans + ScaledTranslation(1, 0, corner)
        room = ax.inset_axes(
            (0.07, 0, 0.11, 1), transform=blended_transform_factory(inches, ax.transAxes)
        )
    bar = figure.colorbar(colours, cax=room, extend=extend)
    figure.sca(ax)
    bar.set_label(label, fontsize="small", **PLAIN)
    bar.solids.set(rasterized=False, edgecolor="face", linewidth=0.2)
    room.tick_params(labelsize="small", length=2)
    if isinstance(colours.norm, LogNorm):
        decades = math.log10(colours.norm.vmax / colours.norm.vmin)  # type: ignore[operator]
        bar.locator = LogLocator(
            subs=(1,) if decades > 3 else (1, 2, 5) if decades > 0.8 else "all"
        )
        room.yaxis.set_minor_formatter(NullFormatter())
    bar.formatter = FuncFormatter(lambda tick, _: tick_text(float(f"{tick:.10g}")))


def _scale_bar(ax: Axes, unit: str) -> None:
    length = round_step(np.ptp(ax.get_xlim()) / 5)
    number, unit = (length / 1000, "km") if unit == "m" and length >= 1000 else (length, unit)
    style: dict[str, Any] = {"frameon": False, "pad": 0.1, "borderpad": 0.4, "sep": 1.5}
    style |= {"color": INK, "label_top": True, "fontproperties": {"size": "x-small"}}
    bar = AnchoredSizeBar(
        ax.transData, length, f"{tick_text(number)} {unit}".strip(), "lower left", **style
    )
    bar.size_bar.get_children()[0].set_linewidth(1.6)
    bar.txt_label.get_children()[0].set(**PLAIN)
    ax.add_artist(bar).set_in_layout(False)


def _legend(ax: Axes, entries: list[tuple[Any, str]], place: str) -> None:
    handles, labels = zip(*entries, strict=True)
    style: dict[str, Any] = {"loc": "best", "framealpha": 0.85, "edgecolor": "none"}
    if place == "beside":
        style = {"loc": "upper left", "bbox_to_anchor": (1.3, 1), "frameon": False}
    elif place == "below":
        drop = 0.36 + 0.14 * ax.get_xlabel().count("\n") if ax.get_xlabel() else 0.05
        below = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
        columns = max(int(17 * inches_of(ax)[0] / (6 + max(map(len, labels)))), 1)
        style = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        style |= {"frameon": False, "ncols": columns, "columnspacing": 1}
    even = HandlerPathCollection(sizes=[22])  # whatever the sizes of the dots themselves
    handlers = {artist: even for artist in handles if hasattr(artist, "get_sizes")}
    # matplotlib drops an entry that begins with _, so the texts are put in afterwards.
    legend = ax.legend(
        handles, [" "] * len(labels), fontsize="x-small", handler_map=handlers, **style
    )
    legend.set_in_layout(place == "below")
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **PLAIN)
