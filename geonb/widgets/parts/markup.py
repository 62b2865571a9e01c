"""Text for the page. Everything that reaches an HTML widget passes through `escape` here."""

from collections.abc import Iterable, Sequence
from html import escape

from geonb.figures.charts import Area, Dots, Line
from geonb.figures.colours import INK
from geonb.notation import figure

_SYMBOLS = {"square": "■", "triangle-up": "▲", "triangle-down": "▼", "diamond": "◆"}


def on_page(colour: str) -> str:
    """Ink follows the page's theme."""
    return "var(--jp-ui-font-color1)" if colour == INK else colour


def legend(marks: Iterable[Line | Area | Dots], note: str = "") -> str:
    entries = []
    for mark in marks:
        colour, symbol = on_page(mark.colour), ""
        if isinstance(mark, Dots):
            style, symbol = f"color:{colour};width:auto", _SYMBOLS.get(mark.shape, "●")
            style += f";-webkit-text-stroke:0.5px {on_page(mark.edge)}"
        elif isinstance(mark, Area):
            style = f"border-top:8px solid {colour};opacity:{max(mark.opacity, 0.35)}"
        else:
            dashes = mark.style.replace("dashdot", "dashed")
            style = f"border-top:{max(mark.width, 2):g}px {dashes} {colour}"
        entries.append(f'<span><i style="{style}">{symbol}</i>{escape(mark.label)}</span>')
    return f'<p class="gn-hint gn-legend">{" ".join([*entries, escape(note)])}</p>'


def brief(number: float) -> str:
    """For a narrow column, where millions take too much room: 0.586, 89,738, 1.71e8."""
    is_large = 1e6 <= abs(number) < float("inf")
    return f"{number:.2e}".replace("e+0", "e").replace("e+", "e") if is_large else figure(number, 3)


def paragraphs(texts: Iterable[str], kind: str) -> str:
    return "".join(f'<p class="gn-{kind}">{escape(text)}</p>' for text in texts)


def cell_text(value: object) -> str:
    return (
        figure(value)
        if isinstance(value, float)
        else f"{value:,}"
        if isinstance(value, int)
        else str(value)
    )


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], marked: str | None = None
) -> str:
    """A table whose first column names the rows. The row named `marked` stands out."""

    def cell(tag: str, value: object) -> str:
        return f"<{tag}>{escape(cell_text(value))}</{tag}>"

    head = "".join(cell("th", name) for name in header)
    body = "".join(
        ('<tr class="gn-marked">' if row[0] == marked else "<tr>")
        + "".join(cell("td", value) for value in row)
        + "</tr>"
        for row in rows
    )
    return f'<table class="gn-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def code_block(code: str) -> str:
    return f'<pre class="gn-code">{escape(code)}</pre>'
