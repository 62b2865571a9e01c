"""How charts share a page: the axes and bars that they have in common, and the inches they need."""

from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from geonb.figures.charts import Chart, ColourBar, Frame, Sheet

_ONE_CHART, _PAGE, _TALLEST = 4.8, 7.2, 9.0
_STRIP = 0.26  # below a map, for its scale bar


def charts_in(sheet: Sheet) -> list[Chart]:
    return [chart for row in sheet for chart in row if chart is not None]


def is_matrix(sheet: Sheet) -> bool:
    return any(chart is None for row in sheet for chart in row)


def shared(sheet: Sheet) -> Sheet:
    """Like maps side by side have one set of axes and one colour bar. Each chart gets a letter."""
    letters = iter(ascii_lowercase if len(charts_in(sheet)) > 1 and not is_matrix(sheet) else "")

    bars = {chart.bar for chart in charts_in(sheet) if chart.bar}
    sheet = [[chart and _named_above(chart, bars) for chart in row] for row in sheet]

    def at(row: int, column: int) -> Chart | None:
        return sheet[row][column] if row < len(sheet) and 0 <= column < len(sheet[row]) else None

    def trimmed(
        chart: Chart, left: Chart | None, right: Chart | None, below: Chart | None
    ) -> Chart:
        def is_alike(other: Chart | None) -> bool:
            return (
                other is not None
                and other.aspect == "map"
                and (other.x, other.y) == (chart.x, chart.y)
            )

        x, y = (
            axis._replace(is_shown=False) if is_alike(other) else axis
            for axis, other in ((chart.x, below), (chart.y, left))
        )
        bar = None if right is not None and right.bar == chart.bar else chart.bar
        title = (
            f"({letter}) {chart.title}".strip() if (letter := next(letters, "")) else chart.title
        )
        return replace(chart, x=x, y=y, bar=bar, title=title)

    return [
        [c and trimmed(c, at(j, k - 1), at(j, k + 1), at(j + 1, k)) for k, c in enumerate(row)]
        for j, row in enumerate(sheet)
    ]


def _named_above(chart: Chart, bars: set[ColourBar]) -> Chart:
    """Maps whose bars differ only in name take their names as titles, so that one bar serves."""
    if chart.bar is None or chart.title or sum(bar.ramp == chart.bar.ramp for bar in bars) < 2:
        return chart
    name, _, unit = (
        chart.bar.label.rpartition(" (")
        if chart.bar.label.endswith(")")
        else (chart.bar.label, "", "")
    )
    return replace(
        chart, title=name or chart.bar.label, bar=chart.bar._replace(label=unit[:-1] * bool(name))
    )


def size_of(sheet: Sheet, has_title: bool = False) -> tuple[float, float]:
    """The width and the height of the figure."""
    width, heights = inner_sizes(sheet)
    height = sum(heights) + sum(max(_above_and_below(c) for c in row if c) for row in sheet)
    return sum(_beside(sheet)) + width * len(_beside(sheet)), height + 0.35 * has_title


def inner_sizes(sheet: Sheet) -> tuple[float, list[float]]:
    """The width within the axes of every chart, and the height within those of each row."""
    beside, charts = _beside(sheet), charts_in(sheet)
    page = _ONE_CHART if len(beside) == 1 else max(_PAGE, 1.5 * len(beside))
    width, tallest = (
        (page - sum(beside)) / len(beside),
        max(min(_TALLEST / len(sheet) - 0.7, 4.4), 0.9),
    )
    if all(chart.aspect != "free" for chart in charts):
        widest = (max(_PAGE, page) - sum(beside)) / len(beside)
        shape = max(_shape(chart, width) for chart in charts)
        width = min(max(width, 2.6 * shape), widest, max(tallest * shape, 1.2))

    def height(chart: Chart) -> float:
        if chart.aspect == "free":
            return max(min(0.75 * width, tallest), 0.16 * len(chart.y.names or ()))
        return min(width / _shape(chart, width), tallest)

    return width, [max(height(chart) for chart in row if chart) for row in sheet]


def frame_on_paper(chart: Chart, width: float, height: float = np.inf) -> Frame:
    """A map gains a strip for its scale bar, and margins if it is too thin to carry its labels."""
    (west, east), (south, north) = chart.frame
    if chart.aspect != "map":
        return chart.frame
    wider = max(0.55 * (north - south) - (east - west), 0) / 2
    higher = max(0.25 * (east - west) - (north - south), 0) / 2
    inch = max((east - west + 2 * wider) / width, (north - south) / max(height - _STRIP, _STRIP))
    return (west - wider, east + wider), (south - max(higher, _STRIP * inch), north + higher)


def _shape(chart: Chart, width: float) -> float:
    across, up = np.ptp(frame_on_paper(chart, width), axis=1)
    return float(across / up)


def _beside(sheet: Sheet) -> list[float]:
    """The room that each column needs for its vertical axes and its colour bars."""

    def left(chart: Chart) -> float:
        if chart.y.names:
            return 0.4 + 0.065 * max(map(len, chart.y.names.values()))
        return 0.12 if not chart.y.is_shown else 0.55 if chart.aspect == "map" else 0.75

    columns = [
        [chart for row in sheet if column < len(row) and (chart := row[column])]
        for column in range(max(map(len, sheet)))
    ]
    return [max(map(left, charts)) + 0.85 * any(c.bar for c in charts) for charts in columns]


def _above_and_below(chart: Chart) -> float:
    has_legend = (chart.legend or chart.note) and (
        chart.aspect != "free" or chart.y.names or len(chart.legend) > 5
    )
    return 0.12 + 0.38 * chart.x.is_shown + 0.2 * bool(chart.title) + 0.35 * bool(has_legend)
