"""Charts with a mark for each variable: shares of variance, and correlations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from geonb.figures.captions import short
from geonb.figures.charts import Axis, Chart, ColourBar, Dots, Labels, Line, Mark, Surface
from geonb.figures.colours import GREY, INK, SERIES, SIGNED, Ramp
from geonb.figures.distributions import bar_chart
from geonb.figures.labels import spread_out

_LETTER, _LINE = 0.1, 0.19  # in radii of the smallest circle that is drawn


def scale_colours(table: xr.Dataset) -> list[str]:
    """A colour for each structure of `gn.regionalized_factors`."""
    others = iter(SERIES * table.sizes["structure"])
    return [GREY if scale == "nugget" else next(others) for scale in table["scale"].values]


def shares_chart(table: xr.Dataset, names: Sequence[str], scales: Sequence[str]) -> Chart:
    """How the variance of each variable divides among the structures."""
    pieces: dict[str, Any] = {}
    for scale, colour, shares in zip(
        scales, scale_colours(table), table["sill_share"].values, strict=True
    ):
        pieces[scale + "′" * (scale in pieces)] = colour, 100 * shares
    return bar_chart(names, pieces, "Share of the variance (%)", (0, 100))


def circle_chart(
    table: xr.Dataset, names: Sequence[str], colour: str, marked: int | None = None
) -> Chart:
    """Each variable, placed by its correlations with the first two factors.

    The names stand outside the rim, in the order of the spokes, and each is joined to its tip.
    """
    x, y = np.nan_to_num(table["correlation"].transpose("variable", "factor").values[:, :2]).T
    turn, is_left = np.linspace(0, 2 * np.pi, 97), x < 0
    line = min(_LINE, 2.4 / max(is_left.sum(), (~is_left).sum()))
    heights = 1.14 * np.sin(np.arctan2(y, x))
    for side in (is_left, ~is_left):
        heights[side] = spread_out(heights[side], line, 1.26 - line / 2)
    starts = np.where(is_left, -1, 1) * np.sqrt(np.maximum(1.14**2 - heights**2, 0.05**2))
    marks: dict[str, Mark] = {
        "rim": Line(np.cos(turn), np.sin(turn), GREY, 1),
        "cross": Line([[-1, 1], [0, 0]], [[0, 0], [-1, 1]], GREY, 0.6),
        "leaders": Line(np.c_[x, starts], np.c_[y, heights], GREY, 0.6),
    }
    is_marked, room = np.arange(x.size) == marked, []
    for name, rows, pen in (("tips", ~is_marked, colour), ("marked", is_marked, INK)):
        marks[f"{name} spokes"] = Line(np.c_[0 * x, x][rows], np.c_[0 * y, y][rows], pen, 1.2)
        marks[name] = Dots(x[rows], y[rows], pen, 22, edge=pen)
    for name, rows, way in (("left", is_left, -1), ("right", ~is_left, 1)):
        texts = [text for text, is_here in zip(names, rows, strict=True) if is_here]
        marks[name] = Labels(starts[rows], heights[rows], texts, ((way, 0),), gap=2, size=60 * line)
        room.append(way * (1.2 + _LETTER * max(map(len, texts), default=0)))
    first, second = (
        f"Factor {k + 1} ({share:.0%})" for k, share in enumerate(table["share"].values[:2])
    )
    ticks = {-1: "−1", 0: "0", 1: "1"}
    across, up = Axis(first, (room[0], room[1]), ticks), Axis(second, (-1.3, 1.3), ticks)
    return Chart(marks, across, up, aspect="equal", subject="tips")


def correlation_chart(matrix: xr.DataArray) -> Chart:
    names = [short(str(name)) for name in matrix["variable"].values]
    count, ramp = len(names), Ramp(SIGNED, -1, 1)
    cells = xr.DataArray(matrix.values[::-1], {"y": np.arange(count), "x": np.arange(count)})
    x, y = np.meshgrid(cells.x, cells.y)
    texts = [f"{r:.2f}".replace("-", "−") if np.isfinite(r) else "–" for r in cells.values.ravel()]
    numbers = Labels(x, y, texts, size=10, is_optional=True, has_halo=True)
    across, up = (Axis("", (-0.5, count - 0.5), dict(enumerate(n))) for n in (names, names[::-1]))
    marks: dict[str, Mark] = {"surface": Surface(cells, ramp), "numbers": numbers}
    return Chart(marks, across, up, aspect="equal", bar=ColourBar(ramp, "Correlation"))
