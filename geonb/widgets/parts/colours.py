"""Colours that stay apart for colour-blind readers, on light and dark pages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor

from geonb.arrays import Floats

# Okabe and Ito's set.
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
ORANGE, SKY, GREY = "#e69f00", "#56b4e9", "#999999"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, GREY)  # vermilion is kept for handles and selections
INK, PAGE = "var(--jp-ui-font-color1)", "var(--jp-layout-color0)"

# Viridis, by van der Walt and Smith, and two of Brewer's schemes.
VALUES: tuple[str, ...] = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c")
VALUES += ("#28ae80", "#5ec962", "#addc30", "#fde725")
SPREADS = ("#ffffe5", "#fee391", "#fe9929", "#cc4c02", "#662506")
ERRORS = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")

SHADES = 255  # the 256th entry of a palette is the transparent one


@dataclass(frozen=True)
class Ramp:
    """Colours for the values from `low` to `high`. Values beyond take the end colours."""

    colours: tuple[str, ...]
    low: float
    high: float

    @classmethod
    def over(cls, values: Floats, colours: tuple[str, ...] = VALUES, trim: bool = False) -> "Ramp":
        """With `trim`, a few extreme values do not squeeze all the others into one colour."""
        known = values[np.isfinite(values)].astype(float)
        low, high = (known.min(), known.max()) if known.size else (0.0, 0.0)
        if trim and known.size > 50:
            inner_low, inner_high = np.percentile(known, [2, 98])
            if 0 < inner_high - inner_low < 0.45 * (high - low):
                low, high = inner_low, inner_high
        if high - low <= 1e-9 * abs(high):
            low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
        return cls(colours, float(low), float(high))

    def shades(self, values: Floats) -> NDArray[np.uint8]:
        scaled = np.clip((values - self.low) / (self.high - self.low), 0, 1) * (SHADES - 1)
        return np.where(np.isnan(scaled), SHADES, np.rint(scaled)).astype(np.uint8)

    def palette(self) -> bytes:
        stops = np.array([ImageColor.getrgb(colour) for colour in self.colours])
        at = np.linspace(0, len(stops) - 1, SHADES)
        channels = [np.interp(at, np.arange(len(stops)), channel) for channel in stops.T]
        return np.rint(channels).T.astype(np.uint8).tobytes() + bytes(3)
