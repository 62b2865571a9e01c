"""How a model or a fitted method shows itself in a notebook."""

import base64
from html import escape
from typing import Any

import numpy as np

import geonb as gn
from geonb.figures.paper import content_of, figure_of
from geonb.figures.results import drawing_of
from geonb.notation import figure

_MOST_VARIABLES = 6  # in a matrix of curves


def model_html(model: gn.Model) -> str:
    """The formula, term by term, beside the curve."""
    total = " + ".join(rf"\gamma_{{{k + 1}}}(h)" for k in range(len(model.structures)))
    rows = [
        [rf"\(\gamma_{{{k}}}(h) = {term.formula}\)", type(term).__name__, _values(term)]
        for k, term in enumerate(model.structures, 1)
    ]
    return _beside(_picture(model), rf"<p>\(\gamma(h) = {total}\)</p>" + _table(rows), model)


def coregionalization_html(model: gn.Coregionalization) -> str:
    parts = [r"<p>\(\Gamma(h) = \sum_u B_u\, g_u(h)\), with these matrices of sills \(B_u\):</p>"]
    for term, matrix in zip(model.structures, model.matrices, strict=True):
        rows = [
            [name, *map(figure, row)] for name, row in zip(model.variables, matrix, strict=True)
        ]
        header = [f"{type(term).__name__} {_values(term).partition(', ')[2]}", *model.variables]
        parts.append(_table([header, *rows], is_plain=True))
    picture = _picture(model) if len(model.variables) <= _MOST_VARIABLES else ""
    return _beside(picture, "".join(parts), None)


def method_html(method: Any) -> str:
    """What it chose and why, with the curve of any model."""
    model = getattr(method, "model_", None)
    chosen = [
        [name, figure(value) if isinstance(value, float) else repr(value)]
        for name, value in vars(method).items()
        if name.endswith("_") and not name.startswith("_") and name != "summary_"
        if isinstance(value, int | float | str | gn.Model | gn.Search | gn.GeneralizedCovariance)
    ]
    text = f'<p class="tex2jax_ignore mathjax_ignore">{escape(method.summary_)}</p>'
    picture = _picture(model) if isinstance(model, gn.Model) else ""
    return _beside(picture, text + _table(chosen, is_plain=True), method)


def _values(term: Any) -> str:
    """A structure's numbers, under the letters of its formula."""
    letters = {"sill": "c", "range": "r", "smoothness": "ν"}
    return ", ".join(
        f"{letters.get(name, name)} = {' × '.join(map(figure, np.ravel(value)))}"
        + "°" * (name in ("azimuth", "dip", "rake"))
        for name, value in vars(term).items()
        if not name.startswith("_") and (value or name == "sill")
    )


def _picture(model: Any) -> str:
    drawn = figure_of(drawing_of(model).sheet)
    side = len(getattr(model, "variables", "v"))
    drawn.set_size_inches(2 + 1.4 * side, 1.3 + 1.1 * side)
    width = round(96 * drawn.get_figwidth())
    encoded = base64.b64encode(content_of(drawn, "png", 150)).decode()
    return (
        f'<img alt="The curve of the model" width="{width}" src="data:image/png;base64,{encoded}">'
    )


def _table(rows: list[list[str]], is_plain: bool = False) -> str:
    """In a plain table, a $ in a user's name is not taken for the start of a formula."""
    cell = f'<td style="text-align:left{";white-space:nowrap" * (not is_plain)}">{{}}</td>'.format
    body = "".join(f"<tr>{''.join(cell(escape(text)) for text in row)}</tr>" for row in rows)
    return f'<table class="{"tex2jax_ignore mathjax_ignore" * is_plain}">{body}</table>'


def _beside(picture: str, text: str, source: Any) -> str:
    code = "" if source is None else f"<p><code>{escape(repr(source))}</code></p>"
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:16px;align-items:flex-start">'
        f'{picture}<div style="flex:1 1 320px;overflow-x:auto">{code}{text}</div></div>'
    )
