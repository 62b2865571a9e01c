"""Pictures in a chart. A palette PNG paints many times faster than bqplot's HeatMap."""

import io
from functools import lru_cache
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from geonb.arrays import Floats
from geonb.figures.colours import VALUES, Ramp
from geonb.figures.ticks import Limits
from geonb.widgets.parts.lifetime import Part

SHADES = 255  # the 256th entry of a palette is the transparent one


class Raster(Part):
    def __init__(self, scales: dict[str, Any]) -> None:
        # The mark redraws only when it is given another widget, so two take turns. None is ever
        # closed, since a page that is loading would wait for it for ever.
        self._png = _encode(np.full((1, 1), SHADES, np.uint8), VALUES)
        layout = w.Layout()
        self._spare = w.Image(layout=layout)
        picture = w.Image(value=self._png, layout=layout)
        self.mark = bq.Image(image=picture, scales=scales, pixelated=True)
        self.mark.preserve_domain = {"x": True, "y": True}

    def show(self, shades: NDArray[np.uint8], ramp: Ramp, x: Limits, y: Limits) -> None:
        """Stretch `shades`, whose first row is the lowest, over a rectangle."""
        png = _encode(shades, ramp.colours)
        with self.mark.hold_sync():
            self.mark.x, self.mark.y, self.mark.visible = x, y, True
            if png != self._png:
                self._spare.value = self._png = png
                self.mark.image, self._spare = self._spare, self.mark.image


def shades_of(values: Floats, ramp: Ramp) -> NDArray[np.uint8]:
    scaled = np.clip((values - ramp.low) / (ramp.high - ramp.low), 0, 1) * (SHADES - 1)
    return np.where(np.isnan(scaled), SHADES, np.rint(scaled)).astype(np.uint8)


def _encode(shades: NDArray[np.uint8], colours: tuple[str, ...]) -> bytes:
    picture = Image.fromarray(np.ascontiguousarray(shades[::-1]))
    picture.putpalette(_palette(colours))
    stream = io.BytesIO()
    picture.save(stream, "PNG", transparency=SHADES, compress_level=1)
    return stream.getvalue()


@lru_cache
def _palette(colours: tuple[str, ...]) -> bytes:
    stops = np.array([ImageColor.getrgb(colour) for colour in colours])
    at = np.linspace(0, len(stops) - 1, SHADES)
    channels = [np.interp(at, np.arange(len(stops)), channel) for channel in stops.T]
    return np.rint(channels).T.astype(np.uint8).tobytes() + bytes(3)
