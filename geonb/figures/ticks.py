"""The limits of an axis, and as many round numbers along it as fit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from geonb.notation import round_step, significant

Limits = tuple[float, float]


def span(*values: ArrayLike, pad: float = 0.04) -> Limits:
    """The limits that hold all the finite values, with a little room to spare."""
    known = np.concatenate([np.ravel(each) for each in values]).astype(float)
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    room = pad * (high - low) if high - low > 1e-9 * abs(high) else (abs(high) / 10 or 1.0)
    return low - room, high + room


def from_zero(*values: ArrayLike, pad: float = 0.06) -> Limits:
    return 0.0, span([0], *values, pad=pad)[1]


def round_ticks(limits: Limits, room: float, run_along: bool) -> list[float]:
    """Ticks for an axis of so many pixels. Numbers that `run_along` it take about 7 a digit."""
    low, high = sorted(limits)
    step, finer = round_step((high - low) / max(2.6, room / 52)), list[float]()

    def fit(ticks: list[float]) -> bool:
        needed = 14 + 7 * max(len(tick_text(tick)) for tick in ticks) if run_along else 18
        return room * (ticks[1] - ticks[0]) / (high - low) >= needed

    while True:
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        ticks = [significant(k * step, 12) + 0.0 for k in multiples]
        if len(ticks) < 2:  # one number gives no scale, so try the ends of the finer ticks
            ends = finer[:1] + finer[-1:]
            return ends if ends and fit(ends) else ticks or ends[:1] or [significant(low, 12)]
        if fit(ticks):
            return ticks
        step, finer = next(wide for k in (1.25, 2) if (wide := round_step(k * step)) > step), ticks


def tick_text(tick: float) -> str:
    return f"{tick:,.10g}".replace("-", "−", 1 if tick < 0 else 0)
