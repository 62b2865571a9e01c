"""Colours that stay apart for colour-blind readers, on light and dark pages."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geonb.arrays import Floats

# Okabe and Ito's set.
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
ORANGE, SKY, GREY = "#e69f00", "#56b4e9", "#999999"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, GREY)  # vermilion is kept for handles and selections
BLACK, WHITE = "#000000", "#ffffff"
INK = "#1a1a1a"  # on a live page this stands for the colour of the text, which may be light

# Viridis, by van der Walt and Smith, and two of Brewer's schemes.
VALUES: tuple[str, ...] = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c")
VALUES += ("#28ae80", "#5ec962", "#addc30", "#fde725")
SPREADS = ("#ffffe5", "#fee391", "#fe9929", "#cc4c02", "#662506")
SIGNED = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")


@dataclass(frozen=True)
class Ramp:
    """Colours for the values from `low` to `high`. Values beyond take the end colours.

    Only matplotlib follows `norm`, which is one of its own or the name of one, and `classes`,
    which are the values at which the colour changes.
    """

    colours: tuple[str, ...]
    low: float
    high: float
    norm: Any = None
    classes: tuple[float, ...] | None = None

    @classmethod
    def over(cls, values: Any, colours: tuple[str, ...] | None = None) -> "Ramp":
        """A few extreme values do not squeeze all the others into one colour.

        With no `colours`, values that lie well to both sides of 0 get a diverging scale.
        """
        known = _known(values)
        low, high = (known.min(), known.max()) if known.size else (0.0, 0.0)
        inner_low, inner_high = np.percentile(known, [2, 98]) if known.size > 50 else (low, high)
        if colours is None and min(-inner_low, inner_high) > 0.2 * max(-inner_low, inner_high):
            return cls.about_zero(known)
        if 0 < inner_high - inner_low < 0.45 * (high - low):
            low, high = inner_low, inner_high
        if high - low <= 1e-9 * abs(high):
            low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
        return cls(colours or VALUES, float(low), float(high))

    @classmethod
    def about_zero(cls, values: Any) -> "Ramp":
        """Blue below 0 and red above it, as far each way."""
        sizes = np.abs(_known(values))
        reach = float(np.quantile(sizes, 0.99) or sizes.max()) if sizes.size else 0.0
        return cls(SIGNED, -(reach or 1), reach or 1)

    @classmethod
    def of_deviations(cls, values: Any) -> "Ramp":
        """A node on a sample has no error at all, and would take up half of the colours."""
        known = _known(values)
        return cls.over(known[known > 0], SPREADS)


CHANCES = Ramp(SPREADS, 0, 1)


def _known(values: Any) -> Floats:
    numbers = np.asarray(values, dtype=float)
    return np.asarray(numbers[np.isfinite(numbers)])
