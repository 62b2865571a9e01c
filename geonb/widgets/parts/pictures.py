"""Several figures as one picture, for a report."""

import base64
import io
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from PIL import Image

Rows = Sequence[Sequence[Any]]

_SCALE = 2  # of a PNG, so that it prints well


def photograph(rows: Rows, kind: str, deliver: Callable[[bytes], None]) -> None:
    """Ask the page for each bqplot figure as "PNG" or "SVG", and deliver them as one file."""
    pictures: dict[Any, bytes] = {}
    places = list(_places(rows))

    def receive(figure: Any, data: bytes) -> None:
        pictures[figure] = bytes(data)
        if len(pictures) == len(places):
            parts = [(pictures[figure], box) for figure, box in places]
            size = max(x + w for _, (x, _, w, _) in parts), max(y + h for _, (_, y, _, h) in parts)
            deliver(_png(parts, size) if kind == "PNG" else _svg(parts, size))

    for figure, _ in places:
        # bqplot refuses to ask again after an answer that never came.
        figure._upload_png_callback = figure._upload_svg_callback = None
        if kind == "PNG":
            figure.get_png_data(lambda data, figure=figure: receive(figure, data), scale=_SCALE)
        else:
            figure.get_svg_data(lambda data, figure=figure: receive(figure, data))


def _places(rows: Rows) -> Iterator[tuple[Any, tuple[int, int, int, int]]]:
    top = 0
    for row in rows:
        left = tallest = 0
        for figure in row:
            width, height = int(figure.layout.width[:-2]), int(figure.layout.height[:-2])
            yield figure, (left, top, width, height)
            left, tallest = left + width, max(tallest, height)
        top += tallest


def _png(parts: list[tuple[bytes, Any]], size: tuple[int, int]) -> bytes:
    pictures = [(Image.open(io.BytesIO(data)).convert("RGB"), box) for data, box in parts]
    sheet = Image.new("RGB", (_SCALE * size[0], _SCALE * size[1]), pictures[0][0].getpixel((0, 0)))
    for picture, (left, top, *_) in pictures:
        sheet.paste(picture, (_SCALE * left, _SCALE * top))
    stream = io.BytesIO()
    sheet.save(stream, "PNG")
    return stream.getvalue()


def _svg(parts: list[tuple[bytes, Any]], size: tuple[int, int]) -> bytes:
    # Each figure keeps its own document, since their style sheets would otherwise clash.
    inner = "".join(
        f'<image x="{x}" y="{y}" width="{width}" height="{height}" '
        f'href="data:image/svg+xml;base64,{base64.b64encode(data).decode()}"/>'
        for data, (x, y, width, height) in parts
    )
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}">'
    return parts[0][0] if len(parts) == 1 else f"{opening}{inner}</svg>".encode()
