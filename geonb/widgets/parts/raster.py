"""Pictures in a chart. A palette PNG paints many times faster than bqplot's HeatMap."""

import io
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from geonb.widgets.parts.colours import SHADES, VALUES, Ramp
from geonb.widgets.parts.lifetime import Part

Limits = tuple[float, float]


class Raster(Part):
    def __init__(self, scales: dict[str, Any]) -> None:
        self._layout = w.Layout()
        self._png = b""
        self._pictures = [
            self._picture(_encode(np.full((1, 1), SHADES, np.uint8), Ramp(VALUES, 0, 1)))
        ]
        self.mark = bq.Image(image=self._pictures[0], scales=scales, pixelated=True)
        self.mark.preserve_domain = {"x": True, "y": True}

    def show(self, shades: NDArray[np.uint8], ramp: Ramp, x: Limits, y: Limits) -> None:
        """Stretch `shades`, whose first row is the lowest, over a rectangle."""
        png = _encode(shades, ramp)
        with self.mark.hold_sync():
            self.mark.x, self.mark.y, self.mark.visible = x, y, True
            if png != self._png:  # the mark redraws only when it is given another widget
                self.mark.image = self._picture(png)
                self._pictures.append(self.mark.image)
        # The page may not yet have let go of the picture before this one.
        while len(self._pictures) > 2:
            self._pictures.pop(0).close()

    def hide(self) -> None:
        self.mark.visible = False

    def _picture(self, png: bytes) -> Any:
        self._png = png
        return w.Image(value=png, format="png", layout=self._layout)


def _encode(shades: NDArray[np.uint8], ramp: Ramp) -> bytes:
    picture = Image.fromarray(np.ascontiguousarray(shades[::-1]))
    picture.putpalette(ramp.palette())
    stream = io.BytesIO()
    picture.save(stream, "PNG", transparency=SHADES, compress_level=1)
    return stream.getvalue()
