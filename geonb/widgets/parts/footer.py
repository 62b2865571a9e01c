"""The row under every widget: how it works, its code, and its downloads."""

import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as w
from PIL import Image

from geonb.widgets.parts.controls import button, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.markup import code_block


class Footer(Part):
    def __init__(self, how: str, downloads: Mapping[str, Callable[[], None]]) -> None:
        self.how_button = w.ToggleButton(description="How it works")
        self.code_button = w.ToggleButton(description="Show code")
        self.buttons = {label: button(label, handler) for label, handler in downloads.items()}
        hidden = {"_dom_classes": ["gn-drawer"], "layout": {"display": "none"}}
        self._how, self.code = w.HTMLMath(**hidden), w.HTML(**hidden)

        def toggle_how(change: Any) -> None:
            self._how.value = how  # typeset only once it can be seen and measured
            visible(self._how, change["new"])

        self.how_button.observe(toggle_how, "value")
        self.code_button.observe(lambda change: visible(self.code, change["new"]), "value")
        gap, label = w.Box(_dom_classes=["gn-spacer"]), w.Label("Download")
        row = [self.how_button, self.code_button, gap, label, *self.buttons.values()]
        self.box = w.VBox([w.HBox(row, _dom_classes=["gn-footer"]), self.code, self._how])

    def show_code(self, code: str) -> None:
        self.code.value = code_block(code)


def photograph(rows: Sequence[Sequence[Any]], deliver: Callable[[bytes], None]) -> None:
    """Ask the page for a picture of each bqplot figure, and deliver them as one PNG."""
    pictures: dict[Any, Image.Image] = {}
    figures = [figure for row in rows for figure in row]

    def receive(figure: Any, data: bytes) -> None:
        pictures[figure] = Image.open(io.BytesIO(data)).convert("RGB")
        if len(pictures) == len(figures):
            deliver(_collage([[pictures[figure] for figure in row] for row in rows]))

    for figure in figures:
        figure._upload_png_callback = None  # bqplot refuses to ask again after a lost answer
        figure.get_png_data(lambda data, figure=figure: receive(figure, data), scale=2)


def _collage(rows: list[list[Image.Image]]) -> bytes:
    heights = [max(picture.height for picture in row) for row in rows]
    width = max(sum(picture.width for picture in row) for row in rows)
    sheet = Image.new("RGB", (width, sum(heights)), rows[0][0].getpixel((0, 0)))
    for number, row in enumerate(rows):
        for place, picture in enumerate(row):
            sheet.paste(picture, (sum(p.width for p in row[:place]), sum(heights[:number])))
    stream = io.BytesIO()
    sheet.save(stream, "PNG")
    return stream.getvalue()
